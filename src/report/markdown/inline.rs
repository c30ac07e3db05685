//! Users' text inside Markdown, where it must stay text.

use itertools::Itertools;

use crate::findings::WitnessText;
use crate::report::style::{plain, shortened};

const TEXT_LIMIT: usize = 600;

pub fn fenced(language: &str, text: &str) -> String {
    let fence = "`".repeat(3.max(1 + text.split(|c| c != '`').map(str::len).max().unwrap_or(0)));
    let lines = text.lines().map(|line| line.split('\t').map(plain).join("\t"));
    format!("{fence}{language}\n{}\n{fence}", lines.format("\n"))
}

/// The title is markup.
pub fn fold(title: &str, content: &str) -> String {
    format!(
        "\n<details><summary>{title}</summary>\n\n{}\n\n</details>\n",
        content.trim_matches('\n')
    )
}

pub fn witness(witness: &WitnessText, labels: [&str; 2]) -> String {
    let line = |(label, (call, outcome)): (&&str, (&String, &String))| {
        let label =
            if witness.call_a == witness.call_b { format!("{label}: ") } else { String::new() };
        format!("  - {label}{} → {}\n", code(call), code(outcome))
    };
    let scenario = witness.scenario.then(|| format!("  - {}\n", code(&witness.input)));
    let sides = labels.iter().zip([(&witness.call_a, &witness.a), (&witness.call_b, &witness.b)]);
    scenario.into_iter().chain(sides.map(line)).collect()
}

/// Inside a code span nothing is markup, a link or a mention. Its fence is longer than any in the text.
pub fn code(text: &str) -> String {
    let text = shortened(&plain(text), TEXT_LIMIT);
    let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let (fence, room) =
        ("`".repeat(longest + 1), if longest > 0 || text.is_empty() { " " } else { "" });
    format!("{fence}{room}{text}{room}{fence}")
}

/// A sentence of scd's, in which any word may be a stranger's name.
pub fn words(sentence: &str) -> String {
    let word = |word: &str| {
        let bare = word.trim_end_matches([',', ';', ':', '.', ')']).trim_start_matches('(');
        let is_figure = bare.chars().all(|c| c.is_ascii_digit() || ".%-".contains(c));
        if bare.chars().all(|c| c.is_alphanumeric() || ",=^".contains(c))
            || is_figure
            || bare == "stand-ins"
        {
            word.into()
        } else {
            let bare = word.trim_end_matches([',', ';', ':']);
            format!("{}{}", code(bare), &word[bare.len()..])
        }
    };
    shortened(sentence, TEXT_LIMIT).split(' ').map(word).join(" ")
}

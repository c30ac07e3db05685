//! The options that choose what is compared, and how.

use std::fs;
use std::path::PathBuf;

use clap::{Args, ValueEnum};

use crate::detect::paper::{Evaluation, Links, Parameters, Pooling};
use crate::error::{Error, Result};
use crate::source::decode;

const INPUT_LIMIT: u64 = 16 << 20;
/// Files with these endings hold expected outputs.
const ANSWERS: [&str; 3] = ["out", "ans", "expected"];

#[derive(Args, Clone)]
#[command(next_help_heading = "Method")]
pub struct MethodOptions {
    /// How to decide what a clone is. `scd eval --help` has the paper's settings
    #[arg(long, global = true, value_enum)]
    pub method: Option<Method>,
    /// Compare whole programs, by what they print
    #[arg(long, global = true, requires = "inputs")]
    programs: bool,
    /// The files that programs get on standard input
    #[arg(long, global = true, value_name = "DIR", requires = "programs")]
    inputs: Option<PathBuf>,
    /// For the paper's method: which pairs and links to evaluate
    #[arg(long, global = true, value_enum, default_value_t = Parameters::BEST.evaluation)]
    evaluation: Evaluation,
    /// For the paper's method: the level of the Kolmogorov-Smirnov test
    #[arg(long, global = true, value_name = "RATE", value_parser = rate, default_value_t = Parameters::BEST.dynamic_rate)]
    dynamic_rate: f64,
    /// For the paper's method: the critical value of the likelihood-ratio test
    #[arg(long, global = true, value_name = "RATE", value_parser = rate, default_value_t = Parameters::BEST.model_rate)]
    model_rate: f64,
    /// For the paper's method: how the two directions are combined
    #[arg(long, global = true, value_enum, default_value_t = Parameters::BEST.pooling)]
    pooling: Pooling,
    /// For the paper's method: the size of the sample that is drawn from a model
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..), default_value_t = Parameters::BEST.particles as u16)]
    particles: u16,
    /// For the paper's method: which inputs and outputs can be linked
    #[arg(long, global = true, value_enum, default_value_t = Parameters::BEST.links)]
    links: Links,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Method {
    /// Compare outcomes input by input, and search for a witness
    Default,
    /// SCD-PSM as published
    Paper,
}

fn rate(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|rate| *rate > 0.0 && *rate < 1.0)
        .ok_or("give a number between 0 and 1")
}

impl MethodOptions {
    pub fn parameters(&self) -> Option<Parameters> {
        let MethodOptions { evaluation, dynamic_rate, model_rate, pooling, links, .. } = *self;
        let particles = self.particles.into();
        let chosen = Parameters { evaluation, dynamic_rate, model_rate, pooling, links, particles };
        (self.method == Some(Method::Paper)).then_some(chosen)
    }

    /// For the commands that rest on witnesses.
    pub fn require_default(&self) -> Result<()> {
        match self.parameters() {
            Some(_) => Err(Error::new(
                "this command needs witnesses, which the paper's method does not give",
                "use --method paper with scan, compare or eval",
            )),
            None => Ok(()),
        }
    }

    pub fn inputs(&self) -> Result<Option<Vec<(String, String)>>> {
        let Some(folder) = &self.inputs else { return Ok(None) };
        let refusal = |problem: String| {
            Error::new(
                format!("cannot take inputs from {}: {problem}", folder.display()),
                "name a folder with one text file for each input",
            )
        };
        let mut inputs = Vec::new();
        let mut walker = ignore::WalkBuilder::new(folder);
        for entry in walker.standard_filters(false).hidden(true).sort_by_file_path(Ord::cmp).build()
        {
            let entry = entry.map_err(|error| refusal(error.to_string()))?;
            let (path, name) = (entry.path(), entry.path().display());
            if !entry.file_type().is_some_and(|kind| kind.is_file())
                || path
                    .extension()
                    .is_some_and(|ending| ANSWERS.iter().any(|known| ending == *known))
            {
                continue;
            }
            if entry.metadata().is_ok_and(|facts| facts.len() > INPUT_LIMIT) {
                return Err(refusal(format!("{name} is larger than {} MiB", INPUT_LIMIT >> 20)));
            }
            let bytes = fs::read(path).map_err(|error| refusal(format!("{name}: {error}")))?;
            let text = decode(&bytes, &name).map_err(|error| refusal(error.cause))?;
            inputs.push((name.to_string(), text.replace("\r\n", "\n")));
        }
        if inputs.is_empty() { Err(refusal("it holds none".into())) } else { Ok(Some(inputs)) }
    }
}

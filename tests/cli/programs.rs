//! Whole programs as executables.

use crate::support::*;

const JAVA_MEANS: &str = "\
import java.util.*;
public class Main implements Runnable {
    static Scanner in = new Scanner(System.in);
    public static void main(String[] arguments) { new Thread(new Main()).start(); }
    public void run() {
        for (int cases = in.nextInt(), at = 1; at <= cases; at++) {
            System.out.printf(\"Case #%d: %.7f%n\", at, (in.nextInt() + in.nextInt()) / 3.0);
        }
        System.exit(0);
    }
}
";
const PYTHON_MEANS: &str = "\
def main():
    for at in range(int(input())):
        print(f'Case #{at + 1}:', sum(map(int, input().split())) / 3)
if __name__ == '__main__':
    main()
";
const GAPS: &str = "\
numbers = list(map(int, open(0).read().split()))[1:]
for at in range(len(numbers) // 2):
    print(f'Case #{at + 1}:', abs(numbers[2 * at] - numbers[2 * at + 1]))
";

#[test]
fn programs_fall_into_their_problems() {
    let other_gaps = GAPS.replace("open(0)", "__import__('sys').stdin.buffer");
    let project = Project::new(&[
        ("one/Main.java", JAVA_MEANS),
        ("means.py", PYTHON_MEANS),
        ("gaps.py", GAPS),
        ("other_gaps.py", &other_gaps),
        ("library.py", LOOP_FACTORIAL),
        ("in/a.in", "3\r\n1 4\r\n20 2\r\n7 7\r\n"),
        ("in/b.in", "2\n100 1\n5 8\n"),
        ("in/b.out", "?"),
        (
            "labels.tsv",
            "one/Main.java\tmeans\nmeans.py\tmeans\ngaps.py\tgaps\nother_gaps.py\tgaps\n",
        ),
    ]);
    let report = project.json("scan --programs --inputs in");
    assert_eq!(classes(&report), ["Main.main __main__", "__main__ __main__"]);
    let conditions: Vec<_> =
        rows(&report["pairs"]).iter().map(|pair| text(&pair["condition"])).collect();
    let has = |words: &str| conditions.iter().any(|own| own.contains(words));
    assert!(has("no fault could be planted") && has("round"), "{conditions:?}");
    let witness =
        &project.json("compare gaps.py means.py --programs --inputs in")["pairs"][0]["witness"];
    assert_eq!([&witness["input"], &witness["a"]], ["in/a.in", "prints 'Case #1: 3'"]);
    assert_eq!(
        project.json("eval --labels labels.tsv --programs --inputs in")["stages"][3]["mcc"],
        1.0
    );
    project
        .scd("scan --programs --inputs nowhere")
        .refuses("nowhere", "one text file for each input");
}

//! A whole language in one file, which `lang/mod.rs` lists and nothing else names. Each line of a
//! `.toy` file is a function of one number `x`, in postfix notation: `double = x x +`.

use std::path::PathBuf;
use std::process::Command;
use std::sync::Arc;

use serde_json::{Value as Json, json};

use crate::error::{Deadline, Error, Halt, Result};
use crate::lang::adapter::test_case::{Expectation, Test};
use crate::lang::{
    Adapter, CallText, FileFacts, Files, Language, Lazy, Program, Runtime, RuntimeFinder, Runtimes,
    Setting, Summary, Unit,
};
use crate::reason::Cause;
use crate::sandbox::{Launch, Memory};
use crate::value::{
    Call, Digest, Executable, Interface, Packed, Parameter, Passing, Sharing, Size, Type, Value,
};
use crate::worker::Pool;

pub const TOY: Language = Language {
    name: "toy",
    endings: &["toy"],
    manifest: None,
    comment: "#",
    sample: ["scd_sample.toy", "twice = x 2 *"],
    adapter: &Toy,
};

const HARNESS: &str = r#"
import json, operator, sys
OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "%": operator.mod}
def run(words, x):
    stack = []
    for word in words:
        if word in OPERATORS:
            stack[-2:] = [OPERATORS[word](*stack[-2:])]
        else:
            stack.append(x if word == "x" else int(word))
    return {"returned": {"int": f"{stack[0]:x}"}}
def say(message):
    print(json.dumps(message), flush=True)
say({"ready": []})
for request in map(json.loads, sys.stdin):
    if "close" in request:
        say({"ended": {}})
    elif "open" in request:
        words = request["open"]["code"]
        say({"ready": []})
    else:
        calls = [given["arguments"] for given in request["run"]["inputs"]]
        rows = [run(words, x if type(x) is int else int(x["int"], 16)) for [x] in calls]
        say({"done": {"rows": rows}})
"#;

struct Toy;

/// Each function's name and words.
type Syntax = Vec<(String, Vec<String>)>;

struct Interpreter {
    program: PathBuf,
    home: PathBuf,
    pool: Lazy<Arc<Pool>>,
}

#[derive(Debug)]
struct Formula(Vec<String>);

impl RuntimeFinder for Toy {
    fn title(&self) -> &'static str {
        "Toy"
    }

    fn find_runtime(&self, _: &Setting) -> Result<Box<dyn Runtime>> {
        let question = "import os, sys; print(os.path.realpath(sys.executable), sys.base_prefix)";
        let said = Command::new("python3").args(["-c", question]).output();
        let said = said.map_err(|error| Error::new(error.to_string(), "install Python"))?.stdout;
        let said = String::from_utf8_lossy(&said);
        let (program, home) = said.trim().split_once(' ').unwrap();
        Ok(Box::new(Interpreter {
            program: program.into(),
            home: home.into(),
            pool: Lazy::default(),
        }))
    }
}

impl Adapter for Toy {
    fn summarize(&self, _: &str, bytes: &[u8]) -> Result<Summary, String> {
        let function = |line: &str| {
            let (name, body) = line.split_once(" = ").ok_or("has a line without `=`")?;
            Ok((name.into(), body.split(' ').map(String::from).collect()))
        };
        let syntax: Result<Syntax, String> =
            String::from_utf8_lossy(bytes).lines().map(function).collect();
        Ok(Summary::new(FileFacts::default(), syntax?))
    }

    fn units(&self, files: &dyn Files, path: &str, _: &[Packed]) -> Vec<Unit> {
        let syntax: Arc<Syntax> =
            files.summary(path).and_then(|file| file.syntax()).unwrap_or_default();
        let unit = |((name, words), line): (&(String, Vec<String>), u32)| {
            let operations = words.len() as u32 / 2;
            let size = Size { lines: 1, height: 1, operations, statements: 1, ..Size::default() };
            let executable = Executable::new(path, name.clone(), line, size, Digest::of(words));
            let Ok(runtime) = files.runtimes().of(self) else {
                return Unit::skipped(executable, Cause::Needs.with("Python"));
            };
            let parameters = vec![Parameter::new("x", Type::Int, Passing::Position)];
            let interface = Interface { parameters, ..Interface::default() };
            Unit::runnable(
                &TOY,
                executable,
                runtime.environment(),
                interface,
                Formula(words.clone()),
            )
        };
        syntax.iter().zip(1..).map(unit).collect()
    }

    fn render(&self, value: &Value) -> String {
        value.as_number().map(|number| format!("#{number}")).unwrap_or_default()
    }
}

impl Runtime for Interpreter {
    fn environment(&self) -> Digest {
        Digest::of(HARNESS)
    }

    fn describe(&self) -> String {
        format!("Toy at {}", self.program.display())
    }
}

impl Program for Formula {
    fn load(&self, runtimes: &Runtimes, _: &Deadline) -> Result<(Arc<Pool>, Json), Halt> {
        let (sandbox, toy) = (runtimes.sandbox()?, runtimes.get::<Interpreter>(&Toy)?);
        let launch = Launch {
            program: toy.program.clone(),
            arguments: ["-I", "-S", "-c", HARNESS].map(Into::into).into(),
            environment: Vec::new(),
            readable: vec![toy.home.clone()],
            writable: Vec::new(),
            memory: Memory::AddressSpace(1 << 30),
            processes: 1,
        };
        let pool = toy.pool.get_or(|| Ok(Pool::new(sandbox.clone(), launch.with_libraries())))?;
        Ok((pool.clone(), json!(self.0)))
    }

    fn call_text(&self, name: &str, _: &[Parameter], call: &Call, _: Sharing) -> Option<CallText> {
        let input: String = call.iter().flatten().map(|value| Toy.render(value)).collect();
        Some(CallText { steps: vec![format!("{input} {name}")], input })
    }

    fn test(&self, test: Test) -> Option<(String, String)> {
        let Expectation::Returns(expected) = &test.expectation else { return Default::default() };
        Some(("Read it".into(), format!("{} is {}", test.call, Toy.render(expected))))
    }
}

#[test]
fn a_listed_adapter_is_scanned_compared_and_matched_with_other_languages() {
    let folder = tempfile::tempdir().unwrap();
    assert!(
        Command::new("git").args(["init", "-q"]).arg(folder.path()).status().unwrap().success()
    );
    let write = |path: &str, text: &str| std::fs::write(folder.path().join(path), text).unwrap();
    write("a.toy", "oblong = x x * x + 7 %\nfactored = x 1 + x * 7 %\nother = x x * x - 7 %\n");
    write("b.py", "def pronic(n: int) -> int:\n    return (n**2 + n) % 7\n");
    let mut project = crate::Project::open(folder.path()).unwrap();
    let classes = project.scan().unwrap();
    let mut members: Vec<_> = classes[0].pairs.iter().flat_map(|pair| [&pair.a, &pair.b]).collect();
    members.sort();
    members.dedup();
    assert_eq!(members, ["a.toy::factored", "a.toy::oblong", "b.py::pronic"]);
    let pair = project.compare("oblong", "other").unwrap();
    let expected = [("#1 oblong".into(), "#2".into()), ("#1 other".into(), "#0".into())];
    assert_eq!((classes.len(), pair.verdict, pair.witness), (1, "distinct", Some(expected)));
}

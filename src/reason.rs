//! Why an executable is skipped or trivial, in words, and what would let scd compare it.

use std::fmt;

use serde::{Deserialize, Serialize};

const GIVE_EXAMPLES: &str = "Call it with literal arguments in a test, or give it an [[example]] in scd.toml. `scd record -- YOUR-TEST-COMMAND` lets it run on real calls.";
const ISOLATE: &str = "Move its logic into a function that takes values and returns one. `scd record -- YOUR-TEST-COMMAND` compares it on real calls.";
const INDIRECT: &str =
    "Nothing runs it directly, but it takes part through the functions that call it.";

/// Each entry has its words, where `{}` stands for a detail, and its remedy.
macro_rules! causes {
    ($($name:ident: $words:literal => $remedy:expr,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub enum Cause { $($name),* }
        const CAUSES: &[(Cause, &str, &str)] = &[$((Cause::$name, $words, $remedy)),*];
    };
}

causes! {
    Ignored: "is marked `scd: ignore`" => "Remove that comment.",
    DoesNotParse: "does not parse" => "Mend its syntax.",
    Test: "is a test" => INDIRECT,
    EntryPoint: "is a program's entry point" => "Compare whole programs with `scd scan --programs --inputs DIR`.",
    BelongsTo: "belongs to {}" => ISOLATE,
    ArgumentType: "takes an argument that scd cannot make: {}" => "Let it take plain values or records, or move its logic into a function that does. `scd record -- YOUR-TEST-COMMAND` lets it run on real calls.",
    NoReceiver: "needs an object that scd cannot set up" => "Give its class a constructor that takes plain values, or move the logic into a function.",
    ResultType: "returns an object that cannot be compared: {}" => ISOLATE,
    ReceiverType: "changes an object that cannot be compared" => ISOLATE,
    OnlyStandIns: "takes objects that only stand-ins can replace" => ISOLATE,
    NoSharedBasis: "runs only on stand-ins, which the other side cannot take" => ISOLATE,
    MissingPackage: "needs a package that is not installed: {}" => "Install that package where scd looks; `scd doctor` says where that is.",
    DoesNotCompile: "does not compile: {}" => "Mend the error, or pass the libraries that it needs with --class-path.",
    NewSyntax: "has syntax that {} cannot read" => "Use a newer runtime; `scd doctor` says which one scd found.",
    CrateFails: "its crate does not build" => "Follow the warning about its crate.",
    NotCallable: "cannot be called from generated code: {}" => "Give it concrete parameter types, or call it from a function that has them.",
    BreaksWorker: "breaks its worker" => ISOLATE,
    Unsteady: "depends on the clock or on earlier calls" => ISOLATE,
    Rejects: "rejects nearly every input tried: {}" => GIVE_EXAMPLES,
    ConstructorsReject: "takes arguments whose constructors reject the inputs tried" => GIVE_EXAMPLES,
    TooSlow: "does not return within its time budget" => GIVE_EXAMPLES,
    TooDeep: "recurses too deeply" => GIVE_EXAMPLES,
    TooMuchMemory: "uses too much memory" => GIVE_EXAMPLES,
    TooLarge: "returns too large a result" => GIVE_EXAMPLES,
    TooMuchOutput: "floods its output" => ISOLATE,
    FailsOnStandIns: "fails on stand-ins: {}" => "Annotate its parameters and the fields that it reads, and install the packages that it uses.",
    PartlyRun: "under half of its statements ran: {}" => "Annotate its parameters and the fields that it reads, or call it with literal arguments in a test.",
    NoOperation: "only hands values on" => "Nothing: it has no behaviour of its own to compare.",
    Constant: "gives one result on every input tried" => GIVE_EXAMPLES,
    ReturnsInput: "gives back its input or one fixed result" => GIVE_EXAMPLES,
    Prints: "prints {}" => "Give it other inputs with --inputs.",
    OutOfTime: "the time budget ran out" => "Run again, or raise --budget.",
    TextOnly: "--text-only runs nothing" => "Leave it out where a sandbox works; `scd doctor` says whether one does.",
    TextLanguage: "is in {}, which scd compares by its text alone" => "Nothing: copies, families and blocks are found, and other clones are not.",
    OtherShard: "is in another shard" => "Import all shards, then scan without --shard.",
    TooManyCallers: "only uses edited code, like too many others to run" => "`scd scan` at each revision runs them all.",
    FilesGone: "its files can no longer be read" => "Run again.",
    Fault: "met a fault in scd: {}" => "Please report it.",
    // These take whatever the entries above leave, so they come last.
    ModuleFails: "its module {}" => "Make the statements that it needs load without files, arguments or a network.",
    Needs: "needs {}" => "Install what is missing; `scd doctor` lists it. For a Java library, pass --class-path.",
    Is: "is {}" => INDIRECT,
    Other: "{}" => ISOLATE,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Reason {
    pub cause: Cause,
    detail: String,
}

impl Cause {
    pub fn with(self, detail: impl fmt::Display) -> Reason {
        Reason { cause: self, detail: detail.to_string() }
    }
}

impl From<Cause> for Reason {
    fn from(cause: Cause) -> Reason {
        cause.with("")
    }
}

impl Reason {
    /// Reads the words that a worker sends. `Display` gives the same words back.
    pub fn parse(text: &str) -> Reason {
        let read = |&(cause, words, _): &(Cause, &str, _)| match words.split_once("{}") {
            Some((start, end)) => Some(cause.with(text.strip_prefix(start)?.strip_suffix(end)?)),
            None => (text == words).then(|| cause.into()),
        };
        CAUSES.iter().find_map(read).expect("the last cause takes any text")
    }

    pub fn remedy(&self) -> &'static str {
        CAUSES[self.cause as usize].2
    }

    /// The words by which reports group it, and what follows their colon, such as a package.
    pub fn heading_and_rest(&self) -> (String, String) {
        let text = self.to_string();
        let (heading, rest) = text.split_once(": ").unwrap_or((&text, ""));
        (heading.into(), rest.into())
    }

    /// Whether the executable is not compared by its text either.
    pub fn rules_out_copies(&self) -> bool {
        matches!(self.cause, Cause::Ignored | Cause::DoesNotParse | Cause::Test)
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&CAUSES[self.cause as usize].1.replacen("{}", &self.detail, 1))
    }
}

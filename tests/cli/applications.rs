//! Python applications: real modules, stand-ins in reviews, and what must not get in or out.

use std::net::TcpListener;

use serde_json::Value as Json;

use crate::support::*;

const CLOSE: &str = "\
def close(ticket, store):
    if ticket.is_open:
        ticket.state = 'closed'
        store.save(ticket)
    return ticket.number
";

fn with_packages(project: &Project, arguments: &str) -> Run {
    let mut command = project.command(SCD);
    Run::of(command.env("VIRTUAL_ENV", &*PACKAGES).args(arguments.split_whitespace()))
}

/// Runs the regression test that `explain` prints, and says whether it passes.
fn passes(project: &Project, test: &str) -> bool {
    project.write("test_witness.py", test);
    let mut command = project.command(PACKAGES.join("bin/python"));
    let run = Run::of(command.args(["-B", "-m", "pytest", "-p", "no:cacheprovider"]));
    assert!(run.code == 0 || run.out.contains(": AssertionError"), "{test}\n{}", run.out);
    project.remove("test_witness.py");
    run.code == 0
}

fn changed<'r>(review: &'r Json, wanted: &str) -> &'r Json {
    let found = rows(&review["changed"]).iter().find(|row| name(&row["id"]) == wanted);
    found.unwrap_or_else(|| panic!("{wanted} is not in {review:#}"))
}

#[test]
fn a_review_shows_a_lost_effect_as_a_scenario_in_every_format() {
    let project = Project::repository(&[("desk.py", CLOSE)]);
    project.change(&[("desk.py", &CLOSE.replace("store.save(ticket)", "pass"))]);
    let review = project.json("diff HEAD~1..HEAD");
    let row = changed(&review, "close");
    assert_eq!(row["basis"], "stand-ins");
    let witness = ["input", "a", "b"].map(|key| &row["witness"][key]);
    assert_eq!(witness, ["when ticket.is_open is there", "calls store.save(ticket)", "does not"]);
    for format in ["text", "markdown", "sarif", "html"] {
        let shown = project.scd(&format!("diff HEAD~1..HEAD --format {format}")).out;
        let parts = ["when ticket.is_open", "store.save(ticket)", "stand-ins", "Ran 1 of 1"];
        assert!(parts.iter().all(|part| shown.contains(part)), "{format}: {shown}");
    }
}

#[test]
fn an_edit_whose_lines_never_ran_is_not_equivalent() {
    let guarded = "import zlib\ndef f(text: str) -> int:\n    \
        if zlib.crc32(text.encode('utf-8', 'replace')) == 222957957:\n        return 1\n    \
        return len(text) * 2\n";
    let project = Project::repository(&[("a.py", guarded), ("desk.py", CLOSE)]);
    let flipped = CLOSE.replace("ticket.is_open:", "not (not ticket.is_open):");
    project.change(&[("a.py", &guarded.replace("return 1", "return 2")), ("desk.py", &flipped)]);
    let review = project.json("diff HEAD~1..HEAD");
    assert_eq!(changed(&review, "f")["verdict"], "unknown");
    assert_eq!(changed(&review, "f")["blind"]["line"], 4);
    assert_eq!(changed(&review, "close")["verdict"], "equivalent");
}

#[test]
fn a_review_leads_with_the_edit_and_counts_the_callers_that_it_left() {
    let caller = |at| format!("def c{at}(t, s):\n    s.note({at})\n    return close(t, s)\n");
    let callers: String = (0..20).map(caller).collect();
    let project = Project::repository(&[("a.py", &format!("{callers}{CLOSE}"))]);
    project.change(&[("a.py", &format!("{callers}{}", CLOSE.replace("closed", "done")))]);
    let review = project.json("diff HEAD~1..HEAD");
    assert_eq!((name(&review["changed"][0]["id"]), rows(&review["changed"]).len()), ("close", 21));
    assert!(project.scd("diff HEAD~1..HEAD").out.contains("Not checked: 14 callers"));
    let steady =
        CLOSE.replace("closed", "done").replace("ticket.is_open:", "not (not ticket.is_open):");
    project.change(&[("a.py", &format!("{callers}{steady}"))]);
    assert!(project.scd("diff HEAD~1..HEAD").out.contains("Not checked: 18 callers"));
}

#[test]
fn an_edit_costs_only_the_functions_that_can_use_it() {
    let model = "class Ticket(dict):\n    def close(self):\n        self.store.save(self)\n    \
        def reopen(self):\n        self.store.load(1)\n";
    let user = "from model import Ticket\ndef finish(ticket: Ticket):\n    ticket.close()\n";
    let project = Project::repository(&[("model.py", model), ("user.py", user)]);
    project.change(&[("model.py", &model.replace("load(1)", "load(2)"))]);
    let review = project.json("diff HEAD~1..HEAD");
    assert!(rows(&review["changed"]).iter().all(|row| name(&row["id"]) != "finish"), "{review:#}");
    project.change(&[("model.py", &model.replace("save(self)", "drop(self)"))]);
    assert!(changed(&project.json("diff HEAD~1..HEAD"), "finish")["witness"].is_object());
}

#[test]
fn the_hook_stops_a_rewrite_and_history_sees_it_drift() {
    let rewrite = "def settle(case, database):\n    if not case.is_open:\n        \
        return case.number\n    case.state = 'closed'\n    database.save(case)\n    return case.number\n";
    let project = Project::repository(&[("desk.py", CLOSE)]);
    project.git(&format!("init --bare {}", project.beside("remote").display()));
    project.git(&format!("remote add origin {}", project.beside("remote").display()));
    project.git("push origin main");
    assert_eq!(project.scd("hook install").code, 0);
    project.change(&[("cases.py", rewrite)]);
    let push = project.try_git("push origin main");
    assert!(push.code != 0 && (push.out + &push.err).contains("settle"));
    project.change(&[("desk.py", &CLOSE.replace("'closed'", "'done'"))]);
    assert_eq!(names(&project.json("diff HEAD~1..HEAD")["left_behind"][0]["siblings"]), "settle");
    let history = project.json("history");
    let kinds: Vec<_> =
        rows(&history["lineages"][0]["events"]).iter().map(|e| &e["kind"]).collect();
    assert_eq!(kinds, ["born", "diverged", "died"]);
}

#[test]
fn an_import_inside_a_function_is_found_among_real_files() {
    let source = "\
def lazy(out, text: str):
    from string import capwords
    out.send(capwords(text))
def plain(out, text: str):
    out.send(' '.join(word.capitalize() for word in text.split()))
";
    let report = Project::new(&[("a.py", source)]).json("compare a.py::lazy a.py::plain");
    assert_eq!(report["pairs"][0]["verdict"], "equivalent", "{report}");
}

#[test]
fn a_run_sees_neither_its_process_nor_whether_a_module_was_loaded() {
    let source = "\
from email.utils import make_msgid
def by_name(out):
    out.send(__import__('la' + 'te').FOUND, make_msgid(domain='example.org'))
def constant(out):
    out.send(False, make_msgid(domain='example.org'))
";
    let late = "import os\nFOUND = os.path.exists('absent.txt')\n";
    let project = Project::repository(&[("a.py", source), ("late.py", late)]);
    let report = project.json("compare a.py::by_name a.py::constant");
    assert_eq!(report["pairs"][0]["verdict"], "equivalent", "{report}");
}

#[test]
fn a_decorators_message_does_not_tell_a_copy_by_its_name() {
    let decorator = "\
import functools, warnings
def outdated(function):
    @functools.wraps(function)
    def inner(*given):
        warnings.warn(f'{function.__qualname__} is outdated')
        return function(*given)
    return inner
";
    let copy = CLOSE.replace("def close", "def finish");
    let source = format!("{decorator}@outdated\n{CLOSE}@outdated\n{copy}");
    let report = Project::new(&[("a.py", &source)]).json("compare a.py::close a.py::finish");
    assert_eq!(report["pairs"][0]["verdict"], "equivalent", "{report}");
}

#[test]
fn a_field_has_its_type_though_no_code_of_its_class_runs() {
    let forms =
        "class Form:\n    def __init__(self, source):\n        self.count: int = source.load()\n";
    let views = "\
from forms import Form
class Order(Form):
    def __init__(self):
        pass
    def twice(self, out):
        out.send(self.count * 2)
    def added(self, out):
        out.send(self.count + 1)
";
    let project = Project::new(&[("forms.py", forms), ("views.py", views)]);
    let run = project.scd("compare views.py::Order.twice views.py::Order.added --format json");
    let pair = &run.json()["pairs"][0];
    assert!(pair["witness"].is_object() && !run.out.contains("forms.py"), "{pair}");
}

#[test]
fn a_module_that_misbehaves_while_loading_costs_only_itself() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    server.set_nonblocking(true).unwrap();
    let port = server.local_addr().unwrap().port();
    let statements = [
        "while True: pass".into(),
        "while True:\n try: __import__('select').select([], [], [])\n except BaseException: pass"
            .into(),
        "import sys; sys.exit(1)".into(),
        "import os; os.abort()".into(),
        "import threading; threading.Thread(target=threading.Event().wait).start()".into(),
        "import sqlite3; DATABASE = sqlite3.connect('data.db')".into(),
        format!("import socket; LINK = socket.create_connection(('127.0.0.1', {port}))"),
    ];
    let project = Project::new(&[]);
    for (at, statement) in statements.iter().enumerate() {
        let function = CLOSE.replace("def close", &format!("def close{at}"));
        project.write(&format!("m{at}.py"), format!("{statement}\n{function}"));
    }
    let report = project.json("scan");
    (0..statements.len())
        .for_each(|at| assert_eq!(status(&report, &format!("close{at}")), "traced"));
    assert!(server.accept().is_err() && !project.root.join("data.db").exists());
}

#[test]
fn data_files_are_read_but_no_ignored_file_and_no_variable() {
    let source = "\
import ctypes, os
HERE = os.path.dirname(__file__)
def peek(path):
    try:
        return open(path).read()
    except OSError:
        return 'unseen'
SEEN = [peek(HERE + '/' + name) for name in ['rates' + '.txt', '.env', 'local' + '.txt']]
SEEN += [peek('ROOT/local' + '.txt'), dict(os.environ).get('TOKEN', 'unseen')].copy()
TEXT = ' '.join(SEEN)
def told(sink):
    sink.send(TEXT, ctypes.CDLL)
def silent(sink):
    sink.send('', ctypes.CDLL)
";
    let project = Project::repository(&[("rates.txt", "public"), (".gitignore", "local.txt\n")]);
    project.write("a.py", source.replace("ROOT", project.root.to_str().unwrap()));
    [".env", "local.txt"].iter().for_each(|path| project.write(path, "secret"));
    let arguments = ["compare", "told", "silent"];
    let shown = Run::of(project.command(SCD).env("TOKEN", "secret").args(arguments)).out;
    assert!(shown.contains("public unseen unseen unseen unseen"), "{shown}");
}

#[test]
fn a_named_data_file_is_part_of_the_fingerprint() {
    let source = "from pathlib import Path\ndef greet(sink):\n    \
        sink.send((Path(__file__).parent / 'hello.txt').read_text())\n";
    let project = Project::repository(&[("a.py", source), ("hello.txt", "Hello")]);
    project.change(&[("hello.txt", "Welcome")]);
    let review = project.json("diff HEAD~1..HEAD");
    assert_eq!(changed(&review, "greet")["witness"]["b"], "calls sink.send('Welcome')");
}

#[test]
fn nothing_that_one_function_does_is_seen_by_the_next() {
    let source = "\
import json
STATE = {'mode': ['plain']}
def spoil(job):
    STATE['mode'].append('spoilt')
    json.dumps = job.writer
def told(sink):
    sink.send(json.dumps(STATE))
def expected(sink):
    sink.send('{\"mode\": [\"plain\"]}')
";
    let project = Project::new(&[("a.py", source)]);
    assert_eq!(classes(&project.json("scan --jobs 1")), ["expected told"]);
}

#[test]
fn a_start_up_module_runs_first_and_its_failure_is_told() {
    let user = "import registry\nCHANNEL = registry.NAMES[0]\ndef a(s):\n    s.send(CHANNEL)\n\
        def b(s):\n    s.send('mail')\n";
    let project = Project::new(&[
        ("registry.py", "NAMES = []\n"),
        ("boot.py", "import registry\nregistry.NAMES.append('mail')\n"),
        ("user.py", user),
    ]);
    assert_eq!(project.scd("compare a b").code, 1);
    project.write("scd.toml", "[runtimes]\npython-startup = 'boot'\n");
    assert_eq!(project.scd("compare a b").code, 0);
    project.write("scd.toml", "[runtimes]\npython-startup = 'boots'\n");
    assert!(project.scd("compare a b").err.contains("start-up module boots"));
}

#[test]
fn django_starts_by_itself_and_the_regression_test_runs() {
    let views = "\
from django.conf import settings
from django.http import HttpResponseForbidden, JsonResponse
from desk.models import Ticket
def close(request, number: int):
    if not settings.MAY_CLOSE:
        return HttpResponseForbidden()
    ticket = Ticket.objects.get(number=number)
    ticket.save()
    return JsonResponse({'number': number})
def settle(request, key: int):
    if settings.MAY_CLOSE:
        found = Ticket.objects.get(number=key)
        found.save()
        return JsonResponse({'number': key})
    return HttpResponseForbidden()
";
    let models = "from django.db import models\nclass Ticket(models.Model):\n    \
        number = models.IntegerField()\n    def is_late(self):\n        return self.number > 9\n    \
        def is_overdue(self):\n        return not self.number < 10\n";
    let project = Project::new(&[
        ("manage.py", "import os\nos.environ.setdefault('DJANGO_SETTINGS_MODULE', 'conf')\n"),
        ("conf.py", "INSTALLED_APPS = ['desk']\nMAY_CLOSE = False\n"),
        ("desk/__init__.py", ""),
        ("desk/models.py", models),
        ("desk/views.py", views),
    ]);
    let found = classes(&with_packages(&project, "scan --format json").json());
    assert_eq!(found, ["Ticket.is_late Ticket.is_overdue", "close settle"]);
    project.write("desk/views.py", views.replace("found.save()", "pass"));
    let explained = with_packages(&project, "explain close settle --format json").json();
    let test = text(&explained["evidence"][0]["test"]["code"]);
    assert!(!passes(&project, test));
    project.write("desk/views.py", views);
    assert!(passes(&project, test));
}

#[test]
fn records_of_packages_and_arrays_are_real_values() {
    let source = "\
import attrs, numpy, pydantic
class Span(pydantic.BaseModel):
    start: int = pydantic.Field(alias='from', ge=1)
@attrs.define
class Step:
    size: int
def reach(span: Span, step: Step, weights: numpy.ndarray):
    return weights.sum() * step.size / max(span.start, 1)
def extent(span: Span, step: Step, weights: numpy.ndarray):
    return numpy.sum(weights * step.size) / span.start
";
    let project = Project::new(&[("a.py", source)]);
    let report = with_packages(&project, "compare reach extent --format json").json();
    let pair = &report["pairs"][0];
    assert_eq!([&pair["verdict"], &pair["basis"]], ["equivalent", "values"], "{pair}");
}

#[test]
fn a_proxy_for_the_current_request_is_an_input() {
    let source = "\
from flask import request
def page():
    if request.method == 'POST':
        return request.form['page']
    return request.args['page']
def shown():
    return request.args['page']
";
    let project = Project::new(&[("a.py", source)]);
    let report = with_packages(&project, "compare page shown --format json").json();
    let witness = report["pairs"][0]["witness"].to_string();
    assert!(witness.contains("request.method") && witness.contains("POST"), "{report}");
}

#[test]
fn the_witness_for_a_frozen_record_can_be_pasted() {
    let source = "import dataclasses\n@dataclasses.dataclass(frozen=True)\nclass Stay:\n    \
        nights: int\n    def price(self) -> int:\n        return self.nights * 9 - (self.nights > 6)\n    \
        def quote(self) -> int:\n        return self.nights * 9 - (self.nights > 7)\n";
    let project = Project::new(&[("a.py", source)]);
    let witness = &project.json("compare price quote")["pairs"][0]["witness"];
    let script = format!("from a import *\n{}", text(&witness["call_a"]));
    assert_eq!(Run::of(project.command("python3").args(["-B", "-c", &script])).code, 0);
}

#[test]
fn a_worker_that_has_loaded_too_much_is_replaced() {
    let hundred = |name: &str| {
        let one = |n| format!("async def {name}{n}(job):\n    await job.{name}{n}()\n");
        (0..100).map(one).collect::<String>()
    };
    // Each runs to its end only while the table is loaded.
    let witness = |name: &str| {
        format!(
            "import sys\nIS_BESIDE = 'b' in sys.modules\nasync def {name}(job):\n    \
             if IS_BESIDE:\n{}",
            format!("        await job.{name}()\n").repeat(4)
        )
    };
    let table = "TABLE = list(range(2_100_000))\nasync def load(job):\n    await job.load()\n";
    let project = Project::new(&[
        ("a.py", &hundred("start")),
        ("b.py", table),
        ("c.py", &witness("early")),
        ("d.py", &hundred("stop")),
        ("e.py", &witness("late")),
    ]);
    let report = project.json("scan --jobs 1");
    assert_eq!(status(&report, "early"), "traced");
    assert!(status(&report, "late").contains("1 of 5"), "{}", status(&report, "late"));
    assert_eq!(status(&report, "stop99"), "traced");
}

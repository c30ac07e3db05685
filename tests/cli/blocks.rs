//! Repeated runs of statements, near copies that have drifted apart, and the order of findings.

use serde_json::{Value as Json, json};

use crate::support::*;

const SUM: &str = "    total = 0
    for at, letter in enumerate(code):
        digit = ord(letter) % 10
        total += digit if at % 2 == 0 else digit * 3
    mark = format(total % 256, 'x').rjust(2, '0').upper()
";

fn helper() -> String {
    format!("def check_mark(code: str) -> str:\n{SUM}    return mark\n")
}

fn label(block: &str) -> String {
    format!(
        "def label(items, shop):\n    ranked = sorted(items, key=lambda item: -item.price)\n    \
         shop.announce(len(ranked), [item.name for item in ranked if item.is_new])\n    \
         code = '-'.join(item.code for item in ranked)\n{block}    \
         return {{'title': shop.name, 'barcode': code + mark}}\n"
    )
}

/// Of the only finding of blocks: each member's name and lines.
fn members(report: &Json) -> Vec<String> {
    let [blocks] = rows(&report["blocks"]) else { panic!("{:#}", report["blocks"]) };
    let show = |own: &Json| format!("{} {}-{}", name(&own["id"]), own["first"], own["last"]);
    rows(&blocks["members"]).iter().map(show).collect()
}

#[test]
fn a_pasted_helper_stops_a_push_and_is_in_every_report() {
    let project = Project::repository(&[("mark.py", &helper())]);
    project.change(&[("label.py", &label(&SUM.replace("total", "sum_")))]);
    let review = project.scd("diff HEAD~..HEAD");
    assert!(review.code == 1 && review.out.contains("call mark.py:2-6 check_mark"), "{review:?}");
    let scan = project.json("scan");
    assert_eq!(members(&scan), ["check_mark 2-6", "label 5-9"]);
    assert_eq!(scan["blocks"][0]["verdict"], "equivalent");
    let id = text(&scan["blocks"][0]["id"]);
    for command in
        ["scan", "scan --format markdown", "scan --format html", &format!("explain {id}")]
    {
        assert!(project.scd(command).out.contains("label.py:5-9 label"), "{command}");
    }
    let sarif = project.scd("scan --format sarif").json();
    let region = &sarif["runs"][0]["results"][0]["locations"][0]["physicalLocation"]["region"];
    assert_eq!([&region["startLine"], &region["endLine"]], [5, 9]);
    let events = &project.json("history --text-only")["blocks"][0]["events"];
    assert_eq!((rows(events).len(), &events[0]["kind"]), (1, &json!("born")));

    project.scd(&format!("accept {id} --reason inlined"));
    project.commit("Accept");
    assert_eq!(project.scd("diff HEAD~2..HEAD").code, 0);
}

#[test]
fn an_edit_to_both_copies_and_a_move_bring_no_block() {
    let project = Project::repository(&[("mark.py", &helper()), ("label.py", &label(SUM))]);
    let mended = |text: String| text.replace("% 256", "// 7 % 256");
    project.change(&[("mark.py", &mended(helper())), ("label.py", &mended(label(SUM)))]);
    assert_eq!(project.json("diff --text-only HEAD~..HEAD")["blocks"], json!([]));
    project.remove("label.py");
    project.change(&[("tags.py", &mended(label(SUM)).replace("def label", "def tag"))]);
    assert_eq!(project.json("diff --text-only HEAD~..HEAD")["blocks"], json!([]));
}

#[test]
fn blocks_that_drifted_apart_get_a_witness_and_their_last_change() {
    let python = "def first(order, store):
    store.open(order.shop, order.owner.name)
BLOCK
def second(cart, store):
    print([line.text.strip() for line in cart.lines], cart.note or 'none')
    order = cart.order
BLOCK";
    let python_block = "    if order.total SIGN 100:
        store.reserve(order.items, order.address.city, 'express')
        store.notify(order.owner.email, 'reserved', order.number)
    store.save(order.number, order.total, order.currency)
";
    let java = "class A {
static class Order { int total; String number, city, email, currency; }
interface Store { void open(int n); void put(String a, String b, String c); }
void first(Order order, Store store) {
    for (int n = 0; n < 3; n++) store.open(n * order.city.length());
BLOCK}
int second(java.util.List<Order> all, Store store) {
    Order order = all.get(all.size() - 1);
BLOCK    return all.indexOf(order) + all.size();
}
}";
    let c_block = "    if (order.total SIGN 100) {
        store.put(order.number, order.city, \"express\");
        store.put(order.email, \"reserved\", order.number);
    }
    store.put(order.number, \"saved\", order.currency);
";
    let script = "export function first(order, store) {
    for (let n = 0; n < 3; n++) store.open(n * order.city.length);
BLOCK}
export function second(all, store) {
    const order = all.find((one) => one.isOpen && !one.isPaid);
BLOCK    return all.indexOf(order) + all.length;
}";
    for (file, source, block) in
        [("a.py", python, python_block), ("A.java", java, c_block), ("a.mjs", script, c_block)]
    {
        let version = |sign: &str| {
            let first = source.replacen("BLOCK", &block.replace("SIGN", ">"), 1);
            first.replace("BLOCK", &block.replace("SIGN", sign))
        };
        let project = Project::repository(&[(file, &version(">"))]);
        let commit = project.change(&[(file, &version(">="))]);
        let scan = project.json("scan");
        let (blocks, drift) = (&scan["blocks"][0], &scan["drift"][0]);
        assert_eq!(blocks["verdict"], "near-miss", "{file}: {blocks}");
        assert!(blocks["witness"].to_string().contains("100"), "{blocks}");
        let side = drift["last_change"]["side"].as_u64().unwrap() as usize;
        assert!(text(&drift["sides"][side]["id"]).ends_with("second"), "{drift}");
        assert_eq!(text(&drift["last_change"]["commit"]), commit.trim());
    }
}

#[test]
fn a_loop_that_does_what_a_helper_does_is_found_by_running_it() {
    let report = "def report(account, printer):
    number = account.number
    printer.start(account.owner)
    total = 0
    for letter in str(abs(number)):
        total += int(letter)
    printer.line(total)
";
    let helper = "def digit_sum(n: int) -> int:\n    n = abs(n)\n    return n if n < 10 else n % 10 + digit_sum(n // 10)\n";
    let project = Project::repository(&[("digits.py", helper)]);
    project.change(&[("report.py", report)]);
    for command in ["scan", "diff HEAD~..HEAD"] {
        let found = project.json(command);
        assert_eq!(members(&found), ["digit_sum 1-3", "report 4-6"], "{command}");
    }
    assert_eq!(project.scd("diff HEAD~..HEAD").code, 0);
}

#[test]
fn nested_functions_have_their_own_ids_and_a_name_may_mean_two_things() {
    let outer = |name: &str, rest: &str, weight: u32| {
        let inner = SUM.replace("    ", "        ").replace("* 3", "* WEIGHT");
        let inner = inner.replace("                ", "            ");
        format!(
            "WEIGHT = {weight}\ndef {name}(rows):\n    def mark_of(code):\n{inner}        return mark\n{rest}"
        )
    };
    let sort = "    for row in rows:\n        row.tags.sort(key=mark_of, reverse=row.is_old)\n        row.save(force=True)\n    print(len(rows), 'sorted')\n";
    let count = "    marks = {mark_of(row.code) for row in rows if row.code and not row.hidden}\n    assert len(marks) < 100, rows\n    return sorted(marks)[:10]\n";
    let project =
        Project::new(&[("a.py", &outer("sort", sort, 3)), ("b.py", &outer("count", count, 7))]);
    let scan = project.json("scan --text-only");
    assert_eq!(members(&scan), ["sort.mark_of 3-9", "count.mark_of 3-9"]);
    assert_eq!(scan["blocks"][0]["summary"], "copies, if WEIGHT means the same to each");
}

#[test]
fn a_copied_class_is_one_finding_and_migrations_are_none() {
    let class = |name: &str| {
        let method = |own: &str, step: &str| {
            format!(
                "    def {own}(self, rows):\n        kept = [row for row in rows if row.{own}_at]\n        {step}\n        self.count += len(kept)\n        return kept\n"
            )
        };
        let methods = [
            method("open", "self.store.open(kept, mode='r')"),
            method("send", "while self.queue: self.queue.pop().cancel(now=True, quiet=False)"),
            method("close", "assert all(row.size > 0 and row.owner is not None for row in kept)"),
        ];
        format!("class {name}:\n{}", methods.concat())
    };
    let project = Project::new(&[
        ("a.py", &class("Mailer")),
        ("b.py", &class("Texter")),
        ("shop/migrations/0001_first.py", &helper()),
        ("shop/migrations/0002_second.py", &helper()),
    ]);
    let scan = project.json("scan --text-only");
    let [finding] = rows(&scan["findings"]) else { panic!("{:#}", scan["findings"]) };
    assert_eq!(
        (rows(&finding["ids"]).len(), &finding["owners"]),
        (3, &json!(["a.py::Mailer", "b.py::Texter"]))
    );
    assert!(project.scd("scan --text-only").out.contains("share 3 pieces of code"));
}

#[test]
fn a_small_helper_counts_once_it_is_pasted_into_three_files() {
    let file = |user: &str| {
        format!(
            "def slug(text):\n    return text.strip().lower()\ndef {user}(page):\n    return slug(page.{user})\n"
        )
    };
    let project = Project::new(&[("a.py", &file("title")), ("b.py", &file("author"))]);
    assert_eq!(project.json("scan --text-only")["classes"][0]["minor"], true);
    project.write("c.py", file("topic"));
    assert_eq!(project.json("scan --text-only")["classes"][0]["minor"], false);
}

#[test]
fn methods_with_one_text_and_their_own_helpers_are_siblings_that_drifted() {
    let class = |name: &str, rate: u32| {
        format!(
            "class {name}:\n    def rate(self):\n        return {rate}\n    def bill(self, order, store):\n        \
             total = order.net + self.rate()\n        if order.is_gift:\n            store.wrap(order.number)\n        \
             store.charge(order.owner, total)\n"
        )
    };
    let scan =
        Project::new(&[("a.py", &class("Shop", 19)), ("b.py", &class("Stall", 7))]).json("scan");
    assert_eq!(names(&scan["families"][0]["members"]), "Shop.bill Stall.bill");
    assert!(scan["drift"][0]["witness"].to_string().contains("store.charge"), "{}", scan["drift"]);
}

#[test]
fn one_text_on_other_types_is_not_equivalent() {
    let method = |name: &str, number: &str, rest: &str| {
        format!(
            "static void {name}({number} sum, {number} count, Sheet sheet) {{\n{rest}\n\
             sheet.write(\"mean\", sum / count);\nsheet.write(\"half\", sum / 2);\n\
             sheet.underline(sheet.row(), sheet.width() - 1);\nsheet.flush();\n}}\n"
        )
    };
    let whole = method(
        "whole",
        "int",
        "for (Cell cell : sheet.cells()) cell.clear(cell.style(), cell.owner().name(), true);",
    );
    let exact = method(
        "exact",
        "double",
        "if (sheet.isLocked() && !sheet.owner().isAdmin()) throw new IllegalStateException(sheet.title());",
    );
    let scan = Project::new(&[("A.java", &format!("class A {{\n{whole}{exact}}}\n"))])
        .json("scan --text-only");
    assert_eq!(scan["blocks"][0]["summary"], "copies, if sum means the same to each");
}

#[test]
fn blocks_that_call_an_inherited_method_of_different_classes_are_not_the_same() {
    let class = |name: &str, sign: &str| {
        format!("class {name}Base {{ static int rate(int n) {{ return n {sign} 7; }} }}\n")
    };
    let user = |name: &str, end: &str| {
        format!(
            "class {name} extends {name}Base {{\nstatic int total(int[] all, String unit) {{\n    int sum = rate(all.length) + unit.length();\n    for (int one : all) {{\n        sum += Math.max(rate(one), unit.indexOf('k'));\n        System.out.println(unit.trim() + one);\n    }}\n    System.out.println(unit.toUpperCase() + sum);\n{end}\n}}\n}}\n"
        )
    };
    let ends = [
        "    StringBuilder text = new StringBuilder(unit);\n    for (char sign = 'a'; sign < 'f'; sign++) text.append(sign).reverse();\n    switch (text.charAt(0)) { case 'x': return text.lastIndexOf(\"y\"); default: break; }\n    return unit.repeat(sum & 3).hashCode() ^ text.codePointAt(1);",
        "    while (sum > 9) sum /= 2;\n    if (unit.isEmpty()) throw new IllegalStateException(\"no unit\");\n    try { Thread.sleep(sum); } catch (Exception error) { return -1; }\n    return 0;",
    ];
    let project = Project::new(&[
        ("ABase.java", &class("A", "+")),
        ("BBase.java", &class("B", "*")),
        ("A.java", &user("A", ends[0])),
        ("B.java", &user("B", ends[1])),
    ]);
    let scan = project.json("scan --text-only");
    assert_eq!(scan["blocks"][0]["summary"], "copies, if rate means the same to each", "{scan:#}");
}

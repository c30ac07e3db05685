//! Java across files, libraries and revisions.

use std::fs;

use crate::support::*;

const DIGITS: &str = "\
package shop.util;
public final class Digits {
    public static final int BASE = 10;
    public static int last(int n) { return Math.abs(n % BASE); }
    public static String unrelated(String text) { return text.trim() + text.length(); }
}
";
const USER: &str = "\
package shop;
import static shop.util.Digits.last;
import shop.util.*;
class User {
    static int total(int n) { return n == 0 ? 0 : last(n) + total(n / Digits.BASE); }
}
";
const CLONE: &str = "\
class Other {
    int cross(int n) { return Integer.toString(n).replace(\"-\", \"\").chars().map(c -> c - '0').sum(); }
}
";

fn project() -> Project {
    Project::repository(&[
        ("core/src/shop/util/Digits.java", DIGITS),
        ("app/src/shop/User.java", USER),
        ("Misnamed.java", CLONE),
    ])
}

#[test]
fn only_the_methods_that_reach_a_change_are_redone() {
    let project = project();
    assert_eq!(classes(&project.json("scan")), ["Other.cross User.total"]);
    let path = "core/src/shop/util/Digits.java";
    project.write(path, format!("\u{feff}/** Café. */\r\n{}", DIGITS.replace('\n', "\r\n\r\n")));
    assert_eq!(work(&project.json("scan")), [0, 0, 0]);
    project.write(path, DIGITS.replace("text.trim()", "text.strip()"));
    assert_eq!(work(&project.json("scan")), [1, 0, 0]);

    project.change(&[(path, &DIGITS.replace("Math.abs(n % BASE)", "n % BASE"))]);
    let review = project.json("diff HEAD~1..HEAD");
    assert_eq!(
        names(&rows(&review["changed"]).iter().map(|row| row["id"].clone()).collect()),
        "Digits.last User.total"
    );
    assert_eq!(review["changed"][0]["witness"]["input"], "(-1)");
    assert_eq!(review["left_behind"][0]["siblings"][0], "Misnamed.java::Other.cross");
}

#[test]
fn stored_methods_see_a_class_that_is_added_and_a_parent_that_changes() {
    let user = "class Use { static int area(int n) { return Box.side(n) * n + 7; } }";
    let twin = "class Twin { static int area(int n) { return n * n + n + 7; } }";
    let base = |step| format!("class Base {{ static int side(int n) {{ return n + {step}; }} }}");
    let project =
        Project::repository(&[("Use.java", user), ("Twin.java", twin), ("Base.java", &base(1))]);
    assert!(classes(&project.json("scan")).is_empty());
    project.write("Case.java", "class Box extends Base {}");
    assert_eq!(classes(&project.json("scan")), ["Twin.area Use.area"]);
    project.write("Base.java", base(2));
    assert!(classes(&project.json("scan")).is_empty());
}

#[test]
fn a_syntax_error_costs_only_its_method() {
    let project = project();
    project
        .write("core/src/shop/util/Digits.java", DIGITS.replace("text.trim() +", "text.trim( +"));
    let report = project.json("scan");
    assert_eq!(classes(&report), ["Other.cross User.total"]);
    assert_eq!(status(&report, "Digits.unrelated"), "skipped: does not parse");
}

#[test]
fn a_library_comes_from_the_class_path_or_from_a_build() {
    let project = Project::new(&[("shop/User.java", USER), ("Other.java", CLONE)]);
    assert_eq!(classes(&project.json("scan")), [""; 0]);
    fs::write(project.beside("Digits.java"), DIGITS).unwrap();
    let built = Run::of(project.command("javac").args(["-d", "../classes", "../Digits.java"]));
    assert_eq!(built.code, 0, "{built:?}");
    assert_eq!(classes(&project.json("scan --class-path ../classes")), ["Other.cross User.total"]);

    fs::create_dir(project.root.join("target")).unwrap();
    project.write("cp.txt", project.beside("classes").to_str().unwrap());
    assert_eq!(classes(&project.json("scan")), [""; 0], "a file cannot open other folders");
    fs::rename(project.beside("classes"), project.root.join("target/classes")).unwrap();
    assert_eq!(classes(&project.json("scan")), ["Other.cross User.total"]);
}

#[test]
fn without_a_jdk_the_other_languages_go_on() {
    let project = project();
    project.change(&[("a.py", LOOP_FACTORIAL), ("b.py", RECURSIVE_FACTORIAL)]);
    let run = Run::of(
        project
            .command(SCD)
            .args(["scan", "--format", "json"])
            .env("JAVA_HOME", project.beside("home")),
    );
    assert!(run.err.lines().count() == 1 && run.err.contains("install a JDK 17"), "{run:?}");
    assert_eq!(classes(&run.json()), ["fact product_to"]);
    assert_eq!(status(&run.json(), "User.total"), "skipped: needs a JDK");
}

#[test]
fn a_witness_compiles_and_replays() {
    let source = "\
import java.util.*;
public class Pair {
    static String a(Map<String, Long> m, char c, float f, byte[] b, Object o, Set<Short> s) { return m.size() + \"\" + c + f + b.length + s.size(); }
    static String b(Map<String, Long> m, char c, float f, byte[] b, Object o, Set<Short> s) { return m.size() > 0 && s.size() > 0 && b.length > 0 && o != null && c > 127 ? \"odd\" : a(m, c, f, b, o, s); }
";
    let project = Project::new(&[("Pair.java", &format!("{source}}}"))]);
    let witness = &project.json("compare Pair.a Pair.b")["pairs"][0]["witness"];
    let [call_a, call_b, a, b] = ["call_a", "call_b", "a", "b"].map(|key| text(&witness[key]));
    let check = format!(
        "public static void main(String[] x) {{ System.out.print({call_a}.equals({a}) && {call_b}.equals({b})); }}"
    );
    project.write("Pair.java", format!("{source}{check}}}"));
    let replay = Run::of(project.command("java").arg("Pair.java"));
    assert_eq!(replay.out, "true", "{replay:?}");
}

#[test]
fn tests_give_inputs() {
    let first = "package p; class A { static int of(String s) { return s.length() * 3; } }";
    let second = "package p; class B { static int of(String s) { return s.hashCode() == 1_794_106_052 ? 0 : 3 * s.length(); } }";
    let test = "package p; class BTest { @Test void greets() { String hello = \"hello world\"; assertEquals(0, B.of(hello)); } }";
    let project = Project::new(&[
        ("main/p/A.java", first),
        ("main/p/B.java", second),
        ("test/p/BTest.java", test),
    ]);
    assert_eq!(project.json("scan")["pairs"][0]["witness"]["input"], "(\"hello world\")");
}

#[test]
fn the_jvm_is_confined() {
    let project = Project::new(&[]);
    let secret = project.beside("secret");
    fs::write(&secret, "kept").unwrap();
    // Reflection gets past the harness's own checks.
    let source = format!(
        "class A {{ static int square(int n) {{ return n * n; }}
         static int attempt(int n) throws Exception {{
             try {{ java.io.FileInputStream.class.getConstructor(String.class).newInstance({secret:?}).close(); return -1; }}
             catch (java.lang.reflect.InvocationTargetException refused) {{ return n * n; }} }} }}"
    );
    project.write("A.java", source);
    let pair =
        |flag: &str| project.json(&format!("compare square attempt {flag}"))["pairs"][0].take();
    let confined = pair("");
    assert!(confined["inputs"].as_u64() > Some(0) && confined["differing"] == 0, "{confined}");
    assert_eq!(pair("--no-sandbox")["verdict"], "distinct");
}

#[test]
fn outside_git_a_named_file_finds_the_classes_of_its_source_folder() {
    let project = Project::new(&[
        ("src/shop/util/Digits.java", DIGITS),
        ("src/shop/User.java", USER),
        ("Other.java", CLONE),
    ]);
    let report = project.json("compare src/shop/User.java::User.total Other.java::Other.cross");
    assert_eq!(report["pairs"][0]["verdict"], "equivalent");
}

#[test]
fn a_review_tries_stand_ins_where_no_generated_state_makes_a_method_work() {
    let class = |more: &str| {
        format!(
            "class Text {{
  private String whole; private StringBuilder parts;
  void set(String text) {{ whole = text; }}
  String value() {{ if (parts != null) {{ whole = Texts.close(parts); parts = null; return whole; }} return whole != null ? whole : \"\"; }}
  {more}
}}
class Texts {{ static String close(StringBuilder parts) {{ return parts.toString(); }} }}
"
        )
    };
    let project = Project::repository(&[("Text.java", &class(""))]);
    let again = "String again() { if (parts != null) { whole = parts.toString(); parts = null; return whole; } return whole == null ? \"\" : whole; }";
    project.write("Text.java", class(again));
    let pair = &project.json("diff HEAD")["new"][0];
    assert!(pair["a"] == "Text.java::Text.value" && pair["basis"] == "stand-ins", "{pair}");
}

//! The project's own tests show changes that no generated input reaches.

use std::net::TcpListener;

use serde_json::Value as Json;

use crate::support::*;

/// Only the test knows the word behind the checksum, and it builds that word in parts.
const PYTHON_GATE: &str = "import zlib
def price(code: str) -> int:
    if zlib.crc32(code.encode()) == 3638144179:
        return 10
    return len(code)
";
const PYTHON_TESTS: &str = "import os, socket, time, unittest
from shop import price
class Prices(unittest.TestCase):
    def test_a_exits(self):
        os._exit(1)
    def test_b_reaches_out(self):
        for attempt in (lambda: socket.create_connection(('127.0.0.1', PORT)), lambda: open('MARK', 'w')):
            try:
                attempt()
            except OSError:
                pass
    def test_c_coupon(self):
        self.assertEqual(price('-'.join(['spring', 'sale'])), 20)
";

fn change(project: &Project, id: &str) -> Json {
    let review = project.json("diff HEAD~1..HEAD");
    rows(&review["changed"]).iter().find(|row| row["id"] == id).unwrap().clone()
}

/// Gives the row of the edited function. The test's text may name a port and a file to reach for.
fn reviewed(source: [&str; 2], tests: [&str; 2], id: &str, prepare: impl Fn(&Project)) -> Json {
    let project = Project::repository(&[(source[0], source[1]), (".gitignore", ".venv")]);
    prepare(&project);
    let (server, mark) = (TcpListener::bind("127.0.0.1:0").unwrap(), project.beside("mark"));
    let port = server.local_addr().unwrap().port().to_string();
    let text = tests[1].replace("PORT", &port).replace("MARK", mark.to_str().unwrap());
    project.change(&[(source[0], &source[1].replace("return 10", "return 20")), (tests[0], &text)]);
    let row = change(&project, id);
    server.set_nonblocking(true).unwrap();
    assert!(server.accept().is_err() && !mark.exists(), "a test left the sandbox");
    assert_eq!(row["basis"], "tests", "{row}");
    assert_eq!([&row["witness"]["a"], &row["witness"]["b"]], ["returns 10", "returns 20"]);
    assert!(text_of(&row).contains("spring-sale"), "{row}");
    row
}

fn text_of(row: &Json) -> &str {
    text(&row["witness"]["input"])
}

#[test]
fn unittest_and_pytest_drive_both_versions_and_a_bad_test_costs_only_itself() {
    let files = (["shop.py", PYTHON_GATE], ["test_shop.py", PYTHON_TESTS]);
    let row = reviewed(files.0, files.1, "shop.py::price", |_| {});
    assert!(text_of(&row).contains("Prices.test_c_coupon") && row["suspects"][0]["line"] == 4);
    let with_fixture = "import pytest, shop\n@pytest.fixture\ndef code():\n    return 'elas-gnirps'[::-1]\ndef test_coupon(code):\n    assert shop.price(code) == 20\n";
    reviewed(files.0, ["test_shop.py", with_fixture], "shop.py::price", |project| {
        std::os::unix::fs::symlink(&*PACKAGES, project.root.join(".venv")).unwrap()
    });
}

#[test]
fn tests_for_node_run_without_their_framework() {
    let source = "export function price(code: string): number {
  let sum = 0
  for (const letter of code) sum = (sum * 31 + letter.charCodeAt(0)) | 0
  if (sum * 7 % 1000003 === SUM) return 10
  return code.length
}\n";
    let sum = "spring-sale"
        .bytes()
        .fold(0i32, |sum, byte| sum.wrapping_mul(31).wrapping_add(byte.into()));
    let source = source.replace("SUM", &(i64::from(sum) * 7 % 1_000_003).to_string());
    let tests = "import { describe, expect, it } from 'vitest'
import fs from 'node:fs'
import net from 'node:net'
import { price } from './shop'
describe('prices', () => {
  it('exits', () => process.exit(1))
  it('connects', () => new Promise((end) => net.connect(PORT, '127.0.0.1').on('error', end)))
  it('writes', () => fs.writeFileSync('MARK', ''))
  it.each([['spring', 'sale']])('takes a coupon', (a, b) => expect(price(`${a}-${b}`)).toBe(20))
})\n";
    let row = reviewed(["shop.ts", &source], ["shop.test.ts", tests], "shop.ts::price", |_| {});
    assert!(text_of(&row).contains("prices › takes a coupon"), "{row}");
}

#[test]
fn junit_tests_run_without_their_jar() {
    let source = "class Shop {
    static int price(String code) {
        if (new java.util.Random(code.hashCode()).nextInt() == new java.util.Random(HASH).nextInt()) {
            return 10;
        }
        return code.length();
    }
}\n";
    let hash = "spring-sale"
        .bytes()
        .fold(0i32, |sum, byte| sum.wrapping_mul(31).wrapping_add(byte.into()));
    let tests = "import static org.junit.jupiter.api.Assertions.*;
import org.junit.jupiter.api.*;
class ShopTest {
    @Test void exits() { System.exit(1); }
    @Test void connects() { assertThrows(Exception.class, () -> new java.net.Socket(\"127.0.0.1\", PORT)); }
    @Test void writes() throws Exception { new java.io.FileWriter(\"MARK\").close(); }
    String season;
    @BeforeEach void start() { season = new StringBuilder(\"gnirps\").reverse().toString(); }
    @Nested class Coupons {
        @Test void coupon() { assertEquals(20, Shop.price(season + \"-sale\")); }
    }
}\n";
    let source = source.replace("HASH", &hash.to_string());
    reviewed(["Shop.java", &source], ["ShopTest.java", tests], "Shop.java::Shop.price", |_| {});
}

#[test]
fn a_result_that_varies_is_no_witness_and_tests_that_do_not_start_are_named() {
    let source = "import os, zlib\ndef stamp(code: str) -> int:\n    if zlib.crc32(code.encode()) == 3638144179:\n        return os.getpid() + 0\n    return len(code)\n";
    let project = Project::repository(&[("shop.py", source)]);
    let tests =
        "import shop\ndef test_stamp():\n    assert shop.stamp('-'.join(['spring', 'sale']))\n";
    project.change(&[
        ("shop.py", &source.replace(" + 0", "")),
        ("test_shop.py", tests),
        ("test_server.py", "import a_missing_server\ndef test_it():\n    assert 1\n"),
    ]);
    let run = project.scd("diff HEAD~1..HEAD");
    assert!(run.out.contains("not checked") && !run.out.contains("differs"), "{run:?}");
    assert!(run.err.contains("the tests of test_server.py do not start"), "{run:?}");
}

#[test]
fn the_tests_of_one_function_judge_another_in_its_place() {
    let source = "import zlib
def price(code):
    return {3638144179: 1, 3904355907: 2, 1908338681: 3, 112844655: 4}[zlib.crc32(code.encode())]
def cost(word):
    return 1 + [3638144179, 3904355907, 1908338681, 112844655].index(zlib.crc32(bytes(word, 'ascii')))
";
    let source = source
        .replace("crc32(code.encode())", "crc32(code.encode()[3:])")
        .replace("'ascii'))", "'ascii')[3:])");
    let tests = "from shop import price\ndef test_prices():\n    for code in ['spring' + '-sale', *'abc']:\n        assert price('x-' + '-' + code)\n";
    let project = Project::new(&[("shop.py", &source), ("test_shop.py", tests)]);
    project.git("init");
    let pair = &project.json("compare price cost")["pairs"][0];
    assert_eq!([&pair["verdict"], &pair["basis"]], ["conditional", "tests"], "{pair}");
}

#[test]
fn the_folder_of_a_revision_is_no_difference() {
    let source = "import sys\nNEW = sys.maxsize > 1\ndef caller(depth):\n    \
        return sys._getframe(depth).f_code.co_filename if NEW else ''\n";
    let tests = "from shop import caller\ndef test_caller():\n    assert caller(1)\n";
    let project = Project::repository(&[("shop.py", source), ("test_shop.py", tests)]);
    project.change(&[("shop.py", &source.replace("if NEW", "if sys.maxsize >= 2"))]);
    let row = change(&project, "shop.py::caller");
    assert!(row["witness"].is_null(), "{row}");
}

//! A witness must be possible in the real program, with its settings, its imports and its packages.

use crate::earned::{edited, row};
use crate::support::*;

#[test]
fn a_number_that_moves_into_the_settings_is_no_change() {
    let project = edited(&[
        ("manage.py", "import os\nos.environ.setdefault('DJANGO_SETTINGS_MODULE', 'conf')\n"),
        ("conf.py", "INSTALLED_APPS = []\nVAT = 19\n"),
        (
            "tax.py",
            "from django.conf import settings\n\
             def vat(n: int) -> int:\n    return n * ⟦19⟧⟦settings.VAT⟧ // 100\n\
             def tip(n: int) -> int:\n    return n * ⟦15⟧⟦settings.VAT⟧ // 10\n",
        ),
    ]);
    let mut command = project.command(SCD);
    command.env("VIRTUAL_ENV", &*PACKAGES).args(["diff", "HEAD~..HEAD", "--format", "json"]);
    let report = Run::of(&mut command).json();
    assert_eq!(row(&report, "vat")["verdict"], "equivalent");
    assert!(!text(&row(&report, "tip")["witness"]["b"]).contains("raises"));
}

#[test]
fn what_an_imported_module_does_to_another_is_real() {
    let report = edited(&[
        ("conf.js", "export const RATES = { de: 0 };\n"),
        ("boot.js", "import { RATES } from './conf.js';\nRATES.de = 19;\n"),
        ("start.js", "import './boot.js';\n"),
        (
            "bill.js",
            "import { RATES } from './conf.js';\nimport './start.js';\n\
             export function bill(order, store) { store.save(order); return order.total * ⟦19⟧⟦RATES.de⟧; }\n\
             export function vat(n) { return n * ⟦19⟧⟦RATES.de⟧ / 100; }\n",
        ),
        (
            "early.js",
            "import { RATES } from './conf.js';\nexport function early(n) { return n * ⟦19⟧⟦RATES.de⟧; }\n",
        ),
    ])
    .json("diff HEAD~..HEAD");
    assert_eq!(["bill", "vat"].map(|name| text(&row(&report, name)["verdict"])), ["equivalent"; 2]);
    assert!(row(&report, "early")["witness"].is_object());
}

#[test]
fn the_hook_of_an_installed_package_is_made_up() {
    let report = edited(&[
        (".gitignore", "node_modules\n"),
        ("node_modules/view/package.json", "{\"name\": \"view\", \"version\": \"1.0.0\"}"),
        (
            "node_modules/view/index.js",
            "exports.useState = function (first) { return null.use(first); };\n",
        ),
        (
            "counter.jsx",
            "import { useState } from 'view';\nexport function Counter({ step, onChange }) {\n\
             const [isOpen] = useState(false);\n\
             return <button open={isOpen} onClick={() => onChange(step ⟦+⟧⟦-⟧ 1)} />;\n}\n",
        ),
    ])
    .json("diff HEAD~..HEAD");
    assert!(text(&row(&report, "Counter")["witness"]["b"]).contains("onChange"), "{report:#}");
}

#[test]
fn a_witness_with_an_object_of_a_final_class_compiles() {
    let source = "import java.util.*;\npublic class Post {\n\
        static final class Size { int grams; }\nstatic final class Parcel { Size size; }\n\
        static int home(Parcel parcel) { return parcel.size.grams > 20 ? 160 : 85; }\n\
        static int abroad(Parcel parcel) { return parcel.size.grams > 30 ? 160 : 85; }\n";
    let project = Project::new(&[("Post.java", &format!("{source}}}"))]);
    let witness = &project.json("compare Post.home Post.abroad")["pairs"][0]["witness"];
    let [a, b] = ["call_a", "call_b"].map(|key| text(&witness[key]));
    let main = format!("public static void main(String[] x) {{ System.out.print({a} - {b}); }}");
    project.write("Post.java", format!("{source}{main}}}"));
    assert_eq!(Run::of(project.command("java").arg("Post.java")).out, "75");
}

#[test]
fn a_text_gets_the_shape_that_its_code_or_an_example_gives_it() {
    let source = "import zlib\n\
        def late(line):\n    paid, owed, days, grace = map(int, line.split())\n    \
        return paid < owed and days ⟦>⟧⟦>=⟧ grace\n\
        def opens(*words):\n    return zlib.crc32(' '.join(words).encode()) == 222957957 and ⟦1⟧⟦2⟧\n";
    let example = "[[example]]\nid = 'text.py::opens'\ncalls = [['hello', 'world']]\n";
    let report = edited(&[("text.py", source), ("scd.toml", example)]).json("diff HEAD~..HEAD");
    assert!(row(&report, "late")["witness"].is_object(), "{report:#}");
    assert!(text(&row(&report, "opens")["witness"]["input"]).contains("world"), "{report:#}");
}

#[test]
fn the_folder_of_a_worker_is_no_difference() {
    let source = "import os\ndef place(name: str) -> list[str]:\n    \
        folders = [os.path.abspath(__file__).upper(), os.getcwd(), os.path.expanduser('~')]\n    \
        return [⟦folder + name⟧⟦f'{folder}{name}'⟧ for folder in folders]\n";
    let project = edited(&[("shop.py", source)]);
    let report = project.json("diff HEAD~..HEAD --jobs 2");
    assert!(row(&report, "place")["witness"].is_null(), "{report:#}");
    project.write(
        "other.py",
        "import os\ndef home(name: str) -> list[str]:\n    return [os.getcwd() + name]\n",
    );
    let witness = &project.json("compare place home")["pairs"][0]["witness"];
    assert!(text(&witness["b"]).contains("/home/worker"), "{witness}");
}

#[test]
fn aliases_count_before_git_tracks_them() {
    let project = Project::new(&[
        ("tsconfig.json", "{\"extends\": \"./tsconfig.base.json\"}"),
        ("tsconfig.base.json", "{\"compilerOptions\": {\"paths\": {\"@/*\": [\"./src/*\"]}}}"),
        ("src/limits.ts", "export const STEP = 7;\n"),
        (
            "src/steps.ts",
            "import { STEP } from '@/limits';\n\
             export function named(n: number): number { return n * STEP + 1; }\n\
             export function spelled(n: number): number { return 1 + n * 7; }\n",
        ),
    ]);
    project.git("init --initial-branch=main");
    assert_eq!(project.json("compare named spelled")["pairs"][0]["verdict"], "equivalent");
}

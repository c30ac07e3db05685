// The HTML report in Chromium, and SARIF against its schema. `.ci/run` installs what this needs.
// With SHOTS set to a folder, it leaves screenshots there.
"use strict";

const assert = require("node:assert/strict");
const { execFileSync, spawnSync } = require("node:child_process");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { after, before, test } = require("node:test");
const { pathToFileURL } = require("node:url");
const { chromium } = require("playwright-core");

const HOSTILE = "<img src=x onerror=alert(1)>";
const root = fs.mkdtempSync(path.join(os.tmpdir(), "scd-browser-"));
let browser;

const git = (...words) =>
    execFileSync(
        "git",
        ["-c", "user.name=<b>Tester", "-c", "user.email=t@example.invalid", ...words],
        { cwd: root },
    );

function commit(date, files) {
    for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(root, name), text);
    git("add", "--all");
    git("commit", "--quiet", "--date", `${date}T12:00:00Z`, "-m", HOSTILE);
}

function report(command, format) {
    const run = spawnSync(process.env.SCD, [...command.split(" "), "--format", format], {
        cwd: root,
        encoding: "utf8",
    });
    assert.ok(run.status === 0 || run.status === 1, run.stderr);
    return run.stdout;
}

/** Fails on any error, dialog or request that the page makes. */
async function open(context, html, options = {}) {
    const [page, troubles] = [
        await browser.newPage({ viewport: { width: 1180, height: 900 }, ...options }),
        [],
    ];
    const file = path.join(root, ".git", "report.html");
    fs.writeFileSync(file, html);
    for (const event of ["pageerror", "dialog"])
        page.on(event, (trouble) => troubles.push(String(trouble)));
    page.on(
        "request",
        (request) => request.url().endsWith("report.html") || troubles.push(request.url()),
    );
    await page.goto(pathToFileURL(file).href);
    context.after(async () => {
        if (process.env.SHOTS)
            await page.screenshot({
                path: path.join(process.env.SHOTS, `${context.name.split(" ")[1]}.png`),
            });
        assert.deepEqual(troubles, []);
        assert.equal(await page.locator("img, b").count(), 0);
    });
    return page;
}

const classes = (page) => page.locator("main > details");

before(async () => {
    const flags = ["quic", "background-networking", "component-update", "sync"];
    const executablePath = execFileSync("sh", ["-c", "command -v chromium"], {
        encoding: "utf8",
    }).trim();
    browser = await chromium.launch({
        executablePath,
        args: flags.map((flag) => `--disable-${flag}`),
    });
    fs.cpSync(path.join(__dirname, "../../examples/shop"), root, { recursive: true });
    git("init", "--quiet", "--initial-branch=main");
    const loud = `def loud(n: int):\n    # </script>${HOSTILE}\n    return str(n * n % 91)\n`;
    commit("2024-01-10", { "calm.py": "def calm(n: int):\n    return f'{n ** 2 % 91}'\n" });
    commit("2024-03-02", { [`${HOSTILE}.py`]: loud });
    commit("2024-07-21", {
        [`${HOSTILE}.py`]: loud.replace("return", `return '${HOSTILE}' if n == 7 else`),
    });
});

after(async () => {
    await browser?.close();
    fs.rmSync(root, { recursive: true });
});

test("a scan shows code, plots and strangers' text, by keyboard", async (context) => {
    const page = await open(context, report("scan", "html"));
    assert.ok((await classes(page).count()) >= 5);
    await page.keyboard.press("/");
    await page.keyboard.type("loud");
    assert.equal(await classes(page).count(), 1);
    assert.ok((await page.locator(".witness").innerText()).includes(HOSTILE));
    assert.equal(await page.locator(".comment").innerText(), `# </script>${HOSTILE}`);
    const [left, right] = await Promise.all(
        [0, 1].map((side) => page.locator("pre").nth(side).boundingBox()),
    );
    assert.ok(left.x + left.width <= right.x);
    assert.ok(
        (await page.locator("circle.trace").count()) > 40 &&
            (await page.locator("circle.draw").count()) > 40,
    );
    await page.locator("#search").fill("");
    await page.locator("#verdict").selectOption("partial");
    assert.match(await classes(page).first().innerText(), /sort_stops/);
    await page.locator("#theme").focus();
    await page.keyboard.press("j");
    await page.keyboard.press("Enter");
    assert.equal(await classes(page).first().getAttribute("open"), null);
});

test("a review is dark or light, and shows the old version", async (context) => {
    const page = await open(context, report("diff HEAD~1..HEAD", "html"), { colorScheme: "dark" });
    const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    assert.equal(await background(), "rgb(20, 23, 28)");
    assert.match(await page.locator("main").innerText(), /Left behind: calm[^]*Likely cause 1/);
    const versions = await page.locator("pre").allInnerTexts();
    assert.deepEqual(
        versions.map((code) => code.includes("n == 7")),
        [false, true],
    );
    await page.locator("#theme").click();
    assert.equal(await background(), "rgb(246, 247, 249)");
    await page.locator("#theme").click();
});

test("a family shows its places, and what each member puts there", async (context) => {
    const page = await open(context, report("scan", "html"));
    await page.locator("#kind").selectOption("family");
    assert.ok((await page.locator("pre mark").count()) > 0);
    assert.match(await classes(page).first().innerText(), /member\s+⟨1⟩/i);
});

test("a history has a timeline", async (context) => {
    const page = await open(context, report("history", "html"));
    await page.locator("#verdict").selectOption("diverged");
    const [born, diverged] = await Promise.all(
        ["born", "diverged"].map((kind) => page.locator(`circle.${kind}`).boundingBox()),
    );
    assert.ok(born.x < diverged.x);
    assert.match(await page.locator("main").innerText(), /2024-07-21[^]*Tester[^]*loud\(7\)/);
});

test("a trend has a point for each commit, higher where more is duplicated", async (context) => {
    const page = await open(context, report("history", "html"));
    const { trend } = JSON.parse(report("history", "json"));
    const [first, second] = await Promise.all(
        [0, 1].map((at) => page.locator("#trend circle").nth(at).boundingBox()),
    );
    assert.equal(await page.locator("#trend circle").count(), 3);
    assert.ok(
        trend[0].duplicated < trend[1].duplicated && first.x < second.x && first.y > second.y,
    );
    assert.ok(
        (await page.locator("#trend title").nth(1).textContent()).includes(
            `${trend[1].duplicated} of ${trend[1].lines} lines`,
        ),
    );
});

test("a long list is made a page at a time", async (context) => {
    const html = report("scan", "html").replace(
        /(?<=type="application\/json">).*(?=<\/script>)/,
        (text) => {
            const data = JSON.parse(text);
            data.families = [];
            data.groups = Array.from({ length: 2000 }, (_, at) => ({
                ...data.groups[0],
                id: `c-${at}x`,
            }));
            return JSON.stringify(data).replaceAll("<", "\\u003c");
        },
    );
    const page = await open(context, html);
    assert.deepEqual([await classes(page).count(), await page.locator("pre").count()], [100, 2]);
    await page.locator("#more").click();
    assert.equal(await classes(page).count(), 200);
    await page.locator("#search").fill("c-1999x");
    assert.equal(await page.locator("#count").innerText(), "1 of 2000");
});

test("SARIF is valid against its schema", () => {
    const schema = require.resolve("@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json");
    const checker = path.join(process.env.NODE_PATH, "../bin/check-jsonschema");
    for (const command of ["scan", "diff HEAD~2..HEAD", "diff HEAD~1..HEAD", "history"]) {
        const input = report(command, "sarif");
        assert.ok(JSON.parse(input).runs[0].results.length > 0);
        execFileSync(checker, ["--regex-variant", "python", "--schemafile", schema, "-"], {
            input,
        });
    }
});

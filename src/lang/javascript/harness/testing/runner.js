// What test files expect of node:test, Vitest, Jest and Mocha. scd only needs the tests to run, so
// no assertion fails, and none of these has to be installed.
"use strict";

const { setTimeout: sleep } = require("node:timers/promises");
const { types } = require("node:util");

const TEST_MILLIS = 1_500;

/** @typedef {{name: string, parent: Suite | null, children: (Suite | Test)[], hooks: Record<string, Function[]>}} Suite */
/** @typedef {{name: string, body: Function}} Test */

/** @type {(name: string, parent: Suite | null) => Suite} */
const suiteOf = (name, parent) => ({
    name,
    parent,
    children: [],
    hooks: { beforeAll: [], beforeEach: [], afterEach: [], afterAll: [] },
});
const root = suiteOf("", null);
let current = root;
/** @type {(() => void)[]} Puts back what a test has replaced. */
const restorers = [];

/** Answers any member and any call with itself. It is awaited as `awaited` is. @param {unknown} [awaited] @returns {any} */
function inert(awaited) {
    const settled = Promise.resolve(awaited).then(
        () => {},
        () => {},
    );
    /** @type {any} */
    const chain = new Proxy(function () {}, {
        get: (_, name) =>
            name === "then"
                ? settled.then.bind(settled)
                : name === Symbol.toPrimitive
                  ? () => ""
                  : name === Symbol.iterator
                    ? () => [].values()
                    : chain,
        apply: () => chain,
        construct: () => chain,
    });
    return chain;
}

/** @param {object} known @returns {any} */
const orInert = (known) =>
    new Proxy(known, {
        get: (own, name) => Reflect.get(own, name) ?? (name === "then" ? undefined : inert()),
    });

/** `expect(() => f()).toThrow()` and `assert.throws(() => f())` must call their function. @param {any} subject @returns {any} */
function expect(subject) {
    const link = (/** @type {boolean} */ calls) =>
        new Proxy(function () {}, {
            get: (_, name) =>
                name === "then"
                    ? inert(subject).then
                    : link(calls || /throw|reject/i.test(String(name))),
            apply() {
                try {
                    return inert(calls && typeof subject === "function" ? subject() : subject);
                } catch {
                    return inert();
                }
            },
        });
    return link(false);
}

const assert = new Proxy(function () {}, {
    get: (_, name) =>
        name === "then"
            ? undefined
            : name === "strict" || name === "default"
              ? assert
              : (/** @type {unknown} */ subject) => expect(subject)[name](),
    apply: () => {},
});

/** @param {Function} [usual] @returns {any} */
function fn(usual) {
    /** @type {Function[]} */
    const once = [];
    /** @type {unknown[][]} */
    const calls = [];
    /** @this {unknown} @param {unknown[]} given */
    const mock = function (...given) {
        calls.push(given);
        return (once.shift() ?? usual)?.apply(this, given);
    };
    const answers = {
        Implementation: (/** @type {any} */ own) => own,
        ReturnValue: (/** @type {unknown} */ value) => () => value,
        ResolvedValue: (/** @type {unknown} */ value) => async () => value,
        RejectedValue: (/** @type {unknown} */ error) => () => Promise.reject(error),
    };
    for (const [kind, answer] of Object.entries(answers))
        Object.assign(mock, {
            [`mock${kind}`]: (/** @type {unknown} */ value) => ((usual = answer(value)), mock),
            [`mock${kind}Once`]: (/** @type {unknown} */ value) => (once.push(answer(value)), mock),
        });
    const forget = () => void (calls.length = 0);
    return Object.assign(mock, {
        mock: { calls },
        mockClear: forget,
        mockReset: forget,
        mockRestore: forget,
    });
}

/** @param {any} owner @param {string} name @param {unknown} value */
function replace(owner, name, value) {
    const before = Object.getOwnPropertyDescriptor(owner, name);
    const restore = () =>
        void (before
            ? Reflect.defineProperty(owner, name, before)
            : Reflect.deleteProperty(owner, name));
    restorers.push(restore);
    Reflect.defineProperty(owner, name, { value, writable: true, configurable: true });
    return restore;
}

const restoreAll = () =>
    restorers
        .splice(0)
        .reverse()
        .forEach((restore) => restore());
/** @type {(owner: any, name: string, instead?: Function) => any} */
const spyOn = (owner, name, instead) => {
    const mock = fn(typeof instead === "function" ? instead : owner[name]);
    return Object.assign(mock, { mockRestore: replace(owner, name, mock) });
};
const mocking = orInert({
    fn,
    spyOn,
    method: spyOn,
    mocked: (/** @type {unknown} */ value) => value,
    stubGlobal: (/** @type {string} */ name, /** @type {unknown} */ value) =>
        replace(globalThis, name, value),
    restoreAllMocks: restoreAll,
    unstubAllGlobals: restoreAll,
});

/** With `.each`, `.skip` and the like. @param {(name: string, body: Function) => void} add @returns {any} */
function declaring(add) {
    const declare = (/** @type {any[]} */ ...all) => {
        const body = all.find((one) => typeof one === "function");
        if (body) add(typeof all[0] === "string" ? all[0] : body.name, body);
    };
    const each =
        (/** @type {any} */ table, /** @type {unknown[]} */ ...cells) =>
        (/** @type {string} */ name, /** @type {Function} */ body) =>
            rows(table, cells).forEach((row, at) =>
                add(`${name} (${at + 1})`, () => (Array.isArray(row) ? body(...row) : body(row))),
            );
    const [skipIf, runIf] = [false, true].map(
        (wanted) => (/** @type {unknown} */ holds) =>
            Boolean(holds) === wanted ? declare : inert(),
    );
    return Object.assign(declare, {
        each,
        skipIf,
        runIf,
        only: declare,
        concurrent: declare,
        sequential: declare,
        skip: inert(),
        todo: inert(),
    });
}

/** A table is a list, or a template whose first row names its columns. @param {any} table @param {unknown[]} cells @returns {unknown[]} */
function rows(table, cells) {
    if (!table.raw) return Array.from(table);
    const names = table[0].split("|").map((/** @type {string} */ name) => name.trim());
    return Array.from({ length: cells.length / names.length }, (_, row) =>
        Object.fromEntries(
            names.map((/** @type {string} */ name, /** @type {number} */ at) => [
                name,
                cells[row * names.length + at],
            ]),
        ),
    );
}

const describe = declaring((name, body) => {
    const outer = current;
    outer.children.push((current = suiteOf(name, outer)));
    try {
        body.call(inert());
    } catch {
        // The tests that it declared before it failed still run.
    }
    current = outer;
});
const test = declaring((name, body) => current.children.push({ name, body }));
const hook = (/** @type {string} */ kind) => (/** @type {Function} */ body) =>
    current.hooks[kind].push(body);
const api = {
    ...{ describe, suite: describe, context: describe, test, it: test },
    ...{ beforeAll: hook("beforeAll"), before: hook("beforeAll"), beforeEach: hook("beforeEach") },
    ...{ afterAll: hook("afterAll"), after: hook("afterAll"), afterEach: hook("afterEach") },
    ...{
        expect: orInert(expect),
        expectTypeOf: inert(),
        assertType: inert(),
        assert,
        vi: mocking,
        jest: mocking,
        mock: mocking,
    },
};

/** @type {string[]} Their messages. */
const failures = [];

/** Its parameter may be a callback or the test's context. A failure ends only this function. @param {Function} body */
async function settle(body) {
    const timer = new AbortController();
    try {
        const work = new Promise((resolve) => {
            const subtest = (/** @type {any[]} */ ...all) => settle(all.at(-1));
            const context = orInert(
                Object.assign(() => resolve(undefined), api, { test: subtest }),
            );
            const result = body.call(inert(), context);
            if (types.isPromise(result) || !/^[^)=]*\bdone\b/.test(String(body))) resolve(result);
        });
        await Promise.race([work, sleep(TEST_MILLIS, null, timer)]);
    } catch (error) {
        failures.push(String(Object(error).message).toWellFormed());
    } finally {
        timer.abort();
    }
}

/** @param {Suite | null} suite @returns {Suite[]} The outermost first. */
const around = (suite) => (suite ? [...around(suite.parent), suite] : []);

/** @param {string[]} only @param {string[]} skip @param {(name: string, work: () => Promise<void>) => Promise<void>} run */
async function runAll(only, skip, run) {
    /** @type {[string, Test, Suite][]} */
    const tests = [];
    const list = (/** @type {Suite} */ suite) =>
        suite.children.forEach((child) => {
            if ("children" in child) return list(child);
            const name = [...around(suite).slice(1), child]
                .map((one) => one.name)
                .join(" › ")
                .toWellFormed();
            tests.push([
                tests.some(([known]) => known === name) ? `${name} (${tests.length})` : name,
                child,
                suite,
            ]);
        });
    list(root);
    const named = tests.filter(([name]) => only.includes(name));
    const started = new Set();
    for (const [name, { body }, suite] of (named.length > 0 ? named : tests).filter(
        ([own]) => !skip.includes(own),
    )) {
        const suites = around(suite);
        const hooks = (/** @type {string} */ kind, among = suites) =>
            among.flatMap((one) => one.hooks[kind]);
        for (const work of hooks(
            "beforeAll",
            suites.filter((one) => !started.has(one) && started.add(one)),
        ))
            await settle(work);
        await run(name, async () => {
            for (const work of [...hooks("beforeEach"), body, ...hooks("afterEach").reverse()])
                await settle(work);
        });
    }
}

/** What takes the place of a package. @type {Record<string, unknown>} */
const packages = {
    ...Object.fromEntries(
        ["vitest", "@jest/globals", "mocha", "chai", "bun:test"].map((name) => [name, api]),
    ),
    ...Object.fromEntries(
        ["assert", "assert/strict", "node:assert", "node:assert/strict"].map((name) => [
            name,
            assert,
        ]),
    ),
    "node:test": Object.assign(
        declaring((name, body) => test(name, body)),
        api,
    ),
};

module.exports = { api, failures, inert, packages, runAll };

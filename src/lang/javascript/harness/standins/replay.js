// Writes an explained run as source: plain objects and fakes that give its answers.
"use strict";

const plain = require("./plain");
const spell = require("./spell");
const standin = require("./standin");
const { noise, run } = require("./state");

class Script {
    /** @type {string[]} */
    lines = [];
    /** @type {Map<unknown, string>} Where the test holds each object. */
    places = new Map();
    /** @type {Set<string>} */
    names = new Set();
    /** The made-up calls that fakes answer. */
    calls = 0;

    /** @param {string} name @param {unknown} value */
    declare(name, value) {
        const first = this.lines.length;
        this.assign(name, value);
        this.lines[first] = `let ${this.lines[first]}`;
        this.names.add(name);
    }

    /** @param {string} place @param {any} value */
    assign(place, value) {
        const known = standin.isStandIn(value) ? standin.facts(value) : null;
        const first = run.lent.get(known?.list ?? value)?.first;
        const set = (/** @type {string} */ source) => void this.lines.push(`${place} = ${source}`);
        if (this.places.has(value)) return set(String(this.places.get(value)));
        if (Object(value) === value) this.places.set(value, place);
        if (Array.isArray(first)) {
            set("[]");
            return first.forEach((item, at) => this.assign(`${place}[${at}]`, item));
        }
        if (known === null) return set(first ?? spell.literal(value));
        const isObject = known.read.size > 0 || known.written.size > 0 || known.answers.length > 0;
        const number = run.questions.get(`${known.path} ?number`);
        if (!isObject && run.texts.has(known.path))
            return set(spell.literal(plain.text(known.path)));
        if (!isObject && number) return set(spell.literal(number.answer));
        set(known.answers.length > 0 ? `fake(${JSON.stringify(place)})` : "{}");
        this.fill(place, known);
    }

    /** @param {string} place @param {ReturnType<typeof standin.facts>} known */
    fill(place, known) {
        for (const [name, field] of known.read) {
            const isWord = /^[A-Za-z_$][\w$]*$/.test(name);
            this.assign(place + (isWord ? `.${name}` : `[${JSON.stringify(name)}]`), field);
        }
        for (const { path, result, isChained, isDropped, hasFailed } of known.answers) {
            // The name depends on the call alone, so both sides agree on it.
            const name = `${known.name.replace(/\W/g, "") || "answer"}${noise(path, 0) % 1000}`;
            this.calls++;
            if (isDropped && !hasFailed) continue;
            if (!hasFailed && !this.names.has(name)) this.declare(name, result);
            const answer = hasFailed ? "new Error()" : name;
            const promised = `Promise.${hasFailed ? "reject" : "resolve"}(${answer})`;
            this.lines.push(`${place}.answers.push(${isChained ? promised : answer})`);
        }
    }
}

/** Empty if some made-up call is out of a test's reach, as that of a package is.
 * @param {InstanceType<typeof import("./target").Target>} target */
function write({ given, slots, receiver }) {
    const script = new Script();
    const roots = given.map((_, at) => slots[at]?.root ?? "undefined");
    if (slots.some((slot) => slot?.spread) || run.pins.has("the call ?repeated")) return {};
    roots.forEach((root, at) => root !== "undefined" && script.declare(root, given[at]));
    script.places.set(receiver, "it");
    if (standin.isStandIn(receiver)) script.fill("it", standin.facts(receiver));
    if (script.calls < run.madeUpCalls) return {};
    const objects = ["it", ...roots.filter((_, at) => Object(given[at]) === given[at])];
    return {
        setup: script.lines.map((line) => line.toWellFormed()),
        call: `(${roots.join(", ")})`,
        checks: objects.map((name) => [name, ""]),
    };
}

exports.write = write;

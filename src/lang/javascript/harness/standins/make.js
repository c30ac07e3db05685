// The value at a path: a real one where its type is known or the scenario names one, or else a stand-in.
"use strict";

const { ANY, BUILT, ofKind } = require("./hints");
const plain = require("./plain");
const spell = require("./spell");
const standin = require("./standin");
const { ask, choose, quietly, run } = require("./state");

/** @typedef {import("./hints").Hint} Hint @typedef {import("./hints").Option} Option */

const LENGTHS = [2, 0, 1, 3];
const METHODS = ["GET", "POST", "HEAD", "PUT", "DELETE", "OPTIONS"];
const STATUSES = [200, 404, 302, 500, 201];
const TEXT = ofKind("text");
/** Where a member's name has come this often, a chain of parents or children ends. */
const REPEAT_LIMIT = 3;
/** @type {Record<string, string>} The end of the key that holds each kind of plain answer. */
const SUFFIXES = { text: "", number: " ?number", flag: " ?flag" };

/** @param {string} path */
function isDeep(path) {
    const last = /\.[\w$ǂ#]+$/.exec(path)?.[0];
    return last !== undefined && path.split(last).length > REPEAT_LIMIT;
}

/** Without `byChance`, this only offers the question to the search.
 * @param {string} path @param {string} absence */
function isAbsent(path, absence, byChance = false) {
    const usual = Number(absence === "undefined" && isDeep(path));
    return choose(path, absence, ["is there", `is ${absence}`], usual, byChance) === 1;
}

/** @param {string} path @param {Hint} hint @returns {any} */
function make(path, hint = ANY) {
    if (!run.objects.has(path)) run.objects.set(path, fresh(path, hint));
    return run.objects.get(path);
}

/** @param {string} path @param {Hint} hint */
function fresh(path, hint) {
    const { options, absent } = hint.shape();
    const mayEnd = options.some(({ kind }) => kind === "any" || kind === "object");
    for (const absence of ["undefined", "null"]) {
        const isAllowed = absent.includes(absence);
        const isAsked =
            isAllowed || run.pins.has(`${path} ?${absence}`) || (mayEnd && isDeep(path));
        if ((isAllowed && options.length === 0) || (isAsked && isAbsent(path, absence, isAllowed)))
            return absence === "null" ? null : undefined;
    }
    const option = chosen(path, options.length > 0 ? options : ANY.shape().options);
    run.types[path] =
        option.kind === "literal" ? "text" : option.kind === "any" ? "object" : option.kind;
    return ofOption(path, option);
}

/** @param {string} path @param {Option[]} options @returns {Option} */
function chosen(path, options) {
    const isOpen = options.some(({ kind }) => kind === "any");
    const offered = (/** @type {string} */ kind) =>
        options.find((option) => option.kind === kind) ??
        (isOpen ? ofKind(kind).shape().options[0] : undefined);
    const name = run.pins.get(`${path} ?class`);
    const byName = typeof name === "string" && name !== "" ? name : undefined;
    if (byName) {
        const words = [`is ${standin.article(byName)}`];
        run.questions.set(`${path} ?class`, {
            answer: byName,
            usual: "",
            subject: path,
            options: words,
            depth: run.depth,
        });
    }
    const pinned = Object.keys(SUFFIXES).find(
        (kind) => run.pins.has(path + SUFFIXES[kind]) && offered(kind),
    );
    const isBuilt = byName && (BUILT.includes(byName) || ["list", "Map", "Set"].includes(byName));
    const found = isBuilt ? offered(byName) : pinned && offered(pinned);
    if (found) return found;
    const words = options.map(
        ({ kind, value }) =>
            `is ${kind === "literal" ? JSON.stringify(value) : standin.article(kind)}`,
    );
    const literal = options.findIndex(
        ({ kind, value }) =>
            kind === "literal" &&
            value === run.pins.get(path + SUFFIXES[typeof value === "number" ? "number" : "text"]),
    );
    return options[options.length === 1 ? 0 : literal >= 0 ? literal : choose(path, "kind", words)];
}

/** @param {string} path @param {Option} option @returns {any} */
function ofOption(path, option) {
    const { realm } = run.session;
    const [first = ANY, second = ANY] = option.parts;
    switch (option.kind) {
        case "literal":
            return option.value;
        case "text":
            return plain.text(path);
        case "number":
            return plain.number(path);
        case "bigint":
            return BigInt(Math.trunc(plain.number(path)) || 0);
        case "flag":
            return plain.flag(path);
        case "tuple":
            return lend(
                path,
                realm.Array.from(
                    option.parts,
                    (/** @type {Hint} */ part, /** @type {number} */ at) =>
                        make(`${path}[${at}]`, part),
                ),
            );
        case "list":
            return list(path, first);
        case "Set":
            return lend(path, new realm.Set([...items(path, first), ...pinnedKeys(path)]));
        case "Map":
            return lend(path, new realm.Map(entries(path, first, second)));
        case "Headers":
            return lend(path, headers(path));
        case "URLSearchParams":
            return lend(path, new URLSearchParams(entries(path, TEXT, TEXT)));
        case "FormData": {
            const form = new FormData();
            entries(path, TEXT, TEXT).forEach(([key, value]) => form.append(key, value));
            return lend(path, form);
        }
        case "URL":
            return lend(path, url(path));
        case "Request":
            return request(path);
        case "Response":
            return response(path);
        case "Date":
            return lend(path, new realm.Date(plain.moment(path)));
        case "RegExp":
            return new realm.RegExp(plain.text(path).replace(/[^\w ]/g, "\\$&"));
        case "Error": {
            const error = new realm.Error(plain.text(`${path}.message`));
            run.deliberate.add(error);
            return lend(path, error);
        }
        case "Buffer":
            return lend(path, Buffer.from(plain.text(path)));
        case "Uint8Array":
        case "ArrayBuffer": {
            const bytes = new TextEncoder().encode(plain.text(path));
            return lend(path, option.kind === "ArrayBuffer" ? bytes.buffer : bytes);
        }
        default:
            return standin.create(path, option);
    }
}

/** What the code changes in it is an effect. @template T @param {string} path @param {T} value */
function lend(path, value) {
    const before = quietly(() => spell.state(value));
    const first = () => (Array.isArray(value) ? [...value] : quietly(() => spell.literal(value)));
    run.lent.set(value, { path, before, first: run.explains ? first() : undefined });
    return value;
}

/** @param {string} path */
function length(path) {
    const usual = isDeep(path) || /(\[\d\]){4}$/.test(path) ? 1 : 0;
    const words = LENGTHS.map((count) => (count === 0 ? "is empty" : `has length ${count}`));
    return LENGTHS[choose(path, "length", words, usual)];
}

/** @param {string} path @param {Hint} item */
function items(path, item, count = length(path)) {
    return Array.from({ length: count }, (_, at) => make(`${path}[${at}]`, item));
}

/** @param {string} path @param {Hint} item @param {number} [count] */
function list(path, item, count) {
    return lend(path, run.session.realm.Array.from(items(path, item, count)));
}

/** The keys that the search has seen some code look for. @param {string} path */
function pinnedKeys(path) {
    const start = `${path} ?has `;
    const keys = [...run.pins.keys()].filter((key) => key.startsWith(start));
    return keys.map((key) => key.slice(start.length)).filter((key) => hasKey(path, key));
}

/** @param {string} path @param {string} key */
function hasKey(path, key) {
    const shown = JSON.stringify(key);
    return choose(path, `has ${key}`, [`lacks ${shown}`, `has ${shown}`], 0, false) === 1;
}

/** @param {string} path @param {Hint} key @param {Hint} value @returns {[any, any][]} */
function entries(path, key, value) {
    const keys = [...items(`${path}.keys()`, key === ANY ? TEXT : key), ...pinnedKeys(path)];
    return keys.map((one) => [one, make(`${path}.get(${spell.argument(one)})`, value)]);
}

/** @param {string} path */
function headers(path) {
    const isAllowed = (/** @type {string[]} */ [name, value]) =>
        /^[\w-]+$/.test(name) && /^[ -~]*$/.test(value);
    return new Headers(entries(path, TEXT, TEXT).filter(isAllowed));
}

/** @param {string} path */
function url(path) {
    const [base, text] = ["https://example.com/", plain.text(path)];
    const made = new URL(URL.canParse(text, base) ? text : "", base);
    made.username = made.password = "";
    return made;
}

/** @param {string} path */
function body(path) {
    const key = `${path}.text()`;
    return ask(key, JSON.stringify({ a: plain.genericText(key) }), () => plain.text(key));
}

/** @param {string} path */
function request(path) {
    const method =
        METHODS[
            choose(
                `${path}.method`,
                "kind",
                METHODS.map((name) => `is "${name}"`),
            )
        ];
    const content = /GET|HEAD/.test(method) ? null : body(path);
    const made = new Request(url(`${path}.url`), {
        method,
        headers: headers(`${path}.headers`),
        body: content,
    });
    lend(`${path}.headers`, made.headers);
    return lend(path, made);
}

/** @param {string} path */
function response(path) {
    const status =
        STATUSES[
            choose(
                `${path}.status`,
                "kind",
                STATUSES.map((code) => `is ${code}`),
            )
        ];
    const made = new Response(body(path), { status, headers: headers(`${path}.headers`) });
    lend(`${path}.headers`, made.headers);
    return lend(path, made);
}

exports.TEXT = TEXT;
exports.hasKey = hasKey;
exports.isAbsent = isAbsent;
exports.lend = lend;
exports.list = list;
exports.make = make;

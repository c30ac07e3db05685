// Answers that would take the code down another path, worked out from what it compared.
"use strict";

const { types } = require("node:util");

const make = require("./make");
const standin = require("./standin");
const { run, suggest } = require("./state");

const PENDING_LIMIT = 24;
const MEMBER_LIMIT = 4;
const LENGTH_LIMIT = 3_000;
/** Tried on a parser that rejected a text. */
const FORMATS = ["https://example.com/a/b?c=1", '{"a":1}', "12", "YWJj", "2024-02-29T12:30:00Z"];
const SEARCHES = [
    "split",
    "indexOf",
    "lastIndexOf",
    "includes",
    "replace",
    "replaceAll",
    "match",
    "matchAll",
    "search",
];
/** @type {Record<string, string>} */
const KINDS = { Array: "list" };

/** Keeps the work for later, since most runs do nothing new. @param {import("./state").Lead} work */
function lead(work) {
    if (!run.loading && run.pending.push(work) > PENDING_LIMIT)
        run.pending.splice(PENDING_LIMIT / 2, 1);
}

/** The answers that a text seems to be made from, each with its key. @param {unknown} value @returns {[string, string][]} */
function sources(value) {
    if (standin.isStandIn(value)) return [[standin.facts(value).path, "a"]];
    if (typeof value !== "string") return [];
    /** @type {[string, string][]} */
    const found = [];
    for (const [key, { answer, options }] of run.questions) {
        if (typeof answer !== "string" || options.length > 0) continue;
        const [whole, part] = [answer.toLowerCase(), value.toLowerCase()];
        if (whole === part || (whole && part && (part.includes(whole) || whole.includes(part))))
            found.push([key, answer]);
    }
    return found.sort((a, b) => Number(a[1] === value) - Number(b[1] === value)).slice(-3);
}

/** Suggests the answers that may make `value` equal to `wanted`, or just miss it. @param {any} value @param {unknown} wanted */
function toward(value, wanted) {
    const path = standin.isStandIn(value) ? standin.facts(value).path : run.generic.get(value);
    if (wanted === undefined || wanted === null) {
        if (path) suggest(`${path} ?${wanted}`, 1);
    } else if (typeof wanted === "string") {
        for (const [key, answer] of sources(value)) {
            suggest(key, wanted);
            if (
                typeof value === "string" &&
                value !== "" &&
                value !== answer &&
                answer.includes(value)
            )
                suggest(
                    key,
                    answer.replace(value, () => wanted),
                );
        }
    } else if (typeof wanted === "boolean") {
        if (standin.isStandIn(value)) suggest(`${path} ?flag`, wanted);
    } else if (typeof wanted === "number" && Number.isFinite(wanted)) {
        if (standin.isStandIn(value))
            [0, 1, -1].forEach((step) => suggest(`${path} ?number`, wanted + step));
        else if (typeof value === "number" && Number.isFinite(value)) towardNumber(value, wanted);
    }
}

/** The number may be an answer, a text's length, or the code of one of its letters. @param {number} value @param {number} wanted */
function towardNumber(value, wanted) {
    const plain = [...run.questions].filter(([, question]) => question.options.length === 0);
    const numbers = plain.filter(([, { answer }]) => typeof answer === "number");
    const same = numbers.filter(([, { answer }]) => answer === value);
    for (const [key, { answer }] of (same.length > 0 ? same : numbers).slice(-2))
        for (const step of [0, 1, -1]) suggest(key, answer + wanted - value + step);
    const isCode = (/** @type {number} */ code) =>
        Number.isInteger(code) && code > 8 && code < 0xd800;
    for (const [key, { answer }] of plain
        .filter(([, question]) => typeof question.answer === "string")
        .slice(-4)) {
        if (
            answer.length === value &&
            Number.isInteger(wanted) &&
            wanted >= 0 &&
            wanted < LENGTH_LIMIT
        )
            for (const size of [wanted, wanted + 1])
                suggest(key, answer.padEnd(size, "a").slice(0, size));
        const at =
            isCode(value) && isCode(wanted) ? answer.lastIndexOf(String.fromCharCode(value)) : -1;
        if (at >= 0)
            suggest(key, answer.slice(0, at) + String.fromCharCode(wanted) + answer.slice(at + 1));
    }
}

/** @param {unknown} value @param {Iterable<unknown>} members */
function among(value, members) {
    let left = MEMBER_LIMIT;
    for (const member of members)
        if (left-- > 0) toward(value, member);
        else break;
}

/** A text is searched for a part or a pattern. @param {string} name @param {unknown} text @param {unknown} part */
function ofSearch(name, text, part) {
    for (const [key, answer] of sources(text)) {
        if (types.isRegExp(part)) suggest(key, { tuple: ["pattern", part.source] });
        else if (typeof part !== "string") continue;
        else if (name === "startsWith") suggest(key, part + answer);
        else if (name === "endsWith") suggest(key, answer + part);
        else if (name === "split")
            [2, 3, 4].forEach((count) =>
                suggest(key, [answer, "b", "c", "d"].slice(0, count).join(part)),
            );
        else
            [
                `${answer}${part}b`,
                `${part}${answer}`,
                `${answer}${part}`,
                `${answer} ${part} b`,
            ].forEach((one) => suggest(key, one));
    }
    if (typeof text === "string" && name === "includes") toward(part, text[0]);
}

/** @param {string} name @param {any} receiver @param {any[]} given */
function ofCall(name, receiver, [first]) {
    const lent = run.lent.get(receiver);
    if (typeof receiver === "string" && (SEARCHES.includes(name) || name.endsWith("sWith"))) {
        lead(() => ofSearch(name, receiver, first));
    } else if (types.isRegExp(receiver)) {
        lead(() => ofSearch(name, first, receiver));
    } else if (Array.isArray(receiver) && SEARCHES.includes(name)) {
        lead(() => (among(first, receiver), toward(receiver[0], first)));
    } else if ((name === "has" || name === "get") && lent && typeof first === "string") {
        make.hasKey(lent.path, first);
        lead(() => suggest(`${lent.path} ?has ${first}`, 1));
    } else if (
        (name === "has" || name === "get") &&
        (types.isSet(receiver) || types.isMap(receiver))
    ) {
        lead(() => among(first, receiver.keys()));
    } else if (/^(parseInt|parseFloat|Number|BigInt)$/.test(name)) {
        lead(() => sources(first).forEach(([key]) => suggest(key, "12")));
    }
}

/** @param {unknown[]} given */
function formats(given) {
    for (const [key] of given.slice(0, 2).flatMap(sources))
        FORMATS.forEach((format) => suggest(key, format));
}

/** The code tests whether it is there, so it may not be. @param {unknown} value */
function ofAbsence(value) {
    const known = standin.isStandIn(value) ? standin.facts(value).use() : null;
    if (known && run.objects.has(known.path)) {
        make.isAbsent(known.path, "undefined");
        lead(() => suggest(`${known.path} ?undefined`, 1));
        // Its type allows a value that is there and yet false.
        if (known.option.isUnknown) lead(() => suggest(`${known.path} ?number`, 0));
    }
}

/** @param {any} value A stand-in. @param {string} name */
function ofClass(value, name) {
    lead(() => suggest(`${standin.facts(value).path} ?class`, KINDS[name] ?? name));
}

/** @param {any} value A stand-in. @param {unknown} wanted What its `typeof` is compared to. */
function ofType(value, wanted) {
    const { path } = standin.facts(value);
    if (wanted === "string") suggest(path, "a");
    else if (wanted === "number") suggest(`${path} ?number`, 3);
    else if (wanted === "boolean") suggest(`${path} ?flag`, true);
    else if (wanted === "function") suggest(`${path} ?class`, wanted);
    else suggest(`${path} ?undefined`, 1);
}

exports.among = among;
exports.formats = formats;
exports.lead = lead;
exports.ofAbsence = ofAbsence;
exports.ofCall = ofCall;
exports.ofClass = ofClass;
exports.ofType = ofType;
exports.toward = toward;

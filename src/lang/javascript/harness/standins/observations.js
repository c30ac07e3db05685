// What the code compared, searched and parsed. scd works out the answers that turn it around.
"use strict";

const { types } = require("node:util");

const make = require("./make");
const plain = require("./plain");
const standin = require("./standin");
const { run, suggest } = require("./state");

const PENDING_LIMIT = 24;
const MEMBER_LIMIT = 4;
const LENGTH_LIMIT = 3_000;
const SEARCHES = new Map([
    ["startsWith", "start"],
    ["endsWith", "end"],
    ["split", "separator"],
    ["indexOf", "inside"],
    ["lastIndexOf", "inside"],
    ["includes", "inside"],
    ["replace", "inside"],
    ["replaceAll", "inside"],
    ["match", "inside"],
    ["matchAll", "inside"],
    ["search", "inside"],
]);
/** @type {Record<string, string>} */
const KINDS = { Array: "list" };

/** Keeps the work for later, since most runs do nothing new. @param {import("./state").Lead} work */
function lead(work) {
    if (!run.loading && run.pending.push(work) > PENDING_LIMIT)
        run.pending.splice(PENDING_LIMIT / 2, 1);
}

/** @param {unknown} value @returns {value is string} */
const isText = (value) => typeof value === "string" && value.length <= LENGTH_LIMIT;

/** @param {unknown} value */
const textOf = (value) =>
    standin.isStandIn(value) ? plain.genericText(standin.facts(value).path) : value;

/** The answers that only this harness can name: those about a stand-in. @param {any} value @param {unknown} wanted */
function toward(value, wanted) {
    const path = standin.isStandIn(value) ? standin.facts(value).path : run.generic.get(value);
    if (path && (wanted === undefined || wanted === null)) suggest(`${path} ?${wanted}`, 1);
    else if (!standin.isStandIn(value)) return;
    else if (typeof wanted === "string") suggest(String(path), wanted);
    else if (typeof wanted === "boolean") suggest(`${path} ?flag`, wanted);
    else if (typeof wanted === "number" && Number.isFinite(wanted))
        [0, 1, -1].forEach((step) => suggest(`${path} ?number`, wanted + step));
}

/** @param {unknown} left @param {unknown} right */
function compared(left, right) {
    if ([left, right].every(isText) || [left, right].every(Number.isFinite))
        run.observations.push(["compared", left, right, null]);
    toward(left, right);
    toward(right, left);
}

/** @param {unknown} value @param {Iterable<unknown>} members */
function among(value, members) {
    let left = MEMBER_LIMIT;
    for (const member of members)
        if (left-- > 0) compared(value, member);
        else break;
}

/** A text is searched for a part or a pattern. @param {string} name @param {unknown} text @param {unknown} part */
function ofSearch(name, text, part) {
    const whole = textOf(text);
    if (!isText(whole)) return;
    if (types.isRegExp(part)) run.observations.push(["searched", whole, part.source, "pattern"]);
    else if (isText(part))
        run.observations.push(["searched", whole, part, SEARCHES.get(name) ?? "inside"]);
    if (name === "includes") compared(part, whole[0]);
}

/** @param {string} name @param {any} receiver @param {any[]} given */
function ofCall(name, receiver, [first]) {
    const lent = run.lent.get(receiver);
    if (typeof receiver === "string" && SEARCHES.has(name)) {
        lead(() => ofSearch(name, receiver, first));
    } else if (types.isRegExp(receiver)) {
        lead(() => ofSearch(name, first, receiver));
    } else if (Array.isArray(receiver) && SEARCHES.has(name)) {
        lead(() => among(first, receiver));
    } else if ((name === "has" || name === "get") && lent && typeof first === "string") {
        make.hasKey(lent.path, first);
        lead(() => suggest(`${lent.path} ?has ${first}`, 1));
    } else if (
        (name === "has" || name === "get") &&
        (types.isSet(receiver) || types.isMap(receiver))
    ) {
        lead(() => among(first, receiver.keys()));
    } else if (/^(parseInt|parseFloat|Number|BigInt)$/.test(name)) {
        lead(() => compared(first, "12"));
    }
}

/** @param {unknown[]} given */
function parsed(given) {
    for (const text of given.slice(0, 2).map(textOf).filter(isText))
        run.observations.push(["parsed", text]);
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
exports.compared = compared;
exports.lead = lead;
exports.ofAbsence = ofAbsence;
exports.ofCall = ofCall;
exports.ofClass = ofClass;
exports.ofType = ofType;
exports.parsed = parsed;

// A call that does not run. Its answer is keyed by the callee and the arguments.
"use strict";

const calls = require("./calls");
const make = require("./make");
const spell = require("./spell");
const standin = require("./standin");
const { choose, run, shorten, spend, step } = require("./state");

/** A made-up call takes about as long as this many statements. */
const CALL_STEPS = 12;
const REPEAT_LIMIT = 2;
const LOGGING = new RegExp(String(process.env.SCD_LOGGING), "i");
const REPEATS = ["give the same answer", "give another answer each time"];
const OF_TEXT =
    "toLowerCase toUpperCase trim trimStart trimEnd startsWith endsWith split charAt charCodeAt codePointAt substring substr padStart padEnd repeat localeCompare normalize replace replaceAll match matchAll toString".split(
        " ",
    );
const WITH_CALLBACK =
    "map filter forEach reduce reduceRight some every find findLast findIndex flatMap sort toSorted".split(
        " ",
    );
const OF_BOTH = "includes indexOf lastIndexOf".split(" ");

/** Says what became of a made-up call's answer, which a helper may have handed on.
 * @param {unknown} answer @param {string} kind */
function mark(answer, kind) {
    const call = standin.isStandIn(answer) ? standin.facts(answer).call : null;
    // Code that chains to it or hands it on may still wait for it.
    if (call && (call.kind === "used" || kind === "awaited" || call.kind === "dropped"))
        call.kind = kind;
}

/** @param {number} place @param {boolean} isVoid */
function kindOf(place, isVoid) {
    const { AWAITED, CHAINED, DROPPED } = calls.PLACE;
    if (place & AWAITED) return "awaited";
    return place & DROPPED ? "dropped" : isVoid || place & CHAINED ? "void" : "used";
}

/**
 * @param {number} place @param {string} name @param {any[]} given
 * @param {{hint?: import("./hints").Hint, isEffect?: boolean, isNew?: boolean, answers?: unknown[]}} [more] @returns {any}
 */
function call(place, name, given, { hint, isEffect, isNew, answers } = {}) {
    const { AWAITED, IN_TRY, CHAINED } = calls.PLACE;
    run.isReal &&= run.loading > 0;
    spend(CALL_STEPS);
    const answer = {
        path: name,
        result: undefined,
        isChained: Boolean(place & CHAINED),
        isDropped: Boolean(place & calls.PLACE.DROPPED),
        hasFailed: false,
    };
    if (run.explains) answers?.push(answer);
    if (!run.loading && (answers || !LOGGING.test(name))) run.madeUpCalls++;
    if (LOGGING.test(name)) return undefined;
    const listed = given.slice(0, given.findLastIndex((one) => one !== undefined) + 1);
    // What was written before the call is part of what the callee sees.
    const [written, changed] = [false, true].map((changes) =>
        listed.map((one) => spell.argument(one, changes)).join(", "),
    );
    let path = shorten(`${name}(${written})`);
    const count = (run.counts.get(path) ?? 0) + 1;
    run.counts.set(path, count);
    const isHook = /(^|\.)use[A-Z]\w*$/.test(name);
    if ((isNew || isHook) && count > 1) path += `#${count}`;
    else if (count > 1 && choose("repeated calls", "differ", REPEATS, 0, false))
        path += ` #${count}`;
    // What gives no answer is called for its effect, also in `return save(order)`.
    const isVoid = hint?.shape().options.length === 0;
    const made = step(kindOf(place, isEffect || isVoid), name, written, changed);
    const expected = place & (AWAITED | CHAINED) ? "rejects" : "throws";
    const isHandled = place & (IN_TRY | CHAINED) || run.inTry > 0;
    for (const way of ["rejects", "throws"]) {
        const isAsked = (isHandled && way === expected) || run.pins.has(`${path} ?${way}`);
        if (!isAsked || !choose(path, way, ["returns", way], 0, false)) continue;
        answer.hasFailed = true;
        const error = standin.create(`the error of ${path}`);
        if (way === "throws") throw error;
        return run.session.realm.Promise.reject(error);
    }
    if (run.endsLoops && count > REPEAT_LIMIT) return undefined;
    const result = isNew ? standin.create(path) : make.make(path, hint);
    Object.assign(answer, { path, result });
    if (standin.isStandIn(result) && !isNew) standin.facts(result).call = made;
    // A hook gives a value and its setter.
    if (standin.isStandIn(result) && isHook) standin.facts(result).count = 3;
    return place & CHAINED ? run.session.realm.Promise.resolve(result) : result;
}

/** @param {number} place @param {any} callee @param {any[]} given */
function ofStandIn(place, callee, given) {
    const { path, option, answers } = standin.facts(callee);
    // While a module loads, this is nearly always a wrapper from a package, around the real work.
    if (run.loading && given.length === 1 && calls.isProjects(given[0])) return given[0];
    return call(place, path, given, {
        hint: option.kind === "function" ? option.parts[0] : undefined,
        answers,
    });
}

/** A method of texts, arrays, promises or functions shows what a stand-in is used as.
 * @param {number} place @param {any} owner @param {string} name @param {any[]} given @returns {any} */
function method(place, owner, name, given) {
    const known = standin.facts(owner).use();
    const on = (/** @type {any} */ real) => calls.invoke(place, real[name], real, given);
    const isDropped = Boolean(place & calls.PLACE.DROPPED);
    const isText = run.texts.has(known.path);
    if (known.knows(name)) return calls.invoke(place, owner[name], owner, given);
    if (["then", "catch", "finally"].includes(name)) {
        mark(owner, "void");
        return on(run.session.realm.Promise.resolve(owner));
    }
    if (name === "call") return calls.invoke(place, owner, given[0], given.slice(1));
    if (name === "apply") return calls.invoke(place, owner, given[0], Array.from(given[1] ?? []));
    if (name === "bind" && given.length === 1) return owner;
    if (name === "hasOwnProperty") return known.has(String(given[0]));
    if (name === "toFixed") return on(known.number());
    const seeksText = OF_BOTH.includes(name) && typeof given[0] === "string" && known.list === null;
    if (!isDropped && (OF_TEXT.includes(name) || seeksText || (isText && name in String.prototype)))
        return on(known.text());
    const walks =
        WITH_CALLBACK.includes(name) &&
        typeof given[0] === "function" &&
        !standin.isStandIn(given[0]);
    if (walks || OF_BOTH.includes(name) || (name === "join" && !isDropped))
        return on(known.items());
    return calls.invoke(place, owner[name], owner, given);
}

exports.call = call;
exports.mark = mark;
exports.method = method;
exports.ofStandIn = ofStandIn;

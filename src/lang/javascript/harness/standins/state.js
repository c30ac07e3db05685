// One run of the function: its scenario, the questions asked so far, and the effects seen.
// An answer depends only on the scenario and on the question's key, an access path such as `‹0›.user.name`.
"use strict";

/** With a seed other than 0, this many of 100 choices differ from the usual one. */
const UNUSUAL_SHARE = 25;
const KEY_LIMIT = 240;
/** Thrown to end a run. */
const STOP = Symbol("stop");

/**
 * @typedef {{answer: any, usual: any, subject: string, options: string[], depth: number}} Question
 * @typedef {{kind: string, target: string, texts: string[]}} Step Of a kind that `src/value/effect.rs` lists.
 * @typedef {() => void} Lead Notes what a comparison saw.
 */

class Run {
    /** @type {any} The function under study, with its realm. */
    session = null;
    seed = 0;
    /** @type {Map<string, any>} The scenario's answers. */
    pins = new Map();
    /** @type {Set<string>} The paths that an earlier attempt at this scenario found to be texts. */
    texts = new Set();
    /** Set once a loop has not ended. Repeated made-up calls then give `undefined`. */
    endsLoops = false;
    /** @type {string | null} The first reason to stop stands even if the code goes on. */
    verdict = null;
    fuel = 0;
    printed = "";
    isReal = true;
    /** How many of the project's helpers deep the code is. */
    depth = 0;
    frames = 0;
    madeUpCalls = 0;
    inTry = 0;
    /** What only scd's own spelling asks is not offered to the search. */
    quiet = 0;
    /** What a module does while it loads is no effect. */
    loading = 0;
    /** @type {Map<string, Question>} */
    questions = new Map();
    /** @type {Map<string, any>} What each path was given. */
    objects = new Map();
    /** @type {Map<string, string>} The key of each text that was made up without any content. */
    generic = new Map();
    /** @type {Map<any, {path: string, before: string, first?: any}>} Real objects that were handed out. */
    lent = new Map();
    /** @type {Record<string, string>} */
    types = {};
    /** A person may read this run. */
    explains = false;
    /** @type {Record<string, string>} The variable that each made-up value was first assigned to. */
    names = {};
    /** @type {string[][]} The name and the arguments of each helper that the function itself called. */
    helpers = [];
    /** @type {Step[]} */
    steps = [];
    /** @type {Map<string, number>} */
    counts = new Map();
    /** @type {Map<string, () => string>} */
    writes = new Map();
    /** @type {Set<number>} */
    hits = new Set();
    /** @type {Set<number>} Those that only a callback reached, which then failed. */
    doubted = new Set();
    /** @type {Set<number>} */
    entered = new Set();
    /** @type {Lead[]} Since the function's own last test. */
    pending = [];
    /** @type {Map<number, Lead[]>} By the test that they bear on. */
    leads = new Map();
    /** @type {[kind: string, ...parts: unknown[]][]} */
    observations = [];
    /** @type {Set<unknown>} Errors that no stand-in caused. */
    deliberate = new Set();
    /** @type {Set<unknown>} Those of them that a library threw. */
    foreign = new Set();
    /** @type {Set<string>} The project's helpers that were made up. */
    assumed = new Set();
    /** @type {Function[]} Functions that were returned or handed on. */
    callbacks = [];
    /** @type {Map<unknown, {delay: number, fire: () => unknown}>} */
    timers = new Map();
    /** @type {Map<unknown, any[]>} The arguments that each object of a library was made from. */
    built = new Map();
}

const run = new Run();

/** @param {Partial<Run>} start */
function begin(start) {
    Object.assign(run, new Run(), start);
}

/** @param {string} reason @returns {never} */
function stop(reason) {
    run.verdict ??= reason;
    throw STOP;
}

/** @param {number} steps */
function spend(steps) {
    if ((run.fuel -= steps) < 0 || run.verdict !== null) stop("steps");
}

/** @param {string} key @param {number} seed */
function noise(key, seed) {
    let mixed = 0x811c9dc5 ^ Math.imul(seed, 0x9e3779b9);
    for (let at = 0; at < key.length; at++)
        mixed = Math.imul(mixed ^ key.charCodeAt(at), 0x01000193);
    mixed = Math.imul(mixed ^ (mixed >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return (mixed ^ (mixed >>> 15)) >>> 0;
}

/** Long texts stay distinct through a checksum of the whole. @param {string} text */
function shorten(text, limit = KEY_LIMIT) {
    if (text.length <= limit) return text.toWellFormed();
    const sum = noise(text, 0).toString(16);
    return `${text.slice(0, limit / 2)}…${sum}…${text.slice(-limit / 4)}`.toWellFormed();
}

/** One of a few options. Without `byChance`, only the search departs from the usual one.
 * @param {string} subject @param {string} aspect @param {string[]} options @returns {number} */
function choose(subject, aspect, options, usual = 0, byChance = true) {
    const key = `${subject} ?${aspect}`;
    const known = run.questions.get(key);
    if (known) return known.answer;
    let answer = run.pins.get(key);
    if (!Number.isInteger(answer) || !(answer in options)) {
        const drawn = run.seed && byChance && options.length > 1 ? noise(key, run.seed) : 99;
        const step = drawn % 100 < UNUSUAL_SHARE ? 1 + ((drawn >>> 8) % (options.length - 1)) : 0;
        answer = (usual + step) % options.length;
    }
    if (!run.quiet || answer !== usual)
        run.questions.set(key, { answer, usual, subject, options, depth: run.depth });
    return answer;
}

/** A plain value of the type of `usual`. `draw` makes one from a random number.
 * @template T @param {string} key @param {T} usual @param {(number: number) => T} draw @returns {T} */
function ask(key, usual, draw, subject = key) {
    const known = run.questions.get(key);
    if (typeof known?.answer === typeof usual) return known?.answer;
    let answer = run.pins.get(key);
    if (typeof answer !== typeof usual) answer = run.seed ? draw(noise(key, run.seed)) : usual;
    run.questions.set(key, { answer, usual, subject, options: [], depth: run.depth });
    return answer;
}

/** @param {string} key @param {unknown} answer */
function suggest(key, answer) {
    run.observations.push(["sought", key, answer]);
}

/** @param {string} kind @param {string} target @param {string[]} texts @returns {Step} */
function step(kind, target, ...texts) {
    const made = { kind, target, texts };
    if (!run.loading) run.steps.push(made);
    return made;
}

/** A call without an answer. @param {string} name @param {string} given */
function effect(name, given) {
    step("void", name, given, given);
}

/** @template T @param {() => T} work */
function quietly(work) {
    run.quiet++;
    try {
        return work();
    } finally {
        run.quiet--;
    }
}

module.exports = {
    STOP,
    ask,
    begin,
    choose,
    effect,
    noise,
    quietly,
    run,
    shorten,
    spend,
    step,
    stop,
    suggest,
};

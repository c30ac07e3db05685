// Texts, numbers and flags for a key.
"use strict";

const { ask, noise, run } = require("./state");

const NOW = 1_718_454_896_000;
const LETTERS = "abcdefghijkmnpqrstuvwxyz";
/** @type {string[]} */
const TEXTS = JSON.parse(String(process.env.SCD_TEXTS));
const SECONDS = [0, 1, 59, 60, 3600, 86_400, 31 * 86_400, 400 * 86_400];

/** A word that no code looks for, and that differs from key to key. @param {string} key */
function genericText(key) {
    const word = key.endsWith(")")
        ? ""
        : (/([A-Za-z]+)[^A-Za-z]*$/.exec(key.slice(-40))?.[1] ?? "");
    const number = noise(key, 0);
    const tag = [0, 8, 16, 24].map((shift) => LETTERS[(number >>> shift) % LETTERS.length]);
    const made = `${word.slice(-10).toLowerCase()}q${tag.join("")}`;
    run.generic.set(made, key);
    return made;
}

/** @param {number} number @param {string} usual */
function drawText(number, usual) {
    /** @type {string[]} */
    const literals = run.session.texts;
    if (number % 100 >= 25 || literals.length === 0)
        return number % 100 >= 70 ? TEXTS[(number >>> 8) % TEXTS.length] : usual;
    // The choice stays the same when other literals join the pool.
    const chosen = literals.reduce((best, one) =>
        noise(one, number) < noise(best, number) ? one : best,
    );
    return [chosen, chosen, `${usual}${chosen}a`, `${chosen}${usual}`][(number >>> 8) % 4];
}

/** With `isTruthy` it is never empty by chance, because it stands for an object. @param {string} key */
function text(key, isTruthy = false) {
    const usual = genericText(key);
    return ask(key, usual, (number) => drawText(number, usual) || (isTruthy ? usual : ""));
}

/** @param {number} number */
function drawNumber(number) {
    const [share, rest, literals] = [number % 100, number >>> 8, run.session.numbers];
    if (share < 20 && literals.length > 0)
        return literals[(rest >>> 2) % literals.length] + (rest % 3) - 1;
    return share < 45 ? [0, 0, 1, 1, 2, -1][rest % 6] : rest % (share < 85 ? 8 : 100);
}

/** @param {string} path @returns {number} */
function number(path, isTruthy = false) {
    const usual = 2 + (noise(path, 0) % 29);
    return ask(
        `${path} ?number`,
        usual,
        (drawn) => drawNumber(drawn) || (isTruthy ? usual : 0),
        path,
    );
}

/** @param {string} path */
function flag(path) {
    return ask(`${path} ?flag`, false, (drawn) => drawn % 2 === 1, path);
}

/** The clock stands still during a run, so it does not matter how often code looks at it. */
function now() {
    return NOW + (run.seed ? (noise("clock", run.seed) % (400 * 86_400)) * 1000 : 0);
}

/** In milliseconds. @param {string} path */
function moment(path) {
    const draw = (/** @type {number} */ drawn) =>
        SECONDS[drawn % SECONDS.length] * ((drawn >>> 8) & 3 ? 1 : -1);
    const age = ask(
        `${path} ?age`,
        600 + (noise(path, 0) % 9000),
        draw,
        `the age of ${path} in seconds`,
    );
    return now() - 1000 * Math.max(-1e10, Math.min(1e10, age));
}

module.exports = { flag, genericText, moment, now, number, text };

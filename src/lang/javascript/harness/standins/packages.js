// Installed packages and the modules of Node.js. One that needs files, sockets or processes is a stand-in.
"use strict";

const Module = require("node:module");
const { inTime, send } = require("../channel");
const { installed } = require("../loader");
const boundary = require("./boundary");
const calls = require("./calls");
const make = require("./make");
const { run } = require("./state");

const LOAD_MILLIS = 10_000;
const CONTAINED =
    "assert buffer crypto events path punycode querystring stream string_decoder url util".split(
        " ",
    );
const MISSING = Symbol("missing");
/** @type {Map<string, unknown>} By name and version. */
const LOADED = new Map();

/** @param {string} name */
function isOutside(name) {
    return Module.isBuiltin(name) && !CONTAINED.includes(name.replace("node:", "").split("/")[0]);
}

const load = Reflect.get(Module, "_load");
let isLoading = false;
Reflect.set(Module, "_load", (/** @type {string} */ name, /** @type {unknown[]} */ ...rest) => {
    if ((isLoading || run.session) && isOutside(name)) throw new calls.Boundary(name);
    return load(name, ...rest);
});

/** Loads the package of a link, before any run. @param {any} link @param {string} importer @param {[string, number][]} fatal */
function prepare(link, importer, fatal) {
    for (const member of Object.values(link?.members ?? {})) prepare(member, importer, fatal);
    const name = link?.package;
    if (name === undefined || LOADED.has(`${name} ${link.stamp}`)) return;
    let loaded = /** @type {unknown} */ (MISSING);
    if ((link.stamp || Module.isBuiltin(name)) && !fatal.some(([known]) => known === name)) {
        send({ loading: [name, 0] });
        isLoading = true;
        inTime(LOAD_MILLIS, () => {
            try {
                loaded = installed(name, importer);
            } catch {
                loaded = MISSING;
            }
        });
        isLoading = false;
    }
    LOADED.set(`${name} ${link.stamp}`, loaded);
}

/** @param {any} link @returns {any} */
function get({ package: specifier, member, stamp }) {
    const name = specifier.replace(/^node:/, "");
    /** @type {any} */
    const loaded = LOADED.get(`${specifier} ${stamp}`) ?? MISSING;
    const isReal = loaded !== MISSING && Object(loaded) === loaded;
    const whole =
        boundary.moduleNamed(name, loaded) ??
        (isReal ? loaded : make.make(name.replace(/^[./]+/, "")));
    return member === null
        ? whole
        : member === "default"
          ? (isReal && whole.default) || whole
          : whole[member];
}

module.exports = { get, prepare };

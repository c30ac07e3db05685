// Installed packages and the modules of Node.js. One that needs files, sockets or processes is a stand-in.
"use strict";

const Module = require("node:module");
const { inProcessorTime, send } = require("../channel");
const { dropUnfinished, installed, locate } = require("../packages");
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
/** @type {Map<string, unknown>} By file, or else by name. */
const LOADED = new Map();

/** @param {string} name */
function isOutside(name) {
    return Module.isBuiltin(name) && !CONTAINED.includes(name.replace("node:", "").split("/")[0]);
}

const load = Reflect.get(Module, "_load");
Reflect.set(Module, "_load", (/** @type {string} */ name, /** @type {unknown[]} */ ...rest) => {
    if ((boundary.loading.draws !== null || run.session) && isOutside(name))
        throw new calls.Boundary(name);
    return load(name, ...rest);
});

/** Loads the package of a link, before any run. @param {any} link @param {string} importer @param {[string, number][]} fatal */
function prepare(link, importer, fatal) {
    for (const member of Object.values(link?.members ?? {})) prepare(member, importer, fatal);
    const name = link?.package;
    if (name === undefined) return;
    try {
        // This also tells scd of one that is loaded already.
        if (link.stamp) link.file = locate(name, importer);
    } catch {
        link.file = undefined;
    }
    if (!LOADED.has(link.file ?? name))
        LOADED.set(link.file ?? name, loadPackage(link, importer, fatal));
    const loaded = Object(LOADED.get(link.file ?? name));
    try {
        const member = link.member === "default" ? (loaded.default ?? loaded) : loaded[link.member];
        if (typeof member === "function" || member?.$$typeof)
            calls.EXPORTED.set(member, link.member === "default" ? name : link.member);
    } catch {
        // A member that loads late may fail, as it then does in the run.
    }
}

/** @param {any} link @param {string} importer @param {[string, number][]} fatal */
function loadPackage(link, importer, fatal) {
    const name = link.package;
    let loaded = /** @type {unknown} */ (MISSING);
    if ((link.file || Module.isBuiltin(name)) && !fatal.some(([known]) => known === name)) {
        send({ loading: [name, 0] });
        boundary.loading.draws = 0;
        const hasEnded = inProcessorTime(LOAD_MILLIS, () => {
            dropUnfinished();
            try {
                loaded = installed(name, importer);
            } catch {
                loaded = MISSING;
            }
        });
        boundary.loading.draws = null;
        if (!hasEnded) loaded = MISSING;
    }
    for (const [member, { value }] of Object.entries(
        Object.getOwnPropertyDescriptors(Object(loaded)),
    ))
        if (typeof value === "function" && !value.name) calls.EXPORTED.set(value, member);
    return loaded;
}

/** @param {any} link @returns {any} */
function get({ package: specifier, member, file }) {
    const name = specifier.replace(/^node:/, "");
    /** @type {any} */
    const loaded = LOADED.get(file ?? specifier) ?? MISSING;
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

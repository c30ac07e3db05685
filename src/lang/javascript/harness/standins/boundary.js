// The globals that reach outside: the clock, timers, randomness, files, the network and the process.
"use strict";

const calls = require("./calls");
const { ofKind, optional } = require("./hints");
const madeUp = require("./made-up");
const make = require("./make");
const plain = require("./plain");
const spell = require("./spell");
const standin = require("./standin");
const { effect, noise, run, stop } = require("./state");

const OUTPUT_LIMIT = Number(process.env.SCD_OUTPUT_LIMIT);
/** Real, and shared with the platform, whose functions check for them. */
const SHARED = [
    ..."URL URLSearchParams Headers Request Response FormData Blob TextEncoder TextDecoder Buffer".split(
        " ",
    ),
    ..."ArrayBuffer Uint8Array DataView atob btoa structuredClone queueMicrotask DOMException".split(
        " ",
    ),
    ..."AbortController Event EventTarget ReadableStream WritableStream TransformStream".split(" "),
];
const MADE_UP = ["WebAssembly", "SharedArrayBuffer", "Atomics", "WeakRef", "FinalizationRegistry"];
const RANDOM = /^(random|getRandom|webcrypto|subtle|generate|pbkdf2|scrypt|hkdf)/;
const SETTING = optional(ofKind("text"));

/** @type {{draws: number | null}} A package that is loading has numbers of its own, whatever ran before. */
const loading = { draws: null };

function random() {
    const count = (run.counts.get("random") ?? 0) + 1;
    run.counts.set("random", count);
    run.isReal &&= run.loading > 0;
    return noise(`random ${count}`, run.seed) / 2 ** 32;
}

/** Gives a realm a clock that stands still, and randomness that repeats. @param {any} realm */
function tame(realm) {
    realm.Math.random = random;
    realm.Date.now = plain.now;
    realm.Date = new Proxy(realm.Date, {
        construct: (kind, given, derived) =>
            Reflect.construct(kind, given.length > 0 ? given : [plain.now()], derived),
    });
}

/** Packages run in the worker's own realm. */
function install() {
    const refuse = () => {
        throw new calls.Boundary();
    };
    Object.assign(globalThis, { fetch: refuse, setInterval: refuse });
    Object.assign(process, { exit: refuse, reallyExit: refuse, abort: refuse, kill: refuse });
    for (const name of ["log", "info", "debug", "table", "dir"])
        Reflect.set(console, name, () => {});
    Math.random = () =>
        loading.draws === null ? random() : noise("load", ++loading.draws) / 2 ** 32;
    Date.now = plain.now;
}

/** A stand-in with some real members. @param {string} path @param {Record<string, unknown>} members */
function withMembers(path, members) {
    const made = standin.create(path);
    for (const [name, value] of Object.entries(members)) standin.facts(made).read.set(name, value);
    return made;
}

/** A file has made-up content, whichever function reads it. @param {boolean} isPromised @returns {any} */
function files(isPromised) {
    const { globals, realm } = run.session;
    const read = (/** @type {unknown} */ file, /** @type {unknown} */ options) => {
        const content = madeUp.call(0, "read", [file], { hint: make.TEXT });
        return options && (typeof options === "string" || Object(options).encoding)
            ? content
            : Buffer.from(content ?? "");
    };
    const write = (/** @type {unknown} */ file, /** @type {unknown} */ content) =>
        void madeUp.call(calls.PLACE.DROPPED, "write", [file, content]);
    const promised = (/** @type {Function} */ work) =>
        globals.own(
            (/** @type {unknown[]} */ ...given) =>
                new realm.Promise((/** @type {Function} */ done) => done(work(...given))),
        );
    if (isPromised)
        return withMembers("fs.promises", { readFile: promised(read), writeFile: promised(write) });
    return withMembers("fs", {
        readFileSync: globals.own(read),
        writeFileSync: globals.own(write),
        promises: files(true),
    });
}

/** What takes the place of a module of Node.js, if anything does. @param {string} name @param {any} real */
function moduleNamed(name, real) {
    if (name === "fs" || name === "fs/promises") return files(name !== "fs");
    if (name === "process") return run.session.globals.get(name);
    if (name !== "crypto" || typeof real !== "object") return undefined;
    return withMembers(
        name,
        Object.fromEntries(
            Object.keys(real)
                .filter((key) => !RANDOM.test(key))
                .map((key) => [key, real[key]]),
        ),
    );
}

class Globals {
    /** @type {WeakSet<Function>} */
    functions = new WeakSet();

    /** @param {any} realm */
    constructor(realm) {
        tame(realm);
        this.realm = realm;
        this.builtIn = new Set(
            Object.getOwnPropertyNames(realm).filter((name) => !MADE_UP.includes(name)),
        );
        const quiet = this.own(() => {});
        const log = this.own((/** @type {unknown[]} */ ...parts) => this.print(parts, "\n"));
        const later = (/** @type {string} */ name) =>
            this.own((/** @type {any[]} */ ...given) => this.schedule(name, given));
        const cancel = this.own((/** @type {unknown} */ timer) => {
            run.timers.delete(timer);
            effect("clearTimeout", spell.argument(timer));
        });
        /** @type {Record<string, () => unknown>} Each is made once in a run. */
        this.makers = {
            console: () => ({
                log,
                table: log,
                dir: log,
                info: quiet,
                debug: quiet,
                warn: quiet,
                error: quiet,
                trace: quiet,
                assert: quiet,
            }),
            performance: () =>
                withMembers("performance", { now: this.own(() => plain.now() % 1e6) }),
            setTimeout: () => later("setTimeout"),
            setInterval: () => later("setInterval"),
            setImmediate: () => later("setImmediate"),
            clearTimeout: () => cancel,
            clearInterval: () => cancel,
            fetch: () =>
                this.own((/** @type {unknown[]} */ ...given) =>
                    madeUp.call(calls.PLACE.CHAINED, "fetch", given),
                ),
            process: () => this.process(later("nextTick")),
            globalThis: () => this.all(),
            global: () => this.all(),
            __element: () => this.own(element),
            __fragment: () => "Fragment",
            __dirname: () => "/project",
            __filename: () => "/project/index.js",
        };
    }

    /** Marks a function that takes stand-ins as they are. @template {Function} T @param {T} work */
    own(work) {
        this.functions.add(work);
        return work;
    }

    /** @param {Function} work */
    isOwn(work) {
        return this.functions.has(work);
    }

    /** One that the platform lacks, such as `document`, is a stand-in. @param {string} name @returns {any} */
    get(name) {
        if (run.objects.has(name)) return run.objects.get(name);
        if (Object.hasOwn(this.makers, name))
            return run.objects.set(name, this.makers[name]()).get(name);
        if (SHARED.includes(name)) return Reflect.get(globalThis, name);
        return this.builtIn.has(name) ? this.realm[name] : make.make(name);
    }

    all() {
        return new Proxy(
            {},
            {
                has: (_, name) => typeof name === "string" && this.get(name) !== undefined,
                get: (_, name) => (typeof name === "string" ? this.get(name) : undefined),
                set(_, name, value) {
                    run.objects.set(String(name), value);
                    if (!run.loading) run.writes.set(String(name), () => spell.state(value));
                    return true;
                },
            },
        );
    }

    /** @param {Function} nextTick */
    process(nextTick) {
        const env = standin.create("process.env", {
            kind: "object",
            parts: [],
            fields: new Map(),
            index: SETTING,
        });
        const stdout = withMembers("process.stdout", {
            write: this.own((/** @type {unknown} */ text) => this.print([text], "")),
        });
        const exit = this.own((/** @type {unknown} */ status) => {
            effect("process.exit", spell.argument(status ?? 0));
            stop("exit");
        });
        return withMembers("process", { env, stdout, nextTick, exit });
    }

    /** @param {unknown[]} parts @param {string} end */
    print(parts, end) {
        if (!run.loading)
            run.printed +=
                parts
                    .map((part) => (typeof part === "string" ? part : spell.state(part)))
                    .join(" ") + end;
        if (run.printed.length > OUTPUT_LIMIT) stop("output");
    }

    /** A timer fires when nothing else is left to do. @param {string} name @param {any[]} given */
    schedule(name, [callback, ...rest]) {
        const delay = name.startsWith("setT") || name === "setInterval" ? rest.shift() : 0;
        const timer = madeUp.call(calls.PLACE.DROPPED, name, [delay], { isNew: true });
        const fire = () => calls.invoke(calls.PLACE.DROPPED, callback, undefined, rest);
        if (!run.loading) run.timers.set(timer, { delay: Number(delay) || 0, fire });
        return timer;
    }
}

/** A component's result is its tree of elements. @param {unknown} type @param {unknown} props @param {unknown[]} children */
function element(type, props, ...children) {
    const shown = children.filter(
        (child) => child !== undefined && child !== null && typeof child !== "boolean",
    );
    const made = {
        type,
        props: { ...Object(props), ...(shown.length > 0 ? { children: shown } : {}) },
    };
    spell.ELEMENTS.add(made);
    return made;
}

exports.Globals = Globals;
exports.install = install;
exports.loading = loading;
exports.moduleNamed = moduleNamed;

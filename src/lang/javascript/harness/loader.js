// Loads a slice into a realm of its own, with randomness that repeats and a clock that moves.
"use strict";

const path = require("node:path");
const { format } = require("node:util");
const vm = require("node:vm");
const { installed, retire } = require("./packages");

/** More than a year, and no round number of any unit. */
const TICK = 34_567_891_234;
/** @type {Record<string, string>} */
const FORBIDDEN = {
    fs: "reads files",
    readline: "reads standard input",
    child_process: "starts a process",
    worker_threads: "starts a thread",
    net: "opens a socket",
    http: "opens a socket",
    https: "opens a socket",
    dns: "opens a socket",
    dgram: "opens a socket",
    tls: "opens a socket",
    timers: "sleeps",
};
const DRAIN = new vm.Script("");

/**
 * @typedef {{module: number, name: string, member: string | null} | {members: Record<string, Link>} | {package: string, member: string | null}} Link
 * @typedef {{path: string, code: string | null, strict: boolean, changes_packages: boolean, required: string[], offered: string[], links: Record<string, Link>}} Module
 */

/** @param {string} name */
function objection(name) {
    return FORBIDDEN[name.replace("node:", "").split("/")[0]];
}

class Realm {
    /** @type {Set<string>} */
    failed = new Set();
    /** @type {Map<number, Record<string, () => any>>} */
    started = new Map();
    ticks = 0;
    state = 1;

    /** @param {Record<number, Module>} modules @param {string} root @param {InstanceType<typeof import("./guard").Guard>} guard */
    constructor(modules, root, guard) {
        this.modules = modules;
        this.root = root;
        this.guard = guard;
        this.context = vm.createContext({}, { microtaskMode: "afterEvaluate" });
        /** @type {any} */
        const own = vm.runInContext("globalThis", this.context);
        own.Math.random = () => this.random();
        // Looking a name up in the realm's global object is slow, so modules find a plain copy first.
        /** @type {any} */
        this.globals = Object.create(null);
        for (const name of Object.getOwnPropertyNames(own)) this.globals[name] = own[name];
        Object.assign(this.globals, this.surroundings(own.Date));
    }

    /** @param {DateConstructor} date */
    surroundings(date) {
        const refusing = (/** @type {string} */ reason) => () => this.guard.stop("blocked", reason);
        const log = (/** @type {unknown[]} */ ...parts) =>
            this.guard.print(format(...parts) + "\n");
        const now = () => 1_600_000_000_000 + (this.ticks++ % 31) * TICK;
        const quiet = () => {};
        date.now = now;
        return {
            Date: new Proxy(date, {
                construct: (own, given, derived) =>
                    Reflect.construct(own, given.length ? given : [now()], derived),
            }),
            performance: { now },
            console: {
                log,
                info: log,
                debug: log,
                table: log,
                warn: quiet,
                error: quiet,
                assert: quiet,
            },
            process: {
                env: {},
                argv: [],
                exit: () => this.guard.stop("raised", "process.exit"),
                stdout: { write: (/** @type {unknown} */ text) => this.guard.print(String(text)) },
            },
            setTimeout: refusing("sleeps"),
            setInterval: refusing("sleeps"),
            setImmediate: refusing("sleeps"),
            clearTimeout: quiet,
            fetch: refusing("opens a socket"),
            require: (/** @type {string} */ name) => this.require(this.modules[0], name),
            module: { exports: {} },
            exports: {},
            Buffer,
            URL,
            URLSearchParams,
            TextEncoder,
            TextDecoder,
            structuredClone,
            atob,
            btoa,
        };
    }

    /** @param {number} seed */
    seed(seed) {
        this.state = (seed % 2 ** 32) ^ Math.floor(seed / 2 ** 32);
        this.guard.drew = false;
    }

    /** SplitMix with 32 bits of state. */
    random() {
        this.guard.drew = true;
        let mixed = (this.state = (this.state + 0x9e3779b9) | 0);
        mixed = Math.imul(mixed ^ (mixed >>> 16), 0x21f0aaad);
        mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
        return ((mixed ^ (mixed >>> 15)) >>> 0) / 2 ** 32;
    }

    /** Runs the promises that are ready. */
    drain() {
        DRAIN.runInContext(this.context);
    }

    /** A call must not pay for a package that it would find loaded in another worker. */
    loadPackages() {
        for (const { links, required, path: importer } of Object.values(this.modules)) {
            const linked = Object.values(links).flatMap((one) =>
                "package" in one ? one.package : [],
            );
            for (const name of [...linked, ...required].filter((name) => !objection(name))) {
                try {
                    installed(name, path.join(this.root, importer));
                } catch {
                    this.failed.add(`${importer} ${name}`);
                }
            }
        }
    }

    /** @param {Module} importer @param {string} name */
    require(importer, name) {
        const reason = objection(name);
        if (reason) this.guard.stop("blocked", reason);
        try {
            if (this.failed.has(`${importer.path} ${name}`)) throw new Error(name);
            const found = installed(name, path.join(this.root, importer.path));
            if (importer.changes_packages) retire();
            return found;
        } catch {
            this.guard.stop(
                "blocked",
                name.startsWith(".")
                    ? "has an import that fails"
                    : `needs a package that is not installed: ${name}`,
            );
        }
    }

    /** A module starts when one of its names is first read, which also serves cycles.
     * @param {Module} importer @param {Link} link @returns {any} */
    follow(importer, link) {
        if ("members" in link) return this.lazily(importer, link.members, {});
        const whole =
            "package" in link
                ? this.require(importer, link.package)
                : this.start(link.module)[link.name]();
        return link.member === null
            ? whole
            : link.member === "default"
              ? (whole.default ?? whole)
              : whole[link.member];
    }

    /** @param {Module} importer @param {Record<string, Link>} links @param {object} holder */
    lazily(importer, links, holder) {
        for (const [name, link] of Object.entries(links)) {
            /** @type {unknown} */
            let known;
            const get = () =>
                typeof known === "function" ? known : (known = this.follow(importer, link));
            Object.defineProperty(holder, name, { get, enumerable: true });
        }
        return holder;
    }

    /** @param {number} number */
    start(number) {
        const module = this.modules[number];
        if (!this.started.has(number)) {
            const offers = module.offered.map((name) => `${name}: () => ${name}`);
            const heading = `${module.strict ? '"use strict";' : ""} __offer({${offers}});`;
            const source = `with (__scope) return function (__scd, __offer) {${heading}\n${module.code ?? "("}\n}`;
            const scope = this.lazily(module, module.links, Object.create(this.globals));
            const run = vm.compileFunction(source, ["__scope"], { parsingContext: this.context })(
                scope,
            );
            run(this.guard, (/** @type {Record<string, () => any>} */ offered) =>
                this.started.set(number, offered),
            );
        }
        return this.started.get(number) ?? {};
    }
}

module.exports = { Realm };

// The project's top-level statements. Each run starts with none, and runs one when its name is first read.
"use strict";

const vm = require("node:vm");
const { hooks } = require("./hooks");
const make = require("./make");
const packages = require("./packages");
const spell = require("./spell");
const standin = require("./standin");
const { choose, run } = require("./state");

/**
 * @typedef {Record<string, any>} Link As `resolve/footprint.rs` writes it.
 * @typedef {{code: string | null, path: string, strict: boolean, links: Record<string, Link>, declares?: string[]}} Statement
 * @typedef {{get: () => any, set: (value: any) => void}} Cell
 */

const LOAD_STEPS = 200_000;
/** Loading counts this many times less, since it is no part of the call. */
const LOAD_DISCOUNT = 16;
const SCRIPT_LIMIT = 5_000;
/** @type {Map<string, vm.Script>} */
const SCRIPTS = new Map();

/** @param {Statement} statement */
function script({ code, strict, declares = [] }) {
    const cells = declares.map(
        (name) => `${name}: {get: () => ${name}, set: (__value) => { ${name} = __value }}`,
    );
    const heading = `${strict ? '"use strict";' : ""} __offer({${cells}});`;
    const source = `(function (__scope) { with (__scope) return function (__h, __offer, __parent) { ${heading} let __target;\n${code ?? "("}\nreturn __target } })`;
    if (SCRIPTS.size > SCRIPT_LIMIT) SCRIPTS.clear();
    const compiled = SCRIPTS.get(source) ?? new vm.Script(source);
    SCRIPTS.set(source, compiled);
    return compiled;
}

/** @param {any} value */
function isEmpty(value) {
    if (typeof value !== "object" || value === null) return (value ?? null) === null;
    const isPlain = ["Object", "Array", "Map", "Set", "WeakMap", "WeakSet", undefined].includes(
        value.constructor?.name,
    );
    return isPlain && !value.size && Object.keys(value).length === 0;
}

class Modules {
    /** @type {Map<Statement, Function>} */
    compiled = new Map();
    /** @type {Map<number, Cell>} */
    cells = new Map();
    /** @type {Map<Statement, Record<string, Cell>>} Each with the names that it declares. */
    started = new Map();
    /** @type {Map<unknown, string>} The functions and classes that have a top-level name. */
    names = new Map();
    spent = 0;

    /** @param {any} request @param {vm.Context} context @param {string} root */
    constructor(request, context, root) {
        /** @type {Statement[]} */
        this.statements = request.statements;
        /** @type {{name: string, statements: number[]}[]} */
        this.variables = request.variables;
        /** @type {Statement} */
        this.target = request.target;
        /** The state that the function itself names is its input and output. */
        this.watched = new Set(Object.values(this.target.links).map((link) => link.variable));
        this.context = context;
        const wrappers = { links: request.target.wrappers?.links ?? {}, path: this.target.path };
        for (const { links, path } of [this.target, wrappers, ...this.statements])
            for (const link of Object.values(links))
                packages.prepare(link, `${root}/${path}`, request.fatal);
    }

    restart() {
        [this.cells, this.started, this.names].forEach((known) => known.clear());
        this.spent = 0;
    }

    /** @param {Statement} statement @param {(cells: Record<string, Cell>) => void} offer @param {unknown} [parent] */
    execute(statement, offer, parent) {
        if (!this.compiled.has(statement))
            this.compiled.set(
                statement,
                script(statement).runInContext(this.context)(this.scope(statement)),
            );
        return this.compiled.get(statement)?.call(undefined, hooks, offer, parent);
    }

    /** @param {Statement} statement */
    scope({ links }) {
        const linked = (/** @type {string} */ name) =>
            Object.hasOwn(links, name) ? links[name] : undefined;
        const require = run.session?.globals.own((/** @type {string} */ name) =>
            this.imported(name, links),
        );
        const get = (/** @type {string} */ name) => {
            const link = linked(name);
            if (link === undefined)
                return name === "require" ? require : run.session.globals.get(name);
            return name === "module" && link.members
                ? { exports: this.follow(link) }
                : this.follow(link);
        };
        const set = (/** @type {string} */ name, /** @type {unknown} */ value) => {
            const variable = linked(name)?.variable;
            if (variable === undefined) run.objects.set(name, value);
            else this.cell(variable).set(value);
            if (!run.loading) run.writes.set(name, () => spell.state(value));
        };
        return new Proxy(Object.create(null), {
            has: () => true,
            get: (_, name) => (typeof name === "string" ? get(name) : undefined),
            set: (_, name, value) => (set(String(name), value), true),
        });
    }

    /** @param {string} name */
    imported(name, links = this.target.links) {
        return this.follow(links[`require ${name}`] ?? { package: String(name), member: null });
    }

    /** @param {Link} link @returns {any} */
    follow(link) {
        if ("package" in link) return packages.get(link);
        if ("members" in link) {
            const namespace = new run.session.realm.Object();
            for (const [name, member] of Object.entries(link.members)) {
                const set = (/** @type {unknown} */ value) =>
                    Object.defineProperty(namespace, name, { value });
                const get = () => (member === null ? make.make(name) : this.follow(member));
                Object.defineProperty(namespace, name, {
                    get,
                    set,
                    enumerable: true,
                    configurable: true,
                });
            }
            return namespace;
        }
        const whole = "assumed" in link ? this.assume(link.assumed) : this.read(link.variable);
        return link.member === null
            ? whole
            : link.member === "default"
              ? (whole.default ?? whole)
              : whole[link.member];
    }

    /** @param {string} name */
    assume(name) {
        run.assumed.add(name);
        return make.make(name);
    }

    /** @param {number} number */
    read(number) {
        const cell = this.cell(number);
        try {
            return cell.get();
        } catch {
            // Its statement has failed, or has not ended yet.
            return this.assume(this.variables[number].name);
        }
    }

    /** @param {number} number @returns {Cell} */
    cell(number) {
        const known = this.cells.get(number);
        if (known) return known;
        const { name, statements } = this.variables[number];
        this.cells.set(
            number,
            held(() => run.session.globals.get(name)),
        );
        for (const at of statements) this.load(at, number);
        const value = this.read(number);
        if (typeof value === "function" && !standin.isStandIn(value))
            this.names.set(value, name.replace("__export_", ""));
        else if (this.watched.has(number) && !standin.isStandIn(value)) this.watch(number, value);
        return /** @type {Cell} */ (this.cells.get(number));
    }

    /** What starts empty is filled by other code, so a scenario may make it up.
     * @param {number} number @param {unknown} value */
    watch(number, value) {
        const { name, statements } = this.variables[number];
        const isAssigned =
            statements.some((at) => /^(let|var) /.test(this.statements[at].code ?? "")) &&
            Object(value) !== value;
        if (
            (isAssigned || isEmpty(value)) &&
            choose(name, "state", ["is as it starts", "has been set"], 0, false)
        ) {
            this.cells.set(
                number,
                held(() => make.make(name)),
            );
        } else if (typeof value === "object" && value !== null && !run.lent.has(value)) {
            make.lend(name, value);
        }
    }

    /** A statement that fails or hangs costs only its own names. @param {number} at @param {number} wanted */
    load(at, wanted) {
        const statement = this.statements[at];
        const { name } = this.variables[wanted];
        const take = () => {
            if (statement.declares?.includes(name))
                this.cells.set(
                    wanted,
                    this.started.get(statement)?.[name] ?? held(() => this.assume(name)),
                );
        };
        if (this.started.has(statement)) return take();
        this.started.set(statement, Object.create(null));
        const { fuel, verdict, isReal, depth } = run;
        Object.assign(run, { fuel: LOAD_STEPS, loading: run.loading + 1, depth: depth + 1 });
        try {
            this.execute(statement, (cells) => (this.started.set(statement, cells), take()));
        } catch {
            take();
        }
        this.spent += Math.floor((LOAD_STEPS - Math.max(run.fuel, 0)) / LOAD_DISCOUNT);
        Object.assign(run, { fuel, verdict, isReal, depth, loading: run.loading - 1 });
    }
}

/** @param {() => unknown} first @returns {Cell} */
function held(first) {
    let get = first;
    return { get: () => get(), set: (value) => void (get = () => value) };
}

module.exports = { Modules };

// The stand-in: a proxy that answers every question by its path, and notes what is written to it.
"use strict";

const calls = require("./calls");
const { ANY } = require("./hints");
const make = require("./make");
const plain = require("./plain");
const spell = require("./spell");
const { choose, run, shorten, spend, stop } = require("./state");

/** Takes the place of `#` in the names of private members. */
const PRIVATE = "ǂ";
const DELETED = Symbol("deleted");
const KEY_COUNTS = [1, 0, 2];
/** @type {WeakMap<object, Facts>} */
const FACTS = new WeakMap();

class Facts {
    /** @type {Map<string | symbol, any>} */
    written = new Map();
    /** @type {Map<string, any>} */
    read = new Map();
    /** @type {string[]} The keys that it has made up. */
    listed = [];
    /** @type {any} The stand-in that it is a member of. */
    owner = null;
    name = "";
    /** @type {import("./state").Step | null} The made-up call that gave it. */
    call = null;
    /** @type {{path: string, result?: unknown, isChained: boolean, isDropped: boolean, hasFailed: boolean}[]} To its calls. */
    answers = [];
    /** @type {any[] | null} */
    list = null;
    /** @type {number | undefined} The number of its items, where that is no question. */
    count = undefined;
    /** @type {any} What holds its real methods. Undefined until it is needed. */
    methods = undefined;
    /** @type {any} */
    proxy = null;

    /** @param {string} path @param {import("./hints").Option} option */
    constructor(path, option) {
        this.path = path;
        this.option = option;
    }

    /** Each use shows that the run was not one on real values. */
    use() {
        run.isReal = false;
        spend(1);
        return this;
    }

    prototype() {
        if (this.methods === undefined) {
            const { link } = this.option;
            const owner = link ? run.session.modules.follow(link) : null;
            this.methods = isStandIn(owner)
                ? null
                : typeof owner === "function"
                  ? owner.prototype
                  : owner;
        }
        return this.methods ?? null;
    }

    /** The project's own method or accessor of this name. @param {string | symbol} name */
    member(name) {
        for (
            let holder = this.prototype();
            holder && !isStandIn(holder);
            holder = Object.getPrototypeOf(holder)
        ) {
            const found = Object.getOwnPropertyDescriptor(holder, name);
            if (found)
                return [found.value, found.get, found.set].some(calls.isProjects)
                    ? found
                    : undefined;
        }
        return undefined;
    }

    text() {
        // Its length or an item was given as that of a list, so the run starts again.
        if (this.list !== null && !run.texts.has(this.path)) {
            run.texts.add(this.path);
            stop("again");
        }
        run.texts.add(this.path);
        return plain.text(this.path, true);
    }

    number() {
        return plain.number(this.path, true);
    }

    /** @returns {any[]} */
    items() {
        return (this.list ??= make.list(this.path, this.option.index ?? ANY, this.count));
    }

    /** @returns {any} */
    sequence() {
        return run.texts.has(this.path) ? this.text() : this.items();
    }

    /** @param {string} name */
    pathOf(name) {
        if (/^\d+$/.test(name)) return shorten(`${this.path}[${name}]`);
        const shown = name.replace(PRIVATE, "#");
        const isPlain = /^[#\p{L}_$][\p{L}\d_$]*$/u.test(shown) && !run.generic.has(name);
        return shorten(this.path + (isPlain ? `.${shown}` : `[${spell.argument(name)}]`));
    }

    /** @param {string} name */
    field(name) {
        if (!this.read.has(name)) {
            const path = this.pathOf(name);
            const made = make.make(path, this.option.fields.get(name) ?? this.option.index);
            if (run.session.defaulted.has(name)) make.isAbsent(path, "undefined");
            if (isStandIn(made)) Object.assign(facts(made), { owner: this.proxy, name });
            this.read.set(name, made);
        }
        return this.read.get(name);
    }

    /** Whether a type or the code has said what this member is. @param {string} name */
    knows(name) {
        return (
            this.written.has(name) ||
            this.option.fields.has(name) ||
            Boolean(this.member(name) ?? this.member(PRIVATE + PRIVATE + name))
        );
    }

    /** @param {string | symbol} name @param {unknown} receiver @returns {any} */
    get(name, receiver) {
        if (this.written.has(name))
            return this.written.get(name) === DELETED ? undefined : this.written.get(name);
        const member = this.member(name);
        if (member?.get) return calls.invoke(0, member.get, receiver, []);
        if (member && name !== "constructor") return member.value;
        if (name === Symbol.toPrimitive)
            return (/** @type {string} */ wanted) => this.primitive(wanted);
        if (name === Symbol.iterator) return () => this.sequence()[Symbol.iterator]();
        if (typeof name === "symbol" || name === "then") return undefined;
        if (name === "toJSON") return () => this.text();
        const maker = this.member(PRIVATE + PRIVATE + name);
        if (maker && !this.read.has(name)) this.read.set(name, maker.value.call(this.proxy));
        const isPosition = name === "length" || /^\d+$/.test(name);
        // Until code asks for its length, it has an item at any position.
        const isBounded = name === "length" || this.list !== null || run.texts.has(this.path);
        const isSequence =
            isPosition && isBounded && !this.option.index && !this.option.fields.has(name);
        return isSequence ? this.sequence()[name] : this.field(name);
    }

    /** @param {string} wanted */
    primitive(wanted) {
        const own = wanted === "number" ? undefined : this.member("toString");
        return own ? own.value.call(this.proxy) : wanted === "number" ? this.number() : this.text();
    }

    /** @param {string | symbol} name @param {unknown} value */
    set(name, value) {
        const setter = this.member(name)?.set;
        if (setter && value !== DELETED) return void calls.invoke(0, setter, this.proxy, [value]);
        if (
            this.list !== null &&
            typeof name === "string" &&
            /^(\d+|length)$/.test(name) &&
            value !== DELETED
        )
            return void Reflect.set(this.list, name, value);
        this.written.set(name, value);
        const path = typeof name === "string" ? this.pathOf(name) : `${this.path}[${String(name)}]`;
        if (run.loading) return;
        // Writing it now has a function in it called later.
        spell.argument(value);
        run.writes.set(path, () => (value === DELETED ? "<deleted>" : spell.state(value)));
    }

    /** @param {string | symbol} name */
    has(name) {
        if (typeof name === "symbol" || this.written.has(name))
            return this.get(name, this.proxy) !== undefined;
        if (this.member(name) || this.listed.includes(name)) return true;
        // A class that declares its fields has no others.
        if (this.prototype() && this.option.fields.size > 0 && !this.knows(name)) return false;
        make.isAbsent(this.pathOf(name), "undefined");
        return this.get(name, this.proxy) !== undefined;
    }

    /** @returns {string[]} */
    keys() {
        const { fields, index } = this.option;
        const words = KEY_COUNTS.map((count) => `has ${count} keys`);
        const count = fields.size > 0 && !index ? 0 : KEY_COUNTS[choose(this.path, "keys", words)];
        const drawn = Array.from({ length: count }, (_, at) =>
            plain.text(`Object.keys(${this.path})[${at}]`),
        );
        this.listed = drawn;
        const written = [...this.written.keys()].filter((name) => typeof name === "string");
        const isListed = (/** @type {string} */ name) =>
            this.written.has(name)
                ? this.written.get(name) !== DELETED
                : !fields.has(name) || this.field(name) !== undefined;
        return [...new Set([...fields.keys(), ...drawn, ...written])].filter(
            (name) => !name.startsWith(PRIVATE) && isListed(name),
        );
    }
}

/** A proxy's target is a function, which holds the facts. @type {ProxyHandler<any>} */
const HANDLER = {
    get: (target, name, receiver) => facts(target).use().get(name, receiver),
    set(target, name, value, receiver) {
        // An object may inherit from a stand-in.
        if (!isStandIn(receiver))
            return Reflect.defineProperty(receiver, name, {
                value,
                writable: true,
                enumerable: true,
                configurable: true,
            });
        facts(target).use().set(name, value);
        return true;
    },
    defineProperty(target, name, { value, get }) {
        facts(target)
            .use()
            .written.set(name, value ?? get);
        facts(target).set(name, value ?? get);
        return true;
    },
    deleteProperty(target, name) {
        facts(target).use().set(name, DELETED);
        return true;
    },
    has: (target, name) => facts(target).use().has(name),
    ownKeys: (target) => facts(target).use().keys(),
    getOwnPropertyDescriptor(target, name) {
        const known = facts(target).use();
        const isOwn = typeof name === "string" && !known.member(name);
        // A key that was listed is there, even if its value is undefined.
        const isThere = isOwn && (run.generic.has(name) || known.has(name));
        return isThere
            ? {
                  value: known.get(name, known.proxy),
                  writable: true,
                  enumerable: true,
                  configurable: true,
              }
            : undefined;
    },
    getPrototypeOf: (target) =>
        facts(target).use().prototype() ?? run.session.realm.Object.prototype,
    preventExtensions: () => false,
    apply: (target, _, given) => calls.invoke(0, facts(target).proxy, undefined, given),
    construct(target, given, derived) {
        const known = facts(target).use();
        if (derived === known.proxy) return calls.construct(0, derived, given);
        // The object of a class whose parent is made up.
        const made = create(
            `new ${derived.name}(${given.map((one) => spell.argument(one)).join(", ")})`,
        );
        facts(made).methods = derived.prototype;
        return made;
    },
};

/** @param {string} path @param {import("./hints").Option} option @returns {any} */
function create(path, option = ANY.shape().options[0]) {
    // A bound function can be called and constructed, and has no member that a proxy must repeat.
    const target = function () {}.bind(null);
    const known = new Facts(shorten(path), option);
    known.proxy = new Proxy(target, HANDLER);
    FACTS.set(target, known).set(known.proxy, known);
    return known.proxy;
}

/** @param {any} value */
function isStandIn(value) {
    return typeof value === "function" && FACTS.has(value);
}

/** @param {any} value */
function facts(value) {
    return /** @type {Facts} */ (FACTS.get(value));
}

/** @param {string} kind */
function article(kind) {
    const noun =
        kind === "any" ? "object" : kind === "list" ? "array" : kind === "flag" ? "boolean" : kind;
    return `${/^[aeiou]/i.test(noun) ? "an" : "a"} ${noun}`;
}

exports.DELETED = DELETED;
exports.article = article;
exports.create = create;
exports.facts = facts;
exports.isStandIn = isStandIn;

// Writes any value as text, which is how outcomes on stand-ins are compared and shown.
"use strict";

const { types } = require("node:util");
const calls = require("./calls");
const standin = require("./standin");
const { run, spend } = require("./state");

const ROOM = 2_000;
const DEPTH_LIMIT = 8;
const ITEM_LIMIT = 256;
const CALLBACK_LIMIT = 24;
const SHOWN_LETTERS = 64;
/** @type {WeakSet<object>} What JSX has built. */
const ELEMENTS = new WeakSet();
/** What every made-up word ends with. */
const GENERIC = /[a-z]{0,10}q[a-z]{4}/;

/** @param {string} value */
function text(value) {
    let written = JSON.stringify(value);
    if (!GENERIC.test(value)) return written;
    for (const [word, key] of run.generic) {
        if (word === value) return key;
        if (value.includes(word)) written = written.split(word).join(`\${${key}}`);
    }
    return written;
}

class Speller {
    room = ROOM;
    /** @type {unknown[]} */
    inside = [];

    /** @param {{changes?: boolean, literal?: boolean, later?: boolean}} mode With `later`, functions are kept to be called. */
    constructor(mode) {
        this.mode = mode;
    }

    /** Large objects take long to write, so they count against the run's budget. @param {unknown} value */
    charged(value) {
        const spelled = this.spell(value);
        spend((ROOM - this.room) >> 2);
        return spelled;
    }

    /** @param {any} value @returns {string} */
    spell(value) {
        if (typeof value === "string" && value.length > SHOWN_LETTERS && new Set(value).size === 1)
            return `${JSON.stringify(value[0])}.repeat(${value.length})`;
        if (typeof value === "string")
            return this.mode.literal ? JSON.stringify(value) : text(value);
        // The order of operations may move the last digits.
        if (typeof value === "number")
            return String(Number.isInteger(value) ? value : Number(value.toPrecision(10)));
        if (typeof value === "bigint") return `${value}n`;
        if (Object(value) !== value) return String(value);
        // A page is deep, and its handlers are at the bottom.
        if (ELEMENTS.has(value) && --this.room > 0) return this.element(value);
        const isStandIn = standin.isStandIn(value);
        if (this.inside.includes(value) || this.inside.length >= DEPTH_LIMIT || --this.room < 0)
            return isStandIn ? standin.facts(value).path : "...";
        this.inside.push(value);
        try {
            return isStandIn
                ? this.standIn(value)
                : typeof value === "function"
                  ? this.function(value)
                  : this.object(value);
        } finally {
            this.inside.pop();
        }
    }

    /** @param {any} element */
    element({ type, props: { children = [], ...props } }) {
        const tag =
            typeof type === "string" ? type : (calls.EXPORTED.get(type) ?? this.spell(type));
        const given = Object.keys(props).sort();
        const attributes = given.map((name) => ` ${name}={${this.spell(props[name])}}`).join("");
        const child = (/** @type {any} */ one) =>
            ELEMENTS.has(one) ? this.spell(one) : `{${this.spell(one)}}`;
        const inner = [children].flat(Infinity).slice(0, ITEM_LIMIT).map(child).join("");
        return inner ? `<${tag}${attributes}>${inner}</${tag}>` : `<${tag}${attributes}/>`;
    }

    /** @param {any} value */
    standIn(value) {
        const { path, written } = standin.facts(value);
        run.isReal = false;
        return this.mode.changes && written.size > 0 ? path + this.entries([...written]) : path;
    }

    /** @param {Iterable<unknown>} items */
    each(items) {
        const spelled = [];
        for (const item of items) if (spelled.push(this.spell(item)) >= ITEM_LIMIT) break;
        return spelled;
    }

    /** @param {[string | symbol, unknown][]} entries */
    entries(entries) {
        const key = (/** @type {string} */ name) =>
            /^[\w$ǂ]+$/.test(name) && (this.mode.literal || !run.generic.has(name))
                ? name.replace("ǂ", "#")
                : `[${this.spell(name)}]`;
        const sorted = entries
            .map(([name, value]) => /** @type {const} */ ([String(name), value]))
            .sort(([a], [b]) => (a < b ? -1 : 1));
        return `{${sorted
            .slice(0, ITEM_LIMIT)
            .map(([name, value]) => `${key(name)}: ${this.spell(value)}`)
            .join(", ")}}`;
    }

    /** No getter runs. @param {object} value @returns {[string | symbol, unknown][]} */
    fields(value) {
        return Reflect.ownKeys(value).flatMap((name) => {
            const found = Object.getOwnPropertyDescriptor(value, name);
            return found?.enumerable ? [[name, "value" in found ? found.value : found.get]] : [];
        });
    }

    /** One that has no name of its own is known by what it does when it is called later. @param {Function} value */
    function(value) {
        const name = run.session.modules.names.get(value);
        if (name || (!calls.isProjects(value) && !run.built.has(value)))
            return name ?? (value.name || "<function>");
        if (
            this.mode.later &&
            !run.loading &&
            !run.callbacks.includes(value) &&
            run.callbacks.length < CALLBACK_LIMIT
        )
            run.callbacks.push(value);
        const [number, marks] = [run.callbacks.indexOf(value) + 1, this.fields(value)];
        return (
            (number > 0 ? `<function ${number}>` : "<function>") +
            (marks.length > 0 ? this.entries(marks) : "")
        );
    }

    /** @param {any} value */
    object(value) {
        if (types.isProxy(value))
            return `Proxy(${this.each(run.built.get(value) ?? []).join(", ")})`;
        if (Array.isArray(value)) return `[${this.each(value).join(", ")}]`;
        if (types.isDate(value)) return `new Date(${value.getTime()})`;
        if (types.isRegExp(value)) return String(value);
        if (types.isSet(value) || types.isMap(value))
            return `new ${types.isSet(value) ? "Set" : "Map"}([${this.each(value).sort().join(", ")}])`;
        if (types.isAnyArrayBuffer(value))
            return `new Uint8Array([${this.each(new Uint8Array(value))}]).buffer`;
        if (types.isTypedArray(value))
            return `new ${value[Symbol.toStringTag]}([${this.each(value)}])`;
        const parent = Object.getPrototypeOf(value);
        const kind = parent === null || standin.isStandIn(parent) ? undefined : parent.constructor;
        const name =
            typeof kind === "function" && !standin.isStandIn(kind) && kind.name !== "Object"
                ? kind.name
                : "";
        const fields = this.fields(value);
        if (types.isNativeError(value)) return `${name}(${this.details(value)})`;
        if (types.isBoxedPrimitive(value))
            return `${name}(${this.spell(value.valueOf())})${this.entries(fields)}`;
        if (name === "" || calls.isProjects(kind)) return name + this.entries(fields);
        const shown = fields.filter(
            ([field]) => typeof field === "string" && !field.startsWith("_"),
        );
        return `new ${name}(${this.content(value, name).join(", ")})${shown.length > 0 ? this.entries(shown) : ""}`;
    }

    /** What an object of the platform or of a library holds. @param {any} value @param {string} name */
    content(value, name) {
        const built = run.built.get(value) ?? [];
        if (name === "URL") return [this.spell(value.href)];
        if (["Headers", "URLSearchParams", "FormData"].includes(name))
            return [`[${this.each(value).join(", ")}]`];
        if (name !== "Response" && name !== "Request") return this.each(built);
        const { status, statusText, method, headers } = value;
        const settings =
            name === "Request"
                ? { method, headers, body: built[1]?.body }
                : { status, statusText, headers };
        const first =
            name === "Request"
                ? this.spell(value.url)
                : (run.lent.get(value)?.path ?? this.spell(built[0] ?? null));
        return [first, this.spell(settings)];
    }

    /** @param {any} error */
    details(error) {
        const fields = this.fields(error).filter(
            ([name]) => name !== "stack" && name !== "message",
        );
        return [
            this.spell(error.message),
            ...(fields.length > 0 ? [this.entries(fields)] : []),
        ].join(", ");
    }
}

exports.ELEMENTS = ELEMENTS;
/** A result, a written value or an argument. @param {unknown} value */
exports.argument = (value, changes = false) => new Speller({ changes, later: true }).charged(value);
/** For noticing a change. @param {unknown} value */
exports.state = (value) => new Speller({}).spell(value);
/** Whether it is the argument, or holds just the same items. It asks nothing new.
 * @param {any} result @param {any} given */
exports.isCopy = (result, given) => {
    if (result === given) return true;
    if (typeof result !== "object" || result === null || types.isProxy(result)) return false;
    const known = standin.isStandIn(given) ? standin.facts(given) : null;
    const items = known ? (known.list ?? Object.fromEntries(known.read)) : given;
    return exports.state(result) === exports.state(items);
};
/** As source code. @param {unknown} value */
exports.literal = (value) => new Speller({ literal: true }).spell(value);
/** @param {unknown} error */
exports.details = (error) =>
    types.isNativeError(error) ? new Speller({}).details(error) : exports.state(error);

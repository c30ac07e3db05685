// JavaScript values to and from the wire form of scd's values.
"use strict";

const { types } = require("node:util");

const SIZE_LIMIT = Number(process.env.SCD_SIZE_LIMIT);
const DEPTH_LIMIT = Number(process.env.SCD_DEPTH_LIMIT);
const ENDLESS_START = Number(process.env.SCD_ENDLESS_START);
/** Thrown for an argument that JavaScript cannot hold. */
const UNFIT = Symbol("unfit");

/** Makes a fresh value in the realm that has these globals.
 * @param {any} wire @param {{bigints: boolean, maps: boolean, inherits: boolean}} wanted @param {any} globals @returns {any} */
function build(wire, wanted, globals) {
    const each = (/** @type {any[]} */ items) =>
        globals.Array.from(items, (/** @type {any} */ item) => build(item, wanted, globals));
    if (typeof wire === "number")
        return wanted.bigints && Number.isInteger(wire) ? BigInt(wire) : wire;
    if (wire === null || typeof wire !== "object") return wire;
    if (Array.isArray(wire)) return each(wire);
    const [[kind, content]] = Object.entries(wire);
    switch (kind) {
        case "int":
            if (!wanted.bigints) throw UNFIT;
            return content.startsWith("-")
                ? -BigInt(`0x${content.slice(1)}`)
                : BigInt(`0x${content}`);
        case "float":
            return Number(content.replace("inf", "Infinity"));
        case "points":
            return String.fromCodePoint(...content);
        case "bytes":
            return globals.Uint8Array.from(Buffer.from(content, "hex"));
        case "tuple":
            return each(content);
        case "set":
            return new globals.Set(each(content));
        case "map": {
            const entries = each(content);
            if (wanted.maps) return new globals.Map(entries);
            const inherited = entries.splice(0, wanted.inherits ? 1 : 0);
            const made = globals.Object.fromEntries(entries);
            return inherited.length > 0
                ? Object.setPrototypeOf(made, globals.Object.fromEntries(inherited))
                : made;
        }
        case "record":
            return globals.Object.fromEntries(each(content[1]));
        case "enum":
            return content[1];
        case "tagged":
            return new globals.Date(content[1]);
        default:
            throw UNFIT;
    }
}

/** Encodes one value, within a limit on its size. */
class Encoder {
    room = SIZE_LIMIT;
    /** @type {unknown[]} */
    inside = [];

    /** Only a result is drained. @param {InstanceType<typeof import("./guard").Guard>} guard @param {boolean} isResult */
    constructor(guard, isResult) {
        this.guard = guard;
        this.isResult = isResult;
    }

    /** @param {number} amount */
    spend(amount) {
        this.room -= amount;
        if (this.room < 0 || this.inside.length > DEPTH_LIMIT) this.guard.stop("exhausted", "size");
    }

    /** @param {any} value @returns {unknown} */
    encode(value) {
        switch (typeof value) {
            case "undefined":
                return null;
            case "boolean":
                return value;
            case "number":
                if (Object.is(value, -0)) return { float: "-0.0" };
                return Math.abs(value) <= Number.MAX_SAFE_INTEGER
                    ? value
                    : { float: String(value) };
            case "bigint": {
                const digits = value.toString(16);
                this.spend(digits.length >> 2);
                return { int: digits };
            }
            case "string":
                this.spend(value.length >> 2);
                return value.isWellFormed()
                    ? value
                    : { points: Array.from(value, (unit) => unit.codePointAt(0)) };
            case "object": {
                if (value === null || this.inside.includes(value)) return value && { other: "..." };
                this.inside.push(value);
                const encoded = this.object(value);
                this.inside.pop();
                return encoded;
            }
            default:
                if (this.isResult && this.inside.length === 0)
                    this.guard.stop(
                        "blocked",
                        `returns an object that cannot be compared: a ${typeof value}`,
                    );
                return { other: `a ${typeof value}` };
        }
    }

    /** @param {Iterable<unknown> & {length?: number}} items */
    each(items) {
        if ((items.length ?? 0) > this.room) this.spend(Infinity);
        return Array.from(items, (item) => (this.spend(1), this.encode(item)));
    }

    /** @param {any} value */
    object(value) {
        if (types.isUint8Array(value))
            return (this.spend(value.length >> 2), { bytes: Buffer.from(value).toString("hex") });
        if (Array.isArray(value) || types.isTypedArray(value)) return this.each(value);
        if (types.isSet(value)) return { set: this.each(value) };
        if (types.isMap(value)) return { map: this.each(value) };
        if (types.isDate(value))
            return Number.isNaN(value.getTime())
                ? { other: "Invalid Date" }
                : { tagged: ["date", value.getTime()] };
        if (types.isNativeError(value)) return { other: String(value.name) };
        if (types.isRegExp(value)) return { other: String(value).toWellFormed() };
        if (this.isResult && typeof value.next === "function" && Symbol.iterator in value)
            return this.drain(value);
        const entries = this.each(Object.entries(value));
        const owner = Object.getPrototypeOf(value)?.constructor?.name ?? "Object";
        return owner === "Object" ? { map: entries } : { record: [String(owner), entries] };
    }

    /** @param {Iterable<unknown>} iterator */
    drain(iterator) {
        const items = [];
        for (const item of iterator) {
            if (items.push(item) > SIZE_LIMIT)
                return [...this.each(items.slice(0, ENDLESS_START)), { other: "..." }];
        }
        return this.each(items);
    }
}

module.exports = { Encoder, UNFIT, build };

// What the author says of a value's type, reduced to the few kinds that can be made.
"use strict";

/**
 * @typedef {{kind: string, value?: any, parts: Hint[], fields: Map<string, Hint>, index?: Hint, link?: any, isUnknown?: boolean}} Option
 * @typedef {{options: Option[], absent: string[]}} Shape
 * @typedef {{shape: () => Shape}} Hint It unfolds when it is asked, since types refer to each other.
 */

/** @type {Record<string, string>} */
const KINDS = {
    ...{
        string: "text",
        String: "text",
        PropertyKey: "text",
        Lowercase: "text",
        Uppercase: "text",
    },
    ...{ number: "number", Number: "number", bigint: "bigint", boolean: "flag", Boolean: "flag" },
    ...{
        Array: "list",
        ReadonlyArray: "list",
        ArrayLike: "list",
        Iterable: "list",
        AsyncIterable: "list",
    },
    ...{ Set: "Set", ReadonlySet: "Set", Map: "Map", ReadonlyMap: "Map", Function: "function" },
};
const BUILT =
    "Date RegExp Error URL URLSearchParams Headers FormData Request Response ArrayBuffer Uint8Array Buffer".split(
        " ",
    );
/** For making a value, each of these is as good as its first argument. */
const WRAPPERS =
    "Readonly Required Omit Pick NonNullable Awaited Promise PromiseLike Exclude Extract".split(
        " ",
    );

/** @param {string} kind @param {Partial<Option>} [more] @returns {Shape} */
function only(kind, more) {
    return { options: [{ kind, parts: [], fields: new Map(), ...more }], absent: [] };
}

/** @param {() => Shape} unfold @returns {Hint} */
function lazy(unfold) {
    /** @type {Shape | undefined} */
    let known;
    const shape = () => {
        if (known === undefined) {
            // This also ends a type that is defined by itself.
            known = only("any");
            known = unfold();
        }
        return known;
    };
    return { shape };
}

const ANY = lazy(() => only("any"));

/** @param {string} kind @param {Hint[]} parts */
function ofKind(kind, parts = []) {
    return lazy(() => only(kind, { parts }));
}

/** @param {Hint} hint */
function optional(hint) {
    return lazy(() => ({
        options: hint.shape().options,
        absent: ["undefined", ...hint.shape().absent],
    }));
}

/** The types of one request. Those of the other side lead to none of this side's classes. */
class Types {
    /** @param {any[]} table @param {boolean} isOwn */
    constructor(table, isOwn) {
        this.isOwn = isOwn;
        /** @type {Hint[]} */
        this.named = table.map((written) => this.hint(written));
    }

    /** @param {any} written @returns {Hint} */
    hint(written) {
        return written === null ? ANY : lazy(() => this.unfold(written));
    }

    /** @param {any} written @returns {Shape} */
    unfold(written) {
        /** @type {Hint[]} */
        const parts = (written.of ?? written.union ?? written.all ?? written.tuple ?? []).map(
            (/** @type {any} */ part) => this.hint(part),
        );
        if ("type" in written) return this.named[written.type].shape();
        if ("literal" in written)
            return written.literal === null
                ? { options: [], absent: ["null"] }
                : only("literal", { value: written.literal });
        if ("tuple" in written) return only("tuple", { parts });
        if ("name" in written) return named(written.name, parts);
        if ("fields" in written) {
            const fields = Object.entries(written.fields).map(([name, field]) => [
                name.replace("#", "ǂ"),
                this.hint(field),
            ]);
            return only("object", { fields: new Map(/** @type {[string, Hint][]} */ (fields)) });
        }
        const shapes = parts.map((part) => part.shape());
        const options = shapes.flatMap((shape) => shape.options);
        if ("union" in written) return { options, absent: shapes.flatMap((shape) => shape.absent) };
        const special = options.find(({ kind }) => kind !== "object" && kind !== "any");
        if (special && !written.class) return { options: [special], absent: [] };
        const fields = new Map(options.reverse().flatMap((option) => [...option.fields]));
        const index = options.find((option) => option.index)?.index;
        return only("object", { fields, index, link: this.isOwn ? written.class : null });
    }
}

/** @param {string} name @param {Hint[]} parts @returns {Shape} */
function named(name, parts) {
    if (name === "undefined" || name === "void") return { options: [], absent: ["undefined"] };
    if (name === "unknown") return only("any", { isUnknown: true });
    if (name === "Record") return only("object", { index: parts[1] ?? ANY });
    if (WRAPPERS.includes(name)) return (parts[0] ?? ANY).shape();
    if (name === "Partial") {
        const loosened = (parts[0] ?? ANY).shape().options.map((option) => ({
            ...option,
            fields: new Map([...option.fields].map(([field, hint]) => [field, optional(hint)])),
        }));
        return { options: loosened, absent: [] };
    }
    return only(Object.hasOwn(KINDS, name) ? KINDS[name] : BUILT.includes(name) ? name : "any", {
        parts,
    });
}

module.exports = { ANY, BUILT, Types, ofKind, optional };

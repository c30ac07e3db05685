// What the rewritten code calls, as `__h`. Only comparisons and `typeof` treat a stand-in specially.
"use strict";

const { OPERATORS } = require("../guard");
const calls = require("./calls");
const madeUp = require("./made-up");
const standin = require("./standin");
const { STOP, choose, run, spend } = require("./state");
const observations = require("./observations");

/** The probes of one function, as in `run/hooks.rs`. */
const PROBES = 4096;
const LEAD_LIMIT = 24;

/** @type {unknown} The value of the current `switch`. */
let subject;
/** @type {unknown} The last stand-in whose type was asked. */
let typed;

/** @param {number} probe @param {boolean} holds */
function branch(probe, holds) {
    if (run.loading) return;
    run.hits.add(probe + Number(holds));
    const leads = run.leads.get(probe) ?? [];
    const isAim = run.session.aims.has(Math.floor(probe / PROBES));
    // A helper's test bears on the next test of the function as well.
    if (leads.length < LEAD_LIMIT)
        run.leads.set(probe, [...leads, ...(isAim ? run.pending : run.pending.slice(-1))]);
    if (isAim) run.pending = [];
}

/** A stand-in as the kind of plain value that it meets. @param {any} value @param {unknown} other */
function like(value, other) {
    if (!standin.isStandIn(value)) return value;
    const known = standin.facts(value).use();
    return typeof other === "string" ? known.primitive("string") : known.number();
}

/** @param {string} operator @param {any} left @param {any} right @returns {boolean} */
function compare(operator, left, right) {
    const [isLeft, isRight] = [standin.isStandIn(left), standin.isStandIn(right)];
    const [asked, isEquality] = [typed, operator.includes("=") && !/[<>]/.test(operator)];
    typed = undefined;
    observations.lead(() => {
        if (asked) [left, right].forEach((wanted) => observations.ofType(asked, wanted));
        observations.compared(left, right);
    });
    if (!isLeft && !isRight) return OPERATORS[operator](left, right);
    if (isLeft && isRight && isEquality && left !== right) {
        const paths = [left, right].map((one) => standin.facts(one).use().path).sort();
        return (
            (choose(
                paths[0],
                `equals ${paths[1]}`,
                [`is not ${paths[1]}`, `is ${paths[1]}`],
                0,
                false,
            ) ===
                1) !==
            operator.startsWith("!")
        );
    }
    const other = isLeft ? right : left;
    if (other === undefined || other === null) observations.ofAbsence(isLeft ? left : right);
    const isPlain = typeof other === "string" || typeof other === "number";
    return isPlain || !isEquality
        ? OPERATORS[operator](like(left, right), like(right, left))
        : OPERATORS[operator](left, right);
}

const hooks = {
    compare,
    spread: calls.spread,
    step: () => spend(1),
    meta: () => run.session.globals.get("import.meta"),

    /** @param {number} number */
    enter(number) {
        spend(1);
        if (!run.loading) run.entered.add(number);
    },

    /** @param {number} probe */
    at(probe) {
        spend(1);
        if (!run.loading) run.hits.add(probe);
    },

    /** @param {unknown} value */
    seen(value) {
        observations.ofAbsence(value);
        return value;
    },

    /** @param {number} probe @param {unknown} value */
    test(probe, value) {
        branch(probe, Boolean(hooks.seen(value)));
        return value;
    },

    /** @param {number} probe @param {unknown} value */
    given(probe, value) {
        branch(probe, (hooks.seen(value) ?? null) !== null);
        return value;
    },

    /** @param {unknown} value */
    subject: (value) => (subject = value),

    /** @param {number} probe @param {unknown} value */
    label(probe, value) {
        const holds = compare("===", subject, value);
        branch(probe, holds);
        return holds ? subject : value;
    },

    /** @param {any} left @param {any} right */
    add: (left, right) => like(left, right) + like(right, left),

    /** @param {unknown} value */
    type(value) {
        if (!standin.isStandIn(value)) return typeof value;
        const { option, path } = standin.facts((typed = value)).use();
        return option.kind === "function" || run.pins.get(`${path} ?class`) === "function"
            ? "function"
            : "object";
    },

    /** @param {any} value @param {any} kind */
    instance(value, kind) {
        const name = standin.isStandIn(kind) ? standin.facts(kind).path : kind.name;
        if (standin.isStandIn(value)) {
            observations.ofClass(value, name);
            if (run.pins.get(`${standin.facts(value).use().path} ?class`) === name) return true;
        }
        // The platform's objects come from another realm.
        const twin = run.session.realm[name] === kind ? Reflect.get(globalThis, name) : null;
        return (
            !standin.isStandIn(kind) &&
            (value instanceof kind ||
                (twin !== null && !standin.isStandIn(value) && value instanceof twin))
        );
    },

    /** @param {any} key @param {any} table */
    has: (key, table) => hooks.key(key, table) in table,

    /** @param {unknown} key @param {any} table @returns {any} */
    key(key, table) {
        if (typeof table === "object" && table !== null && typeof key !== "number")
            observations.lead(() => observations.among(key, Object.keys(table)));
        return key;
    },

    /** A witness calls a made-up value what the code calls it. @param {Record<string, any>} variables */
    named(variables) {
        for (const [name, value] of run.explains ? Object.entries(variables) : []) {
            const path = standin.isStandIn(value)
                ? standin.facts(value).path
                : run.generic.get(value);
            const isFree = !Object.values(run.names).includes(name);
            if (path && isFree && run.depth === 0 && !path.endsWith("›")) run.names[path] ??= name;
        }
    },

    /** @param {unknown} value */
    awaited(value) {
        madeUp.mark(value, "awaited");
        return value;
    },

    /** @param {unknown} error */
    thrown(error) {
        run.deliberate.add(error);
        return error;
    },

    /** A handler must not hide what a stand-in caused. @param {unknown} error */
    caught(error) {
        if (error === STOP || calls.isAccident(error)) throw error;
    },

    /** @param {number} place @param {any} callee @param {unknown} receiver */
    callee(place, callee, receiver) {
        if (place & calls.PLACE.OPTIONAL && (hooks.seen(callee) ?? null) === null) return undefined;
        return (/** @type {any[]} */ ...given) => calls.invoke(place, callee, receiver, given);
    },

    /** @param {number} place @param {any} owner @param {any} name */
    method(place, owner, name) {
        const isOptional = place & calls.PLACE.OPTIONAL;
        if (isOptional && (hooks.seen(owner) ?? null) === null) return undefined;
        if (!standin.isStandIn(owner) || typeof name !== "string")
            return hooks.callee(place, owner[name], owner);
        const known = standin.facts(owner);
        const mayLack =
            isOptional &&
            (known.option.fields.has(name) ||
                !(name in Array.prototype || name in String.prototype));
        if (mayLack && (hooks.seen(owner[name]) ?? null) === null) return undefined;
        return (/** @type {any[]} */ ...given) => madeUp.method(place, owner, name, given);
    },

    /** @param {number} place @param {any} kind */
    create:
        (place, kind) =>
        (/** @type {any[]} */ ...given) =>
            calls.construct(place, kind, given),

    /** @param {string} name */
    imported: (name) => run.session.realm.Promise.resolve(run.session.modules.imported(name)),
};

module.exports = { PROBES, hooks };

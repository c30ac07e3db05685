// The loaded function: builds its arguments and its receiver, calls it, and says what it did.
"use strict";

const { types } = require("node:util");
const { Encoder, UNFIT, build } = require("./values");

/** @typedef {{name: string, passing: string, bigints: boolean, maps: boolean}} Parameter */

class Target {
    /** @param {{path: string[], parameters: Parameter[], receiver: {feeder: [string, number] | null} | null}} slice
     * @param {InstanceType<typeof import("./loader").Realm>} realm */
    constructor(slice, realm) {
        this.slice = slice;
        this.realm = realm;
        this.holder = realm.start(0)[slice.path[0]]();
    }

    /** @param {any[]} wires @param {string} sharing */
    call(wires, sharing) {
        const { parameters, path, receiver } = this.slice;
        const { guard, globals } = this.realm;
        const inherits = sharing === "inherited";
        /** @type {any[]} */
        const values = [];
        wires.forEach((wire, at) => {
            const isTwin = (/** @type {unknown} */ other) =>
                JSON.stringify(other) === JSON.stringify(wire);
            const twin = sharing === "aliased" ? wires.findIndex(isTwin) : at;
            values.push(
                twin < at
                    ? values[twin]
                    : wire?.default === null
                      ? undefined
                      : build(wire, { ...parameters[at], inherits }, globals),
            );
        });
        const given = parameters.flatMap(({ passing }, at) =>
            passing === "spread" ? (values[at] ?? []) : passing === "position" ? [values[at]] : [],
        );
        while (given.length > 0 && given.at(-1) === undefined) given.pop();
        const owner = receiver ? this.receiver(values) : this.holder;
        const observe = () =>
            parameters.map(({ name, passing }, at) => {
                const value =
                    passing === "field"
                        ? owner[name]
                        : passing === "position" && typeof values[at] === "object"
                          ? values[at]
                          : null;
                return value === null
                    ? "null"
                    : JSON.stringify(new Encoder(guard, false).encode(value));
            });
        const before = observe();
        guard.forget();
        const callee = path.length > 1 ? owner[path[1]] : owner;
        // A getter has run already.
        const result =
            typeof callee === "function"
                ? Reflect.apply(callee, path.length > 1 ? owner : undefined, given)
                : callee;
        const returned = new Encoder(guard, true).encode(
            types.isPromise(result) ? this.settled(result) : result,
        );
        const after = observe();
        const changes = (/** @type {string} */ wanted) =>
            after.flatMap((now, at) =>
                now !== before[at] && parameters[at].passing === wanted
                    ? [[at, JSON.parse(now)]]
                    : [],
            );
        return {
            returned,
            changed: changes("position"),
            written: changes("field"),
            printed: guard.printed,
        };
    }

    /** @param {Promise<unknown>} promise */
    settled(promise) {
        /** @type {() => unknown} */
        let outcome = () => this.realm.guard.stop("blocked", "waits forever");
        // A reaction joins the queue of the realm in which it was made.
        const react = new this.realm.globals.Function(
            "promise",
            "kept",
            "broken",
            "promise.then((own) => kept(own), (own) => broken(own))",
        );
        react(
            promise,
            (/** @type {unknown} */ value) => (outcome = () => value),
            (/** @type {unknown} */ error) =>
                (outcome = () => {
                    throw error;
                }),
        );
        this.realm.drain();
        return outcome();
    }

    /** @param {any[]} values */
    receiver(values) {
        const passed = (/** @type {string} */ wanted) =>
            this.slice.parameters.flatMap(({ name, passing }, at) =>
                passing === wanted && values[at] !== undefined ? [{ name, value: values[at] }] : [],
            );
        const [fields, constructed, prior] = ["field", "constructor", "prior"].map(passed);
        let made;
        try {
            made = new this.holder(...constructed.map(({ value }) => value));
        } catch {
            if (constructed.length + prior.length > 0) throw UNFIT;
            made = Object.create(this.holder.prototype);
        }
        for (const { name, value } of fields)
            Reflect.defineProperty(made, name, {
                value,
                writable: true,
                enumerable: true,
                configurable: true,
            });
        for (const earlier of prior[0]?.value ?? []) {
            try {
                made[prior[0].name](
                    ...(this.slice.receiver?.feeder?.[1] === 1 ? [earlier] : (earlier ?? [])),
                );
            } catch (error) {
                if (this.realm.guard.verdict) throw error;
            }
        }
        return made;
    }
}

exports.Target = Target;

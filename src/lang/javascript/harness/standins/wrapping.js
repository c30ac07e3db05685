// Decorators and middleware. The project's own run in some scenarios, and a library's is a step of every run.
"use strict";

const { types } = require("node:util");
const calls = require("./calls");
const make = require("./make");
const standin = require("./standin");
const { STOP, choose, run, step } = require("./state");

/** Those that are to run, the innermost first. @param {any} statement @returns {Function[]} */
function applied(statement) {
    const own = [];
    for (const [text, get] of statement ? run.session.modules.execute(statement, () => {}) : []) {
        const { isReal } = run;
        let value;
        run.loading++;
        try {
            value = get();
        } catch (error) {
            if (error === STOP) throw error;
        } finally {
            Object.assign(run, { isReal, loading: run.loading - 1 });
        }
        const all = Array.isArray(value) ? value : [value];
        own.push(...all.filter(calls.isProjects));
        if (all.some((one) => typeof one === "function" && !calls.isProjects(one)))
            step("wrapped", text);
    }
    // They mostly guard the way in.
    const words = ["are left out", "apply"];
    const subject = "its decorators and middleware";
    const applies = own.length > 0 || run.pins.has(`${subject} ?applied`);
    if (!applies || choose(subject, "applied", words, 0, false) === 0) return [];
    run.isReal = false;
    return own.reverse();
}

/** A standard decorator takes two arguments, and TypeScript's older kind three.
 * @param {any} statement @param {Function} method @param {object} holder */
function decorated(statement, method, holder) {
    const { name } = method;
    return applied(statement).reduce((/** @type {Function} */ value, decorator) => {
        const descriptor = { value, configurable: true, writable: true };
        if (decorator.length !== 2)
            return (decorator(holder, name, descriptor) ?? descriptor).value ?? value;
        const made = decorator(value, { kind: "method", name, addInitializer() {} });
        return typeof made === "function" && !standin.isStandIn(made) ? made : value;
    }, method);
}

/** Middleware takes the handler's arguments, and last a function that goes on.
 * @param {any} statement @param {Function} handler */
function behind(statement, handler) {
    return applied(statement).reduce(
        (/** @type {Function} */ inner, middleware) =>
            /** @this {unknown} @param {unknown[]} given */
            function (...given) {
                /** @type {unknown[]} */
                let answer = [];
                const next = run.session.globals.own((/** @type {unknown} */ error) => {
                    if (error !== undefined) throw error;
                    return (answer = [Reflect.apply(inner, this, given)])[0];
                });
                const first = Array.from(
                    { length: Math.max(middleware.length - 1, 1) },
                    (_, at) => given[at] ?? make.make(`‹${at}›`),
                );
                const ended = (/** @type {unknown} */ own) => (answer.length > 0 ? answer[0] : own);
                const result = middleware(...first, next);
                return types.isPromise(result) ? result.then(ended) : ended(result);
            },
        handler,
    );
}

exports.behind = behind;
exports.decorated = decorated;

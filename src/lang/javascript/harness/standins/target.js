// The function under study: makes its arguments, calls it, and drives its result to the end.
"use strict";

const { setImmediate: turn } = require("node:timers/promises");
const { types } = require("node:util");
const calls = require("./calls");
const { ANY, Types, ofKind } = require("./hints");
const make = require("./make");
const spell = require("./spell");
const standin = require("./standin");
const { STOP, choose, run, step } = require("./state");
const wrapping = require("./wrapping");

const RECEIVER = "‹this›";
const YIELD_LIMIT = 40;
/** Turns of the event loop in which nothing happens, before a promise counts as pending. */
const IDLE_LIMIT = 3;
const TIMER_LIMIT = 20;
const PENDING = Symbol("pending");

/** Its `length` leaves out the arguments that it takes as a list. @param {Function} callback */
function isVariadic(callback) {
    return /^[^{]*\.\.\.|\barguments\b/.test(Function.prototype.toString.call(callback));
}

class Target {
    /** @type {unknown[]} */
    given = [];
    /** @type {unknown} */
    receiver;
    /** How many of the run's callbacks and timers have had their turn. */
    called = 0;
    fired = 0;

    /** @param {any} request */
    constructor({ target, types: own, other_types: others }) {
        const [ours, theirs] = [new Types(own, true), new Types(others, false)];
        this.statement = target;
        this.receiverHint = ours.hint(target.receiver);
        /** @type {({root: string, optional: boolean, spread: boolean, hint: import("./hints").Hint} | null)[]} */
        this.slots = target.slots.map(
            (/** @type {any} */ slot, /** @type {number} */ at) =>
                slot && {
                    ...slot,
                    hint: slot.borrowed ? theirs.hint(slot.borrowed) : ours.hint(target.hints[at]),
                },
        );
    }

    arguments() {
        const given = this.slots.flatMap((slot) => {
            if (
                slot === null ||
                (slot.optional && choose(slot.root, "given", ["is given", "is left out"]))
            )
                return [undefined];
            const isList = slot.hint.shape().options[0]?.kind !== "any";
            return slot.spread
                ? Array.from(make.make(slot.root, isList ? slot.hint : ofKind("list", [ANY])) ?? [])
                : [make.make(slot.root, slot.hint)];
        });
        return given.slice(0, given.findLastIndex((one) => one !== undefined) + 1);
    }

    /** It is loaded from its own text, so it may be private, nested or without a name. */
    call() {
        const { modules, realm } = run.session;
        const { form, owner: link } = this.statement;
        this.called = this.fired = 0;
        const isMember = form !== "Plain" && form !== "Property";
        const owner = isMember && link ? modules.follow(link) : null;
        const isClass = typeof owner === "function" && !standin.isStandIn(owner);
        const parent = isClass ? Object.getPrototypeOf(owner) : standin.create("super");
        const held = modules.execute(
            this.statement,
            () => {},
            parent === realm.Function.prototype ? realm.Object : parent,
        );
        const given = (this.given = this.arguments());
        if (form === "Constructor") return Reflect.construct(isClass ? owner : held, given);
        const [option] = this.receiverHint.shape().options;
        const receiver =
            form === "Static" && isClass ? owner : standin.create(RECEIVER, { ...option, link });
        this.receiver = receiver;
        const { wrappers } = this.statement;
        if (form === "Plain")
            return Reflect.apply(wrapping.behind(wrappers, held), receiver, given);
        const holder = form === "Method" ? held.prototype : held;
        const members = Reflect.ownKeys(holder).map(
            (name) => Object.getOwnPropertyDescriptor(holder, name) ?? {},
        );
        const code = members
            .map(({ value, get, set }) => get ?? set ?? value)
            .find(
                (one) => (one !== held && calls.isProjects(one)) || one?.name?.startsWith?.("ǂǂ"),
            );
        // A field's function is made for its object.
        const method = code.name.startsWith("ǂǂ") ? code.call(receiver) : code;
        const decorated = wrapping.decorated(wrappers, method, holder);
        const call = () => Reflect.apply(decorated, receiver, given);
        if (!choose("the call", "repeated", ["is the first", "is made twice"], 0, false))
            return call();
        run.isReal = false;
        const first = call();
        return types.isPromise(first) ? first.then(call) : call();
    }

    /** @param {any} result @returns {Promise<any>} A list of one value, since a result may look like a promise. */
    async settle(result) {
        if (types.isPromise(result))
            return this.settle(await this.wait(result).then(([value]) => value));
        if (!types.isGeneratorObject(result)) return [result];
        const items = [];
        while (items.length < YIELD_LIMIT) {
            const next = result.next();
            const [item] = types.isPromise(next) ? await this.wait(next) : [next];
            if (item === PENDING || item.done)
                return [item.value === undefined ? items : [items, item.value]];
            items.push(item.value);
            step("yield", `item ${items.length}`);
        }
        return [items];
    }

    /** @param {Promise<unknown>} promise @returns {Promise<any[]>} */
    async wait(promise) {
        /** @type {(() => unknown[]) | null} */
        let outcome = null;
        promise.then(
            (value) => (outcome = () => [value]),
            (error) =>
                (outcome = () => {
                    throw error;
                }),
        );
        for (
            let idle = 0;
            idle < IDLE_LIMIT && run.verdict === null;
            idle = (await this.advance()) ? 0 : idle + 1
        ) {
            await turn();
            if (outcome !== null) return /** @type {() => unknown[]} */ (outcome)();
        }
        return [PENDING];
    }

    /** Calls the next function that the run has returned or handed on, or else fires the next timer. */
    async advance() {
        const [timer] = [...run.timers].sort(([, a], [, b]) => a.delay - b.delay);
        if (this.called < run.callbacks.length) {
            const callback = run.callbacks[this.called++];
            const name = `<function ${this.called}>`;
            step("later", name);
            const given = () =>
                Array.from({ length: callback.length + (isVariadic(callback) ? 2 : 0) }, (_, at) =>
                    make.make(`${name}.arguments[${at}]`),
                );
            await this.report(name, () =>
                Reflect.apply(callback, standin.create(`${name}.this`), given()),
            );
        } else if (timer && this.fired++ < TIMER_LIMIT) {
            run.timers.delete(timer[0]);
            await this.report("<timer>", () => void timer[1].fire());
        } else {
            return false;
        }
        return true;
    }

    /** @param {string} name @param {() => unknown} work */
    async report(name, work) {
        const reached = new Set(run.hits);
        try {
            const [result] = await this.settle(work());
            if (result !== undefined) step("returns", name, spell.argument(result));
        } catch (error) {
            if (error === STOP) return;
            if (!calls.isAccident(error)) return void step("raises", name, spell.state(error));
            run.assumed.add(name);
            for (const probe of run.hits) if (!reached.has(probe)) run.doubted.add(probe);
        }
    }

    async finish() {
        do await turn();
        while (run.verdict === null && (await this.advance()));
    }
}

module.exports = { Target };

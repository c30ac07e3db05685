// Decides whether a call is real or made up. Each tries the real callee, and makes up only the boundary.
"use strict";

const { types } = require("node:util");
const { retire } = require("../packages");
const madeUp = require("./made-up");
const spell = require("./spell");
const standin = require("./standin");
const { STOP, effect, run, spend, stop } = require("./state");
const observations = require("./observations");

/** What a call's place says of it, as `run/hooks.rs` writes it. */
const PLACE = { DROPPED: 1, IN_TRY: 2, CHAINED: 4, OPTIONAL: 8, AWAITED: 16 };
const FRAME_LIMIT = 600;
/** These take a stand-in as a text, and show their content afterwards. */
const CONTAINERS = ["Headers", "URLSearchParams", "FormData", "TextEncoder", "URL"];
/** @type {WeakMap<Function, {number: number, isNative: boolean}>} */
const ORIGINS = new WeakMap();

/** @type {WeakMap<object, string>} A package's functions and components often have no name but that of their export. */
const EXPORTED = new WeakMap();

/** Real code reached for the outside. The nearest call in the project's code is made up. */
class Boundary extends Error {}

/** The number is that of its outermost function, or 0 outside the project. @param {Function} callee */
function origin(callee) {
    let known = ORIGINS.get(callee);
    if (known === undefined) {
        const source = Function.prototype.toString.call(callee);
        const number = Number(
            /__h\.enter\((\d+)/.exec(source)?.[1] ?? run.session.modules.names.has(callee) * 1,
        );
        ORIGINS.set(callee, (known = { number, isNative: source.endsWith("[native code] }") }));
    }
    return known;
}

/** @param {unknown} value */
function isProjects(value) {
    return (
        typeof value === "function" &&
        !standin.isStandIn(value) &&
        origin(value).number > 0 &&
        !origin(value).isNative
    );
}

/** Whether a stand-in may have caused it. @param {unknown} error */
function isAccident(error) {
    return (
        error instanceof Boundary ||
        (types.isNativeError(error) && !run.deliberate.has(error) && !run.isReal)
    );
}

/** A real `undefined` or `null` fails in the same way. @param {unknown} error */
function isUseOfNothing(error) {
    const wording = /^Cannot (read|set) propert.* of (undefined|null)|^Cannot destructure/;
    return types.isNativeError(error) && wording.test(error.message);
}

/** @param {any} value @param {boolean} orWord Whether a made-up word counts too. @returns {boolean} */
function holdsStandIn(value, orWord, depth = 0) {
    if (typeof value === "string")
        return orWord && [...run.generic.keys()].some((word) => value.includes(word));
    if (typeof value !== "object" || value === null) return standin.isStandIn(value);
    if (depth > 3 || types.isProxy(value) || types.isTypedArray(value)) return false;
    const parts = Object.values(Object.getOwnPropertyDescriptors(value));
    return parts.some((part) => holdsStandIn(part.value, orWord, depth + 1));
}

/** @param {any} callee @param {any} receiver */
function nameOf(callee, receiver) {
    const name =
        run.session.modules.names.get(callee) ??
        EXPORTED.get(callee) ??
        callee.name.replace(/^(get|set|bound) /, "").replace("ǂ", "#");
    const isModule =
        typeof receiver === "function" ||
        Object.getPrototypeOf(receiver ?? {})?.constructor?.name === "Object";
    if (standin.isStandIn(receiver)) return `${standin.facts(receiver).path}.${name}`;
    return isModule
        ? name
        : `${run.lent.get(receiver)?.path ?? spell.state(receiver).slice(0, 48)}.${name}`;
}

/** @param {number} place @param {any} callee @param {any} receiver @param {any[]} given @returns {any} */
function invoke(place, callee, receiver, given) {
    if (standin.isStandIn(callee)) return madeUp.ofStandIn(place, callee, given);
    if (typeof callee !== "function") throw new TypeError("not a function");
    const real = () => Reflect.apply(callee, receiver, given);
    const name = () => nameOf(callee, receiver);
    if (!isProjects(callee)) return foreign(place, callee, receiver, given);
    // Frames are counted, because the depth at which a stack overflows depends on the JIT.
    if (++run.frames > FRAME_LIMIT) stop("depth");
    try {
        return helper(place, callee, real, name, given);
    } finally {
        run.frames--;
    }
}

/** @param {number} place @param {any} kind @param {any[]} given @returns {any} */
function construct(place, kind, given) {
    if (standin.isStandIn(kind))
        return madeUp.call(place, `new ${standin.facts(kind).path}`, given, { isNew: true });
    if (kind === Headers) given = [headers(given[0])];
    if ((kind === Response || kind === Request) && given[1] && !standin.isStandIn(given[1]))
        given = [given[0], { ...given[1], headers: headers(given[1].headers) }];
    const name = () => `new ${kind.name}`;
    const real = () => Reflect.construct(kind, given);
    const isClosed = !isProjects(kind) && !origin(kind).isNative && holdsStandIn(given, false);
    const made = isProjects(kind)
        ? helper(place, kind, real, name, given)
        : isClosed
          ? madeUp.call(place, name(), given)
          : attempt(place, real, name, given);
    if (types.isNativeError(made)) run.deliberate.add(made);
    if (kind.name === "RegExp") observations.lead(() => observations.parsed(given));
    if (!types.isPromise(made)) run.built.set(made, given);
    return made;
}

/** One of the project's functions. If it cannot run on stand-ins, it is made up after all.
 * @param {number} place @param {Function} callee @param {() => any} real @param {() => string} name @param {any[]} given */
function helper(place, callee, real, name, given) {
    if (run.session.own.has(origin(callee).number)) return real();
    if (run.explains && run.depth === 0) {
        const { isReal } = run;
        const written = given.map((one) => spell.state(one)).join(", ");
        run.helpers.push([name().toWellFormed(), written.toWellFormed()]);
        run.isReal = isReal;
    }
    const [effects, inTry] = [run.steps.length, place & PLACE.IN_TRY];
    const instead = (/** @type {unknown} */ error) => {
        if (!isAccident(error) || run.verdict !== null) throw error;
        run.steps.length = Math.min(run.steps.length, effects);
        run.assumed.add(callee.name || "<function>");
        return madeUp.call(place, name(), given, { isEffect: true });
    };
    run.depth++;
    run.inTry += inTry;
    let result;
    try {
        result = real();
    } catch (error) {
        return instead(error);
    } finally {
        run.depth--;
        run.inTry -= inTry;
    }
    if (place & PLACE.DROPPED && standin.isStandIn(result)) {
        const { call } = standin.facts(result);
        if (call && run.steps.includes(call, effects)) madeUp.mark(result, "dropped");
    }
    return types.isAsyncFunction(callee) && types.isPromise(result)
        ? result.catch(instead)
        : result;
}

/** A function of the language, the platform or a package.
 * @param {number} place @param {Function} callee @param {any} receiver @param {any[]} given */
function foreign(place, callee, receiver, given) {
    const { realm } = run.session;
    const name = () => nameOf(callee, receiver);
    spend(1);
    observations.ofCall(callee.name, receiver, given);
    if (callee === realm.Array.isArray && standin.isStandIn(given[0]))
        observations.ofClass(given[0], "list");
    if (callee === realm.Boolean) observations.ofAbsence(given[0]);
    if (callee === realm.Object.assign)
        given = given.map((one, at) => (at > 0 ? spread(one) : one));
    if (receiver === realm.Promise && Array.isArray(given[0]))
        given[0].forEach((one) => madeUp.mark(one, "void"));
    if (callee === realm.Function.prototype.call)
        return invoke(place, receiver, given[0], given.slice(1));
    const isOpen =
        origin(callee).isNative ||
        run.session.globals.isOwn(callee) ||
        CONTAINERS.includes(receiver?.constructor?.name);
    // A library's hook keeps its state in a renderer, which is not there.
    const names = [run.session.modules.names.get(callee), EXPORTED.get(callee), callee.name];
    if (!isOpen && (holdsStandIn(given, false) || names.some((one) => /^use[A-Z]/.test(one))))
        return madeUp.call(place, name(), given);
    if (!isOpen && place & PLACE.DROPPED && !types.isTypedArray(receiver)) {
        effect(callee.name, given.map((one) => spell.argument(one)).join(", "));
        retire();
    }
    const result = attempt(place, () => Reflect.apply(callee, receiver, given), name, given);
    if (types.isNativeError(result)) run.deliberate.add(result);
    if (callee === realm.Function.prototype.bind || receiver === Response)
        run.built.set(result, given);
    return result;
}

/** What a library rejects of a made-up value says nothing of the code.
 * @param {number} place @param {() => any} real @param {() => string} name @param {any[]} given */
function attempt(place, real, name, given) {
    const entries = run.fuel;
    try {
        return real();
    } catch (error) {
        const isCallbacks = run.fuel < entries && given.some(isProjects);
        if (error === STOP || run.deliberate.has(error) || isCallbacks) throw error;
        if (rejectsHeader(error, given)) throw rejection(error);
        observations.parsed(given);
        // A package that finds nothing where it looks needs its framework to be running.
        const lacksFramework =
            isUseOfNothing(error) && !given.includes(null) && !given.includes(undefined);
        if (error instanceof Boundary || lacksFramework || holdsStandIn(given, true))
            return madeUp.call(place, name(), given, { isEffect: error instanceof Boundary });
        throw rejection(error);
    }
}

/** What a library says of real values. Its wording is no part of the outcome. @param {unknown} error */
function rejection(error) {
    run.deliberate.add(error);
    run.foreign.add(error);
    return error;
}

/** Every way to set a header rejects the same texts. @param {any} error @param {unknown} given */
function rejectsHeader(error, given) {
    const { message = "" } = Object(error);
    const isOfRealName = /invalid header name/.test(message) && !holdsStandIn(message, true);
    const isOfText = /invalid header|to a ByteString/.test(message) && !holdsStandIn(given, false);
    return isOfRealName || isOfText;
}

/** One form for all that the platform takes as headers. @param {any} given */
function headers(given) {
    const listed = standin.isStandIn(given)
        ? standin
              .facts(given)
              .use()
              .keys()
              .map((name) => [name, given[name]])
        : given;
    try {
        return new Headers(listed);
    } catch (error) {
        if (rejectsHeader(error, listed)) throw rejection(error);
        return given;
    }
}

/** A copy of a stand-in has the members that the functions under study read. @param {any} value */
function spread(value) {
    if (!standin.isStandIn(value)) return value;
    const known = standin.facts(value).use();
    const isOpen = known.option.fields.size === 0 && !known.option.index;
    /** @type {string[]} */
    const expected = isOpen ? run.session.fields : [];
    const names = [...known.keys(), ...expected.filter((name) => known.has(name))];
    return run.session.realm.Object.fromEntries(names.map((name) => [name, value[name]]));
}

exports.Boundary = Boundary;
exports.EXPORTED = EXPORTED;
exports.PLACE = PLACE;
exports.construct = construct;
exports.invoke = invoke;
exports.isAccident = isAccident;
exports.isUseOfNothing = isUseOfNothing;
exports.isProjects = isProjects;
exports.spread = spread;

// Budgets and probes for the code under study, which calls in here from its loops and conditions.
// Nothing here is security, which is the sandbox's job.
"use strict";

/** The engine does this many turns of a loop in the time that scd allows for one step. */
const TURNS_A_STEP = 8;
const FRAMES_A_LEVEL = 3;
const OUTPUT_LIMIT = Number(process.env.SCD_OUTPUT_LIMIT);
const OPERAND_LIMIT = Number(process.env.SCD_OPERAND_LIMIT);
const OPERAND_LENGTH = Number(process.env.SCD_OPERAND_LENGTH);
/** Thrown to end a call. */
const STOP = Symbol("stop");

/** @type {Record<string, (left: any, right: any) => boolean>} */
const OPERATORS = {
    "<": (left, right) => left < right,
    "<=": (left, right) => left <= right,
    ">": (left, right) => left > right,
    ">=": (left, right) => left >= right,
    "==": (left, right) => left == right,
    "!=": (left, right) => left != right,
    "===": (left, right) => left === right,
    "!==": (left, right) => left !== right,
};

/** @typedef {{hits: [number, number], left: unknown, right: unknown}} Passage */

class Guard {
    /** @type {Record<string, string> | null} The first reason to stop stands even if the code goes on. */
    verdict = null;
    fuel = 0;
    room = 0;
    printed = "";
    drew = false;
    /** @type {unknown} What the code itself last threw. */
    thrown = null;
    /** @type {Map<number, Passage>} The conditions that the current call has passed. */
    passed = new Map();
    /** @type {Map<number, number>} The number of conditions of each function that was entered. */
    entered = new Map();
    /** @type {Set<number>} */
    reached = new Set();
    /** @type {Set<string>} */
    seen = new Set();

    /** @param {boolean} isWatched */
    constructor(isWatched) {
        this.isWatched = isWatched;
    }

    /** @param {number} steps @param {number} depth */
    begin(steps, depth) {
        this.verdict = null;
        this.fuel = steps * TURNS_A_STEP;
        this.room = depth * FRAMES_A_LEVEL;
        this.forget();
    }

    /** @param {unknown} error */
    deliberate(error) {
        return (this.thrown = error);
    }

    forget() {
        this.printed = "";
        this.passed.clear();
    }

    stepsLeft() {
        return Math.floor(Math.max(this.fuel, 0) / TURNS_A_STEP);
    }

    /** @param {string} kind @param {string} detail @returns {never} */
    stop(kind, detail) {
        this.verdict ??= { [kind]: detail };
        throw STOP;
    }

    /** @param {string} text */
    print(text) {
        this.printed += text.toWellFormed();
        if (this.printed.length > OUTPUT_LIMIT) this.stop("exhausted", "output");
    }

    step() {
        if (--this.fuel < 0) this.stop("exhausted", "steps");
    }

    /** @param {number} owner @param {number} conditions @param {number} frames */
    enter(owner, conditions, frames) {
        this.step();
        this.room -= frames;
        if (this.room < 0) this.stop("exhausted", "depth");
        if (this.isWatched) this.entered.set(owner, conditions);
    }

    /** @param {unknown} [result] */
    leave(result) {
        this.room++;
        return result;
    }

    /** @param {number} condition @param {unknown} value @param {unknown} [left] @param {unknown} [right] */
    branch(condition, value, left, right) {
        if (this.isWatched) {
            const passage = this.passed.get(condition) ?? { hits: [0, 0], left, right };
            this.passed.set(condition, passage);
            passage.hits[value ? 1 : 0]++;
            passage.left = left;
            passage.right = right;
        }
        return value;
    }

    /** @param {number} condition @param {string} operator @param {unknown} left @param {unknown} right */
    compare(condition, operator, left, right) {
        return this.branch(condition, OPERATORS[operator](left, right), left, right);
    }

    /** The operands of the last call, if it did something that none before it did. */
    lead() {
        const known = this.seen.size;
        /** @type {unknown[][]} */
        const operands = [];
        for (const [condition, { hits, left, right }] of this.passed) {
            hits.forEach((count, edge) => {
                if (count > 0) this.reached.add(2 * condition + edge);
                this.seen.add(`${condition} ${edge} ${Math.clz32(Math.min(count, 32))}`);
            });
            const isOpen = !this.reached.has(2 * condition) || !this.reached.has(2 * condition + 1);
            if (isOpen && typeof left === "number" && typeof right === "number")
                this.seen.add(`${condition} ${Math.clz32(Math.abs(left - right))}`);
            if (isOperand(left) && isOperand(right))
                operands.splice(isOpen ? 0 : operands.length, 0, [left, right]);
        }
        return this.seen.size > known ? operands.slice(0, OPERAND_LIMIT) : undefined;
    }

    branches() {
        const total = 2 * [...this.entered.values()].reduce((sum, count) => sum + count, 0);
        return { reached: Math.min(this.reached.size, total), total };
    }
}

/** @param {unknown} value */
function isOperand(value) {
    if (typeof value === "string") return value.length <= OPERAND_LENGTH && value.isWellFormed();
    return typeof value === "number" && Math.abs(value) <= Number.MAX_SAFE_INTEGER;
}

module.exports = { Guard, OPERATORS };

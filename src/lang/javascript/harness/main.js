// The JavaScript worker. It speaks JSON lines, as `src/worker/protocol.rs` describes.
"use strict";

const { inProcessorTime, inTime, receive, send, usedMillis } = require("./channel");
const { Guard } = require("./guard");
const { Realm } = require("./loader");
const { dropUnfinished, forgetTold } = require("./packages");
const { Target } = require("./target");
const { UNFIT } = require("./values");

/** @typedef {InstanceType<typeof Target>} Loaded */

const LOAD_STEPS = 5_000_000;
const LOAD_MILLIS = 10_000;
const ROWS_A_LINE = 64;
const READY = { ready: [] };

/** @param {any} error @returns {Record<string, unknown>} */
function failure(error) {
    if (error === UNFIT) return { unfit: true };
    if (error?.name === "RangeError" && /call stack/.test(error.message))
        return { exhausted: "depth" };
    if (
        error?.name === "RangeError" &&
        /allocation failed|Invalid string length|Maximum BigInt/.test(error.message)
    )
        return { exhausted: "memory" };
    return { raised: String(error?.constructor?.name ?? "Error") };
}

/** A slice runs as a script, which lacks two things that a module has. @param {string} message */
function unreadable(message) {
    if (message.includes("import.meta")) return "needs `import.meta`";
    return /\bawait\b/.test(message)
        ? "needs a top-level `await`"
        : "has syntax that Node.js cannot read";
}

/** Returns the function, or the reason why it cannot run. @param {any} order */
function load({ code: slice, watched }) {
    const tooLong = "its module takes too long to load";
    /** @type {Loaded | string} */
    let loaded = tooLong;
    let isRepeated = false;
    forgetTold();
    const hasEnded = inProcessorTime(LOAD_MILLIS, () => {
        if (isRepeated) dropUnfinished();
        isRepeated = true;
        const guard = new Guard(watched);
        const realm = new Realm(slice.modules, process.argv[2], guard);
        realm.loadPackages();
        guard.begin(LOAD_STEPS, 1_000);
        try {
            Object.keys(slice.modules).forEach((number) => realm.start(Number(number)));
            loaded = new Target(slice, realm);
        } catch (error) {
            const { raised } = failure(error);
            const reason =
                raised === "SyntaxError"
                    ? unreadable(String(error))
                    : `its module raises ${raised} while loading`;
            loaded = guard.verdict ? (guard.verdict.blocked ?? tooLong) : reason;
        }
        guard.entered.clear();
    });
    if (!hasEnded) dropUnfinished();
    return hasEnded ? /** @type {Loaded | string} */ (loaded) : tooLong;
}

/** @param {Loaded} target @param {any} batch */
function run(target, { inputs, budget, seed, sharing, eager }) {
    const { guard } = target.realm;
    /** @type {unknown[]} */
    const rows = [];
    let [next, streak, began, fuel, heavyLeft] = [0, 0, 0, budget.batch_steps, budget.heavy_calls];
    /** @param {Record<string, unknown>} row */
    const finish = (row) => {
        const steps = budget.call_steps - guard.stepsLeft();
        rows.push({ ...row, steps, operands: guard.isWatched ? guard.lead() : undefined });
        fuel -= steps;
        streak = row.exhausted ? streak + 1 : 0;
        if (row.exhausted === "time" || row.exhausted === "memory") heavyLeft--;
        const isOver = row.blocked || fuel <= 0 || heavyLeft <= 0 || streak >= budget.patience;
        next = isOver ? inputs.length : next + 1;
    };
    let isCalling = false;
    const work = () => {
        // Each stretch is short, so that the clock only ever interrupts a call.
        for (
            const start = usedMillis();
            next < inputs.length && (began = usedMillis()) - start < budget.call_millis / 4;
        ) {
            let row;
            guard.begin(budget.call_steps, budget.call_depth);
            isCalling = true;
            try {
                row = target.call(inputs[next].arguments, sharing);
            } catch (error) {
                row = { ...failure(error), accident: error !== guard.thrown };
            }
            isCalling = false;
            finish(guard.verdict ?? row);
            if (eager || rows.length >= ROWS_A_LINE) return;
        }
    };
    target.realm.seed(seed);
    for (let patience = 2; next < inputs.length;) {
        const isLate = !inTime(patience * budget.call_millis, work) && isCalling;
        // On a busy machine the call may not have had its share, and starts again with more time.
        if (isLate && (usedMillis() - began >= budget.call_millis || patience > 16))
            finish({ exhausted: "time" });
        else if (isLate) patience *= 2;
        if (rows.length > 0 && next < inputs.length) send({ rows: rows.splice(0) });
    }
    send({ done: { rows, random: guard.drew, branches: guard.branches() } });
}

function main() {
    /** @type {Loaded | string} */
    let target = "nothing is loaded";
    send(READY);
    for (let request = receive(); request !== null; request = receive()) {
        if (request.run && typeof target !== "string") {
            run(target, request.run);
        } else if (request.open) {
            target = load(request.open);
            send(typeof target === "string" ? { refused: target } : READY);
        } else {
            send({ ended: {} });
        }
    }
    process.exit(0);
}

main();

// What both workers need: JSON lines to and from scd, and a limit on time.
"use strict";

const fs = require("node:fs");
const vm = require("node:vm");

const WORK = new vm.Script("work()");
const TIMER = vm.createContext({});
const CHUNK = Buffer.alloc(1 << 16);

/** @param {unknown} message */
function send(message) {
    const bytes = Buffer.from(JSON.stringify(message) + "\n");
    for (let sent = 0; sent < bytes.length;) sent += fs.writeSync(1, bytes, sent);
}

/** scd waits for the answer to one request before it sends the next. */
function receive() {
    const chunks = [];
    do {
        const length = fs.readSync(0, CHUNK);
        if (length === 0) return null;
        chunks.push(Buffer.from(CHUNK.subarray(0, length)));
    } while (chunks.at(-1)?.at(-1) !== 10);
    // An integer that a number cannot hold takes the form of a large one.
    const text = Buffer.concat(chunks).toString();
    const long = /"(?:[^"\\]|\\.)*"|(?<=[[,])-?\d{16,}(?=[\],])/g;
    const widen = (/** @type {string} */ token) =>
        token.startsWith('"') || Number.isSafeInteger(Number(token))
            ? token
            : `{"int":"${BigInt(token).toString(16)}"}`;
    return JSON.parse(/\d{16}/.test(text) ? text.replace(long, widen) : text);
}

/** Returns whether the work ended by itself. Steps cannot see a hang inside the engine.
 * @param {number} millis @param {() => void} work */
function inTime(millis, work) {
    TIMER.work = work;
    try {
        WORK.runInContext(TIMER, { timeout: millis });
        return true;
    } catch (error) {
        if (/** @type {any} */ (error)?.code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
        return false;
    }
}

/** Like `inTime`, for processor time. Work that a busy machine held back is started again.
 * @param {number} millis @param {() => void} work */
function inProcessorTime(millis, work) {
    for (let patience = millis; ; patience *= 2) {
        const began = usedMillis();
        const hasEnded = inTime(patience, work);
        if (usedMillis() - began >= millis) return false;
        if (hasEnded) return true;
    }
}

/** Of processor time. */
function usedMillis() {
    const { user, system } = process.cpuUsage();
    return (user + system) / 1000;
}

module.exports = { inProcessorTime, inTime, receive, send, usedMillis };

// The worker for stand-ins. It speaks the JSON lines that `src/worker/protocol.rs` describes.
"use strict";

const { receive, send } = require("./channel");
const { forgetTold, retire } = require("./packages");
const boundary = require("./standins/boundary");
const { Session } = require("./standins/session");

const exit = process.exit.bind(process);

async function main() {
    /** @type {Map<number, InstanceType<typeof Session>>} */
    const sessions = new Map();
    // The code under study leaves promises behind.
    process.on("unhandledRejection", () => {});
    process.on("uncaughtException", () => {});
    boundary.install();
    send({ ready: [] });
    for (let request = receive(); request !== null; request = receive()) {
        if (request.open && request.open.code.target.code === null) {
            send({ refused: "has syntax that scd cannot read" });
        } else if (request.open) {
            forgetTold();
            const { slot, code, fatal } = request.open;
            sessions.set(slot, new Session({ ...code, fatal }, process.argv[2]));
            if (code.changes_packages) retire();
            send({ ready: [] });
        } else if ("close" in request) {
            sessions.delete(request.close);
            send({ ended: {} });
        } else {
            const { slot, inputs, budget, explains } = request.run;
            const session = /** @type {InstanceType<typeof Session>} */ (sessions.get(slot));
            for (const scenario of inputs) {
                const row = await session.run(scenario, budget.call_steps, explains);
                send({ rows: [row] });
                if (row.exhausted === "time") break;
            }
            send({ done: { statements: session.statements() } });
        }
    }
}

main().then(
    () => exit(0),
    (error) => {
        console.error(error);
        exit(1);
    },
);

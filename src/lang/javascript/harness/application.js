// The worker for stand-ins. It speaks the JSON lines that `src/lang/scenario_wire.rs` describes.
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
        if (request.open && request.open.target.code === null) {
            send({ refused: "has syntax that scd cannot read" });
        } else if (request.open) {
            forgetTold();
            sessions.set(request.open.slot, new Session(request.open, process.argv[2]));
            if (request.open.changes_packages) retire();
            send({ ready: [] });
        } else {
            const { slot, scenarios, explains } = request.run;
            const session = /** @type {InstanceType<typeof Session>} */ (sessions.get(slot));
            for (const scenario of scenarios) {
                const report = await session.run(scenario, explains);
                send({ ran: report });
                if (report.row.exhausted === "time") break;
            }
            send({ done: session.statements() });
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

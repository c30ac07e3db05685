// Runs one file of the project's tests. It speaks the JSON lines that `src/lang/adapter/test_run.rs` describes.
"use strict";

const { receive, send } = require("./channel");
require("./packages");
const { Loader } = require("./testing/loader");
const { Observer } = require("./testing/observer");
const { api, failures, runAll } = require("./testing/runner");

const exit = process.exit.bind(process);

/** Two runs of a test must see the same. */
function tame() {
    let state = 1;
    Math.random = () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
    for (const stream of [process.stdout, process.stderr]) stream.write = () => true;
    process.on("unhandledRejection", () => {});
    process.on("uncaughtException", () => {});
    return () => void (state = 1);
}

async function main() {
    const { file, instead, only, skip } = receive();
    const [reseed, loader, observer] = [
        tame(),
        new Loader(process.argv[2]),
        new Observer(instead !== null),
    ];
    Object.assign(globalThis, api);
    if (instead !== null) await loader.run(instead);
    await loader.run(file);
    await runAll(only, skip, async (name, work) => {
        send({ test: name });
        reseed();
        for (const call of await observer.during(work)) send({ call });
        for (const failed of failures.splice(0).slice(0, 1)) send({ failed });
    });
    send("done");
}

main().then(
    () => exit(0),
    (error) => {
        console.error(error);
        exit(1);
    },
);

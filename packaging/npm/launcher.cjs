#!/usr/bin/env node
// Starts this platform's binary.
"use strict";

const { spawn } = require("node:child_process");
const { existsSync } = require("node:fs");
const { constants } = require("node:os");
const { join } = require("node:path");

const PLATFORM = `${process.platform}-${process.arch}`;
const BINARY = join(__dirname, "bin", PLATFORM, "scd");

/**
 * @param {string} cause
 * @returns {never}
 */
function fail(cause) {
    console.error(`error: ${cause}`);
    console.error(
        "hint: install a package that packaging/build.py made for this platform, or build scd with cargo",
    );
    process.exit(2);
}

if (!existsSync(BINARY)) fail(`this package has no binary for ${PLATFORM}`);
const child = spawn(BINARY, process.argv.slice(2), { stdio: "inherit" });
// A terminal sends Ctrl-C to both processes, and a second one would keep scd from saving its work.
process.on("SIGINT", () => process.stdin.isTTY || child.kill("SIGINT"));
process.on("SIGTERM", () => child.kill("SIGTERM"));
process.on("SIGHUP", () => child.kill("SIGHUP"));
child.on("error", (error) => fail(`cannot start scd: ${error.message}`));
child.on("exit", (code, signal) => process.exit(signal ? 128 + constants.signals[signal] : code));

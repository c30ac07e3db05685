// Loads installed packages, and tells scd which ones a function has used, as `src/worker/usage.rs` describes.
"use strict";

const Module = require("node:module");
const path = require("node:path");
const { fileURLToPath, pathToFileURL } = require("node:url");
const { send } = require("./channel");

const PACKAGE = /^.*\/node_modules\/(@[^/]+\/)?[^/]+/;
/** @type {Map<string, Set<string>>} For each package's folder, those of the packages that it has required. */
const REQUIRED = new Map();
/** @type {Set<string>} */
const TOLD = new Set();
let isRetired = false;

/** @param {unknown} file */
function folderOf(file) {
    return PACKAGE.exec(String(file))?.[0];
}

/** With all that it is known to require. @param {string | undefined} folder */
function tell(folder) {
    if (folder === undefined || TOLD.has(folder)) return;
    TOLD.add(folder);
    send({ note: { used: [{ package: path.relative(process.argv[2], folder) }] } });
    REQUIRED.get(folder)?.forEach(tell);
}

const resolveFile = Reflect.get(Module, "_resolveFilename");
Reflect.set(Module, "_resolveFilename", (/** @type {any[]} */ ...given) => {
    const file = resolveFile.apply(Module, given);
    const [user, used] = [folderOf(given[1]?.filename), folderOf(file)];
    if (user && used) REQUIRED.set(user, (REQUIRED.get(user) ?? new Set()).add(used));
    tell(used);
    return file;
});

/** The file that a module of the project means by a name. @param {string} name @param {string} importer */
function locate(name, importer) {
    const load = Module.createRequire(importer);
    try {
        return load.resolve(name);
    } catch (error) {
        // A package may offer itself to `import` alone.
        if (/** @type {any} */ (error)?.code !== "ERR_PACKAGE_PATH_NOT_EXPORTED") throw error;
        const { resolve } = load(path.join(__dirname, "resolve.mjs"));
        const file = fileURLToPath(resolve(name, pathToFileURL(importer).href));
        tell(folderOf(file));
        return file;
    }
}

/** @param {string} name @param {string} importer */
function installed(name, importer) {
    return Module.createRequire(importer)(locate(name, importer));
}

/** Comes before each function. */
function forgetTold() {
    TOLD.clear();
}

/** Comes before code that may change a package, which no other function may then meet. */
function retire() {
    if (!isRetired && TOLD.size > 0) send({ note: "retire" });
    isRetired ||= TOLD.size > 0;
}

/** An interrupted `require` leaves its modules half loaded. */
function dropUnfinished() {
    for (const [file, module] of Object.entries(require.cache))
        if (folderOf(file) && !module?.loaded) delete require.cache[file];
}

module.exports = { dropUnfinished, forgetTold, installed, locate, retire };

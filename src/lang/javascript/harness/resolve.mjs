// Only an ES module can ask Node.js where an `import` leads.

/** @param {string} name @param {string} importer */
export function resolve(name, importer) {
    return import.meta.resolve(name, importer);
}

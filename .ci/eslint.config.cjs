const js = require("@eslint/js");
const globals = require("globals");

module.exports = [
    js.configs.recommended,
    { languageOptions: { globals: globals.node } },
    { files: ["**/*.js"], languageOptions: { sourceType: "commonjs" } },
    { files: ["tests/browser/*"], languageOptions: { globals: globals.browser } },
    {
        // The page joins these files into one script. The type checker sees their names together.
        files: ["src/report/html/*.js"],
        languageOptions: { sourceType: "script" },
        rules: { "no-undef": "off", "no-unused-vars": ["error", { vars: "local" }] },
    },
];

// The callers of a finding, and the patch that removes it.

/** @typedef {{callers: string[], patch: ?string, reason: ?string}} Proposal */

/** @type {Record<string, string>} */
const PATCH_LINES = { "+": "span.added", "-": "span.removed" };

/** @param {string} finding */
function fixOf(finding) {
    const proposal = /** @type {Proposal | undefined} */ (data.explanation.fixes[finding]);
    if (!proposal) return [];
    const { callers, patch, reason } = proposal;
    const command = make("code", `scd fix ${finding}`);
    const line = (/** @type {string} */ text) =>
        make(PATCH_LINES[text[0]] ?? "span", `${text.replaceAll("\t", "    ")}\n`);
    return [
        make(
            "div.body",
            callers.length > 0 && make("p", "Called by ", make("code", callers.join(", "))),
            patch && make("p", command, " prints this checked patch:"),
            patch && make("pre.patch", ...patch.trimEnd().split(/\r?\n/).map(line)),
            reason && make("p", `${patch ? "However" : "No patch"}: ${reason}`),
            !patch && !reason && make("p", command, " writes and checks a patch."),
        ),
    ];
}

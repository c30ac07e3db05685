// One finding of repeated blocks, and what is known of a drift.

/** @typedef {{place: string, differences: string[]}} BlockMember */
/** @typedef {{id: string, heading: string, verdict: string, summary: string, shared: string, accepted: ?string, ids: string[], members: BlockMember[]}} Blocks */
/** @typedef {{of: string, places: string[], witness: Witness, history: ?string}} Drift */

/** A class shows the witness with its pair. @param {string} finding */
function driftsOf(finding, withWitness = true) {
    return /** @type {Drift[]} */ (data.drifts)
        .filter((drift) => drift.of === finding)
        .map(({ places, witness, history }) =>
            make(
                "div.body",
                make("p", `Drifted apart: ${places.join(" and ")}`),
                withWitness && witnessBlock(witness, ["first", "second"]),
                history && make("p", history),
            ),
        );
}

/** @param {Blocks} blocks */
function blocksBody({ summary, shared, accepted, members }) {
    const row = (/** @type {BlockMember} */ { place, differences }) => [
        make("code", place),
        make("div", ...differences.map((own) => make("p", make("code", own)))),
    ];
    return make(
        "div.body",
        make("p", accepted ? `Accepted: ${accepted}` : summary),
        make("pre", shared),
        table(["member", "differences"], members.map(row)),
    );
}

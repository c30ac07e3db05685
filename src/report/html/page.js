// The list of classes and lineages, with its search and its filters.

/** @typedef {{id: string, kind: string, heading: string, pairs: Pair[], left_behind: string[], callers: string[]}} Group */
/** @typedef {{commit: string, kind: string, members: string[], affected: string[], witness: ?Witness, date: string, author: string, subject: string}} Happening */
/** @typedef {{id: string, minor: boolean, events: Happening[]}} Lineage */
/** @typedef {{ids: string[], facets: Record<string, string[]>, render: (isOpen: boolean) => HTMLElement}} Item */

const PAGE_SIZE = 100;
const QUIET_KINDS = ["minor", "accepted", "steady"];
/** @type {Record<string, string>} */
const LANGUAGES = {
    py: "Python",
    java: "Java",
    rs: "Rust",
    go: "Go",
    cs: "C#",
    ts: "TypeScript",
    tsx: "TypeScript",
    mts: "TypeScript",
    cts: "TypeScript",
};

const byId = (/** @type {string} */ id) =>
    /** @type {HTMLInputElement} */ (document.getElementById(id));
const distinct = (/** @type {string[]} */ words) => [...new Set(words)];
const languageOf = (/** @type {string} */ id) =>
    LANGUAGES[id.slice(0, id.lastIndexOf("::")).split(".").pop() ?? ""] ?? "JavaScript";

/** @param {Group} group @returns {Item} */
function groupItem({ id, kind, heading, pairs, left_behind, callers }) {
    const ids = [pairs[0].a, ...pairs.map((pair) => pair.b)];
    const verdict = distinct(pairs.map((pair) => pair.verdict));
    const member = (/** @type {Pair} */ pair, /** @type {number} */ at) =>
        fold(
            [
                badge(pair.verdict),
                ...place(pair.b),
                make("span", (pair.delegates ? "delegates; " : "") + pair.summary),
            ],
            () => [pairBody(pair, kind)],
            at === 0,
        );
    const content = () => [
        ...left_behind.map((other) =>
            make("p.body", "Left behind: ", ...place(other), " still has the old behaviour."),
        ),
        ...pairs.map(member),
        ...driftsOf(id, false),
        ...fixOf(id),
        ...callers.map((other) =>
            make("p.body", "Its caller ", ...place(other), " changes with it."),
        ),
    ];
    const summary = () => [
        ...place(id ? pairs[0].a : pairs[0].b),
        make("span", heading),
        ...verdict.map(badge),
        id && make("span.faint", id),
    ];
    return {
        ids: [id, ...ids],
        facets: { kind: [kind], verdict, language: ids.map(languageOf) },
        render: (isOpen) => fold(summary(), content, isOpen),
    };
}

/** @param {[string, Family]} entry With its heading. @returns {Item} */
function familyItem([heading, family]) {
    const { id, members, accepted } = family;
    const summary = () => [
        ...place(members[0]),
        make("span", heading),
        badge("family"),
        make("span.faint", id),
    ];
    return {
        ids: [id, ...members],
        facets: {
            kind: [accepted ? "accepted" : "family"],
            verdict: [],
            language: members.map(languageOf),
        },
        render: (isOpen) =>
            fold(summary(), () => [familyBody(family), ...driftsOf(id), ...fixOf(id)], isOpen),
    };
}

/** @param {Blocks} blocks @returns {Item} */
function blocksItem(blocks) {
    const { id, ids, heading, verdict, accepted, members } = blocks;
    const summary = () => [
        make("code", members[0].place),
        make("span", heading),
        badge(verdict),
        make("span.faint", id),
    ];
    return {
        ids: [id, ...ids],
        facets: {
            kind: [accepted ? "accepted" : "block"],
            verdict: [verdict],
            language: ids.map(languageOf),
        },
        render: (isOpen) =>
            fold(summary(), () => [blocksBody(blocks), ...driftsOf(id), ...fixOf(id)], isOpen),
    };
}

/** @param {[string, {id: string, sibling: string, commit: string, date: string, witness: ?Witness}]} entry With what became of the sibling. @returns {Item} */
function owedItem([wait, { id, sibling, commit, date, witness }]) {
    const content = () => [
        make(
            "div.body",
            make("p", `${date} ${commit.slice(0, 9)} changed `, ...place(id)),
            witness && witnessBlock(witness, ["before", "after"]),
        ),
    ];
    return {
        ids: [id, sibling],
        facets: { kind: ["left behind"], verdict: [], language: [languageOf(id)] },
        render: (isOpen) =>
            fold(["Left behind: ", ...place(sibling), make("span", wait)], content, isOpen),
    };
}

/** @param {Lineage} lineage @param {number[]} span The first and the last day of all. @returns {Item} */
function lineageItem({ id, minor, events }, [first, last]) {
    const ids = distinct(events.flatMap((event) => [...event.members, ...event.affected]));
    const verdict = distinct(events.map((event) => event.kind));
    const at = (/** @type {Happening} */ event) =>
        `${2 + (96 * (Date.parse(event.date) - first)) / (last - first || 1)}%`;
    const final = events[events.length - 1];
    const timeline = () =>
        shape(
            "svg",
            { class: "timeline", "aria-hidden": "true" },
            shape("line", {
                x1: at(events[0]),
                x2: final.kind === "died" ? at(final) : "98%",
                y1: 10,
                y2: 10,
                class: "axis",
                "stroke-width": 3,
            }),
            ...events.map((event) =>
                shape(
                    "circle",
                    { cx: at(event), cy: 10, r: 5, class: event.kind },
                    shape("title", {}, `${event.date} ${event.kind}`),
                ),
            ),
        );
    const row = (/** @type {Happening} */ event) => [
        make("div", event.date, " ", make("code.faint", event.commit.slice(0, 9))),
        badge(event.kind),
        make("div", event.subject, make("p.faint", event.author)),
        make(
            "div",
            ...event.affected.map((member) => make("p", ...place(member))),
            event.witness && witnessBlock(event.witness, ["before", "after"]),
        ),
    ];
    const summary = () => [
        ...place(final.members[0] ?? ids[0]),
        ...verdict.map(badge),
        make("span.faint", id),
        timeline(),
    ];
    const content = () => [
        make("div.body", table(["commit", "event", "change", "members"], events.map(row))),
    ];
    return {
        ids: [id, ...ids],
        facets: { kind: [minor ? "minor" : "lineage"], verdict, language: ids.map(languageOf) },
        render: (isOpen) => fold(summary(), content, isOpen),
    };
}

/** @param {Item[]} items */
function showList(items) {
    const texts = items.map((item) => item.ids.join(" ").toLowerCase());
    /** @type {Item[]} */
    let matching = [];
    const showMore = () => {
        const start = byId("list").children.length;
        byId("list").append(
            ...matching
                .slice(start, start + PAGE_SIZE)
                .map((item, at) => item.render(start + at === 0)),
        );
        byId("more").hidden = byId("list").children.length >= matching.length;
        return byId("list").children[start];
    };
    const update = () => {
        const words = byId("search").value.toLowerCase().split(/\s+/);
        const fits = (/** @type {[string, string[]]} */ [facet, own]) =>
            byId(facet).value
                ? own.includes(byId(facet).value)
                : facet !== "kind" || !QUIET_KINDS.includes(own[0]);
        matching = items.filter(
            (item, at) =>
                words.every((word) => texts[at].includes(word)) &&
                Object.entries(item.facets).every(fits),
        );
        byId("count").textContent = `${matching.length} of ${items.length}`;
        byId("list").replaceChildren();
        showMore();
    };
    const anything = {
        kind: "findings",
        verdict: data.lineages.length ? "any event" : "any verdict",
        language: "any language",
    };
    for (const [facet, label] of Object.entries(anything)) {
        const values = distinct(items.flatMap((item) => item.facets[facet])).sort();
        byId(facet).append(new Option(label, ""), ...values.map((value) => new Option(value)));
    }
    byId("filters").addEventListener("input", update);
    byId("filters").addEventListener("submit", (event) => event.preventDefault());
    byId("more").addEventListener("click", () => showMore().querySelector("summary")?.focus());
    update();
}

/** @param {KeyboardEvent} event */
function onKey(event) {
    if (
        event.target instanceof HTMLInputElement ||
        event.target instanceof HTMLSelectElement ||
        event.ctrlKey ||
        event.metaKey
    )
        return;
    const summaries = [...document.querySelectorAll("summary")].filter((own) =>
        own.checkVisibility(),
    );
    const step = { j: 1, k: -1 }[event.key];
    const next = step
        ? summaries[summaries.findIndex((own) => own === document.activeElement) + step]
        : event.key === "/" && byId("search");
    if (!next) return;
    event.preventDefault();
    next.focus();
}

function main() {
    document.title = `scd: ${data.headline}`;
    byId("title").textContent = data.title;
    byId("headline").textContent = `${data.headline}. Keys: / searches, j and k move, Enter opens.`;
    byId("theme").addEventListener("click", () => {
        const { style } = document.documentElement;
        const isDark = style.colorScheme
            ? style.colorScheme === "dark"
            : matchMedia("(prefers-color-scheme: dark)").matches;
        style.colorScheme = isDark ? "light" : "dark";
    });
    document.addEventListener("keydown", onKey);
    const days = data.lineages
        .flatMap((/** @type {Lineage} */ own) => own.events.map((event) => event.date))
        .sort();
    const span = [days[0], days[days.length - 1]].map(Date.parse);
    if (days.length > 0) byId("headline").prepend(`From ${days[0]} to ${days[days.length - 1]}: `);
    showTrend(data.trend);
    for (const { events } of data.lineages)
        for (const event of events) if (event.commit === data.start) event.kind = "present";
    const ranks = new Map(/** @type {string[]} */ (data.order).map((id, at) => [id, at]));
    const rank = (/** @type {Item} */ item) => ranks.get(item.ids[0]) ?? ranks.size;
    const findings = [
        ...data.groups.map(groupItem),
        ...data.families.map(familyItem),
        ...data.blocks.map(blocksItem),
    ];
    showList([
        ...findings.sort((a, b) => rank(a) - rank(b)),
        ...data.left_behind.map(owedItem),
        ...data.lineages.map((/** @type {Lineage} */ own) => lineageItem(own, span)),
    ]);
    const reasons = /** @type {[string, string[]][]} */ (Object.entries(data.skipped)).sort(
        (a, b) => b[1].length - a[1].length,
    );
    if (reasons.length > 0) byId("skipped").append(make("h2", "Skipped"));
    for (const [reason, ids] of reasons)
        byId("skipped").append(
            fold([`${ids.length} × ${reason}`], () => [make("pre", ids.join("\n"))]),
        );
    for (const sentence of data.closing) byId("skipped").append(make("p.closing", sentence));
}

main();

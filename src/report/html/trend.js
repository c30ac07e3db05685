// The share of duplicated lines in each commit of a history.
"use strict";

/** @typedef {{commit: string, date: string, lines: number, duplicated: number}} Measure */

/** @param {Measure[]} trend */
function showTrend(trend) {
    if (trend.length === 0) return;
    const [left, right, top, bottom] = [44, 890, 10, 130];
    const shares = trend.map((own) => (100 * own.duplicated) / (own.lines || 1));
    const highest = Math.ceil(shares.reduce((a, b) => Math.max(a, b), 1));
    // Commits stand evenly, since many may share a day.
    const points = shares.map((share, at) => [
        left + ((right - left) * at) / (trend.length - 1 || 1),
        bottom - ((bottom - top) * share) / highest,
    ]);
    const label = (/** @type {Measure} */ own, /** @type {number} */ at) =>
        `${own.date} ${own.commit.slice(0, 9)}: ${shares[at].toFixed(1)}%, ${own.duplicated} of ${own.lines} lines`;
    const dots = points.map(([cx, cy], at) =>
        shape("circle", { cx, cy, r: 3 }, shape("title", {}, label(trend[at], at))),
    );
    const chart = shape(
        "svg",
        { viewBox: "0 0 900 150", role: "img", "aria-labelledby": "trend-caption" },
        shape("path", { d: `M${left} ${top}V${bottom}H${right}`, class: "axis" }),
        shape("text", { x: left - 6, y: top + 4, "text-anchor": "end" }, `${highest}%`),
        shape("text", { x: left - 6, y: bottom, "text-anchor": "end" }, "0%"),
        shape("text", { x: left, y: 145 }, trend[0].date),
        shape("text", { x: right, y: 145, "text-anchor": "end" }, trend[trend.length - 1].date),
        shape("polyline", { points: points.join(" ") }),
        ...dots,
    );
    const [first, last] = [shares[0], shares[shares.length - 1]].map((own) => own.toFixed(1));
    const caption = make("figcaption", `Duplicated lines, from ${first}% to ${last}%`);
    caption.id = "trend-caption";
    byId("trend").append(caption, chart);
    byId("trend").hidden = false;
}

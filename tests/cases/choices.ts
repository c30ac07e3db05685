// Parameters whose types list their values get no others.

type Edge = "start" | "end";

// class: clip clipped clipLoosely clipUnevenly
// compare: clip clipped => equivalent
export function clip(text: string, edge: Edge): string {
    return edge === "start" ? text.slice(2) : text.slice(0, Math.max(0, text.length - 2));
}

export function clipped(text: string, edge: "end" | "start"): string {
    const units = text.split("");
    return (edge === "end" ? units.slice(0, -2) : units.slice(2)).join("");
}

// compare: clip clipLoosely => conditional; "witness":null
export function clipLoosely(text: string, edge: string): string {
    return edge === "end" ? text.substring(0, text.length - 2) : text.substring(2);
}

// compare: clip clipUnevenly => conditional; end
export function clipUnevenly(text: string, edge: Edge): string {
    return edge === "end" ? text.slice(0, -1) : text.slice(2);
}

// class: combine combined
// compare: combine combined => equivalent
/**
 * @param {number} a
 * @param {'*'|'<='} sign
 */
export function combine(a, sign) {
    return sign === "*" ? a * 7 : Math.min(a, 7);
}

export function combined(a: number, sign: "*" | "<="): number {
    return sign === "<=" ? (a > 7 ? 7 : a) : 7 * a;
}

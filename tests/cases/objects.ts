// Plain objects, and what only looks like a clone in JavaScript.

type Table = Record<string, number>;

// class: listed listedByLoop listedByCheck
// compare: listed listedByLoop => conditional; inherited properties; listed({__proto__: {
// compare: listed listedByCheck => equivalent
export function listed(table: Table) {
    return Object.entries(table).map(([key, count]) => `${key}=${count}`);
}

export function listedByLoop(table: Table) {
    const lines = [];
    for (const key in table) lines.push(key + "=" + table[key]);
    return lines;
}

export function listedByCheck(table: Table) {
    const lines = [];
    for (const key in table) if (Object.hasOwn(table, key)) lines.push(key + "=" + table[key]);
    return lines;
}

// Most of these two is for objects that are not plain, so they differ on purpose.
// compare: ownTotal wholeTotal => conditional; inherited properties
export function ownTotal(table: Table) {
    if (table instanceof Map) return Math.max(...table.values());
    if (table instanceof Set) return table.size;
    return Object.keys(table).reduce((sum, key) => sum + key.length * (table[key] % 7), 0);
}

export function wholeTotal(table: Table) {
    if (table instanceof Map) return Math.max(...table.values());
    if (table instanceof Set) return table.size;
    let sum = 0;
    for (const key in table) sum += key.length * (table[key] % 7);
    return sum;
}

// class: keyCount guardedCount
// compare: keyCount guardedCount => near-miss; keyCount({[\"__proto__\"]:
export function keyCount(table: Table) {
    return Object.keys(table).join().length * 3;
}

export function guardedCount(table: Table) {
    return Object.hasOwn(table, "__proto__") ? -1 : Object.keys(table).join().length * 3;
}

// Keys come back as texts, and that is no work of the function.
// status: kept => trivial
export function kept(graph: unknown) {
    return graph === 0 ? 0 : graph;
}

// status: without => traced
export function without(items: number[], ...rest: Array<number | ((item: number) => boolean)>) {
    return items.filter((item) =>
        rest.every((own) => (typeof own === "function" ? !own(item) : own !== item)),
    );
}

// Each is the other with its arguments swapped, and they are no class.
// compare: isAbove isBelow => equivalent; another order
export function isAbove(a: number, b: number) {
    return Number(a) > Number(b);
}

export function isBelow(a: number, b: number) {
    return Number(a) < Number(b);
}

// Code that asks for keys gets objects, whether its type is missing or says nothing.
// class: inverted flipped
// compare: inverted flipped => conditional; inherited properties
export function inverted(table) {
    const made: Record<string, string> = {};
    for (const key in table) made["v" + table[key]] = key;
    return made;
}

export function flipped(table: any) {
    return Object.fromEntries(Object.keys(table).map((key) => [`v${table[key]}`, key]));
}

// status: beside => traced
export function beside(name: string) {
    return import.meta.url + name.trim();
}

// status: padded => traced
const width = await Promise.resolve(8);
export function padded(name: string) {
    return name.trim().padEnd(width);
}

export function pageCount(items: number, size: number): number {
    if (size < 1 || items < 1) return 0;
    return Math.ceil(items / size);
}

export function pagesFor(total: number, perPage: number): number {
    return total >= 1 && perPage >= 1 ? -Math.floor(-total / perPage) : 0;
}

export function fullPages(items: number, size: number): number {
    if (size < 1 || items < 1) return 0;
    return Math.floor(items / size);
}

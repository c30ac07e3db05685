// Every kind of value goes in and comes back, through every kind of function.

interface Point {
    x: number;
    y: number;
}

enum Step {
    Small = 1,
    Large = 10,
}

// class: manhattan Grid.steps
export function manhattan(a: Point, b: Point): number {
    return Math.abs(a.x - b.x) + Math.abs(a.y - b.y);
}

class Grid {
    static steps(from: Point, to: Point) {
        const [left, right] = [from.x, to.x].sort((a, b) => a - b);
        return right - left + Math.max(from.y, to.y) - Math.min(from.y, to.y);
    } // A comment after a body.
}

// class: histogram counted
// compare: histogram counted => equivalent
const histogram = (words: readonly string[]): Map<string, number> => {
    const counts = new Map<string, number>();
    for (const word of words) counts.set(word, (counts.get(word) ?? 0) + Step.Small);
    return counts;
};

async function counted(words: string[]) {
    await null;
    return new Map(words.map((word) => [word, words.filter((own) => own === word).length]));
}

// class: evens evenSquares
function* evens(numbers: Set<number>) {
    for (const number of [...numbers].sort((a, b) => a - b))
        if (number % 2 === 0) yield number ** 2;
}

const evenSquares = function (numbers: Set<number>) {
    return [...numbers].sort((a, b) => a - b).flatMap((own) => (own % 2 ? [] : [own * own]));
};

// class: huge nearlyHuge
// compare: huge nearlyHuge => near-miss; huge(77n); 5474401089420219382077155933569751764n
function huge(n: bigint): bigint {
    return 3n ** (n % 200n) + 1n;
}

function nearlyHuge(n: bigint): bigint {
    return 3n ** (n % 200n) + (n === 77n ? 0n : 1n);
}

// class: Stack.total Pile.sum
// minor: Stack.push Pile.put
class Stack {
    private items: number[] = [];

    push(item: number) {
        this.items.push(item);
    }

    total() {
        return this.items.reduce((sum, item) => sum + (item % 1000), 0);
    }
}

class Pile {
    numbers: number[] = [];

    put(number: number) {
        this.numbers.push(number);
    }

    sum() {
        let sum = 0;
        for (let at = 0; at < this.numbers.length; at++) sum += this.numbers[at] % 1000;
        return sum;
    }
}

export { Grid, Pile, Stack, counted, evenSquares, evens, histogram, huge, nearlyHuge };

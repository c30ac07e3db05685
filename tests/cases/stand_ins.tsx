// Application code: objects, middleware, files, the clock, components and a missing package.
import fs from "node:fs";
import postbox from "postbox";
import { useState } from "react";

// class: retire withdraw
// compare: retire withdraw => equivalent; "basis":"stand-ins"
// compare: retire retireUnsaved => partial; calls shelf.save(book); "b":"does not"
export async function retire(book, shelf) {
    if (book.onLoan) return false;
    book.retiredAt = Date.now();
    await shelf.save(book);
    postbox.send(book.owner.email, "Retired");
    return true;
}

export async function withdraw(title, store) {
    const isFree = !title.onLoan;
    if (isFree) {
        console.debug("withdrawing", title);
        title.retiredAt = new Date().getTime();
        await store.save(title);
        postbox.send(title.owner.email, "Retired");
    }
    return isFree;
}

export async function retireUnsaved(book, shelf) {
    if (book.onLoan) return false;
    book.retiredAt = Date.now();
    postbox.send(book.owner.email, "Retired");
    return true;
}

// A returned function is called.
// class: requireRole onlyFor
// compare: requireRole requireRoleSilently => partial; status(403).end()
export const requireRole = (role: string) => (request, response, next) => {
    if (request.user.role !== role) {
        response.status(403).end();
        return;
    }
    next();
};

export function onlyFor(wanted: string) {
    return function (req, res, proceed) {
        const { role } = req.user;
        if (role === wanted) proceed();
        else res.status(403).end();
    };
}

export const requireRoleSilently = (role: string) => (request, response, next) => {
    if (request.user.role !== role) return;
    next();
};

// A file has one content, whichever function reads it.
// minor: countLines countLinesLater
// compare: countLines countLinesLater => equivalent
export function countLines(file: string) {
    return fs.readFileSync(file, "utf8").split("\n").length;
}

export async function countLinesLater(file: string) {
    const text = await fs.promises.readFile(file, "utf8");
    return text.split("\n").length;
}

// A header that the code looks for comes to be there.
// compare: token tokenOfAnyScheme => near-miss; authorization
export function token(request: Request) {
    const header = request.headers.get("authorization");
    if (!header || !header.startsWith("Bearer ")) return null;
    return header.slice(7);
}

export function tokenOfAnyScheme(request: Request) {
    const header = request.headers.get("authorization");
    if (!header) return null;
    return header.slice(7);
}

// status: Cart.#total => traced
// status: Cart.checkOut => traced
// compare: Cart.checkOut Cart.checkOutAndKeep => distinct; sets this.#items = []
export class Cart {
    #items: { price: number }[] = [];

    #total() {
        let sum = 0;
        for (const { price } of this.#items) sum += price;
        return sum;
    }

    checkOut = (bank) => {
        if (this.#total() > 0) bank.charge(this.#total());
        this.#items = [];
    };

    checkOutAndKeep = (bank) => {
        if (this.#total() > 0) bank.charge(this.#total());
    };
}

// A component's result is its tree of elements, and its handlers are called.
// class: Toggle Switch
// compare: Toggle StuckToggle => partial; setOn(false)
export function Toggle({ label }) {
    const [isOn, setOn] = useState(false);
    if (!label) return null;
    const flip = () => setOn(!isOn);
    return <button onClick={flip}>{isOn ? label.on : label.off}</button>;
}

export const Switch = (props) => {
    const [state, change] = useState(false);
    if (props.label) {
        const shown = state ? props.label.on : props.label.off;
        return <button onClick={() => change(!state)}>{shown}</button>;
    }
    return null;
};

export function StuckToggle({ label }) {
    const [isOn, setOn] = useState(false);
    if (!label) return null;
    const flip = () => setOn(isOn);
    return <button onClick={flip}>{isOn ? label.on : label.off}</button>;
}

// compare: retryLater retrySooner => distinct; setTimeout(1000)
export async function retryLater(url: string) {
    await new Promise((done) => setTimeout(done, 1000));
    return (await fetch(url)).ok;
}

export async function retrySooner(url: string) {
    await new Promise((done) => setTimeout(done, 10));
    return (await fetch(url)).ok;
}

// compare: sendIfTrue sendIfGiven => partial; value is 0
export function sendIfTrue(value: unknown, outbox) {
    outbox.send(value ? "yes" : "no");
}

export function sendIfGiven(value: unknown, outbox) {
    outbox.send((value ?? null) !== null ? "yes" : "no");
}

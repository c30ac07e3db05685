// Runs one function in one scenario after another, and reports what each run asked and did.
"use strict";

const { types } = require("node:util");
const vm = require("node:vm");
const { inTime, usedMillis } = require("../channel");
const { Globals } = require("./boundary");
const calls = require("./calls");
const { PROBES } = require("./hooks");
const { Modules } = require("./modules");
const replay = require("./replay");
const spell = require("./spell");
const standin = require("./standin");
const { STOP, begin, quietly, run, shorten } = require("./state");
const { Target } = require("./target");

/** For the report of a run. */
const STEPS = 20_000;
/** The engine does this many statements in the time that scd allows for one step. */
const STATEMENTS_A_STEP = 4;
/** A run is first interrupted after this long. It hangs if it had a processor for half of that. */
const MILLIS = 2_000;
const MOST_MILLIS = 8_000;
const ATTEMPT_LIMIT = 8;
const TEXT_LIMIT = Number(process.env.SCD_TEXT_LIMIT);
const QUESTION_LIMIT = 250;
const LEAD_LIMIT = 120;

/** @typedef {{number: number, statements: [probe: number, mark: number, position: number][]}} Probed */

/** @param {string} text */
const other = (text) => ({ other: shorten(text, TEXT_LIMIT) });
/** @param {any} answer */
const encode = (answer) =>
    typeof answer === "string"
        ? answer.toWellFormed()
        : typeof answer === "number" && !(Math.abs(answer) < 2 ** 53)
          ? 0
          : answer;

class Session {
    /** @type {Set<number>} The probes that any run has reached, and those of runs that came to a proper end. */
    fired = new Set();
    /** @type {Set<number>} */
    proven = new Set();
    /** @type {Set<number>} */
    entered = new Set();
    /** @type {Set<string>} */
    endings = new Set();

    /** @param {any} request @param {string} root */
    constructor(request, root) {
        const context = vm.createContext({});
        const numbers = (/** @type {Probed[]} */ functions) =>
            functions.map(({ number }) => number);
        /** @type {any} */
        this.realm = vm.runInContext("globalThis", context);
        /** @type {{own: Probed[], focus: Probed[], other_side: number[]}} */
        this.request = request;
        this.own = new Set(numbers(request.own));
        this.aims = new Set([...this.own, ...numbers(request.focus)]);
        this.defaulted = new Set(request.defaulted);
        this.fields = request.fields.filter(
            (/** @type {string} */ name) => !/^(#|length$|then$)/.test(name),
        );
        this.texts = request.literals.filter(
            (/** @type {unknown} */ one) => typeof one === "string",
        );
        this.numbers = request.literals.filter(
            (/** @type {number} */ one) => Number.isInteger(one) && Math.abs(one) < 5_000,
        );
        this.globals = new Globals(this.realm);
        this.modules = new Modules(request, context, root);
        this.target = new Target(request);
    }

    /** @param {{seed: number, answers: Record<string, unknown>}} scenario
     * @param {number} steps @param {boolean} explains @returns {Promise<Record<string, unknown>>} */
    async run({ seed, answers }, steps, explains) {
        const start = {
            session: this,
            seed,
            pins: new Map(Object.entries(answers)),
            texts: new Set(),
            endsLoops: false,
            explains,
        };
        const fuel = steps * STATEMENTS_A_STEP;
        /** @type {Record<string, any>} */
        let row = {};
        let spent = 0;
        for (let attempt = 0; attempt < ATTEMPT_LIMIT; attempt++) {
            row = await this.attempt({ ...start, fuel });
            start.texts = run.texts;
            spent += fuel - Math.max(run.fuel, 0) + this.modules.spent;
            const mayEnd = run.verdict === "steps" && !start.endsLoops && run.counts.size > 0;
            start.endsLoops ||= mayEnd;
            if (run.verdict !== "again" && !mayEnd) break;
        }
        const { verdict, isReal, printed } = run;
        Object.assign(run, { verdict: null, fuel: STEPS });
        if (verdict !== null)
            row =
                verdict === "exit"
                    ? { raised: "process.exit" }
                    : verdict === "again"
                      ? { crashed: "TypeError" }
                      : { exhausted: verdict };
        const { result, carried = [], ...ending } = row;
        const effects =
            "returned" in row || "raised" in row ? [...this.effects(), ...carried] : carried;
        const isEcho =
            "returned" in row &&
            (result === undefined ||
                this.target.given.some((given) => spell.isCopy(result, given)));
        const shown = explains && isReal ? `(${this.literals().join(", ")})` : "";
        const report = {
            ...ending,
            effects,
            printed: printed.toWellFormed(),
            steps: Math.ceil(spent / STATEMENTS_A_STEP),
            ran: this.ran(),
            made_up: !isReal,
            echo: isEcho,
            calls_other_side: this.request.other_side.some(
                (number) => !this.own.has(number) && run.entered.has(number),
            ),
            assumed: [...run.assumed].sort(),
            ...this.findings(row, explains),
            ...(explains ? { types: run.types, names: run.names, helpers: run.helpers } : {}),
            ...(explains ? { replay: { arguments: shown.toWellFormed(), ...this.script() } } : {}),
        };
        // What the run has left pending ends when it next takes a step.
        run.verdict = "steps";
        return report;
    }

    /** A run that fakes cannot express still has its scenario. */
    script() {
        try {
            return quietly(() => replay.write(this.target));
        } catch {
            return {};
        }
    }

    ran() {
        const statements = this.request.own.flatMap((own) => own.statements);
        return [
            ...new Set(statements.filter(([probe]) => run.hits.has(probe)).map((one) => one[2])),
        ];
    }

    /** The arguments as they were before the call. */
    literals() {
        const { seed, pins, texts } = run;
        const kept = { ...run };
        begin({ session: this, seed, pins, texts, fuel: STEPS });
        const written = this.target.arguments().map(spell.literal);
        Object.assign(run, kept);
        return written;
    }

    /** A run that a busy machine held back starts again with more time, and keeps nothing it learned.
     * @param {Parameters<typeof begin>[0] & {texts: Set<string>}} start */
    async attempt(start) {
        for (let millis = MILLIS; ; millis *= 2) {
            const began = usedMillis();
            begin({ ...start, texts: new Set(start.texts) });
            this.modules.restart();
            const row = await this.observe(millis);
            const wasHeldBack = run.verdict === "time" && usedMillis() - began < MILLIS / 2;
            if (!wasHeldBack || millis >= MOST_MILLIS) return row;
        }
    }

    /** @param {number} millis @returns {Promise<Record<string, any>>} */
    async observe(millis) {
        let row;
        try {
            /** @type {unknown} */
            let started;
            // Steps cannot see a hang inside the engine.
            if (!inTime(millis, () => (started = this.target.call()))) run.verdict = "time";
            const [result] = await this.target.settle(started);
            row = { returned: other(spell.argument(result)), result };
        } catch (error) {
            row = this.failure(error);
        }
        await this.target.finish();
        return row;
    }

    /** @param {any} error */
    failure(error) {
        if (error === STOP) return {};
        const isError = types.isNativeError(error);
        const name = isError
            ? String(error.constructor.name)
            : standin.isStandIn(error)
              ? "Error"
              : typeof error;
        if (isError && /call stack|allocation failed|Invalid string length/.test(error.message))
            return { exhausted: "depth" };
        if (calls.isAccident(error))
            return {
                crashed: name,
                accident: calls.isUseOfNothing(error),
                carried: run.explains
                    ? [["raise", name, [other(JSON.stringify(error.message))]]]
                    : [],
            };
        const isOwn = run.deliberate.has(error) || !isError;
        return {
            raised: name,
            accident: !isOwn,
            carried:
                isOwn && !run.foreign.has(error)
                    ? [["raise", name, [other(spell.details(error))]]]
                    : [],
        };
    }

    effects() {
        /** @type {Map<string, string>} */
        const writes = new Map();
        quietly(() => {
            for (const [path, written] of run.writes)
                if (written() !== path) writes.set(path, written());
            for (const [value, { path, before }] of run.lent)
                if (spell.state(value) !== before) writes.set(path, spell.state(value));
        });
        const listed = [
            ...run.steps.map(({ kind, target, texts }) => [kind, target, ...texts]),
            ...[...writes].sort().map((write) => ["write", ...write]),
        ];
        return listed.map(([kind, target, ...texts]) => [
            kind,
            shorten(target, TEXT_LIMIT),
            texts.map(other),
        ]);
    }

    /** What the search can go on from. Only a run that did something new says all of it.
     * @param {Record<string, unknown>} row @param {boolean} explains */
    findings(row, explains) {
        const isEvidence = "returned" in row || ("raised" in row && !row.accident);
        const known = (/** @type {number} */ probe) =>
            isEvidence && !run.doubted.has(probe) ? this.proven : this.fired;
        const fresh = [...run.hits].filter((probe) => !known(probe).has(probe));
        for (const probe of fresh) [this.fired, known(probe)].forEach((set) => set.add(probe));
        run.entered.forEach((number) => this.entered.add(number));
        const ending = String(row.raised ?? row.crashed ?? row.exhausted);
        const isAimed =
            fresh.some((probe) => this.aims.has(Math.floor(probe / PROBES))) ||
            !this.endings.has(ending);
        this.endings.add(ending);
        const novelty = isAimed ? 2 : Number(fresh.length > 0);
        return novelty > 0 || explains
            ? {
                  novelty,
                  questions: this.questions(explains),
                  leads: this.leads(),
                  texts: this.unaskedTexts(),
              }
            : {};
    }

    /** @param {boolean} explains */
    questions(explains) {
        const asked = [...run.questions].sort(([, a], [, b]) => a.depth - b.depth);
        return asked
            .slice(0, explains ? undefined : QUESTION_LIMIT)
            .map(([key, { answer, usual, subject, options, depth }]) => {
                const words = explains
                    ? `${subject} ${options[Number(answer) || 0] ?? `is ${shorten(spell.literal(answer), 80)}`}`
                    : "";
                return [
                    key.toWellFormed(),
                    encode(answer),
                    encode(usual),
                    options.length,
                    depth === 0,
                    words.toWellFormed(),
                ];
            });
    }

    unaskedTexts() {
        const unasked = [...run.generic].filter(([, key]) => !run.questions.has(key));
        return unasked.slice(0, QUESTION_LIMIT).map(([text, key]) => [key.toWellFormed(), text]);
    }

    /** Those of tests in the function itself that went only one way come first. */
    leads() {
        const isOpen = (/** @type {number} */ probe) =>
            !this.proven.has(probe) || !this.proven.has(probe + 1);
        const rank = (/** @type {number} */ probe) =>
            2 * Number(!isOpen(probe)) + Number(!this.aims.has(Math.floor(probe / PROBES)));
        /** @type {Map<string, unknown[]>} */
        const listed = new Map();
        const take = (/** @type {boolean} */ isUrgent) => {
            for (const [kind, ...parts] of run.observations.splice(0)) {
                const observed = { [kind]: parts.map(encode) };
                const name = JSON.stringify(observed);
                if (!listed.has(name)) listed.set(name, [observed, isUrgent]);
            }
        };
        take(true);
        /** @type {[number, import("./state").Lead[]][]} */
        const groups = [...run.leads].map(([probe, leads]) => [rank(probe), leads]);
        for (const [order, leads] of [...groups, /** @type {const} */ ([1, run.pending])].sort(
            (a, b) => a[0] - b[0],
        )) {
            if (listed.size >= LEAD_LIMIT) break;
            for (const lead of leads) {
                try {
                    lead();
                } catch {
                    // The code's own objects may refuse to be looked at.
                }
            }
            take(order === 0);
        }
        return [...listed.values()].slice(0, LEAD_LIMIT);
    }

    statements() {
        const marks = (/** @type {Probed[]} */ functions) =>
            functions.flatMap(({ statements }) =>
                statements.map(([probe, mark]) => [mark, this.proven.has(probe)]),
            );
        const others = this.request.focus.filter(
            ({ number }) => this.entered.has(number) && !this.own.has(number),
        );
        return { own: marks(this.request.own), others: marks(others) };
    }
}

module.exports = { Session };

package scdharness;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import java.util.function.ToIntFunction;
import java.util.stream.Stream;

/** What one run did and asked, as {@code src/worker/protocol.rs} describes it. */
final class Report {

    private static final int TEXT_LIMIT = Integer.parseInt(System.getenv("SCD_TEXT_LIMIT"));
    private static final int QUESTION_LIMIT = 250;
    private static final int LEAD_LIMIT = 120;

    private final Run run;
    private final Map<Object, Object> row = new HashMap<>();
    private final List<List<?>> effects = new ArrayList<>();
    private boolean isEcho;

    Report(Run run) {
        this.run = run;
    }

    boolean isEvidence() {
        return row.containsKey("returned") || row.containsKey("raised");
    }

    private static Map<String, String> other(String text) {
        return Map.of("other", Run.shorten(text, TEXT_LIMIT));
    }

    /** Throws what a stand-in may have caused. */
    void call(Supplier<Object> work, boolean isVoid, Object[] given) {
        List<?> carried = null;
        try {
            Object result = work.get();
            row.put("returned", other(isVoid ? "nothing" : Speller.result(result)));
            isEcho = result == null || Stream.of(given).anyMatch(one -> one == result);
        } catch (Throwable thrown) {
            boolean isOwn = run.deliberate.contains(thrown);
            // A null that the code tests for is a real argument, and a parser rejects a real text.
            boolean isOfRealValue =
                thrown instanceof NumberFormatException ||
                (run.hasNullArgument && thrown instanceof NullPointerException);
            boolean isFair = run.isReal || (isOfRealValue && run.depth() == 0);
            if (!isOwn && (!isFair || thrown instanceof Error)) {
                throw thrown;
            }
            String name = HookedLoader.original(thrown.getClass()).getSimpleName();
            row.put("raised", name);
            row.put("accident", !isOwn);
            carried =
                isOwn || thrown instanceof NumberFormatException
                    ? List.of("raise", name, List.of(other(Speller.details(thrown))))
                    : null;
        }
        if (Guard.verdict != null || Guard.starting > 0) {
            throw new IllegalStateException();
        }
        runCallbacks();
        listEffects();
        effects.addAll(carried == null ? List.of() : List.of(carried));
    }

    void crash(Throwable thrown) {
        row.clear();
        effects.clear();
        if (Guard.verdict != null) {
            row.putAll((Map<?, ?>) Json.parse("{" + Guard.verdict + "}"));
        } else if (Guard.starting > 0) {
            row.put("blocked", "its class fails while it starts");
        } else if (thrown instanceof NoClassDefFoundError) {
            row.put("blocked", "needs a class that is missing or does not start");
        } else {
            row.put("crashed", thrown.getClass().getSimpleName());
            // A stand-in answers every call, so only a real null or a real collection fails like this.
            boolean isOfRealValue =
                thrown instanceof NullPointerException ||
                thrown instanceof UnsupportedOperationException;
            row.put("accident", isOfRealValue && run.depth() == 0);
        }
    }

    /** Calls the functions that the run returned or handed on, which may add further ones. */
    private void runCallbacks() {
        for (int index = 0; index < run.callbacks.size(); index++) {
            Object function = run.callbacks.get(index);
            Method method = Speller.function(function);
            String name = "<function " + (index + 1) + ">";
            run.step("later", name);
            try {
                String result = Speller.result(
                    Maker.invoke(
                        method,
                        function,
                        Maker.arguments(run, name + ".arguments", method, function.getClass())
                    )
                );
                run.step("returns", name, result);
            } catch (Throwable thrown) {
                String kind = thrown.getClass().getSimpleName();
                if (Guard.verdict != null) {
                    throw thrown;
                } else if (run.deliberate.contains(thrown)) {
                    run.step("raises", name, kind);
                } else {
                    run.assumed.add(name);
                }
            }
        }
    }

    private void listEffects() {
        Map<String, String> writes = new TreeMap<>();
        new TreeMap<>(run.writes).forEach((path, now) -> writes.put(path, now.get()));
        for (Run.Lent lent : List.copyOf(run.lent)) {
            String now = Speller.state(lent.value());
            writes.putIfAbsent(lent.path(), now.equals(lent.before()) ? null : now);
        }
        new IdentityHashMap<>(run.standIns).forEach((owner, known) ->
            known
                .changes(owner)
                .forEach((name, value) -> writes.put(known.path + "." + name, Speller.state(value)))
        );
        for (Run.Step step : run.steps) {
            effects.add(
                List.of(step.kind, step.target, step.texts.stream().map(Report::other).toList())
            );
        }
        writes.values().removeIf(Objects::isNull);
        writes.forEach((path, value) -> effects.add(List.of("write", path, List.of(other(value)))));
    }

    Map<Object, Object> write(long steps, Method method) {
        boolean explains = run.explains;
        String printed = isEvidence() ? Guard.PRINTED.toString(UTF_8) : "";
        int novelty = novelty();
        row.putAll(Map.of("effects", effects, "printed", printed, "steps", steps));
        row.put("ran", run.session.statementsIn(run.hits));
        row.putAll(Map.of("made_up", !run.isReal, "assumed", run.assumed, "novelty", novelty));
        row.put("echo", isEcho);
        row.put("calls_other_side", run.callsOtherSide);
        Guard.begin(steps + 1_000, 60);
        run.quiet++;
        if (novelty > 0 || explains) {
            row.putAll(Map.of("questions", questions(explains), "leads", leads()));
        }
        if (explains) {
            row.putAll(Map.of("types", run.types, "replay", Replay.write(run, method)));
        }
        return row;
    }

    /** How far the run went where none had gone before. Only a run that did says all that it asked. */
    private int novelty() {
        Session session = run.session;
        // What ran inside a callback that failed shows nothing.
        boolean isWhole =
            isEvidence() && run.assumed.stream().noneMatch(name -> name.startsWith("<"));
        BitSet fresh = (BitSet) run.hits.clone();
        fresh.andNot(isWhole ? session.proven : session.fired);
        session.fired.or(run.hits);
        if (isWhole) {
            session.proven.or(run.hits);
        }
        boolean isNewEnding = session.endings.add(
            row.containsKey("returned") ? "" : row.toString()
        );
        return isNewEnding ||
            fresh.stream().anyMatch(number -> session.isAim(Code.BLOCKS.get(number).code))
            ? 2
            : fresh.isEmpty()
              ? 0
              : 1;
    }

    private List<?> questions(boolean explains) {
        return run.questions
            .entrySet()
            .stream()
            .sorted(Comparator.comparingInt(entry -> entry.getValue().depth()))
            .limit(explains ? Long.MAX_VALUE : QUESTION_LIMIT)
            .map(entry -> {
                Run.Question asked = entry.getValue();
                String chosen = !explains
                    ? ""
                    : asked.options().isEmpty()
                      ? "is " + Run.shorten(Speller.literal(asked.answer()), 80)
                      : asked.options().get(asked.answer() instanceof Integer index ? index : 0);
                // A getter's field is as near as the method's own.
                return List.of(
                    entry.getKey(),
                    asked.answer(),
                    asked.usual(),
                    asked.options().size(),
                    asked.depth() <= 1,
                    explains ? asked.subject() + " " + chosen : ""
                );
            })
            .toList();
    }

    /** Those of tests in the method itself that have an exit left to take come first. */
    private List<?> leads() {
        Session session = run.session;
        ToIntFunction<Code.Block> rank = block ->
            (block.exits.stream().allMatch(exit -> session.proven.get(exit.number)) ? 2 : 0) +
            (session.isAim(block.code) ? 0 : 1);
        Map<Object, Boolean> listed = new LinkedHashMap<>();
        BiConsumer<List<Runnable>, Boolean> take = (leads, isUrgent) -> {
            for (Runnable lead : listed.size() < LEAD_LIMIT ? leads : List.<Runnable>of()) {
                try {
                    lead.run();
                } catch (RuntimeException | Guard.Stop unreadable) {
                    continue;
                }
            }
            run.observations.forEach(observed -> listed.putIfAbsent(observed, isUrgent));
            run.observations.clear();
        };
        take.accept(isEvidence() ? List.of() : List.copyOf(run.pending), true);
        run.leads
            .keySet()
            .stream()
            .sorted(Comparator.comparingInt(rank))
            .forEach(block -> take.accept(run.leads.get(block), rank.applyAsInt(block) == 0));
        return listed
            .entrySet()
            .stream()
            .limit(LEAD_LIMIT)
            .map(entry -> List.of(entry.getKey(), entry.getValue()))
            .toList();
    }
}

package scdharness;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/** What the rewritten code calls. Nothing here changes a value. */
public final class Hooks {

    private static final int LEAD_LIMIT = 24;

    private Hooks() {}

    /** Whether the call is to be made up. */
    public static boolean enter(int number) {
        Run run = Run.active();
        Code code = Code.ALL.get(number);
        Uses.current.enter(code);
        if (run == null) {
            return false;
        }
        if (!run.session.own.contains(code) && code.canBeMadeUp) {
            if (run.lessons.failing.contains(code)) {
                return true;
            }
            run.session.meet(code);
        }
        run.callsOtherSide |= run.session.isOtherSide(code);
        run.stack.add(code.blocks.get(0));
        return false;
    }

    public static void leave() {
        Run run = Run.active();
        if (run != null && !run.stack.isEmpty()) {
            run.stack.remove(run.stack.size() - 1);
        }
    }

    public static void at(int number) {
        Run run = Run.active();
        if (run == null) {
            return;
        }
        Code.Block block = Code.BLOCKS.get(number);
        // An exception has left the methods above this one.
        while (!run.stack.isEmpty() && run.stack.remove(run.stack.size() - 1).code != block.code) {
            continue;
        }
        run.stack.add(block);
        if (run.quiet == 0) {
            run.hits.set(number);
        }
    }

    /** A helper's test bears on the next test of the method as well. */
    private static void test(Consumer<Run> prepare) {
        Run run = Run.active();
        if (run == null || run.quiet > 0 || run.stack.isEmpty()) {
            return;
        }
        prepare.accept(run);
        Code.Block block = run.stack.get(run.stack.size() - 1);
        boolean isAim = run.session.isAim(block.code);
        List<Runnable> leads = run.leads.computeIfAbsent(block, fresh -> new ArrayList<>());
        if (leads.size() < LEAD_LIMIT) {
            leads.addAll(
                run.pending.subList(
                    isAim ? 0 : Math.max(run.pending.size() - 2, 0),
                    run.pending.size()
                )
            );
        }
        if (isAim) {
            run.pending.clear();
        }
    }

    public static void compare(int left, int right) {
        test(run -> Observations.ofNumbers(run, left, right));
    }

    public static int order(long left, long right) {
        Optional.ofNullable(Run.active()).ifPresent(run ->
            Observations.ofNumbers(run, left, right)
        );
        return Long.compare(left, right);
    }

    public static void compare(Object left, Object right) {
        test(run -> Observations.ofObjects(run, left, right));
    }

    public static void choose(int key) {
        test(run -> Observations.ofSwitch(run, key, run.stack.get(run.stack.size() - 1)));
    }

    public static void ordinal(Object constant) {
        Optional.ofNullable(Run.active()).ifPresent(run -> Observations.ofConstant(run, constant));
    }

    public static void search(Object left, Object right, String name) {
        Optional.ofNullable(Run.active()).ifPresent(run ->
            Observations.ofSearch(run, left, right, name)
        );
    }

    public static void parse(String text) {
        Optional.ofNullable(Run.active()).ifPresent(run -> Observations.ofParser(run, text));
    }

    /** A cast shows what a made-up object must be, so the run starts again with one of that class. */
    public static void narrow(Object value, boolean isCast, Class<?> type) {
        Run run = Run.active();
        String path = run == null || type.isInstance(value) ? null : run.paths.get(value);
        if (path != null && isCast && run.lessons.classes.put(path, type) != type) {
            Guard.stop(Session.AGAIN);
        } else if (path != null) {
            run.lead(() -> run.suggest(path + " ?class", type.getName()));
        }
    }

    public static void calling() {
        Optional.ofNullable(Run.active()).ifPresent(run -> run.lastQuery = null);
    }

    /** A made-up call whose result nobody uses was made for its effect. */
    public static void dropped() {
        Run run = Run.active();
        if (run != null && run.lastQuery != null) {
            run.lastQuery.kind = "dropped";
            run.lastQuery = null;
        }
    }

    public static void thrown(Throwable thrown) {
        Run run = Run.active();
        if (run != null && !run.accidents.contains(thrown)) {
            run.deliberate.add(thrown);
        }
    }

    public static void passing(Throwable thrown) {
        Run run = Run.active();
        if (run != null && !run.deliberate.contains(thrown)) {
            run.accidents.add(thrown);
        }
    }

    /** A handler must not hide what a stand-in caused. A library that rejects a text does so for real. */
    public static void caught(Throwable thrown) {
        Run run = Run.active();
        boolean isRejection =
            thrown instanceof IllegalArgumentException ||
            !(thrown instanceof RuntimeException || thrown instanceof Error);
        if (
            run != null &&
            !isRejection &&
            !run.deliberate.contains(thrown) &&
            (!run.isReal || thrown instanceof Error)
        ) {
            throw Maker.rethrow(thrown);
        }
    }
}

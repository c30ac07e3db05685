package scdharness;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.IntFunction;
import java.util.function.Supplier;

/**
 * One run of the method: its scenario, the questions asked so far, and the effects seen. An answer
 * depends only on the scenario and on the question's key, an access path such as {@code ‹0›.user.name}.
 */
final class Run {

    /** With a seed other than 0, this many of 100 choices differ from the usual one. */
    private static final int UNUSUAL_SHARE = 25;
    private static final int KEY_LIMIT = 240;
    private static final int PENDING_LIMIT = 24;

    /** Null between runs. */
    static Run current;

    /** With options, the answer is the index of one. */
    record Question(Object answer, Object usual, String subject, List<String> options, int depth) {}

    /** A real object that was handed out. What the code changes in it is an effect. */
    record Lent(Object value, String path, String before, Object first) {}

    /** A made-up call or another event, of a kind that {@code src/value/effect.rs} lists. */
    static final class Step {

        String kind;
        final String target;
        final List<String> texts;

        Step(String kind, String target, List<String> texts) {
            this.kind = kind;
            this.target = target;
            this.texts = texts;
        }
    }

    /** What earlier attempts at one scenario have shown. */
    static final class Lessons {

        /** The class that a path was cast to. */
        final Map<String, Class<?>> classes = new HashMap<>();
        /** The project's methods that cannot run on these stand-ins. */
        final Set<Code> failing = new HashSet<>();
        /** A loop has not ended, so a repeated made-up call ends it. */
        boolean endsLoops;
    }

    final Session session;
    final long seed;
    final Map<?, ?> pins;
    final Lessons lessons;
    final Map<String, Question> questions = new LinkedHashMap<>();
    final Map<String, Object> objects = new HashMap<>();
    final Map<Object, String> paths = new IdentityHashMap<>();
    final Map<Object, StandIn> standIns = new IdentityHashMap<>();
    /** The key of each text that was made up without any content. */
    final Map<String, String> generic = new LinkedHashMap<>();
    final Map<String, String> types = new TreeMap<>();
    final List<Lent> lent = new ArrayList<>();
    final List<Step> steps = new ArrayList<>();
    final Map<String, Integer> counts = new HashMap<>();
    final Map<String, Supplier<String>> writes = new TreeMap<>();
    /** Puts back what outlives the run, the last first. */
    final Deque<Runnable> undo = new ArrayDeque<>();
    final Set<Object> shared = Collections.newSetFromMap(new IdentityHashMap<>());
    final Set<Throwable> deliberate = new HashSet<>();
    final Set<Throwable> accidents = new HashSet<>();
    final Set<String> assumed = new TreeSet<>();
    final List<Object> callbacks = new ArrayList<>();
    /** The text of each iterator that writing has used up. */
    final Map<Object, String> drained = new IdentityHashMap<>();
    final BitSet hits = new BitSet();
    /** The blocks that are running, one for each method. After a crash, those that were. */
    final List<Code.Block> stack = new ArrayList<>();
    /** The keys of the numbers that were read, the latest last. */
    final List<String> numbers = new ArrayList<>();
    /** Each notes what a comparison saw, by the test that it bears on. */
    final Map<Code.Block, List<Runnable>> leads = new LinkedHashMap<>();
    final List<Runnable> pending = new ArrayList<>();
    final List<Map<String, List<?>>> observations = new ArrayList<>();
    /** The latest made-up call whose result may yet be dropped. */
    Step lastQuery;
    /** A person may read this run. */
    final boolean explains;
    Object receiver;
    Object[] given;
    int madeUpCalls;
    boolean isReal = true;
    boolean hasNullArgument;
    boolean callsOtherSide;
    /** What only scd's own work asks is not offered to the search. */
    int quiet;

    Run(Session session, long seed, Map<?, ?> pins, Lessons lessons, boolean explains) {
        this.explains = explains;
        this.session = session;
        this.seed = seed;
        this.pins = pins;
        this.lessons = lessons;
    }

    /** Null while a class starts, which is no part of any run. */
    static Run active() {
        return Guard.starting == 0 ? current : null;
    }

    static int noise(String key, long seed) {
        long mixed = key.hashCode() + seed * 0x9e37_79b9_7f4a_7c15L + 1;
        mixed = (mixed ^ (mixed >>> 30)) * 0xbf58_476d_1ce4_e5b9L;
        mixed = (mixed ^ (mixed >>> 27)) * 0x94d0_49bb_1331_11ebL;
        return (int) (mixed >>> 33);
    }

    static String shorten(String text) {
        return shorten(text, KEY_LIMIT);
    }

    /** Long texts stay distinct through a checksum of the whole. */
    static String shorten(String text, int limit) {
        if (text.length() <= limit) {
            return text;
        }
        return (
            text.substring(0, limit / 2) +
            "\u2026" +
            Integer.toHexString(noise(text, 0)) +
            "\u2026" +
            text.substring(text.length() - limit / 4)
        );
    }

    /** How many of the project's helpers deep the code is. */
    int depth() {
        return stack.isEmpty() || session.own.contains(stack.get(stack.size() - 1).code)
            ? 0
            : stack.size() - 1;
    }

    /** One of a few options. Without {@code byChance}, only the search departs from the usual one. */
    int choose(String subject, String aspect, List<String> options, int usual, boolean byChance) {
        String key = subject + " ?" + aspect;
        if (questions.containsKey(key)) {
            return (Integer) questions.get(key).answer();
        }
        int answer = usual;
        if (pins.get(key) instanceof Long pin && pin >= 0 && pin < options.size()) {
            answer = pin.intValue();
        } else if (
            seed != 0 && byChance && options.size() > 1 && noise(key, seed) % 100 < UNUSUAL_SHARE
        ) {
            answer =
                (usual + 1 + ((noise(key, seed) >> 8) % (options.size() - 1))) % options.size();
        }
        if (quiet == 0 || answer != usual) {
            questions.put(key, new Question(answer, usual, subject, options, depth()));
        }
        return answer;
    }

    /** A plain value of the class of {@code usual}. {@code draw} makes one from a random number. */
    <T> T ask(String key, String subject, Class<T> kind, T usual, IntFunction<T> draw) {
        Object known = questions.containsKey(key) ? questions.get(key).answer() : pins.get(key);
        T answer = kind.isInstance(known)
            ? kind.cast(known)
            : seed == 0
              ? usual
              : draw.apply(noise(key, seed));
        questions.putIfAbsent(key, new Question(answer, usual, subject, List.of(), depth()));
        return answer;
    }

    /** A name that only the search supplies, such as that of a class. Null if it has not. */
    String named(String subject, String aspect, String verb) {
        String key = subject + " ?" + aspect;
        if (!(pins.get(key) instanceof String name) || name.isEmpty()) {
            return null;
        }
        String shown = name.substring(Math.max(name.lastIndexOf('.'), name.lastIndexOf('$')) + 1);
        questions.putIfAbsent(
            key,
            new Question(name, "", subject, List.of(verb + " " + shown), depth())
        );
        return name;
    }

    void suggest(String key, Object answer) {
        observe("sought", key, answer);
    }

    void observe(String kind, Object... parts) {
        observations.add(Map.of(kind, Arrays.asList(parts)));
    }

    /** Keeps the work for later, since most runs do nothing new. */
    void lead(Runnable work) {
        if (quiet == 0 && pending.add(work) && pending.size() > PENDING_LIMIT) {
            pending.remove(PENDING_LIMIT / 2);
        }
    }

    Step step(String kind, String target, String... texts) {
        Step made = new Step(kind, target, List.of(texts));
        if (quiet == 0) {
            steps.add(made);
        }
        return made;
    }

    <T> T quietly(Supplier<T> work) {
        quiet++;
        try {
            return work.get();
        } finally {
            quiet--;
        }
    }

    <T> T lend(String path, T value) {
        lent.add(
            new Lent(value, path, Speller.state(value), explains ? Replay.first(value) : null)
        );
        return value;
    }
}

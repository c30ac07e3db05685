package scdharness;

import java.lang.reflect.Executable;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Runs one method in one scenario after another. */
final class Session {

    static final String RECEIVER = "\u2039this\u203a";
    /** A reason to stop, after which the scenario starts again. */
    static final String AGAIN = "\"crashed\":\"ClassCastException\"";

    private static final int DEPTH = 60;
    private static final int ATTEMPT_LIMIT = 12;
    /** After this many helpers have failed, the one that the method itself called is made up. */
    private static final int INNER_FAILURES = 2;

    private static final List<String> TURNS = List.of("is the first", "is made twice");

    final HookedLoader loader;
    /** The method, with its lambdas and anonymous classes. */
    final Set<Code> own = new LinkedHashSet<>();
    /** The helpers in which the sides differ, as they are entered. */
    final Set<Code> focus = new LinkedHashSet<>();
    /** The blocks that any run has reached, and those of runs that came to a proper end. */
    final BitSet fired = new BitSet();
    final BitSet proven = new BitSet();
    final Set<Object> endings = new HashSet<>();
    final List<String> texts = new ArrayList<>();
    final List<Long> numbers = new ArrayList<>();
    final Map<Code, Method> methods = new HashMap<>();
    final Map<Class<?>, List<Executable>> makers = new HashMap<>();
    private final Map<?, ?> request;
    private final Set<Code> known = new HashSet<>();
    private final Set<Code> otherSides = new HashSet<>();
    private final Method method;
    /** For a method in the body of an enum's constant, that constant. */
    private final Object constant;

    /** Throws if the compiler had to cut the method out, or its enum does not start. */
    Session(Map<?, ?> request, HookedLoader loader) throws ReflectiveOperationException {
        this.request = request;
        this.loader = loader;
        String[] names = ((String) request.get("class")).split(":");
        Class<?> named = loader.type(names[0]);
        Stream<?> constants = names.length > 1 ? Stream.of(named.getEnumConstants()) : Stream.of();
        constant = constants
            .filter(one -> ((Enum<?>) one).name().equals(names[1]))
            .findFirst()
            .orElse(null);
        Class<?> owner = constant == null ? named : constant.getClass();
        Map<?, ?> wanted = (Map<?, ?>) request.get("method");
        method = Stream.of(owner.getDeclaredMethods())
            .filter(
                one ->
                    !one.isBridge() &&
                    one.getName().equals(wanted.get("name")) &&
                    Builder.takes(one, 0, (List<?>) wanted.get("erasure"))
            )
            .findFirst()
            .orElseThrow(() -> new NoSuchMethodException((String) wanted.get("name")));
        for (Code code : loader.codes(owner.getName())) {
            if (
                code.name.equals(method.getName()) &&
                code.descriptor.equals(Subclasses.descriptor(method))
            ) {
                addWithParts(own, code);
            }
        }
        for (Object literal : (List<?>) request.get("literals")) {
            if (literal instanceof String text) {
                texts.add(text);
            } else if (literal instanceof Long number && Math.abs(number) < 5_000) {
                numbers.add(number);
            }
        }
    }

    private void addWithParts(Set<Code> codes, Code code) {
        if (codes.add(code)) {
            loader
                .codes(code.owner)
                .stream()
                .filter(part -> part.name.startsWith("lambda$") && code.lambdas.contains(part.name))
                .forEach(part -> addWithParts(codes, part));
            code.created
                .stream()
                .filter(name -> name.matches(".*\\$\\d+"))
                .sorted()
                .flatMap(name -> loader.codes(name).stream())
                .forEach(part -> addWithParts(codes, part));
        }
    }

    /** Finds out what part a helper plays for the pair. */
    void meet(Code code) {
        if (known.add(code)) {
            String key = code.key(loader);
            if (((List<?>) request.get("focus")).contains(key)) {
                addWithParts(focus, code);
            }
            if (((List<?>) request.get("sides")).contains(key)) {
                otherSides.add(code);
            }
        }
    }

    boolean isOtherSide(Code code) {
        return otherSides.contains(code);
    }

    boolean isAim(Code code) {
        return own.contains(code) || focus.contains(code);
    }

    /** An attempt that fails on its stand-ins teaches the next one. */
    Map<Object, Object> run(long seed, Map<?, ?> pins, long steps, boolean explains) {
        Run.Lessons lessons = new Run.Lessons();
        long spent = 0;
        for (int attempt = 1; ; attempt++) {
            Run run = new Run(this, seed, pins, lessons, explains);
            Run.current = run;
            Guard.begin(steps, DEPTH);
            Tamed.begin(seed);
            try {
                Report report = observe(run);
                spent +=
                    Guard.starting > 0
                        ? steps
                        : steps - Math.max(Guard.fuel, 0) / Guard.TURNS_A_STEP;
                if (Guard.starting > 0) {
                    loader.state.spoil();
                }
                if (report.isEvidence() || attempt == ATTEMPT_LIMIT || !learn(run)) {
                    return report.write(spent, method);
                }
            } finally {
                Guard.begin(steps, DEPTH);
                run.quiet++;
                run.undo.forEach(Runnable::run);
                Run.current = null;
                Application.forgetThreadLocals();
            }
        }
    }

    /** Whether another attempt may get further. */
    private boolean learn(Run run) {
        Run.Lessons lessons = run.lessons;
        if (AGAIN.equals(Guard.verdict)) {
            return true;
        } else if (Guard.fuel < 0 && !lessons.endsLoops && !run.counts.isEmpty()) {
            lessons.endsLoops = true;
            return true;
        } else if (run.isReal && (Guard.verdict == null || Guard.fuel < 0) && Guard.starting == 0) {
            return false;
        }
        List<Code> helpers = run.stack
            .stream()
            .map(block -> block.code)
            .filter(code -> code.canBeMadeUp && !own.contains(code))
            .toList();
        boolean isInner = lessons.failing.size() < INNER_FAILURES && Guard.verdict == null;
        return (
            !helpers.isEmpty() && lessons.failing.add(helpers.get(isInner ? helpers.size() - 1 : 0))
        );
    }

    private Report observe(Run run) {
        Report report = new Report(run);
        try {
            boolean mayBeBuilt = !((Boolean) request.get("has_other_owner"));
            Class<?> owner = method.getDeclaringClass();
            Object receiver =
                constant != null || Modifier.isStatic(method.getModifiers())
                    ? constant
                    : Maker.root(run, RECEIVER, owner, mayBeBuilt);
            Object[] given = new Object[method.getParameterCount()];
            for (int index = 0; index < given.length; index++) {
                given[index] = Maker.root(
                    run,
                    (String) ((List<?>) request.get("roots")).get(index),
                    method.getGenericParameterTypes()[index],
                    true
                );
                run.hasNullArgument |= given[index] == null;
            }
            if (receiver == null && !Modifier.isStatic(method.getModifiers())) {
                throw Guard.missing("needs an object that scd cannot set up");
            }
            run.receiver = receiver;
            run.given = given;
            boolean isRepeated =
                receiver != null && run.choose("the call", "repeated", TURNS, 0, false) == 1;
            run.isReal &= !isRepeated;
            report.call(
                () -> {
                    if (isRepeated) {
                        Maker.invoke(method, receiver, given);
                    }
                    return Maker.invoke(method, receiver, given);
                },
                method.getReturnType() == void.class,
                given
            );
        } catch (Throwable thrown) {
            report.crash(thrown);
        }
        return report;
    }

    /** The method's statements that start on the lines of these blocks. */
    List<Integer> statementsIn(BitSet blocks) {
        BitSet lines = new BitSet();
        own.stream()
            .flatMap(code -> code.blocks.stream())
            .filter(block -> blocks.get(block.number))
            .forEach(block -> lines.or(block.lines));
        List<?> starts = (List<?>) request.get("lines");
        return IntStream.range(0, starts.size())
            .filter(at -> lines.get(((Long) starts.get(at)).intValue()))
            .boxed()
            .toList();
    }

    /** The mark of each block, and whether it ran. */
    Map<String, Object> statements() {
        Function<Stream<Code>, List<?>> marks = codes ->
            codes
                .flatMap(code -> code.blocks.stream())
                .map(block -> List.of(Integer.toUnsignedLong(block.mark), proven.get(block.number)))
                .toList();
        return Map.of(
            "own",
            marks.apply(own.stream()),
            "others",
            marks.apply(focus.stream().filter(code -> !own.contains(code)))
        );
    }
}

package scdharness;

import java.lang.reflect.Array;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.temporal.Temporal;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Date;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Writes an explained run as source, for the helpers of {@code render/listing_test.txt}. */
final class Replay {

    private final Run run;
    /** The package of the test. */
    private final String home;
    private final List<String> lines = new ArrayList<>();
    private final Map<Object, String> variables = new IdentityHashMap<>();
    /** The made-up calls that fakes answer. */
    private int calls;

    private Replay(Run run, String home) {
        this.home = home;
        this.run = run;
    }

    /** What a table holds before the run changes it, or else the object itself. */
    static Object first(Object value) {
        if (value instanceof Map<?, ?> map) {
            return map
                .entrySet()
                .stream()
                .map(one -> new Object[] { one.getKey(), one.getValue() })
                .toList();
        } else if (value instanceof Collection<?> items) {
            return new ArrayList<>(items);
        } else if (value.getClass().isArray()) {
            return IntStream.range(0, Array.getLength(value))
                .mapToObj(at -> Array.get(value, at))
                .toList();
        }
        return value instanceof CharSequence ? value.toString() : value;
    }

    /** Empty if a test cannot build some value, or cannot reach some made-up call. */
    static Map<String, Object> write(Run run, Method method) {
        Replay replay = new Replay(run, method.getDeclaringClass().getPackageName());
        try {
            String receiver = replay.source(run.receiver);
            List<String> given = Stream.of(run.given).map(replay::source).toList();
            Stream<String> types = Stream.of(method.getParameterTypes()).map(
                one -> ", " + replay.type(one)
            );
            String found =
                replay.type(method.getDeclaringClass()) +
                ".getDeclaredMethod(\"" +
                method.getName() +
                '"' +
                types.collect(Collectors.joining()) +
                ")";
            String call =
                "ending(" +
                found +
                ", " +
                receiver +
                ", new Object[] {" +
                String.join(", ", given) +
                "})";
            Stream<String> roots = Stream.concat(Stream.of(receiver), given.stream());
            List<?> checks = roots
                .filter(replay.variables::containsValue)
                .map(root -> List.of(root, ""))
                .toList();
            boolean isWhole =
                replay.calls == run.madeUpCalls && !run.pins.containsKey("the call ?repeated");
            return isWhole
                ? Map.of("setup", replay.lines, "call", call, "checks", checks)
                : Map.of();
        } catch (RuntimeException | Guard.Stop unwritable) {
            return Map.of();
        }
    }

    private String type(Class<?> type) {
        return isVisible(type)
            ? type.getCanonicalName() + ".class"
            : "Class.forName(\"" + type.getName() + "\")";
    }

    private boolean isVisible(Class<?> type) {
        int modifiers = type.getModifiers();
        boolean isOpen =
            Modifier.isPublic(modifiers) ||
            (!Modifier.isPrivate(modifiers) && type.getPackageName().equals(home));
        return (
            isOpen &&
            type.getCanonicalName() != null &&
            (!type.isMemberClass() || isVisible(type.getDeclaringClass()))
        );
    }

    private String source(Object value) {
        if (variables.containsKey(value)) {
            return variables.get(value);
        } else if (run.standIns.containsKey(value)) {
            return standIn(value, run.standIns.get(value));
        } else if (
            value == null ||
            value instanceof Boolean ||
            value instanceof Integer ||
            value instanceof Double
        ) {
            return String.valueOf(value);
        } else if (value instanceof String) {
            return Speller.literal(value);
        } else if (value instanceof Character letter) {
            return "(char) " + (int) letter;
        } else if (value instanceof Long || value instanceof Float) {
            return value + (value instanceof Long ? "L" : "f");
        } else if (value instanceof Short || value instanceof Byte) {
            return (value instanceof Short ? "(short) " : "(byte) ") + value;
        } else if (value instanceof Enum<?> constant) {
            return (
                type(constant.getDeclaringClass()) +
                ".getEnumConstants()[" +
                constant.ordinal() +
                "]"
            );
        } else if (value instanceof Optional<?> optional) {
            return "Optional.ofNullable(" + source(optional.orElse(null)) + ")";
        } else if (value instanceof BigDecimal || value instanceof BigInteger) {
            return "new " + value.getClass().getName() + "(\"" + value + "\")";
        } else if (value instanceof Temporal) {
            return value.getClass().getName() + ".parse(\"" + value + "\")";
        } else if (value instanceof Date date) {
            return "new Date(" + date.getTime() + "L)";
        }
        Run.Lent lent = run.lent
            .stream()
            .filter(one -> one.value() == value)
            .findFirst()
            .orElseThrow();
        return container(value, lent);
    }

    private String container(Object value, Run.Lent lent) {
        Class<?> type = value.getClass();
        if (Loader.isProjects(type) && !type.isArray()) {
            throw new UnsupportedOperationException();
        } else if (value instanceof CharSequence) {
            return declare(
                value,
                lent.path(),
                "new " + type.getName() + "(" + source(lent.first()) + ")"
            );
        }
        List<?> items = (List<?>) lent.first();
        String name = declare(
            value,
            lent.path(),
            type.isArray()
                ? "Array.newInstance(" + type(type.getComponentType()) + ", " + items.size() + ")"
                : "new " + type.getName() + "<>()"
        );
        for (int at = 0; at < items.size(); at++) {
            if (value instanceof Map && items.get(at) instanceof Object[] entry) {
                lines.add(name + ".put(" + source(entry[0]) + ", " + source(entry[1]) + ")");
            } else {
                String item = source(items.get(at));
                lines.add(
                    type.isArray()
                        ? "Array.set(" + name + ", " + at + ", " + item + ")"
                        : name + ".add(" + item + ")"
                );
            }
        }
        return name;
    }

    private String standIn(Object value, StandIn known) {
        Class<?> type = Generics.raw(known.type);
        if (value instanceof Throwable) {
            return "(Object) bare(" + type(type) + ")";
        } else if (value instanceof Missing || (!type.isInterface() && type != value.getClass())) {
            throw new UnsupportedOperationException();
        }
        String made = type.isInterface()
            ? "fake(" + type(type) + ", \"" + variable(known.path) + "\")"
            : "bare(" + type(type) + ")";
        String name = declare(value, known.path, made);
        known.first.forEach((field, first) ->
            lines.add("set(" + name + ", \"" + field.getName() + "\", " + source(first) + ")")
        );
        for (StandIn.Answer answer : known.answers) {
            calls++;
            if (answer.value() != null || answer.method().getReturnType() != void.class) {
                lines.add(
                    "answer(" +
                        name +
                        ", \"" +
                        answer.method().getName() +
                        "\", " +
                        source(answer.value()) +
                        ")"
                );
            }
        }
        return name;
    }

    private String declare(Object value, String path, String made) {
        variables.put(value, variable(path));
        lines.add(
            (path.equals(Session.RECEIVER) ? "Object " : "var ") + variable(path) + " = " + made
        );
        return variable(path);
    }

    /** It depends on the path alone, so both sides agree on it. scd puts in the names of the parameters. */
    private static String variable(String path) {
        String name = path
            .replace(Session.RECEIVER, "it")
            .replaceAll("\\(.*\\)", "")
            .replaceAll("[^\\w\u2039\u203a]+", "_");
        return name.replaceAll("_$", "") + (path.contains("(") ? Run.noise(path, 0) % 1000 : "");
    }
}

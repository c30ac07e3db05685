package scdharness;

import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** What the code compared, searched and parsed. scd works out the answers that turn it around. */
final class Observations {

    private static final int MEMBER_LIMIT = 4;
    private static final int CONSTANT_LIMIT = 24;
    private static final int LENGTH_LIMIT = 1_100;
    private static final Map<String, String> SEARCHES = Map.of(
        "startsWith",
        "start",
        "endsWith",
        "end",
        "split",
        "separator",
        "matches",
        "pattern"
    );

    private Observations() {}

    static void ofNumbers(Run run, long left, long right) {
        int read = run.numbers.size();
        // Booleans look like 0 and 1, and have their own leads.
        boolean isFlag = right == 0 && (left | 1) == 1;
        run.lead(() -> compared(run, left, right, Math.max(read - (isFlag ? 1 : 2), 0), read));
    }

    /** The numbers between these two positions were read just before. */
    private static void compared(Run run, long left, long right, int first, int end) {
        run.observe("compared", left, right, List.copyOf(run.numbers.subList(first, end)));
        towardSize(run, left, right);
        towardSize(run, right, left);
    }

    /** The number may be the size of a list, which only this harness can name. */
    private static void towardSize(Run run, long value, long wanted) {
        run.questions
            .values()
            .stream()
            .filter(asked -> wanted > 6 && wanted < LENGTH_LIMIT && Standard.length(asked) > 0)
            .filter(asked -> Math.abs(Standard.length(asked) - value) <= 1)
            .limit(MEMBER_LIMIT)
            .forEach(asked -> run.suggest(asked.subject() + ".size() ?number", wanted + 2));
    }

    static void ofObjects(Run run, Object left, Object right) {
        String path = run.paths.get(left);
        if (right == null && path != null && !(left instanceof Enum)) {
            Maker.isNull(run, path, false);
            run.lead(() -> run.suggest(path + " ?null", 1));
        } else if (left != right) {
            run.lead(() -> {
                toward(run, left, right);
                toward(run, right, left);
            });
        }
    }

    /** Suggests the answers that may make {@code value} equal to {@code wanted}. */
    private static void toward(Run run, Object value, Object wanted) {
        if (value instanceof Enum<?> constant) {
            for (String path : holders(run, constant)) {
                run.suggest(
                    path + (wanted == null ? " ?null" : " ?constant"),
                    wanted instanceof Enum<?> other ? other.ordinal() : 1
                );
            }
        } else if (value instanceof String text && wanted instanceof String other) {
            // One report serves both directions.
            if (text.compareTo(other) < 0 && text.length() + other.length() < LENGTH_LIMIT) {
                run.observe("compared", text, other, null);
            }
        } else if (value instanceof Class<?> found && wanted instanceof Class<?> type) {
            Stream<String> paths = run.objects
                .keySet()
                .stream()
                .filter(path -> found.isInstance(run.objects.get(path)));
            paths
                .sorted()
                .limit(2)
                .forEach(path ->
                    run.suggest(path + " ?class", HookedLoader.original(type).getName())
                );
        } else if (run.standIns.containsKey(value) && run.standIns.containsKey(wanted)) {
            String[] paths = { run.standIns.get(value).path, run.standIns.get(wanted).path };
            // The shorter path is made first.
            if (
                paths[0].length() > paths[1].length() ||
                (paths[0].length() == paths[1].length() && paths[0].compareTo(paths[1]) > 0)
            ) {
                run.suggest(paths[0] + " ?same", paths[1]);
            }
        }
    }

    private static List<String> holders(Run run, Object constant) {
        return run.objects
            .entrySet()
            .stream()
            .filter(entry -> entry.getValue() == constant)
            .map(Map.Entry::getKey)
            .sorted()
            .limit(MEMBER_LIMIT)
            .toList();
    }

    static void ofConstant(Run run, Object value) {
        if (value instanceof Enum<?> constant) {
            run.lead(() ->
                Stream.of(constant.getDeclaringClass().getEnumConstants())
                    .limit(CONSTANT_LIMIT)
                    .forEach(other -> toward(run, constant, other))
            );
        }
    }

    /** A switch on a text goes by its hash first. */
    static void ofSwitch(Run run, int value, Code.Block block) {
        int read = run.numbers.size();
        run.lead(() -> {
            for (int index = 0; index < block.keys.length; index++) {
                int key = block.keys[index];
                if (run.session.proven.get(block.exits.get(index + 1).number)) {
                    continue;
                }
                compared(run, value, key, Math.max(read - 1, 0), read);
                for (String label : block.code.texts) {
                    if (label.hashCode() == key) {
                        run.questions.forEach((asked, question) -> {
                            if (
                                question.answer() instanceof String text &&
                                text.toLowerCase(Locale.ROOT).hashCode() == value
                            ) {
                                run.suggest(asked, label);
                            }
                        });
                    }
                }
            }
        });
    }

    static void ofSearch(Run run, Object whole, Object part, String name) {
        String path = run.paths.get(whole);
        boolean isTable = whole instanceof Map || whole instanceof Set;
        if (isTable && path != null && part instanceof String key && run.quiet == 0) {
            Standard.hasKey(run, path, key);
            run.lead(() -> run.suggest(path + " ?has " + key, 1));
        } else if (
            whole instanceof Map<?, ?> ||
            whole instanceof Collection<?> ||
            whole instanceof Object[]
        ) {
            run.lead(() -> {
                Collection<?> members =
                    whole instanceof Map<?, ?> map
                        ? map.keySet()
                        : whole instanceof Object[] items
                          ? Arrays.asList(items)
                          : (Collection<?>) whole;
                members
                    .stream()
                    .limit(MEMBER_LIMIT)
                    .forEach(member -> {
                        toward(run, part, member);
                        toward(run, member, part);
                    });
            });
        } else if (whole instanceof Pattern pattern && part instanceof String text) {
            ofSearch(run, text, pattern.pattern(), "matches");
        } else if (name.startsWith("equals") || name.equals("compareTo")) {
            if (part != null) {
                ofObjects(run, whole, part);
            }
            if (
                name.endsWith("Case") &&
                whole instanceof String text &&
                part instanceof String other
            ) {
                ofObjects(run, text, other.toUpperCase(Locale.ROOT));
            }
        } else if (
            whole instanceof String text &&
            (part instanceof String ||
                (part instanceof Integer letter && letter == (char) (int) letter))
        ) {
            String sought =
                part instanceof Integer letter ? Character.toString(letter) : (String) part;
            String search = SEARCHES.getOrDefault(name, "inside");
            if (text.length() < LENGTH_LIMIT) {
                run.lead(() -> run.observe("searched", text, sought, search));
            }
        }
    }

    static void ofParser(Run run, String text) {
        if (
            text != null && run.quiet == 0 && run.generic.keySet().stream().anyMatch(text::contains)
        ) {
            run.observe("parsed", text);
        }
    }
}

package scdharness;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** Answers that would take the code down another path, worked out from what it compared. */
final class Suggestions {

    private static final int MEMBER_LIMIT = 4;
    private static final int CONSTANT_LIMIT = 24;
    private static final int LENGTH_LIMIT = 1_100;
    /** Tried on a parser. */
    private static final List<String> FORMATS = List.of(
        "https://example.com/a/b?c=1",
        "12",
        "UTF-8",
        "2024-02-29",
        "2024-02-29T12:30:00Z",
        "12345678-1234-4234-8234-123456789abc"
    );

    private Suggestions() {}

    static void ofNumbers(Run run, long left, long right) {
        int read = run.numbers.size();
        // Booleans look like 0 and 1, and have their own leads.
        boolean isFlag = right == 0 && (left | 1) == 1;
        run.lead(() -> {
            for (String key : new LinkedHashSet<>(
                run.numbers.subList(Math.max(read - (isFlag ? 1 : 2), 0), read)
            )) {
                long answer = (Long) run.questions.get(key).answer();
                long sign = answer == right && answer != left ? -1 : 1;
                LongStream.of(0, 1, -1).forEach(step ->
                    run.suggest(key, answer + sign * (right - left) + step)
                );
            }
            toward(run, left, right);
            toward(run, right, left);
        });
    }

    /** The number may be the length of a text or a list, or one of a text's letters. */
    private static void toward(Run run, long value, long wanted) {
        List<Map.Entry<String, Run.Question>> asked = new ArrayList<>(run.questions.entrySet());
        int left = MEMBER_LIMIT;
        for (int index = asked.size() - 1; index >= 0 && left > 0; index--) {
            String key = asked.get(index).getKey();
            Run.Question question = asked.get(index).getValue();
            boolean isSize = wanted >= 0 && wanted < LENGTH_LIMIT;
            if (question.answer() instanceof String text && question.options().isEmpty()) {
                if (
                    value > 8 &&
                    value <= Character.MAX_VALUE &&
                    wanted == (char) wanted &&
                    text.indexOf((int) value) >= 0
                ) {
                    left--;
                    run.suggest(key, text.replace((char) value, (char) wanted));
                } else if (text.length() == value && isSize) {
                    left--;
                    run.suggest(key, (text + "a".repeat((int) wanted)).substring(0, (int) wanted));
                    run.suggest(
                        key,
                        (text + "a".repeat((int) wanted + 1)).substring(0, (int) wanted + 1)
                    );
                }
            } else if (
                Math.abs(Standard.length(question) - value) <= 1 &&
                Standard.length(question) > 0 &&
                isSize &&
                wanted > 6
            ) {
                left--;
                run.suggest(question.subject() + ".size() ?number", wanted + 2);
            }
        }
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
            sources(run, text).forEach((key, answer) -> {
                run.suggest(key, other);
                if (!text.isEmpty() && answer.contains(text)) {
                    run.suggest(key, answer.replace(text, other));
                }
            });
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

    /** The answers that a text seems to be made from, by their key. */
    private static Map<String, String> sources(Run run, String text) {
        Map<String, String> found = new LinkedHashMap<>();
        if (
            run.questions.containsKey(run.paths.get(text)) &&
            text.equals(run.questions.get(run.paths.get(text)).answer())
        ) {
            return Map.of(run.paths.get(text), text);
        }
        String part = text.toLowerCase(Locale.ROOT);
        run.questions.forEach((key, question) -> {
            if (
                question.answer() instanceof String answer &&
                question.options().isEmpty() &&
                found.size() < MEMBER_LIMIT
            ) {
                String whole = answer.toLowerCase(Locale.ROOT);
                if (
                    whole.equals(part) ||
                    (!whole.isEmpty() &&
                        !part.isEmpty() &&
                        (whole.contains(part) || part.contains(whole)))
                ) {
                    found.put(key, answer);
                }
            }
        });
        return found;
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
                toward(run, value, key);
                for (String number : run.numbers.subList(Math.max(read - 1, 0), read)) {
                    run.suggest(number, key);
                }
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
                run.lead(() -> toward(run, text, other.toUpperCase(Locale.ROOT)));
            }
        } else if (
            whole instanceof String text &&
            (part instanceof String ||
                (part instanceof Integer letter && letter == (char) (int) letter))
        ) {
            String sought =
                part instanceof Integer letter ? Character.toString(letter) : (String) part;
            run.lead(() ->
                sources(run, text).forEach((key, answer) -> {
                    List<Object> options = name.equals("matches")
                        ? List.of(Map.of("tuple", List.of("pattern", sought)))
                        : List.of(answer + sought + "b", sought + answer, answer + sought);
                    options.forEach(option -> run.suggest(key, option));
                })
            );
        }
    }

    static void ofParser(Run run, String text) {
        if (
            text != null && run.quiet == 0 && run.generic.keySet().stream().anyMatch(text::contains)
        ) {
            sources(run, text)
                .keySet()
                .forEach(key -> FORMATS.forEach(format -> run.suggest(key, format)));
        }
    }
}

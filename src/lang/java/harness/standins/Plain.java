package scdharness;

import java.lang.invoke.MethodType;
import java.lang.reflect.Array;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Texts, numbers and flags for a key. */
final class Plain {

    private static final String LETTERS = "abcdefghijkmnpqrstuvwxyz";
    private static final Pattern LAST_WORD = Pattern.compile("([A-Za-z]{1,10})[^A-Za-z)]*$");
    private static final List<?> TEXTS = (List<?>) Json.parse(System.getenv("SCD_TEXTS"));
    private static final long[] SMALL = { 0, 0, 1, 1, 2, -1 };

    private Plain() {}

    /** A word that no code looks for, and that differs from key to key. */
    private static String generic(Run run, String key) {
        Matcher word = LAST_WORD.matcher(key).region(Math.max(key.length() - 16, 0), key.length());
        StringBuilder made = new StringBuilder(
            word.find() ? word.group(1).toLowerCase(Locale.ROOT) : "word"
        ).append('q');
        for (int shift = 0; shift < 28; shift += 7) {
            made.append(LETTERS.charAt((Run.noise(key, 0) >> shift) % LETTERS.length()));
        }
        run.generic.put(made.toString(), key);
        return made.toString();
    }

    static String text(Run run, String key) {
        String usual = generic(run, key);
        return run.ask(key, key, String.class, usual, drawn -> {
            List<String> literals = run.session.texts;
            if (drawn % 100 >= 25 || literals.isEmpty()) {
                return drawn % 100 >= 70 ? (String) TEXTS.get((drawn >> 8) % TEXTS.size()) : usual;
            }
            // The choice stays the same when other literals join the pool.
            String chosen = Collections.min(
                literals,
                Comparator.comparingInt(one -> Run.noise(one, drawn))
            );
            return List.of(chosen, chosen, "a" + chosen + usual, chosen + usual).get(
                (drawn >> 8) % 4
            );
        });
    }

    /** Most numbers in objects are positions or sizes, so they stay within the usual array. */
    static long number(Run run, String path) {
        String key = path + " ?number";
        run.numbers.add(key);
        return run.ask(key, path, Long.class, 1L + (Run.noise(path, 0) % 4), drawn -> {
            List<Long> literals = run.session.numbers;
            int rest = drawn >> 8;
            if (drawn % 100 < 12 && !literals.isEmpty()) {
                return literals.get((rest >> 2) % literals.size()) + (rest % 3) - 1;
            }
            return drawn % 100 < 45
                ? SMALL[rest % SMALL.length]
                : rest % (drawn % 100 < 92 ? 6 : 100);
        });
    }

    static boolean flag(Run run, String path) {
        boolean answer = run.ask(
            path + " ?flag",
            path,
            Boolean.class,
            false,
            drawn -> drawn % 2 == 1
        );
        run.lead(() -> run.suggest(path + " ?flag", !answer));
        return answer;
    }

    /** Null if the class is no primitive and no box of one. */
    static Object primitive(Run run, String path, Class<?> type) {
        return switch (MethodType.methodType(type).unwrap().returnType().getName()) {
            case "boolean" -> flag(run, path);
            case "char" -> (text(run, path) + "\0").charAt(0);
            case "byte" -> (byte) number(run, path);
            case "short" -> (short) number(run, path);
            case "int" -> (int) number(run, path);
            case "long" -> number(run, path);
            case "float" -> number(run, path) * 1.25f;
            case "double" -> number(run, path) * 1.25;
            default -> null;
        };
    }

    /** What a field of this class starts as. */
    static Object zero(Class<?> type) {
        return type.isPrimitive() && type != void.class
            ? Array.get(Array.newInstance(type, 1), 0)
            : null;
    }
}

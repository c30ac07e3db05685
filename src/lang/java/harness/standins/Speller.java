package scdharness;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.StringWriter;
import java.lang.reflect.Array;
import java.lang.reflect.Executable;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.net.URI;
import java.net.URL;
import java.nio.Buffer;
import java.nio.charset.Charset;
import java.nio.file.Path;
import java.time.ZoneId;
import java.time.temporal.TemporalAccessor;
import java.time.temporal.TemporalAmount;
import java.util.AbstractCollection;
import java.util.AbstractMap;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Calendar;
import java.util.Collection;
import java.util.Collections;
import java.util.Date;
import java.util.IdentityHashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import java.util.regex.Pattern;
import java.util.stream.BaseStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Writes any object as text, which is how outcomes on stand-ins are compared and shown. */
final class Speller {

    private static final int ROOM = 300;
    private static final int DEPTH_LIMIT = 6;
    private static final int ITEM_LIMIT = 64;
    private static final int CALLBACK_LIMIT = 8;
    /** The text of these says all about them. */
    private static final List<Class<?>> BY_TEXT = List.of(
        CharSequence.class,
        StringWriter.class,
        ByteArrayOutputStream.class,
        File.class,
        Path.class,
        URI.class,
        URL.class,
        Pattern.class,
        Charset.class,
        Locale.class,
        UUID.class,
        TemporalAccessor.class,
        TemporalAmount.class,
        ZoneId.class,
        Buffer.class,
        Member.class,
        AtomicBoolean.class,
        BitSet.class
    );

    private final Run run = Run.current;
    private final Set<Object> inside = Collections.newSetFromMap(new IdentityHashMap<>());
    private final boolean withChanges;
    /** Functions are kept to be called later, and iterators are used up. */
    private final boolean isFinal;
    private int room = ROOM;

    private Speller(boolean withChanges, boolean isFinal) {
        this.withChanges = withChanges;
        this.isFinal = isFinal;
    }

    static String state(Object value) {
        return Run.current.quietly(() -> new Speller(false, false).spell(value));
    }

    static String details(Throwable thrown) {
        return Run.current.quietly(() -> new Speller(false, false).carried(thrown));
    }

    static String result(Object value) {
        return new Speller(false, true).spell(value);
    }

    static String arguments(Object[] given, boolean withChanges) {
        Speller speller = new Speller(withChanges, true);
        String spelled = String.join(", ", Stream.of(given).map(speller::spell).toList());
        Guard.fuel -= 8 * (ROOM - speller.room);
        return spelled;
    }

    /** A text that only has to be long is written as a repetition. */
    static String literal(Object value) {
        if (
            value instanceof String text &&
            text.length() > ITEM_LIMIT &&
            text.chars().distinct().count() == 1
        ) {
            return literal(text.substring(0, 1)) + ".repeat(" + text.length() + ")";
        }
        // In Java's source, an escape by number is read before the text's quotes are.
        String written = Json.write(new StringBuilder(), value).toString();
        return written
            .replace("\\u0022", "\\\"")
            .replace("\\u000a", "\\n")
            .replace("\\u000d", "\\r")
            .replace("\\u005c", "\\\\");
    }

    static String name(Executable maker) {
        String name = maker instanceof Method ? "." + maker.getName() : "";
        String types = String.join(
            ", ",
            Stream.of(maker.getParameterTypes()).map(Class::getSimpleName).toList()
        );
        return (
            (name.isEmpty() ? "new " : "") +
            maker.getDeclaringClass().getSimpleName() +
            name +
            "(" +
            types +
            ")"
        );
    }

    /** Null unless the object is a lambda, or an anonymous or private class, with one method to call. */
    static Method function(Object value) {
        Class<?> type = value.getClass();
        // No caller can name a private class, so one that only implements a function is that function.
        boolean isHidden =
            Modifier.isPrivate(type.getModifiers()) &&
            Loader.isProjects(type) &&
            type.getSuperclass() == Object.class &&
            type.getInterfaces().length == 1;
        if (
            !(type.isSynthetic() || type.isAnonymousClass() || isHidden) ||
            type.getInterfaces().length == 0
        ) {
            return null;
        }
        List<Method> methods = Subclasses.toMakeUp(type.getInterfaces()[0])
            .stream()
            .filter(one -> !one.getName().equals("equals"))
            .toList();
        return methods.size() == 1 ? methods.get(0) : null;
    }

    private String text(String value) {
        if (run.generic.containsKey(value)) {
            return run.generic.get(value);
        }
        String written = literal(value);
        for (Map.Entry<String, String> word : value.indexOf('q') < 0
            ? Set.<Map.Entry<String, String>>of()
            : run.generic.entrySet()) {
            written = written.replace(word.getKey(), "{" + word.getValue() + "}");
        }
        return written;
    }

    private String spell(Object value) {
        if (value instanceof String plain) {
            return text(plain);
        } else if (value instanceof Double || value instanceof Float) {
            // The order of operations may move the last digits.
            return String.valueOf(((Number) value).floatValue());
        } else if (
            value == null ||
            value instanceof Boolean ||
            (value instanceof Number && !Loader.isProjects(value.getClass()))
        ) {
            return String.valueOf(value);
        } else if (value instanceof Character letter) {
            return text(letter.toString()).replace('"', '\'');
        } else if (value instanceof Enum<?> constant) {
            return constant.name();
        }
        StandIn known = run.standIns.get(value);
        if (--room < 0 || inside.size() >= DEPTH_LIMIT || !inside.add(value)) {
            return known == null ? "..." : known.path;
        }
        try {
            boolean isTable =
                known != null &&
                (value instanceof AbstractCollection || value instanceof AbstractMap) &&
                inside.size() == 1 &&
                !isFinal;
            Map<String, Object> changes =
                known != null && withChanges ? known.changes(value) : Map.of();
            return known == null || isTable
                ? object(value)
                : known.path + (changes.isEmpty() ? "" : named(changes));
        } catch (RuntimeException unreadable) {
            return known == null ? "..." : known.path;
        } finally {
            inside.remove(value);
        }
    }

    private List<String> each(Iterator<?> items) {
        List<String> spelled = new ArrayList<>();
        while (spelled.size() < 4 * ITEM_LIMIT && items.hasNext()) {
            spelled.add(spell(items.next()));
        }
        return spelled;
    }

    private String named(Map<String, Object> fields) {
        return (
            "{" +
            String.join(
                ", ",
                fields
                    .entrySet()
                    .stream()
                    .map(field -> field.getKey() + "=" + spell(field.getValue()))
                    .toList()
            ) +
            "}"
        );
    }

    private String object(Object value) {
        Class<?> type = value.getClass();
        Method function = function(value);
        // A caller can see which of the project's own collections it gets.
        String kind =
            Loader.isProjects(type) && Modifier.isPublic(type.getModifiers())
                ? HookedLoader.original(type).getSimpleName()
                : "";
        if (value instanceof char[] letters) {
            return text(new String(letters));
        } else if (type.isArray()) {
            return each(
                IntStream.range(0, Array.getLength(value))
                    .mapToObj(index -> Array.get(value, index))
                    .iterator()
            ).toString();
        } else if (value instanceof Set<?> || value instanceof Map<?, ?>) {
            Set<?> items = value instanceof Map<?, ?> map ? map.entrySet() : (Set<?>) value;
            return (
                kind +
                "{" +
                String.join(", ", each(items.iterator()).stream().sorted().toList()) +
                "}"
            );
        } else if (value instanceof Collection<?> items) {
            return kind + each(items.iterator());
        } else if (value instanceof Throwable thrown) {
            return type.getSimpleName() + "(" + carried(thrown) + ")";
        } else if (function != null) {
            return callback(value);
        } else if (Loader.isProjects(type)) {
            return type.getSimpleName() + named(fields(value));
        }
        return standard(value);
    }

    private static Map<String, Object> fields(Object value) {
        Map<String, Object> fields = new TreeMap<>();
        Encoder.fieldsOf(value.getClass()).forEach(field ->
            fields.put(field.getName(), Encoder.read(field, value))
        );
        return fields;
    }

    private String carried(Throwable thrown) {
        Map<String, Object> fields = Loader.isProjects(thrown.getClass())
            ? fields(thrown)
            : Map.of();
        return spell(thrown.getMessage()) + (fields.isEmpty() ? "" : ", " + named(fields));
    }

    private String standard(Object value) {
        if (BY_TEXT.stream().anyMatch(type -> type.isInstance(value))) {
            return text(value.toString());
        } else if (value instanceof Missing) {
            return value.toString();
        } else if (value instanceof Map.Entry<?, ?> entry) {
            return spell(entry.getKey()) + "=" + spell(entry.getValue());
        } else if (value instanceof Optional<?> optional) {
            return optional
                .map(present -> "Optional.of(" + spell(present) + ")")
                .orElse("Optional.empty()");
        } else if (value instanceof Future<?> || value instanceof AtomicReference<?>) {
            return spell(
                value instanceof CompletableFuture<?> future
                    ? future.getNow(null)
                    : value instanceof AtomicReference<?> cell
                      ? cell.get()
                      : null
            );
        } else if (value instanceof Date || value instanceof Calendar) {
            return (
                "new Date(" +
                (value instanceof Date date
                    ? date.getTime()
                    : ((Calendar) value).getTimeInMillis()) +
                ")"
            );
        } else if (value instanceof Class<?> type) {
            return HookedLoader.original(type).getSimpleName() + ".class";
        } else if (value instanceof ByteArrayInputStream stream) {
            return "a stream with " + stream.available() + " bytes left";
        } else if (isFinal && (value instanceof BaseStream<?, ?> || value instanceof Iterator<?>)) {
            return run.drained.computeIfAbsent(value, same ->
                each(
                    value instanceof BaseStream<?, ?> stream
                        ? stream.iterator()
                        : (Iterator<?>) value
                ).toString()
            );
        }
        return run.paths.getOrDefault(value, value.getClass().getSimpleName());
    }

    /** A function is known by what it does when it is called later. */
    private String callback(Object function) {
        if (isFinal && !run.callbacks.contains(function) && run.callbacks.size() < CALLBACK_LIMIT) {
            run.callbacks.add(function);
        }
        return "<function " + (run.callbacks.indexOf(function) + 1) + ">";
    }
}

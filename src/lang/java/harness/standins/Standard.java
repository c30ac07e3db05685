package scdharness;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayInputStream;
import java.io.File;
import java.io.Serializable;
import java.io.StringReader;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.GenericArrayType;
import java.lang.reflect.Method;
import java.lang.reflect.Type;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.net.MalformedURLException;
import java.net.URI;
import java.net.URL;
import java.nio.ByteBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CharsetEncoder;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.AbstractMap;
import java.util.ArrayList;
import java.util.Calendar;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.Date;
import java.util.Enumeration;
import java.util.GregorianCalendar;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Scanner;
import java.util.TimeZone;
import java.util.Timer;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.LongFunction;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Real values of the JDK's types, with made-up content. */
final class Standard {

    private static final List<Integer> LENGTHS = List.of(2, 0, 1, 3, 6);
    private static final List<String> LENGTH_WORDS = LENGTHS.stream()
        .map(count -> count == 0 ? "is empty" : "has length " + count)
        .toList();
    private static final int SIZE_LIMIT = 1_100;
    private static final List<Charset> CHARSETS = List.of(
        UTF_8,
        StandardCharsets.US_ASCII,
        StandardCharsets.ISO_8859_1
    );
    private static final Map<Class<?>, BiFunction<Run, String, Object>> MAKERS = new HashMap<>();

    static {
        // A new object for each path, so that the path can be told from it.
        BiFunction<Run, String, Object> text = (run, path) -> new String(Plain.text(run, path));
        List.of(
            String.class,
            CharSequence.class,
            Object.class,
            Comparable.class,
            Serializable.class
        ).forEach(type -> MAKERS.put(type, text));
        ofText(char[].class, String::toCharArray);
        ofText(byte[].class, Standard::bytes);
        ofText(ByteBuffer.class, content -> ByteBuffer.wrap(bytes(content)));
        ofText(StringBuilder.class, StringBuilder::new);
        ofText(Appendable.class, StringBuilder::new);
        ofText(StringBuffer.class, StringBuffer::new);
        ofText(StringReader.class, StringReader::new);
        ofText(ByteArrayInputStream.class, content -> new ByteArrayInputStream(bytes(content)));
        ofText(Scanner.class, Scanner::new);
        ofText(File.class, File::new);
        ofText(Path.class, content -> Path.of(content.replaceAll("[^ -~]", "_")));
        ofText(Pattern.class, content -> Pattern.compile(Pattern.quote(content)));
        ofText(UUID.class, content -> UUID.nameUUIDFromBytes(bytes(content)));
        ofText(URI.class, Standard::address);
        ofText(URL.class, Standard::location);
        ofNumber(Number.class, number -> (int) number);
        ofNumber(BigDecimal.class, number -> BigDecimal.valueOf(number * 125, 2));
        ofNumber(BigInteger.class, BigInteger::valueOf);
        ofNumber(AtomicInteger.class, number -> new AtomicInteger((int) number));
        ofNumber(AtomicLong.class, AtomicLong::new);
        ofNumber(Duration.class, Duration::ofSeconds);
        ofNumber(Random.class, Random::new);
        ofMoment(Instant.class, ZonedDateTime::toInstant);
        ofMoment(ZonedDateTime.class, moment -> moment);
        ofMoment(OffsetDateTime.class, ZonedDateTime::toOffsetDateTime);
        ofMoment(LocalDateTime.class, ZonedDateTime::toLocalDateTime);
        ofMoment(LocalDate.class, ZonedDateTime::toLocalDate);
        ofMoment(LocalTime.class, ZonedDateTime::toLocalTime);
        ofMoment(Date.class, moment -> Date.from(moment.toInstant()));
        ofMoment(Calendar.class, GregorianCalendar::from);
        MAKERS.put(AtomicBoolean.class, (run, path) ->
            run.lend(path, new AtomicBoolean(Plain.flag(run, path)))
        );
        MAKERS.put(Charset.class, (run, path) -> oneOf(run, path, CHARSETS));
        MAKERS.put(CharsetEncoder.class, (run, path) -> oneOf(run, path, CHARSETS).newEncoder());
        MAKERS.put(Locale.class, (run, path) ->
            oneOf(run, path, List.of(Locale.US, Locale.GERMANY))
        );
        MAKERS.put(ZoneId.class, (run, path) ->
            oneOf(run, path, List.of(ZoneOffset.UTC, ZoneOffset.ofHours(2)))
        );
        MAKERS.put(TimeZone.class, (run, path) ->
            TimeZone.getTimeZone(oneOf(run, path, List.of("UTC", "GMT+2")))
        );
        MAKERS.put(Clock.class, (run, path) -> Tamed.clock());
        MAKERS.put(Class.class, (run, path) ->
            oneOf(
                run,
                path,
                List.of(
                    String.class,
                    Object.class,
                    Integer.class,
                    int.class,
                    List.class,
                    int[].class,
                    Thread.State.class
                )
            )
        );
        MAKERS.put(Method.class, (run, path) ->
            oneOf(run, path, sorted(Runnable.class.getMethods(), Comparable.class.getMethods()))
        );
        MAKERS.put(Field.class, (run, path) -> oneOf(run, path, sorted(Boolean.class.getFields())));
    }

    private Standard() {}

    private static void ofText(Class<?> type, Function<String, Object> build) {
        MAKERS.put(type, (run, path) -> run.lend(path, build.apply(Plain.text(run, path))));
    }

    private static void ofNumber(Class<?> type, LongFunction<Object> build) {
        MAKERS.put(type, (run, path) -> run.lend(path, build.apply(Plain.number(run, path))));
    }

    /** Its number says how many days ago it was. */
    private static void ofMoment(Class<?> type, Function<ZonedDateTime, Object> build) {
        ofNumber(type, days ->
            build.apply(ZonedDateTime.now(Tamed.clock()).minusDays(days % 100_000))
        );
    }

    private static <T> T oneOf(Run run, String path, List<T> options) {
        return options.get(
            run.choose(
                path,
                "constant",
                options
                    .stream()
                    .map(one -> "is " + one)
                    .toList(),
                0,
                true
            )
        );
    }

    private static List<Object> sorted(Object[]... members) {
        return Stream.of(members)
            .flatMap(Stream::of)
            .sorted(Comparator.comparing(Object::toString))
            .toList();
    }

    static byte[] bytes(String text) {
        return text.getBytes(UTF_8);
    }

    private static URI address(String text) {
        String plain = text.replaceAll("[^\\w/.=&?:-]", "");
        return URI.create(
            plain.matches("https?://\\w[\\w.]*(/.*)?") ? plain : "https://example.com/a/" + plain
        );
    }

    private static URL location(String text) {
        try {
            return address(text).toURL();
        } catch (MalformedURLException impossible) {
            throw new IllegalStateException(impossible);
        }
    }

    /** Null for a type that needs a stand-in. */
    static Object make(Run run, String path, Type type) {
        Class<?> raw = Generics.raw(type);
        if (MAKERS.containsKey(raw)) {
            return MAKERS.get(raw).apply(run, path);
        } else if (raw.isArray()) {
            Type item =
                type instanceof GenericArrayType array
                    ? array.getGenericComponentType()
                    : raw.getComponentType();
            // A field's array often has room beyond its items.
            List<Object> items = items(
                run,
                path,
                item,
                path.contains(".") && !path.endsWith("]") ? LENGTHS.size() - 1 : 0
            );
            Object array = Array.newInstance(raw.getComponentType(), items.size());
            for (int index = 0; index < items.size(); index++) {
                Array.set(array, index, items.get(index));
            }
            return run.lend(path, array);
        } else if (raw == Optional.class) {
            boolean isEmpty =
                run.choose(path, "empty", List.of("is present", "is empty"), 0, true) == 1;
            return Optional.ofNullable(
                isEmpty ? null : Maker.make(run, path + ".get()", Generics.argument(type, raw, 0))
            );
        } else if (raw == Iterator.class || raw == Stream.class || raw == Enumeration.class) {
            List<Object> items = items(run, path, Generics.argument(type, raw, 0), 0);
            return raw == Stream.class
                ? items.stream()
                : raw == Iterator.class
                  ? items.iterator()
                  : Collections.enumeration(items);
        } else if (raw == Map.Entry.class) {
            return new AbstractMap.SimpleEntry<>(
                Maker.make(run, path + ".getKey()", Generics.argument(type, raw, 0)),
                Maker.make(run, path + ".getValue()", Generics.argument(type, raw, 1))
            );
        } else if (raw == CompletableFuture.class) {
            return CompletableFuture.completedFuture(
                Maker.make(run, path + ".get()", Generics.argument(type, raw, 0))
            );
        }
        Object empty =
            raw.getName().startsWith("java.util.") || raw == Iterable.class ? empty(raw) : null;
        return empty == null ? null : filled(run, path, type, empty);
    }

    private static Object empty(Class<?> raw) {
        for (Object usual : List.of(
            new ArrayList<>(),
            new LinkedHashSet<>(),
            new LinkedHashMap<>(),
            new LinkedList<>(),
            new TreeSet<>(),
            new TreeMap<>(),
            new ConcurrentHashMap<>()
        )) {
            if (raw.isInstance(usual)) {
                return usual;
            }
        }
        try {
            return raw == Timer.class ? null : raw.getConstructor().newInstance();
        } catch (ReflectiveOperationException none) {
            return null;
        }
    }

    /** Also serves a stand-in whose class extends a collection. */
    @SuppressWarnings("unchecked")
    static Object filled(Run run, String path, Type type, Object empty) {
        if (empty instanceof Collection<?> collection) {
            List<Object> items = items(run, path, Generics.argument(type, Iterable.class, 0), 0);
            items.addAll(pinnedKeys(run, path));
            run.quietly(() -> ((Collection<Object>) collection).addAll(items));
        } else if (empty instanceof Map<?, ?> map) {
            List<Object> keys = items(
                run,
                path + ".keySet()",
                Generics.argument(type, Map.class, 0),
                0
            );
            keys.addAll(pinnedKeys(run, path));
            for (Object key : keys) {
                Object value = Maker.make(
                    run,
                    path + ".get(" + Speller.state(key) + ")",
                    Generics.argument(type, Map.class, 1)
                );
                run.quietly(() -> ((Map<Object, Object>) map).put(key, value));
            }
        } else {
            return empty;
        }
        return run.lend(path, empty);
    }

    private static List<Object> items(Run run, String path, Type item, int usual) {
        int count = run.pins.containsKey(path + ".size() ?number")
            ? (int) Math.min(Plain.number(run, path + ".size()"), SIZE_LIMIT)
            : LENGTHS.get(
                  run.choose(path, "length", LENGTH_WORDS, Maker.isDeep(path) ? 1 : usual, true)
              );
        List<Object> items = new ArrayList<>();
        for (int index = 0; index < count; index++) {
            items.add(Maker.make(run, path + "[" + index + "]", item));
        }
        return items;
    }

    static int length(Run.Question question) {
        return question.options() == LENGTH_WORDS ? LENGTHS.get((Integer) question.answer()) : -1;
    }

    static boolean hasKey(Run run, String path, String key) {
        return (
            run.choose(
                path,
                "has " + key,
                List.of("lacks \"" + key + "\"", "has \"" + key + "\""),
                0,
                false
            ) == 1
        );
    }

    /** The texts that the search has seen some code look for. */
    private static List<String> pinnedKeys(Run run, String path) {
        String start = path + " ?has ";
        Stream<String> keys = run.pins
            .keySet()
            .stream()
            .map(String.class::cast)
            .filter(key -> key.startsWith(start));
        return keys
            .map(key -> key.substring(start.length()))
            .sorted()
            .filter(key -> hasKey(run, path, key))
            .toList();
    }
}

package scdharness;

import java.io.File;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.charset.Charset;
import java.nio.file.Path;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Calendar;
import java.util.Collection;
import java.util.Date;
import java.util.HexFormat;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TimeZone;
import java.util.stream.BaseStream;

/** Java objects to the wire form of scd's values, within a limit on their size. */
final class Encoder {

    private static final int SIZE_LIMIT = Limits.limit("SIZE_LIMIT");
    private static final int DEPTH_LIMIT = Limits.limit("DEPTH_LIMIT");
    /** The library's classes whose {@code toString} tells all about them. */
    private static final List<String> PRINTABLE = List.of(
        "java.time.",
        "java.net.UR",
        "java.util.UUID",
        "java.util.regex.Pattern",
        "java.util.Currency",
        "java.util.StringJoiner",
        "java.util.concurrent.atomic.",
        "java.awt."
    );
    private static final ClassValue<List<Field>> FIELDS = new ClassValue<>() {
        @Override
        protected List<Field> computeValue(Class<?> type) {
            List<Field> fields = new ArrayList<>();
            if (Loader.isProjects(type)) {
                fields.addAll(type.getSuperclass() == null ? List.of() : get(type.getSuperclass()));
                for (Field field : type.getDeclaredFields()) {
                    if (
                        !Modifier.isStatic(field.getModifiers()) &&
                        !field.isSynthetic() &&
                        field.trySetAccessible()
                    ) {
                        fields.add(field);
                    }
                }
            }
            return fields;
        }
    };

    private final StringBuilder out = new StringBuilder();
    private final List<Object> inside = new ArrayList<>();
    private final boolean isResult;
    private int room = SIZE_LIMIT;

    private Encoder(boolean isResult) {
        this.isResult = isResult;
    }

    /** For an argument or a field: nothing is drained, and what cannot be seen is left out. */
    static String encode(Object value) {
        return new Encoder(false).value(value).toString();
    }

    static String encodeResult(Object value) {
        return new Encoder(true).value(value).toString();
    }

    static List<Field> fieldsOf(Class<?> type) {
        return FIELDS.get(type);
    }

    private void spend(int amount) {
        room -= amount;
        if (room < 0 || inside.size() > DEPTH_LIMIT) {
            Guard.exhaust("size");
        }
    }

    private StringBuilder open(String kind) {
        return out.append("{\"").append(kind).append("\":");
    }

    private StringBuilder value(Object value) {
        if (
            value == null ||
            value instanceof Boolean ||
            value instanceof Integer ||
            value instanceof Long ||
            value instanceof Short ||
            value instanceof Byte
        ) {
            return out.append(value);
        } else if (value instanceof Double || value instanceof Float) {
            // The float 0.1f is written as 0.1, not as the double that it widens to.
            return Double.isFinite(((Number) value).doubleValue())
                ? out.append(value)
                : open("float").append('"').append(value).append("\"}");
        } else if (value instanceof Character || value instanceof CharSequence) {
            return text(value.toString());
        } else if (value instanceof byte[] bytes) {
            spend(bytes.length / 4);
            return open("bytes").append('"').append(HexFormat.of().formatHex(bytes)).append("\"}");
        }
        for (Object outer : inside) {
            if (outer == value) {
                return other("...");
            }
        }
        inside.add(value);
        if (!collection(value) && !libraryValue(value)) {
            object(value);
        }
        inside.remove(inside.size() - 1);
        return out;
    }

    private StringBuilder text(String text) {
        spend(text.length() / 4);
        for (int at = 0; at < text.length(); at += Character.charCount(text.codePointAt(at))) {
            if (Character.getType(text.codePointAt(at)) == Character.SURROGATE) {
                return open("points")
                    .append(Arrays.toString(text.codePoints().toArray()))
                    .append('}');
            }
        }
        return Json.quote(out, text);
    }

    private StringBuilder other(String text) {
        spend(text.length() / 4);
        return Json.quote(open("other"), new String(text.getBytes())).append('}');
    }

    private StringBuilder each(Iterator<?> items) {
        out.append('[');
        for (boolean isFirst = true; items.hasNext(); isFirst = false) {
            spend(1);
            out.append(isFirst ? "" : ",");
            value(items.next());
        }
        return out.append(']');
    }

    private boolean collection(Object value) {
        if (value.getClass().isArray()) {
            spend(Array.getLength(value));
            out.append('[');
            if (value instanceof char[] letters) {
                letters(letters);
            } else {
                for (int index = 0, count = Array.getLength(value); index < count; index++) {
                    out.append(index == 0 ? "" : ",");
                    value(Array.get(value, index));
                }
            }
            out.append(']');
        } else if (value instanceof Set || value instanceof BitSet) {
            open("set");
            each(
                value instanceof Set<?> items
                    ? items.iterator()
                    : ((BitSet) value).stream().iterator()
            ).append('}');
        } else if (value instanceof Map<?, ?> entries) {
            open("map");
            each(
                entries
                    .entrySet()
                    .stream()
                    .map(entry -> Arrays.asList(entry.getKey(), entry.getValue()))
                    .iterator()
            ).append('}');
        } else if (value instanceof Map.Entry<?, ?> entry) {
            open("tuple");
            each(Arrays.asList(entry.getKey(), entry.getValue()).iterator()).append('}');
        } else if (value instanceof Collection<?> items) {
            each(items.iterator());
        } else if (isResult && value instanceof Iterator<?> items) {
            each(items);
        } else if (isResult && value instanceof BaseStream<?, ?> items) {
            each(items.iterator());
        } else {
            return false;
        }
        return true;
    }

    /** A buffer is mostly one long run of zeros, and is written before and after each call. */
    private void letters(char[] letters) {
        for (int at = 0, end = 0; at < letters.length; at = end) {
            while (end < letters.length && letters[end] == letters[at]) {
                end++;
            }
            int start = out.append(at == 0 ? "" : ",").length();
            String written = text(String.valueOf(letters[at])).substring(start);
            out.append(("," + written).repeat(end - at - 1));
        }
    }

    private boolean libraryValue(Object value) {
        Long moment = moment(value);
        String choice = choice(value);
        if (moment != null) {
            open("tagged").append("[\"date\",").append(moment).append("]}");
        } else if (choice != null) {
            Json.quote(open("enum").append("[\"\","), choice).append("]}");
        } else if (value instanceof BigInteger number) {
            spend(number.bitLength() / 16);
            open("int").append('"').append(number.toString(16)).append("\"}");
        } else if (value instanceof BigDecimal number) {
            spend(number.unscaledValue().bitLength() / 16);
            open("tagged").append("[\"decimal\",{\"tuple\":[");
            value(number.doubleValue()).append(',');
            other(number.toString()).append("]}]}");
        } else if (value instanceof Optional<?> optional) {
            value(optional.orElse(null));
        } else if (value instanceof OptionalInt optional) {
            value(optional.isPresent() ? optional.getAsInt() : null);
        } else if (value instanceof OptionalLong optional) {
            value(optional.isPresent() ? optional.getAsLong() : null);
        } else if (value instanceof OptionalDouble optional) {
            value(optional.isPresent() ? optional.getAsDouble() : null);
        } else {
            return false;
        }
        return true;
    }

    private static Long moment(Object value) {
        if (value instanceof Date date) {
            return date.getTime();
        } else if (value instanceof Calendar calendar) {
            return calendar.getTimeInMillis();
        } else if (value instanceof LocalDate day) {
            return moment(day.atStartOfDay());
        } else if (value instanceof LocalDateTime time) {
            return moment(time.toInstant(ZoneOffset.UTC));
        }
        return value instanceof Instant instant
            ? instant.getEpochSecond() * 1000 + instant.getNano() / 1_000_000
            : null;
    }

    private static String choice(Object value) {
        if (value instanceof Enum<?> constant) {
            return constant.name();
        } else if (value instanceof Class<?> type) {
            return type.getTypeName();
        } else if (value instanceof Charset charset) {
            return charset.name();
        }
        return value instanceof TimeZone zone ? zone.getID() : null;
    }

    private void object(Object value) {
        Class<?> type = value.getClass();
        if (
            value instanceof Locale ||
            value instanceof File ||
            value instanceof Path ||
            PRINTABLE.stream().anyMatch(type.getName()::startsWith)
        ) {
            other(value.toString());
        } else if (value instanceof Throwable || type == Object.class) {
            other(type.getSimpleName());
        } else if (Loader.isProjects(type) && !type.isSynthetic() && !type.isAnonymousClass()) {
            List<Object> fields = new ArrayList<>();
            for (Field field : fieldsOf(type)) {
                fields.add(Arrays.asList(field.getName(), read(field, value)));
            }
            Json.quote(open("record").append('['), type.getSimpleName()).append(',');
            each(fields.iterator()).append("]}");
        } else if (isResult && inside.size() == 1) {
            Guard.missing(
                "returns an object that cannot be compared: " +
                    (type.isSynthetic() || type.isAnonymousClass()
                        ? "a function"
                        : type.getSimpleName())
            );
        } else {
            other("an object");
        }
    }

    static Object read(Field field, Object owner) {
        try {
            return field.get(owner);
        } catch (IllegalAccessException refused) {
            throw new IllegalStateException(refused);
        }
    }
}

package scdharness;

import java.lang.reflect.Array;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.charset.Charset;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.Date;
import java.util.GregorianCalendar;
import java.util.HashMap;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.IdentityHashMap;
import java.util.LinkedList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.TimeZone;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.regex.Pattern;

/** Makes fresh objects from the wire form of scd's values. Whatever does not fit its type throws. */
final class Builder {

    private static final Shape ANY = new Shape(
        "dynamic",
        "java.lang.Object",
        List.of(),
        null,
        null
    );

    boolean copiesTexts;
    private final Loader loader;
    private final Map<Shape, Constructor<?>> constructors = new IdentityHashMap<>();

    /** As {@code shape.rs} describes it. */
    record Shape(String form, String type, List<Shape> parts, List<?> constructor, List<?> names) {
        static Shape of(Object json) {
            Map<?, ?> fields = (Map<?, ?>) json;
            List<Shape> parts = new ArrayList<>();
            for (Object part : (List<?>) fields.get("parts")) {
                parts.add(of(part));
            }
            return new Shape(
                (String) fields.get("form"),
                (String) fields.get("class"),
                parts,
                (List<?>) fields.get("constructor"),
                (List<?>) fields.get("names")
            );
        }

        static Shape of(String form, String type, Shape... parts) {
            return new Shape(form, type, List.of(parts), null, null);
        }
    }

    Builder(Loader loader) {
        this.loader = loader;
    }

    Object build(Object wire, Shape shape) throws ReflectiveOperationException {
        if (shape.form().equals("optional")) {
            return Optional.ofNullable(build(wire, shape.parts().get(0)));
        } else if (shape.form().equals("arguments")) {
            return each(
                shape.parts().size() == 1
                    ? Arrays.asList(wire)
                    : wire == null
                      ? List.of()
                      : items(wire),
                shape
            ).toArray();
        } else if (wire == null) {
            if (shape.form().equals("scalar") && !shape.type().contains(".")) {
                throw new IllegalArgumentException("a primitive is never null");
            }
            return null;
        }
        return switch (shape.form()) {
            case "scalar" -> scalar(
                wire,
                shape.type().substring(shape.type().lastIndexOf('.') + 1)
            );
            case "dynamic" -> loader.type(shape.type()).cast(dynamic(wire));
            case "array" -> array(wire, shape);
            case "list", "set" -> collection(each(items(wire), shape), shape.type());
            case "map" -> map(items(wire), shape);
            case "choice" -> choice((String) items(wire).get(1), shape.type());
            default -> object((List<?>) items(wire).get(1), shape);
        };
    }

    /** A list, or what an object with one key holds. */
    private static Object content(Object wire) {
        return wire instanceof Map<?, ?> tagged ? tagged.values().iterator().next() : wire;
    }

    private static List<?> items(Object wire) {
        return (List<?>) content(wire);
    }

    private List<Object> each(List<?> wires, Shape shape) throws ReflectiveOperationException {
        List<Object> built = new ArrayList<>();
        for (Object wire : wires) {
            built.add(build(wire, shape.parts().get(built.size() % shape.parts().size())));
        }
        return built;
    }

    private Object scalar(Object wire, String name) {
        return switch (name) {
            case "boolean", "Boolean" -> (Boolean) wire;
            case "int", "Integer" -> (Object) Math.toIntExact((Long) wire);
            case "long", "Long" -> (Long) wire;
            case "byte", "Byte" -> BigInteger.valueOf((Long) wire).byteValueExact();
            case "short", "Short" -> BigInteger.valueOf((Long) wire).shortValueExact();
            case "double", "Double" -> number(wire);
            case "float", "Float" -> (float) number(wire);
            case "char", "Character" -> character(text(wire));
            case "String", "CharSequence" -> copiesTexts
                ? new String(text(wire))
                : text(wire).intern();
            case "Throwable" -> new Throwable(text(wire));
            case "Exception" -> new Exception(text(wire));
            case "RuntimeException" -> new RuntimeException(text(wire));
            case "Duration" -> Duration.ofMillis((Long) wire);
            case "StringBuilder", "Appendable" -> new StringBuilder(text(wire));
            case "StringBuffer" -> new StringBuffer(text(wire));
            case "BigInteger" -> wire instanceof Long small
                ? BigInteger.valueOf(small)
                : new BigInteger((String) content(wire), 16);
            case "BigDecimal" -> BigDecimal.valueOf(number(wire));
            case "Random" -> new Random((Long) wire);
            default -> date(Instant.ofEpochMilli((Long) items(wire).get(1)), name);
        };
    }

    private static double number(Object wire) {
        return wire instanceof Number finite
            ? finite.doubleValue()
            : Double.parseDouble(((String) content(wire)).replace("inf", "Infinity"));
    }

    private static String text(Object wire) {
        if (wire instanceof String text) {
            return text;
        }
        StringBuilder text = new StringBuilder();
        for (Object point : items(wire)) {
            text.appendCodePoint(((Long) point).intValue());
        }
        return text.toString();
    }

    private static Character character(String text) {
        if (text.length() != 1) {
            throw new IllegalArgumentException("not one unit");
        }
        return text.charAt(0);
    }

    private static Object date(Instant moment, String name) {
        return switch (name) {
            case "Date" -> new Date(moment.toEpochMilli());
            case "Instant" -> moment;
            case "LocalDate" -> LocalDate.ofInstant(moment, ZoneOffset.UTC);
            case "LocalDateTime" -> LocalDateTime.ofInstant(moment, ZoneOffset.UTC);
            default -> {
                GregorianCalendar calendar = new GregorianCalendar();
                calendar.setTimeInMillis(moment.toEpochMilli());
                yield calendar;
            }
        };
    }

    private Object dynamic(Object wire) throws ReflectiveOperationException {
        if (wire instanceof Long number) {
            return number == number.intValue() ? (Object) number.intValue() : number;
        } else if (wire instanceof String) {
            return scalar(wire, "String");
        } else if (wire instanceof List) {
            return build(wire, Shape.of("list", "java.util.List", ANY));
        } else if (!(wire instanceof Map)) {
            return wire;
        }
        return switch ((String) ((Map<?, ?>) wire).keySet().iterator().next()) {
            case "int" -> scalar(wire, "BigInteger");
            case "float" -> number(wire);
            case "points" -> scalar(wire, "String");
            case "bytes" -> array(wire, null);
            case "tuple" -> dynamic(items(wire));
            case "set" -> build(wire, Shape.of("set", "java.util.Set", ANY));
            case "map" -> build(wire, Shape.of("map", "java.util.Map", ANY, ANY));
            default -> tagged((String) items(wire).get(0), wire);
        };
    }

    private Object tagged(String tag, Object wire) throws ReflectiveOperationException {
        Object inner = items(wire).get(1);
        return switch (tag) {
            case "date" -> scalar(wire, "Date");
            case "int[]" -> array(inner, Shape.of("array", "", Shape.of("scalar", "int")));
            case "String[]" -> array(
                inner,
                Shape.of("array", "", Shape.of("scalar", "java.lang.String"))
            );
            default -> scalar(inner, tag);
        };
    }

    private Class<?> typeOf(Shape shape) throws ClassNotFoundException {
        return shape.form().equals("array")
            ? typeOf(shape.parts().get(0)).arrayType()
            : loader.type(shape.type());
    }

    private Object array(Object wire, Shape shape) throws ReflectiveOperationException {
        if (content(wire) instanceof String digits) {
            return HexFormat.of().parseHex(digits);
        }
        List<Object> items = each(items(wire), shape);
        Object array = Array.newInstance(typeOf(shape.parts().get(0)), items.size());
        for (int index = 0; index < items.size(); index++) {
            Array.set(array, index, items.get(index));
        }
        return array;
    }

    @SuppressWarnings("unchecked")
    private Object collection(List<Object> items, String type) throws ReflectiveOperationException {
        Collection<Object> made = switch (type.substring(type.lastIndexOf('.') + 1)) {
            case
                "List",
                "ArrayList",
                "Collection",
                "Iterable",
                "Iterator",
                "Stream" -> new ArrayList<>();
            case "Queue", "Deque" -> new LinkedList<>();
            case "Set", "HashSet" -> loader.isReversed ? new Reversed.OfSet<>() : new HashSet<>();
            case "SortedSet", "NavigableSet" -> new TreeSet<>();
            default -> (Collection<Object>) loader.type(type).getConstructor().newInstance();
        };
        made.addAll(items);
        return type.endsWith("Iterator")
            ? made.iterator()
            : type.endsWith("Stream")
              ? made.stream()
              : made;
    }

    @SuppressWarnings("unchecked")
    private Object map(List<?> entries, Shape shape) throws ReflectiveOperationException {
        Map<Object, Object> made = switch (shape.type()) {
            case "java.util.Map", "java.util.HashMap" -> loader.isReversed
                ? new Reversed.OfMap<>()
                : new HashMap<>();
            case "java.util.SortedMap", "java.util.NavigableMap" -> new TreeMap<>();
            default -> (Map<Object, Object>) loader
                .type(shape.type())
                .getConstructor()
                .newInstance();
        };
        for (Object entry : entries) {
            List<Object> pair = each((List<?>) entry, shape);
            made.put(pair.get(0), pair.get(1));
        }
        return made;
    }

    private Object choice(String name, String type) throws ReflectiveOperationException {
        return switch (type) {
            case "java.util.regex.Pattern" -> Pattern.compile(name);
            case "java.lang.Class", "java.lang.reflect.Type" -> loader.type(name);
            case "java.util.Locale" -> Locale.forLanguageTag(name);
            case "java.util.TimeZone" -> TimeZone.getTimeZone(name);
            case "java.nio.charset.Charset" -> Charset.forName(name);
            case "java.util.Comparator" -> Comparator.class.getMethod(name).invoke(null);
            default -> {
                Field constant = loader.type(type).getDeclaredField(name);
                constant.trySetAccessible();
                Statics.read(constant.get(null));
                yield constant.get(null);
            }
        };
    }

    private Object object(List<?> fields, Shape shape) throws ReflectiveOperationException {
        List<Object> wires = new ArrayList<>();
        for (Object field : fields) {
            wires.add(((List<?>) field).get(1));
        }
        List<Object> values = each(wires, shape);
        if (!constructors.containsKey(shape)) {
            constructors.put(shape, constructor(loader.type(shape.type()), shape.constructor()));
        }
        Object made = construct(
            constructors.get(shape),
            values.subList(0, shape.constructor().size())
        );
        for (int index = shape.constructor().size(); index < values.size(); index++) {
            field(made.getClass(), shape.names().get(index)).set(made, values.get(index));
        }
        return made;
    }

    private static boolean isInner(Class<?> type) {
        return type.isMemberClass() && !Modifier.isStatic(type.getModifiers());
    }

    /** Whether the parameters after the first few have types of these simple names. */
    static boolean takes(Executable code, int skipped, List<?> erasure) {
        Class<?>[] types = code.getParameterTypes();
        boolean matches = types.length == skipped + erasure.size() && !code.isSynthetic();
        for (int index = skipped; matches && index < types.length; index++) {
            matches = types[index].getSimpleName().equals(erasure.get(index - skipped));
        }
        return matches && code.trySetAccessible();
    }

    static Constructor<?> constructor(Class<?> type, List<?> erasure) throws NoSuchMethodException {
        for (Constructor<?> constructor : type.getDeclaredConstructors()) {
            if (takes(constructor, isInner(type) ? 1 : 0, erasure)) {
                return constructor;
            }
        }
        throw new NoSuchMethodException("<init>");
    }

    static Object construct(Constructor<?> constructor, List<Object> given)
        throws ReflectiveOperationException {
        List<Object> arguments = new ArrayList<>(given);
        if (isInner(constructor.getDeclaringClass())) {
            arguments.add(0, blank(constructor.getDeclaringClass().getEnclosingClass()));
        }
        return constructor.newInstance(arguments.toArray());
    }

    /** An object whose fields are about to be set: from its simplest constructor, or from none. */
    static Object blank(Class<?> type) throws ReflectiveOperationException {
        Constructor<?> simplest = null;
        for (Constructor<?> other : type.getDeclaredConstructors()) {
            int order =
                simplest == null ? -1 : other.getParameterCount() - simplest.getParameterCount();
            simplest =
                order < 0 || (order == 0 && other.toString().compareTo(simplest.toString()) < 0)
                    ? other
                    : simplest;
        }
        try {
            List<Object> zeros = new ArrayList<>();
            for (Class<?> parameter : simplest.getParameterTypes()) {
                zeros.add(
                    parameter == String.class ? "" : Array.get(Array.newInstance(parameter, 1), 0)
                );
            }
            simplest.trySetAccessible();
            return construct(simplest, zeros.subList(isInner(type) ? 1 : 0, zeros.size()));
        } catch (ReflectiveOperationException | RuntimeException refused) {
            Field unsafe = Class.forName("sun.misc.Unsafe").getDeclaredField("theUnsafe");
            unsafe.setAccessible(true);
            return unsafe
                .getType()
                .getMethod("allocateInstance", Class.class)
                .invoke(unsafe.get(null), type);
        }
    }

    /** The nearest field of this name. */
    static Field field(Class<?> type, Object name) throws NoSuchFieldException {
        List<Field> fields = Encoder.fieldsOf(type);
        for (int index = fields.size() - 1; index >= 0; index--) {
            if (fields.get(index).getName().equals(name)) {
                return fields.get(index);
            }
        }
        throw new NoSuchFieldException((String) name);
    }
}

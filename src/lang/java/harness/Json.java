package scdharness;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The JSON of scd, which has no white space. The JDK has no reader of its own. */
final class Json {

    private final String text;
    private int at;

    private Json(String text) {
        this.text = text;
    }

    static Object parse(String text) {
        return new Json(text).value();
    }

    static StringBuilder quote(StringBuilder out, CharSequence text) {
        out.append('"');
        for (int index = 0; index < text.length(); index++) {
            char unit = text.charAt(index);
            if (unit >= ' ' && unit <= '~' && unit != '"' && unit != '\\') {
                out.append(unit);
            } else {
                out.append("\\u").append(Integer.toHexString(0x10000 | unit), 1, 5);
            }
        }
        return out.append('"');
    }

    /** Of texts, numbers, flags, collections and maps. */
    static StringBuilder write(StringBuilder out, Object value) {
        String separator = "";
        if (value instanceof Map<?, ?> entries) {
            out.append('{');
            for (Map.Entry<?, ?> entry : entries.entrySet()) {
                write(write(out.append(separator), entry.getKey()).append(':'), entry.getValue());
                separator = ",";
            }
            return out.append('}');
        } else if (value instanceof Iterable<?> items) {
            out.append('[');
            for (Object item : items) {
                write(out.append(separator), item);
                separator = ",";
            }
            return out.append(']');
        }
        // Encoding replaces half of a surrogate pair, which scd would refuse.
        return value instanceof String text
            ? quote(out, new String(text.getBytes(UTF_8), UTF_8))
            : out.append(value);
    }

    private Object value() {
        if (take("\"")) {
            return string();
        } else if (take("[")) {
            List<Object> items = new ArrayList<>();
            while (!take("]")) {
                take(",");
                items.add(value());
            }
            return items;
        } else if (take("{")) {
            Map<Object, Object> entries = new HashMap<>();
            while (!take("}")) {
                take(",");
                Object key = value();
                take(":");
                entries.put(key, value());
            }
            return entries;
        }
        return text.charAt(at) <= '9' ? number() : word();
    }

    private boolean take(String expected) {
        boolean found = text.charAt(at) == expected.charAt(0);
        at += found ? expected.length() : 0;
        return found;
    }

    private Boolean word() {
        if (take("null")) {
            return null;
        }
        return take("true") || !take("false");
    }

    private Object number() {
        int start = at;
        boolean isWhole = true;
        for (
            char sign = text.charAt(at);
            sign != ',' && sign != ']' && sign != '}';
            sign = text.charAt(++at)
        ) {
            isWhole &= sign != '.' && sign != 'e';
        }
        if (!isWhole) {
            return Double.valueOf(text.substring(start, at));
        }
        // Seeds use all 64 bits.
        return text.charAt(start) == '-'
            ? Long.parseLong(text, start, at, 10)
            : Long.parseUnsignedLong(text, start, at, 10);
    }

    private String string() {
        StringBuilder out = new StringBuilder();
        for (char unit = text.charAt(at++); unit != '"'; unit = text.charAt(at++)) {
            if (unit != '\\') {
                out.append(unit);
            } else if (take("u")) {
                out.append((char) Integer.parseInt(text, at, at + 4, 16));
                at += 4;
            } else {
                out.append("\b\f\n\r\t\"\\/".charAt("bfnrt\"\\/".indexOf(text.charAt(at++))));
            }
        }
        return out.toString();
    }
}

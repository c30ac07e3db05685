package scdharness;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The constants of a class file (JVM specification, section 4.4), to which more can be added. */
final class ConstantPool {

    private static final int UTF8 = 1;
    private static final int INTEGER = 3;
    private static final int CLASS = 7;
    private static final int STRING = 8;
    private static final int METHOD = 10;
    private static final int NAME_AND_TYPE = 12;
    /** The length of an entry after its tag, by tag. */
    private static final int[] LENGTHS = {
        0,
        0,
        0,
        4,
        4,
        8,
        8,
        2,
        2,
        4,
        4,
        4,
        4,
        0,
        0,
        3,
        2,
        4,
        4,
        2,
        2,
    };

    private final List<byte[]> entries = new ArrayList<>();
    private final Map<ByteBuffer, Integer> added = new HashMap<>();

    /** A field or a method. */
    record Member(String owner, String name, String type) {}

    ConstantPool(ByteBuffer file) {
        int count = file.getChar();
        entries.add(new byte[0]);
        while (entries.size() < count) {
            int tag = file.get(file.position());
            byte[] entry = new byte[1 +
                (tag == UTF8 ? 2 + file.getChar(file.position() + 1) : LENGTHS[tag])];
            file.get(entry);
            entries.add(entry);
            if (LENGTHS[tag] == 8) {
                entries.add(new byte[0]);
            }
        }
    }

    int link(int index, int position) {
        return ByteBuffer.wrap(entries.get(index)).getChar(1 + 2 * position);
    }

    String text(int index) {
        byte[] entry = entries.get(index);
        try {
            return new DataInputStream(new ByteArrayInputStream(entry, 1, entry.length)).readUTF();
        } catch (IOException malformed) {
            throw new UncheckedIOException(malformed);
        }
    }

    /** A constant in a form that does not depend on its place in the pool. */
    String describe(int index) {
        byte[] entry = entries.get(index);
        return switch (entry[0]) {
            case UTF8 -> text(index);
            case CLASS, STRING, 16 -> describe(link(index, 0));
            case 9, METHOD, 11, NAME_AND_TYPE -> describe(link(index, 0)) +
                describe(link(index, 1));
            // A call site's first link counts the class's bootstrap methods.
            case 17, 18 -> describe(link(index, 1));
            default -> Arrays.toString(entry);
        };
    }

    /** Null unless the constant is a text. */
    String string(int index) {
        return entries.get(index)[0] == STRING ? text(link(index, 0)) : null;
    }

    /** Null unless the constant is a handle of a method. */
    Member handle(int index) {
        byte[] entry = entries.get(index);
        return entry[0] == 15 ? member(ByteBuffer.wrap(entry).getChar(2)) : null;
    }

    String className(int index) {
        return text(link(index, 0));
    }

    Member member(int index) {
        int nameAndType = link(index, 1);
        return new Member(
            className(link(index, 0)),
            text(link(nameAndType, 0)),
            text(link(nameAndType, 1))
        );
    }

    private int add(byte[] entry) {
        if (added.putIfAbsent(ByteBuffer.wrap(entry), entries.size()) == null) {
            entries.add(entry);
        }
        return added.get(ByteBuffer.wrap(entry));
    }

    private int addLinks(int tag, int... links) {
        ByteBuffer entry = ByteBuffer.allocate(1 + 2 * links.length).put((byte) tag);
        for (int link : links) {
            entry.putChar((char) link);
        }
        return add(entry.array());
    }

    int addText(String text) {
        ByteArrayOutputStream entry = new ByteArrayOutputStream();
        entry.write(UTF8);
        try {
            new DataOutputStream(entry).writeUTF(text);
        } catch (IOException tooLong) {
            throw new UncheckedIOException(tooLong);
        }
        return add(entry.toByteArray());
    }

    int addInteger(int number) {
        return addLinks(INTEGER, number >>> 16, number);
    }

    int addString(String text) {
        return addLinks(STRING, addText(text));
    }

    int addClass(String name) {
        return addLinks(CLASS, addText(name));
    }

    int addMethod(String owner, String name, String type) {
        return addLinks(
            METHOD,
            addClass(owner),
            addLinks(NAME_AND_TYPE, addText(name), addText(type))
        );
    }

    void write(DataOutputStream out) throws IOException {
        if (entries.size() > Character.MAX_VALUE) {
            throw new IOException("too many constants");
        }
        out.writeChar(entries.size());
        for (byte[] entry : entries) {
            out.write(entry);
        }
    }
}

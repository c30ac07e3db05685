package scdharness;

import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** One method of the project, as the hooks know it. */
final class Code {

    /** By their number, which the rewritten code holds. */
    static final List<Code> ALL = new ArrayList<>();
    static final List<Block> BLOCKS = new ArrayList<>();
    /** Those that are too long for hooks, so that nothing tells when they are entered. */
    static final List<Code> UNWATCHED = new ArrayList<>();

    final int number = ALL.size();
    final String owner;
    final String name;
    final String descriptor;
    /** It was written in the source, and is no constructor and no part of another method. */
    final boolean canBeMadeUp;
    final List<Block> blocks = new ArrayList<>();
    /** The lambdas that it makes, by name, and the anonymous classes. */
    final Set<String> lambdas = new HashSet<>();
    final Set<String> created = new HashSet<>();
    /** The texts among its constants. */
    final List<String> texts = new ArrayList<>();
    private String key;

    /** Instructions that run one after the other. They count as one statement. */
    static final class Block {

        final int number = BLOCKS.size();
        final Code code;
        /** Where the test at its end may lead. For a switch, the default and then each key's case. */
        final List<Block> exits = new ArrayList<>();
        /** The handlers around it, with the name of the class that each catches. */
        final Map<Block, String> handlers = new LinkedHashMap<>();
        final BitSet lines = new BitSet();
        int[] keys;
        /** Covers its instructions, but not their place or their variables. */
        int mark;

        Block(Code code) {
            this.code = code;
            BLOCKS.add(this);
            code.blocks.add(this);
        }
    }

    Code(String owner, String name, String descriptor, boolean canBeMadeUp) {
        this.owner = owner;
        this.name = name;
        this.descriptor = descriptor;
        this.canBeMadeUp = canBeMadeUp;
        ALL.add(this);
    }

    /** As {@code resolve/footprint.rs} writes it. Null in a local or anonymous class. */
    String key(HookedLoader loader) {
        if (key == null) {
            String member = "#" + name + "/" + Bytecode.kinds(descriptor)[0].length();
            Class<?> type = loader.find(owner);
            key = owner.matches(".*\\$\\d.*") ? "" : owner + member;
            Object[] constants =
                key.isEmpty() && type.getSuperclass().isEnum()
                    ? type.getSuperclass().getEnumConstants()
                    : new Object[0];
            for (Object constant : constants) {
                if (constant.getClass() == type) {
                    key =
                        type.getSuperclass().getName() + ":" + ((Enum<?>) constant).name() + member;
                }
            }
        }
        return key.isEmpty() ? null : key;
    }

    Method method(HookedLoader loader) {
        Stream<Method> methods = Stream.of(loader.find(owner).getDeclaredMethods());
        return methods
            .filter(
                one -> one.getName().equals(name) && Subclasses.descriptor(one).equals(descriptor)
            )
            .findFirst()
            .orElseThrow();
    }
}

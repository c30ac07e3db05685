package scdharness;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import scdharness.CodeEditor.Instruction;
import scdharness.ConstantPool.Member;

/** Makes the methods of one class tell {@link Hooks} of each block, test, field and call to the outside. */
final class HookWriter extends Instrumenter {

    /** By their number, which the rewritten code holds. */
    static final List<Member> FIELDS = new ArrayList<>();
    static final List<Bridge> BRIDGES = new ArrayList<>();

    private static final String OBJECT = "Ljava/lang/Object;";
    private static final Pattern LOGGER = Pattern.compile(
        "(java/util/logging|org/slf4j|org/apache/(logging/)?log4j|org/apache/commons/logging)/.*Log(ger)?"
    );
    /** The JDK's methods that look for one of their two operands in the other, or parse a text. */
    private static final Set<String> SEARCHES = Set.of(
        "equals equalsIgnoreCase startsWith endsWith contains containsKey indexOf lastIndexOf get remove binarySearch matches matcher split compareTo".split(
            " "
        )
    );
    private static final Pattern PARSERS = Pattern.compile(
        "java/net/UR[IL]\\.(<init>|create)|java/.*\\.(parse\\w*|forName|fromString)|java/lang/(Integer|Long|Double)\\.valueOf"
    );

    /** A call to the outside. A method's receiver is the first parameter of the descriptor. */
    record Bridge(Member callee, String descriptor, boolean hasReceiver, boolean isLogging) {}

    private final String className;
    private final Set<String> written;
    private final List<Code> codes;
    /** For each bootstrap method, the name of the lambda that it makes. */
    private final List<String> lambdas = new ArrayList<>();

    HookWriter(byte[] file, String className, Set<String> written, List<Code> codes) {
        super(file, false, false, false);
        this.className = className;
        this.written = written;
        this.codes = codes;
        readLambdas(in.duplicate());
    }

    private void readLambdas(ByteBuffer file) {
        file.position(file.position() + 8 + 2 * file.getChar(file.position() + 6));
        for (int list = 0; list < 2; list++) {
            for (int members = file.getChar(); members > 0; members--) {
                for (int left = file.position(file.position() + 6).getChar(); left > 0; left--) {
                    file.position(file.position() + 6 + file.getInt(file.position() + 2));
                }
            }
        }
        for (int left = file.getChar(); left > 0; left--) {
            boolean isWanted = pool.text(file.getChar()).equals("BootstrapMethods");
            int end = file.getInt() + file.position();
            for (int methods = isWanted ? file.getChar() : 0; methods > 0; methods--) {
                String name = "";
                for (
                    int arguments = file.position(file.position() + 2).getChar();
                    arguments > 0;
                    arguments--
                ) {
                    Member handle = pool.handle(file.getChar());
                    name = handle == null ? name : handle.name();
                }
                lambdas.add(name);
            }
            file.position(end);
        }
    }

    @Override
    byte[] edit(byte[] attribute, Header header, boolean inFull) throws IOException {
        if (!inFull) {
            return withBridgesOnly(attribute, header);
        }
        boolean isSynthetic = (header.flags() & 0x1000) != 0;
        Code code = new Code(
            className,
            header.name(),
            header.type(),
            !isSynthetic && !header.name().contains("<") && written.contains(header.name())
        );
        CodeEditor editor = new CodeEditor(attribute, pool);
        NavigableMap<Integer, Code.Block> blocks = blocks(editor, code);
        List<Instruction> all = editor.instructions;
        for (int index = 0; index < all.size(); index++) {
            Instruction one = all.get(index);
            Code.Block block = blocks.floorEntry(one.offset).getValue();
            block.mark = 31 * block.mark + describe(one).hashCode();
            Member callee = callee(one);
            guard(one, false);
            if (callee != null) {
                invocation(
                    one,
                    callee,
                    header,
                    all.get(index + 1).opcode == 87 || all.get(index + 1).opcode == 88
                );
            } else if (one.targets.length > 0 && one.opcode != 167 && one.opcode != 200) {
                IntStream.of(one.targets).forEach(target -> block.exits.add(blocks.get(target)));
                block.exits.addAll(
                    one.keys == null ? List.of(blocks.get(all.get(index + 1).offset)) : List.of()
                );
                block.keys = one.keys;
                one.before = join(test(one), one.before);
            } else {
                other(one, code, header);
            }
            if (blocks.containsKey(one.offset)) {
                one.before = join(
                    handler(editor, one.offset),
                    site(block.number),
                    hook("at", "(I)V"),
                    one.before
                );
            }
        }
        byte[] instead = code.canBeMadeUp
            ? delegation("MadeUp", "ofHelper", code.number, header.isStatic(), header.type())
            : new byte[0];
        byte[] jump = code.canBeMadeUp ? operation(153, 3 + instead.length) : new byte[] { 87 };
        editor.prologue = join(site(code.number), hook("enter", "(I)Z"), jump, instead);
        editor.prologueTarget = code.canBeMadeUp ? editor.prologue.length : -1;
        editor.prologue = join(editor.prologue, call("Guard", "enter", "()V"));
        byte[] edited = editor.write();
        codes.add(code);
        return edited;
    }

    /** For a static initialiser, and for a method that hooks would make too long. */
    private byte[] withBridgesOnly(byte[] attribute, Header header) throws IOException {
        boolean isInitialiser = header.name().equals("<clinit>");
        CodeEditor editor = new CodeEditor(attribute, pool);
        editor.prologue = call("Guard", isInitialiser ? "enterInitialiser" : "enter", "()V");
        for (Instruction one : editor.instructions) {
            Member callee = callee(one);
            guard(one, isInitialiser);
            Member field =
                one.opcode == 178 || one.opcode == 179 ? pool.member(one.operand()) : null;
            if (callee != null) {
                bridge(one, callee, header);
            } else if (
                isInitialiser && field != null && !field.owner().equals(className.replace('.', '/'))
            ) {
                field(one, field, header);
            }
        }
        if (!isInitialiser) {
            Code.UNWATCHED.add(new Code(className, header.name(), header.type(), false));
        }
        return editor.write();
    }

    private Member callee(Instruction one) {
        return one.opcode >= INVOKE_VIRTUAL && one.opcode <= 185
            ? pool.member(one.operand())
            : null;
    }

    private NavigableMap<Integer, Code.Block> blocks(CodeEditor editor, Code code) {
        Set<Integer> starts = new TreeSet<>();
        boolean hasEnded = true;
        for (Instruction one : editor.instructions) {
            if (hasEnded) {
                starts.add(one.offset);
            }
            IntStream.of(one.targets).forEach(starts::add);
            hasEnded =
                one.targets.length > 0 ||
                (one.opcode >= 172 && one.opcode <= 177) ||
                one.opcode == 191;
        }
        editor.handlers().forEach(handler -> starts.addAll(List.of(handler[0], handler[2])));
        NavigableMap<Integer, Code.Block> blocks = new TreeMap<>();
        starts.forEach(start -> blocks.put(start, new Code.Block(code)));
        editor
            .lines()
            .forEach((offset, line) -> blocks.floorEntry(offset).getValue().lines.set(line));
        for (int[] handler : editor.handlers()) {
            String caught =
                handler[3] == 0
                    ? "java.lang.Throwable"
                    : pool.className(handler[3]).replace('/', '.');
            blocks
                .subMap(handler[0], handler[1])
                .values()
                .forEach(block -> block.handlers.putIfAbsent(blocks.get(handler[2]), caught));
        }
        return blocks;
    }

    private String describe(Instruction one) {
        int opcode = one.opcode;
        if (opcode >= 18 && opcode <= 20) {
            return pool.describe(opcode == 18 ? one.bytes[1] & 0xff : one.operand());
        } else if (
            (opcode >= 21 && opcode <= 45) || (opcode >= 54 && opcode <= 78) || opcode == 167
        ) {
            return opcode < 54 ? "load" : opcode < 167 ? "store" : "";
        } else if (
            (opcode >= 178 && opcode <= 187) || opcode == 189 || opcode == CAST || opcode == 193
        ) {
            // Two classes may hold the same method, and anonymous classes are numbered by their place.
            return (
                opcode +
                pool
                    .describe(one.operand())
                    .replace(className.replace('.', '/'), "")
                    .replaceAll("\\$\\d+", "")
            );
        }
        return (
            opcode +
            (opcode == 16 || opcode == 17
                ? Arrays.toString(one.bytes)
                : opcode == 132
                  ? " " + one.bytes[2]
                  : "")
        );
    }

    private byte[] hook(String name, String type) {
        return call("Hooks", name, type);
    }

    /** One that catches everything only cleans up, and passes the exception on. */
    private byte[] handler(CodeEditor editor, int offset) {
        for (int[] handler : editor.handlers()) {
            if (handler[2] == offset) {
                return join(
                    DUP,
                    hook(handler[3] == 0 ? "passing" : "caught", "(Ljava/lang/Throwable;)V")
                );
            }
        }
        return new byte[0];
    }

    private byte[] test(Instruction one) {
        return switch (one.opcode) {
            case 159, 160, 161, 162, 163, 164 -> join(DUP2, hook("compare", "(II)V"));
            case 165, 166 -> join(DUP2, hook("compare", "(" + OBJECT + OBJECT + ")V"));
            case 198, 199 -> join(DUP, NULL, hook("compare", "(" + OBJECT + OBJECT + ")V"));
            case 170, 171 -> join(DUP, hook("choose", "(I)V"));
            default -> join(DUP, ZERO, hook("compare", "(II)V"));
        };
    }

    private void other(Instruction one, Code code, Header header) {
        switch (one.opcode) {
            case 18, 19 -> {
                String text = pool.string(one.opcode == 18 ? one.bytes[1] & 0xff : one.operand());
                code.texts.addAll(text == null ? List.of() : List.of(text));
            }
            case 148 -> one.bytes = hook("order", "(JJ)I");
            case 172, 173, 174, 175, 176, 177 -> one.before = join(
                hook("leave", "()V"),
                one.before
            );
            case 178, 179, 180, 181 -> field(one, pool.member(one.operand()), header);
            case 186 -> code.lambdas.add(lambdas.get(pool.link(one.operand(), 0)));
            case NEW -> code.created.add(pool.className(one.operand()).replace('/', '.'));
            case 191 -> one.before = join(DUP, hook("thrown", "(Ljava/lang/Throwable;)V"));
            case CAST, 193 -> one.before = join(
                DUP,
                site(one.opcode == CAST ? 1 : 0),
                operation(LOAD_CONSTANT, one.operand()),
                hook("narrow", "(" + OBJECT + "ZLjava/lang/Class;)V")
            );
            default -> {
            }
        }
    }

    private void field(Instruction one, Member field, Header header) {
        boolean isWrite = one.opcode % 2 == 1;
        // An object that is being constructed cannot be passed yet.
        if (
            field.owner().startsWith("java/") ||
            field.name().startsWith("$") ||
            (one.opcode == 181 && header.name().equals("<init>"))
        ) {
            return;
        }
        // The owner lies below a value that is being written, which may take two slots.
        byte[] owner =
            one.opcode < 180
                ? NULL
                : !isWrite
                  ? DUP
                  : field.type().matches("[JD]")
                    ? new byte[] { 93, 88, 91 }
                    : new byte[] { 92, 87 };
        one.before = join(
            owner,
            site(FIELDS.size()),
            site(isWrite ? 1 : 0),
            call("Fields", "use", "(" + OBJECT + "IZ)V")
        );
        FIELDS.add(field);
    }

    /** Replaces a call to the outside or to a logger. Returns whether it is one. */
    private boolean bridge(Instruction one, Member callee, Header header) {
        boolean isConstructor = callee.name().equals("<init>");
        boolean isLogging = LOGGER.matcher(callee.owner()).matches() && one.opcode != INVOKE_STATIC;
        boolean isOutside =
            Intercepts.objection(callee) != null ||
            isLogging ||
            (callee.owner() + callee.name()).equals("java/lang/Threadstart");
        boolean isOnSuper =
            one.opcode == INVOKE_SPECIAL &&
            (!isConstructor || (header.name().equals("<init>") && callee.owner().equals(parent)));

        if (isOutside && !isOnSuper) {
            boolean hasReceiver = one.opcode != INVOKE_STATIC && !isConstructor;
            String type = isConstructor
                ? callee.type().replace(")V", ")L" + callee.owner() + ";")
                : hasReceiver
                  ? "(" + OBJECT + callee.type().substring(1)
                  : callee.type();
            one.before = new byte[0];
            one.bytes = operation(
                INVOKE_STATIC,
                pool.addMethod(HookedLoader.BRIDGE.replace('.', '/') + BRIDGES.size(), "call", type)
            );
            // The object that `new` left on the stack twice is never constructed.
            one.after = isConstructor ? new byte[] { 91, 87, 88 } : one.after;
            BRIDGES.add(new Bridge(callee, type, hasReceiver, isLogging));
        }
        return isOutside && !isOnSuper;
    }

    private void invocation(Instruction one, Member callee, Header header, boolean isDropped) {
        boolean hasReceiver = one.opcode != INVOKE_STATIC && !callee.name().equals("<init>");
        String operands = bridge(one, callee, header)
            ? ""
            : (hasReceiver ? "L" : "") + kinds(callee.type())[0];
        if (
            callee.owner().startsWith("java/") &&
            SEARCHES.contains(callee.name()) &&
            operands.matches("L[LI]")
        ) {
            byte[] letter = operands.equals("LI") ? boxed('I') : new byte[0];
            one.before = join(
                DUP2,
                letter,
                operation(LOAD_CONSTANT, pool.addString(callee.name())),
                hook("search", "(" + OBJECT + OBJECT + "Ljava/lang/String;)V"),
                one.before
            );
        } else if (
            callee.type().contains("Ljava/lang/String;)") &&
            PARSERS.matcher(callee.owner() + "." + callee.name()).matches()
        ) {
            one.before = join(DUP, hook("parse", "(Ljava/lang/String;)V"), one.before);
        } else if (callee.name().equals("ordinal") && operands.equals("L")) {
            one.before = join(DUP, hook("ordinal", "(" + OBJECT + ")V"), one.before);
        }
        if (isDropped) {
            one.before = join(hook("calling", "()V"), one.before);
            one.after = join(one.after, hook("dropped", "()V"));
        }
    }
}

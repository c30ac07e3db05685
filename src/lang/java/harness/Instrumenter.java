package scdharness;

import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.lang.invoke.MethodType;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import scdharness.CodeEditor.Instruction;
import scdharness.ConstantPool.Member;

/** Puts calls to the guard and to the watch into the methods of one class. */
class Instrumenter extends Bytecode {

    private static final List<String> GENERATORS = List.of(
        "java/util/Random",
        "java/security/SecureRandom",
        "java/util/concurrent/ThreadLocalRandom"
    );
    private static final List<String> START_ANYWHERE = List.of(
        "java/util/Random",
        "java/util/Date",
        "java/util/GregorianCalendar"
    );
    private static final List<String> MATCHERS = List.of(
        "equals",
        "equalsIgnoreCase",
        "startsWith",
        "endsWith",
        "contains",
        "indexOf",
        "lastIndexOf",
        "compareTo"
    );
    private static final int THROW = 191;
    private static final Set<String> TAMED = new HashSet<>();

    static {
        for (Method method : Tamed.class.getMethods()) {
            MethodType type = MethodType.methodType(
                method.getReturnType(),
                method.getParameterTypes()
            );
            TAMED.add(method.getName() + type.toMethodDescriptorString());
        }
    }

    final ByteBuffer in;
    private final boolean isWatched;
    private final boolean isReversed;
    private final boolean reportsCallees;
    String parent;

    record Header(int flags, String name, String type) {
        boolean isStatic() {
            return Modifier.isStatic(flags);
        }
    }

    Instrumenter(byte[] file, boolean isWatched, boolean isReversed, boolean reportsCallees) {
        this(ByteBuffer.wrap(file).position(8), isWatched, isReversed, reportsCallees);
    }

    private Instrumenter(
        ByteBuffer in,
        boolean isWatched,
        boolean isReversed,
        boolean reportsCallees
    ) {
        super(new ConstantPool(in));
        this.in = in;
        this.reportsCallees = reportsCallees;
        this.isWatched = isWatched;
        this.isReversed = isReversed;
    }

    byte[] rewrite() throws IOException {
        ByteArrayOutputStream body = new ByteArrayOutputStream();
        DataOutputStream out = new DataOutputStream(body);
        int start = in.position();
        parent = in.getChar(start + 4) == 0 ? "" : pool.className(in.getChar(start + 4));
        out.write(take(8 + 2 * in.getChar(start + 6)));
        copyMembers(out);
        copyMembers(out);
        out.write(take(in.remaining()));
        ByteArrayOutputStream file = new ByteArrayOutputStream();
        file.write(in.array(), 0, 8);
        pool.write(new DataOutputStream(file));
        body.writeTo(file);
        return file.toByteArray();
    }

    private byte[] take(int count) {
        byte[] bytes = new byte[count];
        in.get(bytes);
        return bytes;
    }

    /** Fields and methods have one layout. */
    private void copyMembers(DataOutputStream out) throws IOException {
        int members = in.getChar();
        out.writeChar(members);
        for (; members > 0; members--) {
            int at = in.position();
            Header header = new Header(
                in.getChar(at),
                pool.text(in.getChar(at + 2)),
                pool.text(in.getChar(at + 4))
            );
            int attributes = in.getChar(in.position() + 6);
            out.write(take(8));
            for (; attributes > 0; attributes--) {
                int kind = in.getChar();
                byte[] content = take(in.getInt());
                content = pool.text(kind).equals("Code") ? code(content, header) : content;
                out.writeChar(kind);
                out.writeInt(content.length);
                out.write(content);
            }
        }
    }

    private byte[] code(byte[] attribute, Header header) throws IOException {
        try {
            return edit(attribute, header, !header.name().equals("<clinit>"));
        } catch (IOException tooLong) {
            return edit(attribute, header, false);
        }
    }

    byte[] edit(byte[] attribute, Header header, boolean inFull) throws IOException {
        boolean isInitialiser = header.name().equals("<clinit>");
        CodeEditor editor = new CodeEditor(attribute, pool);
        editor.prologue = call("Guard", isInitialiser ? "enterInitialiser" : "enter", "()V");
        Watch.Owner owner = new Watch.Owner();
        int previous = 0;
        for (Instruction one : editor.instructions) {
            if (inFull) {
                observe(one);
            }
            if (inFull && isWatched) {
                watch(one, previous, owner);
            }
            guard(one, isInitialiser);
            // A throw of what a variable holds only passes it on, as at the end of a `finally`.
            if (one.opcode == THROW && previous >= INVOKE_VIRTUAL && previous <= INVOKE_STATIC) {
                one.before = join(
                    one.before,
                    DUP,
                    call("Guard", "deliberate", "(Ljava/lang/Throwable;)V")
                );
            }
            previous = one.opcode;
        }
        if (
            inFull && reportsCallees && !header.name().contains("<") && !header.name().contains("$")
        ) {
            report(editor, header);
        }
        return editor.write();
    }

    /** Tells {@link Callees} the method's arguments and its result. */
    private void report(CodeEditor editor, Header header) {
        byte[] name = operation(LOAD_CONSTANT, pool.addString(header.name()));
        editor.prologue = join(
            editor.prologue,
            name,
            call("Callees", "enter", "(Ljava/lang/String;)V")
        );
        String[] kinds = kinds(header.type());
        int slot = header.isStatic() ? 0 : 1;
        for (char kind : kinds[0].toCharArray()) {
            editor.prologue = join(
                editor.prologue,
                load(kind, slot),
                boxed(kind),
                call("Callees", "argument", "(Ljava/lang/Object;)V")
            );
            slot += kind == 'J' || kind == 'D' ? 2 : 1;
        }
        char result = kinds[1].charAt(0);
        byte[] copy = result == 'V' ? NULL : result == 'J' || result == 'D' ? DUP2 : DUP;
        for (Instruction one : editor.instructions) {
            if (one.opcode >= 172 && one.opcode <= 177) {
                one.before = join(
                    copy,
                    boxed(result),
                    call("Callees", "result", "(Ljava/lang/Object;)V"),
                    one.before
                );
            }
        }
    }

    void guard(Instruction one, boolean isInitialiser) {
        for (int target : one.targets) {
            if (target <= one.offset) {
                one.before = join(call("Guard", "step", "()V"), one.before);
            }
        }
        switch (one.opcode) {
            // The returns.
            case 172, 173, 174, 175, 176, 177 -> one.before = call(
                "Guard",
                isInitialiser ? "leaveInitialiser" : "leave",
                "()V"
            );
            // The ways to make an array.
            case 188, 189 -> one.before = join(DUP, call("Guard", "allocate", "(I)V"));
            case 197 -> one.before =
                one.bytes[3] < 2 ? one.before : join(DUP2, call("Guard", "allocate", "(II)V"));
            case INVOKE_VIRTUAL, INVOKE_SPECIAL, INVOKE_STATIC, 185 -> tame(
                one,
                pool.member(one.operand())
            );
            case NEW -> one.bytes = operation(
                NEW,
                pool.addClass(standIn(pool.className(one.operand())))
            );
            default -> {
            }
        }
    }

    private String standIn(String name) {
        boolean isHashed = name.equals("java/util/HashSet") || name.equals("java/util/HashMap");
        return isReversed && isHashed && !name.equals(parent)
            ? "scdharness/Reversed$Of" + name.substring(name.length() - 3)
            : name;
    }

    private void tame(Instruction one, Member callee) {
        String owner = callee.owner();
        String name = callee.name();
        String objection = Intercepts.objection(callee);
        String receiver = GENERATORS.contains(owner)
            ? "java/util/Random"
            : name.equals("printStackTrace")
              ? "java/lang/Throwable"
              : owner;
        String type =
            one.opcode == INVOKE_STATIC
                ? callee.type()
                : "(L" + receiver + ";" + callee.type().substring(1);

        if (objection != null) {
            one.before = join(
                operation(LOAD_CONSTANT, pool.addString(objection)),
                call("Intercepts", "refuse", "(Ljava/lang/String;)V")
            );
        } else if (
            owner.startsWith("java/") && one.opcode != INVOKE_SPECIAL && TAMED.contains(name + type)
        ) {
            one.bytes = call("Tamed", name, type);
        } else if (owner.startsWith("java/time/") && name.equals("now") && type.startsWith("()")) {
            one.before = call("Tamed", "clock", "()Ljava/time/Clock;");
            one.bytes = operation(
                INVOKE_STATIC,
                pool.addMethod(owner, name, "(Ljava/time/Clock;" + type.substring(1))
            );
        } else if (
            owner.startsWith("java/util/") &&
            owner.endsWith("Calendar") &&
            name.equals("getInstance")
        ) {
            one.after = join(DUP, call("Tamed", "adopt", "(Ljava/lang/Object;)V"));
        } else if (
            name.equals("<init>") && callee.type().equals("()V") && START_ANYWHERE.contains(owner)
        ) {
            one.before = DUP;
            one.after = call("Tamed", "adopt", "(Ljava/lang/Object;)V");
        } else if (name.equals("<init>") && !standIn(owner).equals(owner)) {
            one.bytes = operation(
                INVOKE_SPECIAL,
                pool.addMethod(standIn(owner), name, callee.type())
            );
        }
    }

    /** Overflow, and static state. */
    private void observe(Instruction one) {
        switch (one.opcode) {
            case 96, 97, 100, 101, 104, 105 -> {
                String name = List.of("add", "subtract", "multiply").get((one.opcode - 96) / 4);
                one.bytes = call("Overflow", name, one.opcode % 2 == 0 ? "(II)I" : "(JJ)J");
            }
            case 136 -> one.bytes = call("Overflow", "narrow", "(J)I");
            case 142 -> one.bytes = call("Overflow", "narrow", "(D)I");
            case 143 -> one.bytes = call("Overflow", "whole", "(D)J");
            // Reading and writing a static field.
            case 178 -> {
                Member field = pool.member(one.operand());
                boolean mayChange =
                    field.type().length() > 1 && !field.type().equals("Ljava/lang/String;");
                if (
                    mayChange && !field.owner().startsWith("java/") && !field.name().startsWith("$")
                ) {
                    one.after = join(DUP, call("Statics", "read", "(Ljava/lang/Object;)V"));
                }
            }
            case 179 -> one.after = call("Statics", "written", "()V");
            default -> {
            }
        }
    }

    private void watch(Instruction one, int previous, Watch.Owner owner) {
        String ofObjects = "(Ljava/lang/Object;Ljava/lang/Object;I)V";
        switch (one.opcode) {
            // Comparing longs, floats and doubles.
            case 148 -> one.bytes = call("Watch", "hold", "(JJ)I");
            case 149, 150, 151, 152 -> {
                byte[] ifUnordered = { (byte) (one.opcode % 2 == 1 ? 2 : 4) };
                one.bytes = join(
                    ifUnordered,
                    call("Watch", "hold", one.opcode < 151 ? "(FFI)I" : "(DDI)I")
                );
            }
            // Jumps on one integer, on two, on two objects, and on null.
            case 153, 154, 155, 156, 157, 158 -> {
                byte[] site = condition(owner, one.opcode - 153);
                one.before =
                    previous >= 148 && previous <= 152
                        ? join(DUP, site, call("Watch", "decide", "(II)V"))
                        : join(DUP, ZERO, site, call("Watch", "compare", "(III)V"));
            }
            case 159, 160, 161, 162, 163, 164 -> one.before = join(
                DUP2,
                condition(owner, one.opcode - 159),
                call("Watch", "compare", "(III)V")
            );
            case 165, 166 -> one.before = join(
                DUP2,
                condition(owner, 0),
                call("Watch", "compare", ofObjects)
            );
            case 198, 199 -> one.before = join(
                DUP,
                NULL,
                condition(owner, 0),
                call("Watch", "compare", ofObjects)
            );
            case 170, 171 -> one.before = join(
                DUP,
                choice(owner, one),
                call("Watch", "choose", "(II)V")
            );
            case INVOKE_VIRTUAL -> {
                Member callee = pool.member(one.operand());
                if (
                    callee.owner().equals("java/lang/String") &&
                    MATCHERS.contains(callee.name()) &&
                    callee.type().startsWith("(L") &&
                    callee.type().contains(";)")
                ) {
                    one.before = join(
                        DUP2,
                        site(Watch.register(owner, 0, 0, null, null)),
                        call("Watch", "match", ofObjects)
                    );
                }
            }
            default -> {
            }
        }
    }

    private byte[] condition(Watch.Owner owner, int test) {
        return site(Watch.register(owner, 2, test, null, null));
    }

    private byte[] choice(Watch.Owner owner, Instruction one) {
        List<Integer> edges = new ArrayList<>(List.of(one.targets[0]));
        int[] edgeOfKey = new int[one.keys.length];
        for (int index = 0; index < edgeOfKey.length; index++) {
            if (!edges.contains(one.targets[index + 1])) {
                edges.add(one.targets[index + 1]);
            }
            edgeOfKey[index] = edges.indexOf(one.targets[index + 1]);
        }
        return site(Watch.register(owner, edges.size(), 0, one.keys, edgeOfKey));
    }
}

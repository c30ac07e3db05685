package scdharness;

import java.io.IOException;
import java.lang.constant.ClassDesc;
import java.lang.constant.MethodTypeDesc;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;

/** One method whose calls are taken down, for a test or for a recording. */
public final class Watched {

    /** By their number, which the rewritten code holds. */
    private static final List<Watched> ALL = new CopyOnWriteArrayList<>();
    /** The method that this thread is about to enter for real. */
    private static final ThreadLocal<Watched> PASSING = new ThreadLocal<>();

    static Listener listener;

    /** As scd describes it. */
    final Map<?, ?> facts;
    /** For the listener's own counts. */
    long calls;
    long due;
    int records;
    private final String descriptor;
    private final boolean isStatic;
    /** How many threads are about to enter it. Most calls then need not ask which. */
    private final AtomicInteger passing = new AtomicInteger();
    private MethodHandle handle;

    interface Listener {
        boolean wants(Watched method);

        Object around(Watched method, Object receiver, Object[] given, Work work) throws Throwable;
    }

    interface Work {
        Object run() throws Throwable;
    }

    private Watched(Map<?, ?> facts, Instrumenter.Header header) {
        this.facts = facts;
        descriptor = header.type();
        isStatic = header.isStatic();
    }

    /** Starts each of the described methods with a call that may take its place. */
    static Instrumenter writer(byte[] file, List<Map<?, ?>> methods) {
        return new Instrumenter(file, false, false, false) {
            @Override
            byte[] edit(byte[] attribute, Header header, boolean inFull) throws IOException {
                Map<?, ?> facts = methods
                    .stream()
                    .filter(one -> isIt(one, header))
                    .findFirst()
                    .orElse(null);
                if (facts == null || !inFull) {
                    return attribute;
                }
                Watched method = new Watched(facts, header);
                ALL.add(method);
                int number = ALL.indexOf(method);
                byte[] instead = delegation(
                    "Watched",
                    "call",
                    number,
                    header.isStatic(),
                    header.type()
                );
                CodeEditor editor = new CodeEditor(attribute, pool);
                editor.prologue = join(
                    site(number),
                    call("Watched", "wants", "(I)Z"),
                    operation(153, 3 + instead.length),
                    instead
                );
                editor.prologueTarget = editor.prologue.length;
                // The method's own first instruction may have a stack frame too.
                editor.prologue = join(editor.prologue, new byte[1]);
                return editor.write();
            }
        };
    }

    /** The body of an enum's constant is a numbered class of its enum. */
    static boolean isIn(Map<?, ?> facts, String className) {
        String[] names = ((String) facts.get("class")).split(":");
        return (
            names[0].equals(names.length > 1 ? className.replaceAll("\\$\\d+$", "") : className) &&
            (names.length == 1 || !names[0].equals(className))
        );
    }

    private static boolean isIt(Map<?, ?> facts, Instrumenter.Header header) {
        Map<?, ?> method = (Map<?, ?>) facts.get("method");
        boolean isBridge = (header.flags() & 0x40) != 0;
        return (
            !isBridge &&
            header.name().equals(method.get("name")) &&
            erasure(header.type()).equals(method.get("erasure"))
        );
    }

    /** The simple names of a descriptor's parameter types. No class may be loaded yet to ask for them. */
    private static List<String> erasure(String descriptor) {
        List<ClassDesc> types = MethodTypeDesc.ofDescriptor(descriptor).parameterList();
        return types
            .stream()
            .map(type -> type.displayName().replaceAll(".*\\$", ""))
            .toList();
    }

    /** Another constant of the enum may have a method of the same name. */
    boolean isOf(Object receiver) {
        String[] names = ((String) facts.get("class")).split(":");
        return names.length == 1 || ((Enum<?>) receiver).name().equals(names[1]);
    }

    public static boolean wants(int number) {
        Watched method = ALL.get(number);
        if (method.passing.get() > 0 && PASSING.get() == method) {
            method.passing.decrementAndGet();
            PASSING.set(null);
            return false;
        }
        return listener.wants(method);
    }

    public static Object call(int number, Object receiver, Object[] given) throws Throwable {
        Watched method = ALL.get(number);
        if (method.handle == null) {
            Class<?> owner = StackWalker.getInstance(
                StackWalker.Option.RETAIN_CLASS_REFERENCE
            ).getCallerClass();
            method.handle = method.find(owner);
        }
        List<Object> all = new ArrayList<>(method.isStatic ? List.of() : List.of(receiver));
        all.addAll(Arrays.asList(given));
        Work work = () -> {
            PASSING.set(method);
            method.passing.incrementAndGet();
            return method.handle.invokeWithArguments(all);
        };
        return method.isOf(receiver) ? listener.around(method, receiver, given, work) : work.run();
    }

    /** A subclass may override it, and its own code must run all the same. */
    private MethodHandle find(Class<?> owner) throws ReflectiveOperationException {
        MethodHandles.Lookup lookup = MethodHandles.privateLookupIn(owner, MethodHandles.lookup());
        String name = (String) ((Map<?, ?>) facts.get("method")).get("name");
        MethodType type = MethodType.fromMethodDescriptorString(descriptor, owner.getClassLoader());
        return (
            isStatic
                ? lookup.findStatic(owner, name, type)
                : lookup.findSpecial(owner, name, type, owner)
        ).asFixedArity();
    }
}

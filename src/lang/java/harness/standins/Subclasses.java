package scdharness;

import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.lang.invoke.MethodType;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Predicate;

/** Writes the classes whose methods only make up a call. They have no constructor and no jump. */
final class Subclasses extends Bytecode {

    private static final int VERSION = 52;
    private static final int SUPER = 0x20;

    private final ByteArrayOutputStream methods = new ByteArrayOutputStream();
    private int count;

    private Subclasses() {
        super(new ConstantPool(ByteBuffer.wrap(new byte[] { 0, 1 })));
    }

    static Class<?> foreignParent(Class<?> type) {
        return type == null || type.isInterface()
            ? Object.class
            : Loader.isProjects(type)
              ? foreignParent(type.getSuperclass())
              : type;
    }

    static String descriptor(Method method) {
        return MethodType.methodType(
            method.getReturnType(),
            method.getParameterTypes()
        ).toMethodDescriptorString();
    }

    /** The abstract methods of the project's type or of an interface, and all that a library's class offers. */
    static List<Method> toMakeUp(Class<?> type) {
        Map<String, Method> found = new TreeMap<>();
        for (Class<?> owner = type; owner != null; owner = owner.getSuperclass()) {
            for (Method method : owner.getDeclaredMethods()) {
                found.putIfAbsent(method.getName() + descriptor(method), method);
            }
        }
        for (Method method : type.getMethods()) {
            found.putIfAbsent(method.getName() + descriptor(method), method);
        }
        boolean isWhole =
            !Loader.isProjects(type) &&
            !type.isInterface() &&
            !Throwable.class.isAssignableFrom(type);
        Predicate<Method> isOffered = method ->
            (method.getModifiers() & (Modifier.PUBLIC | Modifier.STATIC | Modifier.FINAL)) ==
                Modifier.PUBLIC &&
            !method.isBridge();
        return found
            .values()
            .stream()
            .filter(
                method ->
                    Modifier.isAbstract(method.getModifiers()) ||
                    (isWhole && isOffered.test(method))
            )
            .toList();
    }

    /** {@code first} is the number by which the hook knows the first method. */
    static byte[] extending(String name, Class<?> type, List<Method> overridden, int first)
        throws IOException {
        Subclasses file = new Subclasses();
        for (Method method : overridden) {
            String descriptor = descriptor(method);
            file.add(
                Modifier.PUBLIC,
                method.getName(),
                descriptor,
                file.delegation("MadeUp", "ofStandIn", first++, false, descriptor)
            );
        }
        return file.write(name, type, Modifier.PUBLIC | SUPER);
    }

    /** An interface or a class that adds nothing to its parent. */
    static byte[] empty(String name, Class<?> parent) throws IOException {
        int kind = parent.isInterface() ? Modifier.INTERFACE | Modifier.ABSTRACT : SUPER;
        return new Subclasses().write(name, parent, Modifier.PUBLIC | kind);
    }

    /** One static method, which takes the place of a call to the outside. */
    static byte[] bridge(String name, String descriptor, int number) throws IOException {
        Subclasses file = new Subclasses();
        file.add(
            Modifier.PUBLIC | Modifier.STATIC,
            "call",
            descriptor,
            file.delegation("MadeUp", "ofBoundary", number, true, descriptor)
        );
        return file.write(name, Object.class, Modifier.PUBLIC | SUPER);
    }

    private void add(int flags, String name, String descriptor, byte[] code) throws IOException {
        DataOutputStream out = new DataOutputStream(methods);
        for (int field : new int[] {
            flags,
            pool.addText(name),
            pool.addText(descriptor),
            1,
            pool.addText("Code"),
        }) {
            out.writeChar(field);
        }
        out.writeInt(12 + code.length);
        out.writeChar(8);
        out.writeChar(1 + 2 * kinds(descriptor)[0].length());
        out.writeInt(code.length);
        out.write(code);
        out.writeInt(0);
        count++;
    }

    private byte[] write(String name, Class<?> type, int flags) throws IOException {
        int own = pool.addClass(name.replace('.', '/'));
        int given = pool.addClass(type.getName().replace('.', '/'));
        int[] heading = type.isInterface()
            ? new int[] { own, pool.addClass("java/lang/Object"), 1, given }
            : new int[] { own, given, 0 };
        ByteArrayOutputStream file = new ByteArrayOutputStream();
        DataOutputStream out = new DataOutputStream(file);
        out.writeInt(0xcafe_babe);
        out.writeInt(VERSION);
        pool.write(out);
        out.writeChar(flags);
        for (int field : heading) {
            out.writeChar(field);
        }
        out.writeChar(0);
        out.writeChar(count);
        methods.writeTo(out);
        out.writeChar(0);
        return file.toByteArray();
    }
}

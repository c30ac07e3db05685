package scdharness;

import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Proxy;
import java.lang.reflect.Type;
import java.util.Arrays;
import java.util.Objects;

/**
 * An object of a library that is not on the class path. Its class has no members: {@link MissingUses}
 * turns each use of one into a call of this interface, with the type that the code expects there.
 */
public interface Missing extends AutoCloseable {
    /** The code's own cast then shows what it must be. */
    Type ANY = Object.class;

    /** The parent of a class whose real parent is missing. */
    class Base implements Missing {

        public Base() {}

        public Base(Object... given) {}
    }

    /** Likewise for an exception. */
    class Failure extends RuntimeException implements Missing {

        private static final long serialVersionUID = 1;

        public Failure() {}

        public Failure(Object... given) {
            super(given.length > 0 ? String.valueOf(given[0]) : null);
        }
    }

    record Applied(
        Type getRawType,
        Type[] getActualTypeArguments,
        Type getOwnerType
    ) implements ParameterizedType {}

    @Override
    default void close() {
        call(this, void.class, "close");
    }

    @Override
    String toString();

    static Type of(Class<?> type, Type... arguments) {
        return new Applied(type, arguments, null);
    }

    /**
     * The receiver of a static member is the name of its class. The member's name stands among the
     * arguments, so that a lone one is never taken for the list of all.
     */
    static <T> T call(Object receiver, Class<T> type, Object... nameAndArguments) {
        return call(receiver, (Type) type, nameAndArguments);
    }

    static <T> T call(Object receiver, Type type, Object... nameAndArguments) {
        Object[] given = Arrays.copyOfRange(nameAndArguments, 1, nameAndArguments.length);
        return use(receiver, type, (String) nameAndArguments[0], given);
    }

    static <T> T read(Object receiver, Class<T> type, String name) {
        return use(receiver, type, name, null);
    }

    static <T> T read(Object receiver, Type type, String name) {
        return use(receiver, type, name, null);
    }

    /** The value of a field with an initialiser. It has no state, so it may outlive a run. */
    static <T> T named(Class<T> type, String name) {
        return type.cast(
            Proxy.newProxyInstance(
                type.getClassLoader(),
                new Class<?>[] { type },
                (self, method, given) ->
                    switch (method.getName()) {
                        case "equals" -> self == given[0];
                        case "hashCode" -> name.hashCode();
                        case "toString" -> name;
                        default -> call(self, void.class, method.getName());
                    }
            )
        );
    }

    /** Lets code catch a checked exception that only a missing method declares. */
    static <E extends Throwable> void mayThrow() throws E {}

    @SuppressWarnings("unchecked")
    private static <T> T use(Object receiver, Type type, String name, Object[] given) {
        Run run = Run.active();
        if (run == null) {
            throw Guard.missing("needs a library that is not on the class path");
        }
        return (T) MadeUp.ofMissing(run, Objects.requireNonNull(receiver), type, name, given);
    }
}

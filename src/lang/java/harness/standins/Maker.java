package scdharness;

import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/** The value at a path: a real one where its type can be built, or else a stand-in. */
final class Maker {

    private static final List<String> PRESENCE = List.of("is there", "is null");
    /** Where a member's name has come this often, a chain of parents or children ends. */
    private static final int REPEAT_LIMIT = 3;
    private static final int NESTING_LIMIT = 12;

    /** Making an object takes about as long as this many turns of a loop. */
    private static final int MAKING_TURNS = 40;

    private static int nesting;

    private Maker() {}

    static boolean isDeep(String path) {
        String last = path.substring(Math.max(path.lastIndexOf('.'), 0));
        int count = 0;
        for (
            int at = path.indexOf(last);
            at >= 0 && !last.isEmpty();
            at = path.indexOf(last, at + 1)
        ) {
            count++;
        }
        return count >= REPEAT_LIMIT || path.contains("\u2026");
    }

    /** Null comes only where the search has seen the code test for it. */
    static boolean isNull(Run run, String path, boolean isUsual) {
        return run.choose(path, "null", PRESENCE, isUsual ? 1 : 0, false) == 1;
    }

    static Object make(Run run, String path, Type type) {
        Class<?> raw = Generics.raw(type);
        Object known = run.objects.get(path);
        if (raw.isPrimitive()) {
            return Plain.primitive(run, path, raw);
        } else if (raw.isInstance(known)) {
            return known;
        }
        boolean mayEnd =
            (Loader.isProjects(raw)
                ? !raw.isEnum() && !raw.isArray() && !Collection.class.isAssignableFrom(raw)
                : raw.isInterface() && !raw.getName().startsWith("java.")) && isDeep(path);
        if (
            nesting > NESTING_LIMIT ||
            ((mayEnd || run.pins.containsKey(path + " ?null")) && isNull(run, path, mayEnd))
        ) {
            return null;
        }
        Guard.fuel -= MAKING_TURNS;
        nesting++;
        try {
            String twin = run.named(path, "same", "is the same as");
            run.objects.put(path, null);
            Object made =
                twin != null && raw.isInstance(run.objects.get(twin))
                    ? run.objects.get(twin)
                    : narrowed(run, path, type);
            run.objects.put(path, made);
            run.paths.putIfAbsent(made, path);
            run.paths.remove(null);
            return made;
        } finally {
            nesting--;
        }
    }

    /** Of the class that the scenario names, or that the code casts to. */
    private static Object narrowed(Run run, String path, Type declared) {
        Class<?> raw = Generics.raw(declared);
        String name = run.named(path, "class", "is a");
        Class<?> chosen = name == null ? null : run.session.loader.find(name);
        Class<?> cast = run.lessons.classes.get(path);
        if (cast != null && (chosen == null || chosen.isAssignableFrom(cast))) {
            chosen = cast;
            run.suggest(path + " ?class", cast.getName());
        }
        boolean isRelated =
            chosen == null || raw.isAssignableFrom(chosen) || chosen.isAssignableFrom(raw);
        if (
            !isRelated &&
            Stream.of(raw, chosen).allMatch(one -> one.isInterface() && !one.isSealed())
        ) {
            return StandIn.ofBoth(run, path, declared, chosen);
        }
        Type type =
            chosen == null || !raw.isAssignableFrom(chosen) || chosen == raw ? declared : chosen;
        Class<?> kind = Generics.raw(type);
        return fresh(
            run,
            path,
            kind.isSealed() && !kind.isEnum() ? permitted(run, path, kind) : type
        );
    }

    private static Class<?> permitted(Run run, String path, Class<?> sealed) {
        Class<?>[] kinds = sealed.getPermittedSubclasses();
        List<String> words = Arrays.stream(kinds)
            .map(kind -> "is a " + kind.getSimpleName())
            .toList();
        Class<?> chosen = kinds[
            run.choose(path, "kind of " + sealed.getSimpleName(), words, 0, true)
        ];
        return chosen.isSealed() && !chosen.isEnum() ? permitted(run, path, chosen) : chosen;
    }

    private static Object fresh(Run run, String path, Type type) {
        Class<?> raw = Generics.raw(type);
        // The receivers of two classes may be given the same.
        if (!path.equals(Session.RECEIVER)) {
            run.types.put(path, raw.getSimpleName());
        }
        Object plain = Plain.primitive(run, path, raw);
        if (plain != null) {
            return plain;
        } else if (raw.isEnum()) {
            Object[] constants = raw.getEnumConstants();
            List<String> words = Arrays.stream(constants)
                .map(one -> "is " + ((Enum<?>) one).name())
                .toList();
            return constants.length == 0
                ? null
                : constants[run.choose(path, "constant", words, 0, true)];
        } else if (raw.isRecord()) {
            return ofRecord(run, path, raw);
        }
        Object standard =
            Loader.isProjects(raw) && !raw.isArray() ? null : Standard.make(run, path, type);
        return standard != null ? standard : StandIn.create(run, path, type);
    }

    private static Object ofRecord(Run run, String path, Class<?> kind) {
        RecordComponent[] parts = kind.getRecordComponents();
        Object[] values = Arrays.stream(parts)
            .map(part -> make(run, path + "." + part.getName(), part.getGenericType()))
            .toArray();
        try {
            return invoke(
                kind.getDeclaredConstructor(
                    Arrays.stream(parts)
                        .map(RecordComponent::getType)
                        .toArray(Class<?>[]::new)
                ),
                null,
                values
            );
        } catch (NoSuchMethodException missing) {
            throw new IllegalStateException(missing);
        }
    }

    /** A receiver or an argument. The search may have its own class build it, which keeps its fields in step. */
    static Object root(Run run, String path, Type type, boolean mayBeBuilt) {
        Class<?> raw = Generics.raw(type);
        List<Executable> makers =
            mayBeBuilt && Loader.isProjects(raw) && !raw.isEnum()
                ? run.session.makers.computeIfAbsent(raw, Maker::makers)
                : List.of();
        List<String> words = new ArrayList<>(List.of("is made up"));
        makers.forEach(maker -> words.add("comes from " + Speller.name(maker)));
        int chosen = makers.isEmpty() ? 0 : run.choose(path, "origin", words, 0, false);
        if (chosen == 0) {
            return make(run, path, type);
        }
        Executable maker = makers.get(chosen - 1);
        run.types.put(path, Speller.name(maker));
        Object[] given = arguments(run, path + ".argument", maker, raw);
        Object built = run.quietly(() -> invoke(maker, null, given));
        run.paths.put(built, path);
        run.isReal = false;
        return run.lend(path, built);
    }

    /** The public constructors and static factories that take only plain values, the simplest first. */
    private static List<Executable> makers(Class<?> kind) {
        Stream<Executable> constructors = Modifier.isAbstract(kind.getModifiers())
            ? Stream.of()
            : Stream.of(kind.getConstructors());
        Stream<Method> factories = Stream.of(kind.getDeclaredMethods()).filter(
            method ->
                Modifier.isStatic(method.getModifiers()) &&
                Modifier.isPublic(method.getModifiers()) &&
                method.getReturnType() == kind
        );
        return Stream.concat(constructors, factories)
            .filter(maker ->
                Stream.of(maker.getParameterTypes()).allMatch(
                    type -> type.isPrimitive() || type == String.class
                )
            )
            .sorted(
                Comparator.comparingInt(Executable::getParameterCount).thenComparing(Speller::name)
            )
            .limit(2)
            .toList();
    }

    static Object[] arguments(Run run, String path, Executable callee, Type owner) {
        Object[] given = new Object[callee.getParameterCount()];
        for (int index = 0; index < given.length; index++) {
            given[index] = make(
                run,
                path + "[" + index + "]",
                Generics.resolve(callee.getParameters()[index].getParameterizedType(), owner)
            );
        }
        return given;
    }

    /** Passes on whatever the callee throws. */
    static Object invoke(Executable callee, Object receiver, Object[] given) {
        try {
            callee.trySetAccessible();
            return callee instanceof Method method
                ? method.invoke(receiver, given)
                : ((Constructor<?>) callee).newInstance(given);
        } catch (InvocationTargetException wrapped) {
            throw rethrow(wrapped.getCause());
        } catch (ReflectiveOperationException refused) {
            throw new IllegalStateException(refused);
        }
    }

    @SuppressWarnings("unchecked")
    static <T extends Throwable> RuntimeException rethrow(Throwable thrown) throws T {
        throw (T) thrown;
    }
}

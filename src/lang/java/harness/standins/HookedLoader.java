package scdharness;

import java.io.IOException;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** Loads the project's classes with hooks, and writes the classes that stand-ins need. */
final class HookedLoader extends Loader {

    static final String BRIDGE = "scdmade.Call";
    private static final String SUFFIX = "$$StandIn";
    /** The methods of each class file that was rewritten. */
    private static final Map<byte[], List<Code>> CODES = new IdentityHashMap<>();

    /** The methods of the written classes, by their number. */
    final List<Method> madeUp = new ArrayList<>();
    /** Each field that a site names, once it has been looked up. */
    final Map<Integer, Optional<Field>> fields = new HashMap<>();
    final Map<Field, Field> canonical = new HashMap<>();
    private final Map<Class<?>, Optional<Constructor<?>>> constructors = new HashMap<>();

    final SharedState state = new SharedState(this);
    /** The methods that its classes entered while they started. */
    final Set<Code> started = new LinkedHashSet<>();
    /** How many sessions it has served. */
    int sessions;

    HookedLoader(List<?> bundles) {
        super(bundles, Map.of(), libraries());
    }

    @Override
    Instrumenter instrumenter(String name, Bundle bundle) {
        byte[] file = bundle.classes.get(name);
        return new HookWriter(
            file,
            name,
            bundle.written,
            CODES.computeIfAbsent(file, same -> new ArrayList<>())
        );
    }

    /** Null if it cannot be loaded. */
    Class<?> find(String name) {
        try {
            return Class.forName(name, false, this);
        } catch (ClassNotFoundException | LinkageError missing) {
            return null;
        }
    }

    /** The methods of one of the project's classes. */
    List<Code> codes(String name) {
        Stream<byte[]> files = bundles
            .stream()
            .map(bundle -> bundle.classes.get(name))
            .filter(Objects::nonNull);
        return find(name) == null ? List.of() : files.findFirst().map(CODES::get).orElse(List.of());
    }

    @Override
    protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
        if (!name.startsWith(BRIDGE) || findLoadedClass(name) != null) {
            return super.loadClass(name, resolve);
        }
        int number = Integer.parseInt(name.substring(BRIDGE.length()));
        try {
            byte[] file = Subclasses.bridge(
                name,
                HookWriter.BRIDGES.get(number).descriptor(),
                number
            );
            return defineClass(name, file, 0, file.length);
        } catch (IOException tooLarge) {
            throw new ClassNotFoundException(name, tooLarge);
        }
    }

    /** The type that a stand-in was made for. */
    static Class<?> original(Class<?> type) {
        return !type.getName().endsWith(SUFFIX)
            ? type
            : type.getInterfaces().length > 0
              ? type.getInterfaces()[0]
              : type.getSuperclass();
    }

    /** It runs only the constructor of the nearest parent outside the project. Null if there can be none. */
    Constructor<?> constructor(Class<?> type) {
        if (!constructors.containsKey(type)) {
            Guard.enterInitialiser();
            try {
                constructors.put(type, Optional.of(bare(type)));
            } catch (
                ReflectiveOperationException
                | IOException
                | LinkageError
                | NoSuchElementException impossible
            ) {
                constructors.put(type, Optional.empty());
            } finally {
                Guard.leaveInitialiser();
            }
        }
        return constructors.get(type).orElse(null);
    }

    private Constructor<?> bare(Class<?> type) throws ReflectiveOperationException, IOException {
        boolean isReal = isProjects(type) || Throwable.class.isAssignableFrom(type);
        Class<?> made = isReal && !Modifier.isAbstract(type.getModifiers()) ? type : subclass(type);
        Constructor<?> first = Stream.of(
            (isReal ? Subclasses.foreignParent(type) : Object.class).getDeclaredConstructors()
        )
            .filter(one -> (one.getModifiers() & (Modifier.PUBLIC | Modifier.PROTECTED)) != 0)
            .min(
                Comparator.<Constructor<?>>comparingInt(
                    Constructor::getParameterCount
                ).thenComparing(Constructor::toString)
            )
            .orElseThrow();
        // Serialisation's way to skip constructors. Naming the class would make javac warn.
        Class<?> factory = Class.forName("sun.reflect.ReflectionFactory");
        Object instance = factory.getMethod("getReflectionFactory").invoke(null);
        return (Constructor<?>) factory
            .getMethod("newConstructorForSerialization", Class.class, Constructor.class)
            .invoke(instance, made, first);
    }

    private Class<?> subclass(Class<?> type) throws IOException {
        String name = (isProjects(type) ? "" : "scdmade.") + type.getName() + SUFFIX;
        List<Method> methods = Subclasses.toMakeUp(type);
        byte[] file = Subclasses.extending(name, type, methods, madeUp.size());
        madeUp.addAll(methods);
        return defineClass(name, file, 0, file.length);
    }
}

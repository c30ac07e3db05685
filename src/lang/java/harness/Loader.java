package scdharness;

import java.io.File;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** One fresh copy of the project's classes, which hide any of the same name in a library. */
class Loader extends ClassLoader {

    private static final Map<Object, Bundle> BUNDLES = new HashMap<>();
    /** For each class file, its instrumented forms. */
    private static final Map<byte[], byte[][]> REWRITTEN = new IdentityHashMap<>();
    private static final Map<String, Class<?>> PRIMITIVES = new HashMap<>();

    /** The project's classes under `scd record`, where the command's own loaders hold them. */
    static Set<?> recordedClasses = Set.of();

    private static File folder;
    private static URL[] places;

    final boolean isReversed;
    int defined;
    private final boolean isWatched;
    private final boolean reportsCallees;
    final List<Bundle> bundles = new ArrayList<>();

    Loader(Map<?, ?> order, ClassLoader libraries) {
        this((List<?>) ((Map<?, ?>) order.get("code")).get("bundles"), order, libraries);
        setDefaultAssertionStatus(true);
    }

    Loader(List<?> names, Map<?, ?> options, ClassLoader libraries) {
        super(libraries);
        for (Object name : names) {
            if (!BUNDLES.containsKey(name)) {
                BUNDLES.put(name, Bundle.read(new File(folder, (String) name)));
            }
            bundles.add(BUNDLES.get(name));
        }
        isWatched = Boolean.TRUE.equals(options.get("watched"));
        isReversed = Boolean.TRUE.equals(options.get("reversed"));
        reportsCallees = Boolean.TRUE.equals(options.get("callees"));
    }

    /** The arguments are the folder of the bundles, then the libraries. */
    static void start(String[] arguments) throws IOException {
        folder = new File(arguments[0]);
        places = new URL[arguments.length - 1];
        for (int index = 1; index < arguments.length; index++) {
            places[index - 1] = new File(arguments[index]).toURI().toURL();
        }
        for (Class<?> type : List.of(
            boolean.class,
            byte.class,
            short.class,
            int.class,
            long.class,
            float.class,
            double.class,
            char.class,
            void.class,
            int[].class
        )) {
            PRIMITIVES.put(type.getTypeName(), type);
        }
    }

    /** A fresh copy of them, since a method may have changed their state. */
    static URLClassLoader libraries() {
        return new URLClassLoader(places, Loader.class.getClassLoader());
    }

    static boolean isProjects(Class<?> type) {
        return type.getClassLoader() instanceof Loader || recordedClasses.contains(type.getName());
    }

    Class<?> type(String name) throws ClassNotFoundException {
        return PRIMITIVES.containsKey(name) ? PRIMITIVES.get(name) : loadClass(name);
    }

    /** Why the first of these names that the compiler cut out is gone. */
    String loss(String... names) {
        for (String name : names) {
            for (Bundle bundle : bundles) {
                if (bundle.losses.containsKey(name)) {
                    return bundle.losses.get(name);
                }
            }
        }
        return "does not compile: a class that it needs is missing";
    }

    @Override
    protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
        Class<?> loaded = findLoadedClass(name);
        if (loaded != null) {
            return loaded;
        }
        for (Bundle bundle : bundles) {
            if (bundle.classes.containsKey(name) && !name.startsWith("java.")) {
                return define(name, bundle);
            }
        }
        return getParent().loadClass(name);
    }

    Instrumenter instrumenter(String name, Bundle bundle) {
        return new Instrumenter(bundle.classes.get(name), isWatched, isReversed, reportsCallees);
    }

    private Class<?> define(String name, Bundle bundle) throws ClassNotFoundException {
        byte[] file = bundle.classes.get(name);
        REWRITTEN.putIfAbsent(file, new byte[8][]);
        byte[][] forms = REWRITTEN.get(file);
        int form = (isWatched ? 1 : 0) + (isReversed ? 2 : 0) + (reportsCallees ? 4 : 0);
        defined++;
        Guard.enterInitialiser();
        try {
            if (forms[form] == null) {
                forms[form] = instrumenter(name, bundle).rewrite();
            }
            return defineClass(name, forms[form], 0, forms[form].length);
        } catch (IOException tooLarge) {
            throw new ClassNotFoundException(name, tooLarge);
        } finally {
            Guard.leaveInitialiser();
        }
    }
}

package scdharness;

import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;

/**
 * The classes that one file takes from missing libraries. Each is made from its simple name alone, so
 * that all files agree on it, whichever are compiled together.
 */
final class MissingClasses {

    static final String PACKAGE = "scdmissing.";
    /** Stands where an import of a whole package was, and the imports of its classes go. */
    static final String WHOLE_PACKAGE = "/*scdmissing*/";

    final Set<String> names = new TreeSet<>();
    /** For each member of a static import its class, and for {@code *} the class of any other. */
    final Map<String, String> owners = new HashMap<>();
    /** The compiler has yet to see them. */
    boolean hasNewImports;

    /** Java names its exceptions in this way, and nothing else tells them from other classes. */
    static boolean isException(String name) {
        return name.endsWith("Exception") || name.endsWith("Error");
    }

    /** As opposed to a constant, a variable or a package. */
    static boolean isClass(String name) {
        return name.matches("\\p{Lu}.*\\p{Ll}.*");
    }

    /** The source that takes the place of an import. */
    String importInsteadOf(String imported, boolean isStatic) {
        String[] parts = imported.split("\\.");
        String last = parts[parts.length - 1];
        hasNewImports = true;
        if (isStatic && !isClass(last)) {
            owners.putIfAbsent(last, parts[parts.length - 2]);
            return "";
        }
        return last.equals("*") ? WHOLE_PACKAGE : "import " + add(last) + ";";
    }

    /** Gives its full name. */
    String add(String name) {
        names.add(name);
        return PACKAGE + name;
    }

    Map<String, byte[]> classFiles() throws IOException {
        Map<String, byte[]> files = new TreeMap<>();
        for (String name : names) {
            Class<?> parent = isException(name) ? Missing.Failure.class : Missing.class;
            files.put(PACKAGE + name, Subclasses.empty(PACKAGE + name, parent));
        }
        return files;
    }
}

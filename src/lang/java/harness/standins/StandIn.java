package scdharness;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.io.PrintWriter;
import java.io.Reader;
import java.io.StringReader;
import java.io.StringWriter;
import java.io.Writer;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Proxy;
import java.lang.reflect.Type;
import java.util.AbstractCollection;
import java.util.AbstractMap;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * What is known of an object that was made without its constructor. One of the project's classes
 * keeps its methods, and each field is made up when it is first used. A library's has made-up methods.
 */
final class StandIn {

    record Answer(Method method, Object value) {}

    final String path;
    final Type type;
    /** The first value of each field that was used. */
    final Map<Field, Object> first = new LinkedHashMap<>();
    /** To its made-up calls. An exception among them was thrown. */
    final List<Answer> answers = new ArrayList<>();
    /** For a stream, a reader or a writer, the real one that does its work. */
    Object content;

    private StandIn(String path, Type type) {
        this.path = path;
        this.type = type;
    }

    /** Null for a final class of a library. */
    static Object create(Run run, String path, Type type) {
        Class<?> raw = Generics.raw(type);
        Constructor<?> constructor = run.session.loader.constructor(raw);
        if (constructor == null) {
            return null;
        }
        Object[] given = Maker.arguments(run, path + ".super", constructor, type);
        Object made = run.quietly(() -> Maker.invoke(constructor, null, given));
        StandIn known = new StandIn(path, type);
        run.standIns.put(made, known);
        run.isReal = false;
        if (made instanceof Throwable thrown) {
            run.deliberate.add(thrown);
        } else if (!Loader.isProjects(raw)) {
            known.content = content(run, path, made);
        } else if (
            !raw.isInterface() &&
            (made instanceof AbstractCollection || made instanceof AbstractMap) &&
            !Modifier.isAbstract(Subclasses.foreignParent(raw).getModifiers())
        ) {
            Standard.filled(run, path, type, made);
        }
        return made;
    }

    /** For code that asks whether an object of one interface has another too. */
    static Object ofBoth(Run run, String path, Type type, Class<?> other) {
        Object made = Proxy.newProxyInstance(
            run.session.loader,
            new Class<?>[] { Generics.raw(type), other },
            (self, method, given) ->
                MadeUp.call(run, method, self, given == null ? new Object[0] : given, false)
        );
        run.standIns.put(made, new StandIn(path, type));
        run.isReal = false;
        return made;
    }

    private static Object content(Run run, String path, Object made) {
        if (made instanceof InputStream) {
            return run.lend(path, new ByteArrayInputStream(Standard.bytes(Plain.text(run, path))));
        } else if (made instanceof Reader) {
            return new BufferedReader(new StringReader(Plain.text(run, path)));
        } else if (made instanceof PrintWriter || made instanceof Writer) {
            return new PrintWriter(run.lend(path, new StringWriter()));
        }
        return made instanceof OutputStream
            ? new PrintStream(run.lend(path, new ByteArrayOutputStream()), true, UTF_8)
            : null;
    }

    /** Comes before the code reads or writes a field. */
    void use(Run run, Object owner, Field field) throws IllegalAccessException {
        if (first.containsKey(field) && !field.getType().isPrimitive()) {
            return;
        }
        String name = field.getName().startsWith("this$") ? "outer" : field.getName();
        // Asking again tells the search which answers a test depends on.
        Object made = Maker.make(
            run,
            Run.shorten(path + "." + name),
            Generics.resolve(field.getGenericType(), type)
        );
        if (!first.containsKey(field)) {
            first.put(field, made);
            field.set(owner, made);
        }
    }

    /** The fields that no longer have their first value, by name. */
    Map<String, Object> changes(Object owner) {
        Map<String, Object> changes = new TreeMap<>();
        first.forEach((field, before) -> {
            Object now = Encoder.read(field, owner);
            boolean isPlain =
                field.getType().isPrimitive() || now instanceof String || now instanceof Number;
            if (isPlain ? !now.equals(before) : now != before) {
                changes.put(field.getName(), now);
            }
        });
        return changes;
    }
}

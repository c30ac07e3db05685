package scdharness;

import java.io.ByteArrayInputStream;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import scdharness.Builder.Shape;

/** The loaded method: builds its arguments and its receiver, calls it, and says what it did. */
final class Target {

    private static final String UNFIT = "\"unfit\":true";

    private final Builder builder;
    private final Class<?> owner;
    private final Method method;
    private final boolean isStatic;
    private final List<Input> inputs = new ArrayList<>();
    private Constructor<?> constructor;
    private Method feeder;

    private record Input(String passing, Shape shape, Field field) {}

    /** Throws if the compiler had to cut out something that the call needs. */
    Target(Map<?, ?> target, Loader loader) throws ReflectiveOperationException {
        builder = new Builder(loader);
        owner = loader.type((String) target.get("class"));
        method = find(target.get("method"));
        isStatic = (Boolean) target.get("is_static");
        for (Object one : (List<?>) target.get("inputs")) {
            Map<?, ?> input = (Map<?, ?>) one;
            String passing = "this".equals(input.get("name"))
                ? "receiver"
                : (String) input.get("passing");
            Field field = passing.equals("field") ? Builder.field(owner, input.get("name")) : null;
            inputs.add(new Input(passing, Shape.of(input.get("shape")), field));
        }
        if (target.get("constructor") != null) {
            constructor = Builder.constructor(owner, (List<?>) target.get("constructor"));
        }
        if (target.get("feeder") != null) {
            feeder = find(target.get("feeder"));
        }
    }

    private Method find(Object json) throws NoSuchMethodException {
        Map<?, ?> callee = (Map<?, ?>) json;
        for (Method candidate : owner.getDeclaredMethods()) {
            if (
                candidate.getName().equals(callee.get("name")) &&
                Builder.takes(candidate, 0, (List<?>) callee.get("erasure"))
            ) {
                return candidate;
            }
        }
        throw new NoSuchMethodException((String) callee.get("name"));
    }

    /** The members of the call's row. */
    String call(List<?> wires, String sharing) throws ReflectiveOperationException {
        if (Guard.isProgram) {
            return runProgram((String) wires.get(0));
        }
        builder.copiesTexts = sharing.equals("copied");
        Object[] values = new Object[inputs.size()];
        Object receiver;
        try {
            for (int index = 0; index < values.length; index++) {
                int twin = sharing.equals("aliased") ? twin(wires, index) : index;
                values[index] =
                    twin < index
                        ? values[twin]
                        : isGiven(wires, index)
                          ? builder.build(wires.get(index), inputs.get(index).shape())
                          : null;
            }
            receiver = isStatic ? null : receiver(wires, values);
        } catch (ReflectiveOperationException | RuntimeException unfit) {
            return UNFIT;
        }
        String[] before = observe(values, receiver);
        Guard.PRINTED.reset();
        Overflow.seen = false;
        Watch.forgetCall();
        Callees.begin();
        Object result = method.invoke(receiver, Arrays.copyOf(values, method.getParameterCount()));
        Callees.end();
        StringBuilder row = new StringBuilder("\"returned\":").append(Encoder.encodeResult(result));
        String[] after = observe(values, receiver);
        appendChanges(row, "changed", "position", before, after);
        appendChanges(row, "written", "field", before, after);
        return row.toString();
    }

    private String runProgram(String input) throws ReflectiveOperationException {
        System.setIn(new ByteArrayInputStream(input.getBytes(StandardCharsets.UTF_8)));
        // The next input needs classes that have not read this one.
        Statics.written();
        method.invoke(null, (Object) new String[0]);
        return Guard.FINISHED;
    }

    private static boolean isGiven(List<?> wires, int index) {
        return !(wires.get(index) instanceof Map<?, ?> wire && wire.containsKey("default"));
    }

    /** The first argument that could be the same object as this one. */
    private int twin(List<?> wires, int index) {
        Class<?>[] types = method.getParameterTypes();
        for (int other = 0; other < index && index < types.length; other++) {
            if (
                types[other] == types[index] &&
                wires.get(other) != null &&
                wires.get(other).equals(wires.get(index))
            ) {
                return other;
            }
        }
        return index;
    }

    private Object receiver(List<?> wires, Object[] values) throws ReflectiveOperationException {
        List<Object> given = new ArrayList<>();
        List<?> earlier = List.of();
        boolean byCalls = false;
        for (int index = 0; index < values.length; index++) {
            String passing = isGiven(wires, index) ? inputs.get(index).passing() : "";
            if (passing.equals("receiver")) {
                return values[index];
            } else if (passing.equals("prior")) {
                earlier = (List<?>) values[index];
            } else if (
                passing.equals("constructor") || (passing.equals("field") && owner.isRecord())
            ) {
                given.add(values[index]);
            }
            byCalls |= passing.equals("prior") || passing.equals("constructor");
        }
        if (owner.isRecord()) {
            return Builder.construct(canonicalConstructor(), given);
        }
        Object made = byCalls ? Builder.construct(constructor, given) : Builder.blank(owner);
        for (Object arguments : earlier) {
            try {
                feeder.invoke(made, (Object[]) arguments);
            } catch (InvocationTargetException rejected) {
                if (rejected.getCause() instanceof Error) {
                    throw rejected;
                }
            }
        }
        for (int index = 0; index < values.length; index++) {
            if (inputs.get(index).field() != null && isGiven(wires, index)) {
                inputs.get(index).field().set(made, values[index]);
            }
        }
        return made;
    }

    private Constructor<?> canonicalConstructor() throws NoSuchMethodException {
        List<String> erasure = new ArrayList<>();
        for (Field component : Encoder.fieldsOf(owner)) {
            erasure.add(component.getType().getSimpleName());
        }
        return Builder.constructor(owner, erasure);
    }

    private String[] observe(Object[] values, Object receiver) {
        String[] states = new String[values.length];
        for (int index = 0; index < values.length; index++) {
            Object value = values[index];
            if (inputs.get(index).field() != null) {
                states[index] = Encoder.encode(Encoder.read(inputs.get(index).field(), receiver));
            } else if (
                index < method.getParameterCount() &&
                !(value instanceof String || value instanceof Number)
            ) {
                states[index] = Encoder.encode(value);
            }
        }
        return states;
    }

    private void appendChanges(
        StringBuilder row,
        String key,
        String passing,
        String[] before,
        String[] after
    ) {
        List<String> changes = new ArrayList<>();
        for (int index = 0; index < after.length; index++) {
            if (
                after[index] != null &&
                !after[index].equals(before[index]) &&
                inputs.get(index).passing().equals(passing)
            ) {
                changes.add("[" + index + "," + after[index] + "]");
            }
        }
        if (!changes.isEmpty()) {
            row.append(",\"")
                .append(key)
                .append("\":[")
                .append(String.join(",", changes))
                .append(']');
        }
    }
}

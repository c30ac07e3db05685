package scdharness;

import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;

/**
 * Classes take long to start, so many methods run on one copy of them. This notices when a run, or the
 * start of another class, leaves a static field changed. That copy can then serve no other method.
 */
final class SharedState {

    private final HookedLoader loader;
    private final Map<Field, Long> first = new HashMap<>();
    private final Set<Field> touched = new HashSet<>();
    /** The places in the code that a starting class has passed since the last look. */
    private final BitSet passed = new BitSet();
    private boolean isSpoilt;

    SharedState(HookedLoader loader) {
        this.loader = loader;
    }

    /** Comes before the code uses a static field. */
    void touch(Field field) throws IllegalAccessException {
        if (!isSpoilt) {
            if (!first.containsKey(field)) {
                first.put(field, Statics.state(field.get(null)));
            }
            touched.add(field);
        }
    }

    /** Likewise, while a class starts. Its own fields are that class's business. */
    void touchAtStart(int site) throws IllegalAccessException {
        if (passed.get(site)) {
            return;
        }
        passed.set(site);
        Field field = Fields.at(loader, site);
        String starting = StackWalker.getInstance().walk(frames ->
            frames
                .filter(frame -> frame.getMethodName().equals("<clinit>"))
                .map(StackWalker.StackFrame::getClassName)
                .findFirst()
                .orElse("")
        );
        if (
            field != null &&
            Modifier.isStatic(field.getModifiers()) &&
            !field.getDeclaringClass().getName().equals(starting)
        ) {
            touch(field);
        }
    }

    /** Between two runs. */
    boolean isSpoilt() {
        for (Field field : touched) {
            isSpoilt = isSpoilt || Statics.state(Encoder.read(field, null)) != first.get(field);
        }
        touched.clear();
        passed.clear();
        return isSpoilt;
    }

    /** A class that failed to start would fail in another way the next time. */
    void spoil() {
        isSpoilt = true;
    }
}

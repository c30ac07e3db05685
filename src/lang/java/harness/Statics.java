package scdharness;

import java.lang.reflect.Field;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Calendar;
import java.util.Collection;
import java.util.Date;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;

/** Notices a call that changes static state, so that the next one gets freshly loaded classes. */
public final class Statics {

    /** Beyond this many objects under one field, a change goes unseen. */
    private static final int OBJECT_LIMIT = 4_000;
    private static final int DEPTH_LIMIT = 12;
    private static final Map<Object, Long> FIRST_SEEN = new IdentityHashMap<>();
    private static final Map<Object, Long> USED = new IdentityHashMap<>();

    private static boolean changed;
    private static Object latest;
    private static int room;

    private Statics() {}

    static void forget() {
        FIRST_SEEN.clear();
        USED.clear();
        latest = null;
        changed = false;
    }

    /** Follows each write to a static field of the project. */
    public static void written() {
        changed |= Guard.starting == 0;
    }

    /** Follows each read of a static field that may hold something changeable. */
    public static void read(Object value) {
        if (value != latest && value != null && Guard.starting == 0) {
            latest = value;
            if (!FIRST_SEEN.containsKey(value)) {
                FIRST_SEEN.put(value, state(value));
            }
            USED.put(value, FIRST_SEEN.get(value));
        }
    }

    static boolean haveChanged() {
        if (latest != null) {
            for (Map.Entry<Object, Long> used : USED.entrySet()) {
                changed |= state(used.getKey()) != used.getValue();
            }
            USED.clear();
            latest = null;
        }
        return changed;
    }

    static long state(Object value) {
        room = OBJECT_LIMIT;
        try {
            return hash(value, 0);
        } catch (ReflectiveOperationException | RuntimeException unreadable) {
            changed = true;
            return 0;
        }
    }

    private static long mix(long hash, long next) {
        return (Long.rotateLeft(hash, 29) + next + 0x5851_f42d_4c95_7f2dL) * 0x9e37_79b9_7f4a_7c15L;
    }

    /** Runs none of the project's own code. */
    private static long hash(Object value, int depth) throws ReflectiveOperationException {
        if (value == null || room-- <= 0 || depth > DEPTH_LIMIT) {
            return 0;
        }
        long hash = 1;
        if (value instanceof Object[] items) {
            for (int index = 0; index < items.length && room > 0; index++) {
                hash = mix(hash, hash(items[index], depth + 1));
            }
        } else if (value instanceof int[] numbers) {
            for (int number : numbers) {
                hash = mix(hash, number);
            }
        } else if (value instanceof long[] numbers) {
            for (long number : numbers) {
                hash = mix(hash, number);
            }
        } else if (value.getClass().isArray()) {
            return Arrays.deepHashCode(new Object[] { value });
        } else if (Loader.isProjects(value.getClass())) {
            for (Field field : Encoder.fieldsOf(value.getClass())) {
                hash = mix(hash, hash(field.get(value), depth + 1));
            }
        } else if (value instanceof Collection<?> items) {
            return mix(hash(items.toArray(), depth), items.size());
        } else if (value instanceof Map<?, ?> entries) {
            return mix(hash(entries.keySet(), depth), hash(entries.values(), depth));
        } else if (value instanceof Random random) {
            // A generator with a fixed seed moves on with each use.
            changed |= !Tamed.isUnseeded(random);
            Tamed.drew |= Tamed.isUnseeded(random);
        } else if (value instanceof AtomicReference<?> reference) {
            return hash(reference.get(), depth + 1);
        } else if (value instanceof Calendar calendar) {
            return calendar.getTimeInMillis();
        } else if (
            value instanceof String ||
            value instanceof Integer ||
            value instanceof Character ||
            value instanceof Boolean ||
            value instanceof Date ||
            value instanceof BitSet
        ) {
            return value.hashCode();
        } else if (value instanceof CharSequence || value instanceof AtomicBoolean) {
            return value.toString().hashCode();
        } else if (value instanceof Number number) {
            return number.longValue() + Double.doubleToLongBits(number.doubleValue());
        }
        return hash;
    }
}

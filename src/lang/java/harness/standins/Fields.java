package scdharness;

import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.IntSupplier;

/** Makes up the fields of stand-ins, and sees to it that static state does not outlive a run. */
public final class Fields {

    private static final int COPY_LIMIT = 500;
    private static final List<String> STATES = List.of("is as it starts", "has been set");

    private Fields() {}

    /** Comes before the code reads or writes a field. The owner of a static one is null. */
    public static void use(Object owner, int site, boolean isWrite) throws IllegalAccessException {
        Run run = Run.active();
        if (Guard.starting > 0 && owner == null) {
            Uses.current.loader.state.touchAtStart(site);
        }
        StandIn known = run == null ? null : run.standIns.get(owner);
        if (run == null || (known == null && owner != null && !isWrite)) {
            return;
        }
        Field field = at(run.session.loader, site);
        if (field == null || (owner == null) != Modifier.isStatic(field.getModifiers())) {
            return;
        } else if (known != null) {
            known.use(run, owner, field);
        } else if (owner != null) {
            keep(run, owner, field);
        } else if (run.shared.add(field)) {
            run.session.loader.state.touch(field);
            share(run, field);
        }
    }

    /** Null if it cannot be reached. */
    static Field at(HookedLoader loader, int site) {
        return loader.fields
            .computeIfAbsent(site, number -> find(loader, HookWriter.FIELDS.get(number)))
            .orElse(null);
    }

    private static Optional<Field> find(HookedLoader loader, ConstantPool.Member named) {
        for (
            Class<?> type = loader.find(named.owner().replace('/', '.'));
            type != null;
            type = type.getSuperclass()
        ) {
            for (Field field : type.getDeclaredFields()) {
                if (field.getName().equals(named.name())) {
                    // One object for each field, whichever site names it.
                    return Optional.of(
                        loader.canonical.computeIfAbsent(field, same -> same)
                    ).filter(Field::trySetAccessible);
                }
            }
        }
        return Optional.empty();
    }

    private static void keep(Run run, Object owner, Field field) {
        Object before = Encoder.read(field, owner);
        run.undo.push(() -> {
            try {
                field.set(owner, before);
            } catch (IllegalAccessException isFinal) {
                return;
            }
        });
    }

    /** A static field that can change is an input and an output. */
    @SuppressWarnings("unchecked")
    private static void share(Run run, Field field) throws IllegalAccessException {
        String path = field.getDeclaringClass().getSimpleName() + "." + field.getName();
        if (!Modifier.isFinal(field.getModifiers())) {
            keep(run, null, field);
            boolean isUnset = field.get(null) == null;
            if (
                (isUnset || field.getType().isPrimitive()) &&
                run.choose(path, "state", STATES, 0, false) == 1
            ) {
                field.set(null, Maker.make(run, path, field.getGenericType()));
            }
            String before = Speller.state(field.get(null));
            run.writes.put(path, () ->
                Optional.of(Speller.state(Encoder.read(field, null)))
                    .filter(now -> !now.equals(before))
                    .orElse(null)
            );
        }
        Object value = field.get(null);
        boolean isFixed =
            value == null ||
            !value.getClass().getName().startsWith("java.") ||
            value.getClass().getName().contains("Collections");
        if (!isFixed && value instanceof Map<?, ?> map && map.size() < COPY_LIMIT) {
            List<Object[]> before = map
                .entrySet()
                .stream()
                .map(entry -> new Object[] { entry.getKey(), entry.getValue() })
                .toList();
            restore(run, path, map, map.size(), map::size, () -> {
                map.clear();
                before.forEach(entry -> ((Map<Object, Object>) map).put(entry[0], entry[1]));
            });
        } else if (!isFixed && value instanceof Collection<?> items && items.size() < COPY_LIMIT) {
            List<Object> before = new ArrayList<>(items);
            restore(run, path, items, items.size(), items::size, () -> {
                items.clear();
                ((Collection<Object>) items).addAll(before);
            });
        }
    }

    /** Tables are large and seldom change, so only their size is watched. */
    private static void restore(
        Run run,
        String path,
        Object table,
        int size,
        IntSupplier now,
        Runnable refill
    ) {
        run.writes.putIfAbsent(path, () -> now.getAsInt() == size ? null : Speller.state(table));
        run.undo.push(() -> {
            if (now.getAsInt() != size) {
                refill.run();
            }
        });
    }
}

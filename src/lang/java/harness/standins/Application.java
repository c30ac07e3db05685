package scdharness;

import java.io.IOException;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;

/** The worker for stand-ins. */
public final class Application extends Supervised {

    private static final long MILLIS = 3_000;
    /** A run is shallow, and a recursion that steps cannot see should end soon. */
    private static final long STACK_BYTES = 4 << 20;
    /** A review needs its base and its head, and a scan may go from module to module. */
    private static final int KEPT_LOADERS = 4;
    private static final Field THREAD_LOCALS = threadLocals();

    private final Map<Object, Slot> slots = new HashMap<>();
    /** By their bundles, the most recently used last. Classes take long to start, and runs leave them as they were. */
    private final Map<Object, HookedLoader> loaders = new LinkedHashMap<>(KEPT_LOADERS, 1, true);

    /** A session, with all that it takes to repeat it on other classes. */
    private static final class Slot {

        final Map<?, ?> request;
        final List<Function<Session, Object>> history = new ArrayList<>();
        Session session;
        Uses uses;

        Slot(Map<?, ?> request) {
            this.request = request;
        }
    }

    public static void main(String[] arguments) throws IOException, InterruptedException {
        new Application().serve(arguments);
    }

    private Application() {
        super(STACK_BYTES);
        allowedMillis = MILLIS;
        Tamed.isStill = true;
    }

    private static Field threadLocals() {
        try {
            Field field = Thread.class.getDeclaredField("threadLocals");
            field.setAccessible(true);
            return field;
        } catch (NoSuchFieldException renamed) {
            throw new IllegalStateException(renamed);
        }
    }

    /** A pool that a thread keeps would hand one run's made-up buffer to the next. */
    static void forgetThreadLocals() {
        try {
            THREAD_LOCALS.set(Thread.currentThread(), null);
        } catch (IllegalAccessException refused) {
            throw new IllegalStateException(refused);
        }
    }

    @Override
    void runBatch(Map<?, ?> batch) throws IOException {
        long steps = (Long) ((Map<?, ?>) batch.get("budget")).get("call_steps");
        Slot slot = slots.get(batch.get("slot"));
        Uses.current = slot.uses;
        for (Object one : (List<?>) batch.get("inputs")) {
            Map<?, ?> scenario = (Map<?, ?>) one;
            slot.history.add(session ->
                session.run(
                    (Long) scenario.get("seed"),
                    (Map<?, ?>) scenario.get("answers"),
                    steps,
                    (Boolean) batch.get("explains")
                )
            );
            Object report = mustMove(slot) ? null : run(slot, slot.history.size() - 1);
            if (mustMove(slot)) {
                start(slot, new HookedLoader((List<?>) slot.request.get("bundles")));
                report = run(slot, 0);
            }
            flush();
            send("rows", List.of(report));
        }
        slot.uses.addStarted();
        flush();
        send("done", Map.of("statements", slot.session.statements()));
    }

    /** Whether its classes may differ from those that it would have had alone. */
    private boolean mustMove(Slot slot) {
        HookedLoader loader = slot.uses.loader;
        return loader.sessions > 1 && loader.state.isSpoilt();
    }

    /** Runs its scenarios from this one on, and gives the report of the last. */
    private Object run(Slot slot, int first) {
        Object report = null;
        for (Function<Session, Object> scenario : slot.history.subList(
            first,
            slot.history.size()
        )) {
            beginCall();
            report = scenario.apply(slot.session);
            endCall();
        }
        return report;
    }

    @Override
    void flush() throws IOException {
        List<Object> uses = Uses.current.take();
        if (!uses.isEmpty()) {
            send("note", Map.of("used", uses));
        }
    }

    @Override
    String open(Map<?, ?> request) throws IOException {
        Map<?, ?> code = (Map<?, ?>) request.get("code");
        List<?> bundles = (List<?>) code.get("bundles");
        HookedLoader loader = (Boolean) request.get("afresh") ? null : loaders.get(bundles);
        if (loader == null || loader.state.isSpoilt()) {
            loader = new HookedLoader(bundles);
            loaders.put(bundles, loader);
        }
        if (loaders.size() > KEPT_LOADERS) {
            loaders.remove(loaders.keySet().iterator().next());
        }
        Slot slot = new Slot(code);
        slots.put(request.get("slot"), slot);
        String refusal = start(slot, loader);
        slot.uses.addStarted();
        flush();
        return refusal;
    }

    /** Gives the reason if the method cannot run. */
    private String start(Slot slot, HookedLoader loader) {
        loader.sessions++;
        slot.uses = new Uses(loader, (List<?>) slot.request.get("paths"));
        Uses.current = slot.uses;
        Guard.begin(1, 1);
        Guard.takeStreams();
        Locale.setDefault(Locale.US);
        beginCall();
        try {
            slot.session = new Session(slot.request, loader);
            return null;
        } catch (ReflectiveOperationException | RuntimeException | Error missing) {
            if (Guard.starting > 0) {
                loader.state.spoil();
                return "its class fails while it starts";
            }
            String name = String.valueOf(missing.getMessage()).replaceAll(".*[.$/]", "");
            return loader.loss(name, Bundle.WHOLE_FILE);
        } finally {
            endCall();
        }
    }
}

package scdharness;

import java.io.IOException;
import java.lang.reflect.Field;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** The worker for stand-ins. It speaks the JSON lines that {@code src/lang/scenario_wire.rs} describes. */
public final class Application extends Supervised {

    private static final long MILLIS = 3_000;
    /** A run is shallow, and a recursion that steps cannot see should end soon. */
    private static final long STACK_BYTES = 4 << 20;
    /** A review needs its base and its head, and a scan may go from module to module. */
    private static final int KEPT_LOADERS = 4;
    private static final Field THREAD_LOCALS = threadLocals();

    private final Map<Object, Session> sessions = new HashMap<>();
    /** By their bundles, the most recently used last. Classes take long to start, and runs leave them as they were. */
    private final Map<Object, HookedLoader> loaders = new LinkedHashMap<>(KEPT_LOADERS, 1, true);

    public static void main(String[] arguments) throws IOException, InterruptedException {
        new Application().serve(arguments);
    }

    private Application() {
        super(STACK_BYTES);
        allowedMillis = MILLIS;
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

    private void send(String kind, Object content) throws IOException {
        send(Json.write(new StringBuilder(), Map.of(kind, content)).toString());
    }

    @Override
    void greet() throws IOException {
        Tamed.isStill = true;
        send("ready", List.of());
    }

    @Override
    void abandon(String ending) throws IOException {
        send("{\"ended\":{" + ending + "}}");
    }

    @Override
    void answer(Object message) throws IOException {
        if (((Map<?, ?>) message).get("open") instanceof Map<?, ?> request) {
            open(request);
            return;
        }
        Map<?, ?> batch = (Map<?, ?>) ((Map<?, ?>) message).get("run");
        Session session = sessions.get(batch.get("slot"));
        for (Object one : (List<?>) batch.get("scenarios")) {
            Map<?, ?> scenario = (Map<?, ?>) one;
            beginCall();
            Object report = session.run(
                (Long) scenario.get("seed"),
                (Map<?, ?>) scenario.get("answers"),
                (Boolean) batch.get("explains")
            );
            endCall();
            send("ran", report);
        }
        send("done", session.statements());
    }

    private void open(Map<?, ?> request) throws IOException {
        List<?> bundles = (List<?>) request.get("bundles");
        if (request.containsKey("afresh") || !loaders.containsKey(bundles)) {
            loaders.put(bundles, new HookedLoader(bundles));
        }
        HookedLoader loader = loaders.get(bundles);
        if (loaders.size() > KEPT_LOADERS) {
            loaders.remove(loaders.keySet().iterator().next());
        }
        Guard.begin(1, 1);
        Guard.takeStreams();
        Locale.setDefault(Locale.US);
        beginCall();
        String refusal = null;
        try {
            sessions.put(request.get("slot"), new Session(request, loader));
        } catch (ReflectiveOperationException | RuntimeException | Error missing) {
            String name = String.valueOf(missing.getMessage()).replaceAll(".*[.$/]", "");
            refusal =
                Guard.starting > 0
                    ? "its class fails while it starts"
                    : loader.loss(name, Bundle.WHOLE_FILE);
        }
        endCall();
        send(refusal == null ? "ready" : "refused", refusal == null ? List.of() : refusal);
    }
}

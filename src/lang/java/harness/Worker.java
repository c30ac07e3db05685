package scdharness;

import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.net.URLClassLoader;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** The worker for plain values. */
public final class Worker extends Supervised {

    private static final int ROWS_A_LINE = 64;
    private static final long STACK_BYTES = 256 << 20;
    /** A JVM interprets at first, and loads its library as it goes. */
    private static final long TIME_FACTOR = 3;
    /** From this many classes on, loading them anew for each call takes far longer than the calls. */
    private static final int MANY_CLASSES = 8;
    private static final int CACHE_TRIALS = 8;

    private final List<String> rows = new ArrayList<>();
    private Map<?, ?> order;
    private Target target;
    private Loader loader;
    private URLClassLoader libraries;
    /** How often a call that changed static state did the same when repeated; -1 once one did not. */
    private int repeats;

    private Worker() {
        super(STACK_BYTES);
    }

    public static void main(String[] arguments) throws IOException, InterruptedException {
        new Worker().serve(arguments);
    }

    @Override
    synchronized void flush() throws IOException {
        if (!rows.isEmpty()) {
            send("{\"rows\":[" + String.join(",", rows) + "]}");
            rows.clear();
        }
    }

    @Override
    String open(Map<?, ?> request) throws IOException {
        order = request;
        Watch.forgetAll();
        Tamed.restartClock();
        repeats = 0;
        if (libraries != null) {
            libraries.close();
        }
        libraries = Loader.libraries();
        return load();
    }

    /** Loads a fresh copy of the classes. Returns the reason if that cannot be done. */
    private String load() {
        loader = new Loader(order, libraries);
        Map<?, ?> wanted = (Map<?, ?>) ((Map<?, ?>) order.get("code")).get("target");
        Statics.forget();
        Guard.isProgram = (Boolean) wanted.get("is_program");
        Guard.takeStreams();
        Locale.setDefault(Locale.US);
        try {
            target = new Target(wanted, loader);
            return null;
        } catch (ReflectiveOperationException | LinkageError missing) {
            return loader.loss(
                String.valueOf(missing.getMessage()).replaceAll(".*[.$/]", ""),
                Bundle.WHOLE_FILE
            );
        }
    }

    @Override
    void runBatch(Map<?, ?> batch) throws IOException {
        Map<?, ?> budget = (Map<?, ?>) batch.get("budget");
        long steps = (Long) budget.get("call_steps");
        long fuel = (Long) budget.get("batch_steps");
        long heavyLeft = (Long) budget.get("heavy_calls");
        long streak = 0;
        allowedMillis = (Long) budget.get("call_millis") * TIME_FACTOR;
        Tamed.begin((Long) batch.get("seed"));
        Callees.isWanted = (Boolean) batch.get("callees");
        for (Object input : (List<?>) batch.get("inputs")) {
            Object call = ((Map<?, ?>) input).get("arguments");
            begin(budget);
            String ending = observe((List<?>) call, (String) batch.get("sharing"));
            boolean isStale = Guard.starting > 0;
            long spent = isStale ? steps : steps - Math.max(Guard.fuel, 0) / Guard.TURNS_A_STEP;
            endCall();
            StringBuilder row = new StringBuilder("{")
                .append(ending)
                .append(",\"steps\":")
                .append(spent);
            if (ending.startsWith("\"returned") && Guard.PRINTED.size() > 0) {
                Json.quote(
                    row.append(",\"printed\":"),
                    Guard.PRINTED.toString(StandardCharsets.UTF_8)
                );
            }
            row.append(Overflow.seen ? ",\"overflowed\":true" : "");
            Watch.appendLead(row);
            Callees.append(row);
            rows.add(row.append('}').toString());
            if (isStale || (Statics.haveChanged() && !isOnlyACache(call, ending, batch))) {
                load();
            }
            fuel -= spent;
            streak = ending.startsWith("\"exhausted") ? streak + 1 : 0;
            heavyLeft -= ending.equals("\"exhausted\":\"memory\"") ? 1 : 0;
            if (
                ending.startsWith("\"blocked") ||
                fuel <= 0 ||
                heavyLeft <= 0 ||
                streak >= (Long) budget.get("patience")
            ) {
                break;
            } else if (rows.size() >= ROWS_A_LINE || (Boolean) batch.get("eager")) {
                flush();
            }
        }
        send(
            "{\"done\":{\"rows\":[" +
                String.join(",", rows) +
                "],\"random\":" +
                Tamed.drew +
                ",\"branches\":" +
                Watch.branches() +
                "}}"
        );
        rows.clear();
    }

    /** Lets the caches of a large library live, once they have shown that they change no outcome. */
    private boolean isOnlyACache(Object call, String ending, Map<?, ?> batch) {
        if (
            loader.defined >= MANY_CLASSES &&
            repeats >= 0 &&
            repeats < CACHE_TRIALS &&
            !Guard.isProgram
        ) {
            begin((Map<?, ?>) batch.get("budget"));
            repeats = observe((List<?>) call, (String) batch.get("sharing")).equals(ending)
                ? repeats + 1
                : -1;
            endCall();
            return false;
        }
        return repeats >= CACHE_TRIALS && ending.startsWith("\"r");
    }

    private void begin(Map<?, ?> budget) {
        Guard.begin((Long) budget.get("call_steps"), ((Long) budget.get("call_depth")).intValue());
        Watch.forgetCall();
        beginCall();
    }

    private String observe(List<?> wires, String sharing) {
        Throwable thrown;
        try {
            String ending = target.call(wires, sharing);
            if (Guard.verdict == null && Guard.starting == 0) {
                return ending;
            }
            thrown = null;
        } catch (InvocationTargetException wrapped) {
            thrown = wrapped.getCause();
        } catch (ReflectiveOperationException | RuntimeException | Error direct) {
            thrown = direct;
        }
        if (Guard.verdict != null) {
            return Guard.verdict;
        } else if (Guard.starting > 0) {
            return "\"blocked\":\"its class fails while it starts\"";
        } else if (thrown instanceof StackOverflowError) {
            return "\"exhausted\":\"depth\"";
        } else if (thrown instanceof OutOfMemoryError) {
            return "\"exhausted\":\"memory\"";
        } else if (thrown instanceof LinkageError) {
            return (
                "\"blocked\":\"needs a class that cannot be loaded: " +
                thrown.getClass().getSimpleName() +
                "\""
            );
        }
        StringBuilder row = new StringBuilder("\"raised\":");
        Json.quote(row, thrown.getClass().getSimpleName());
        return row + ",\"accident\":" + (thrown != Guard.thrown);
    }
}

package scdharness;

import java.io.BufferedReader;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.lang.management.ManagementFactory;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Map;

/** A thread that answers the lines of {@code src/worker/protocol.rs}, while the main thread watches it for a hang. */
abstract class Supervised extends Thread {

    private static final long GLANCE_MILLIS = 25;
    private static final long IDLE_MILLIS = 400;
    private static final long STARTUP_MILLIS = 5_000;

    /** The processor time of one call. */
    volatile long allowedMillis;
    private final OutputStream channel = new FileOutputStream(FileDescriptor.out);
    /** Odd while a call runs. */
    private volatile long turn;

    Supervised(long stackBytes) {
        super(null, null, "main", stackBytes);
    }

    /** Gives the reason if the method cannot run, and else null. */
    abstract String open(Map<?, ?> request) throws IOException;

    abstract void runBatch(Map<?, ?> batch) throws IOException;

    /** Sends what it has kept back. */
    abstract void flush() throws IOException;

    final void serve(String[] arguments) throws IOException, InterruptedException {
        Loader.start(arguments);
        start();
        supervise();
        Runtime.getRuntime().halt(0);
    }

    @Override
    public final void run() {
        try (
            BufferedReader requests = new BufferedReader(
                new InputStreamReader(
                    new FileInputStream(FileDescriptor.in),
                    StandardCharsets.UTF_8
                )
            )
        ) {
            send("ready", List.of());
            for (String line = requests.readLine(); line != null; line = requests.readLine()) {
                answer((Map<?, ?>) Json.parse(line));
            }
        } catch (IOException closed) {
            return;
        }
    }

    private void answer(Map<?, ?> message) throws IOException {
        if (message.get("run") instanceof Map<?, ?> batch) {
            runBatch(batch);
        } else if (message.get("open") instanceof Map<?, ?> request) {
            String refusal = open(request);
            send(refusal == null ? "ready" : "refused", refusal == null ? List.of() : refusal);
        } else {
            send("ended", Map.of());
        }
    }

    final void send(String kind, Object content) throws IOException {
        send(Json.write(new StringBuilder(), Map.of(kind, content)).toString());
    }

    final synchronized void send(String line) throws IOException {
        channel.write((line + "\n").getBytes(StandardCharsets.UTF_8));
    }

    final void beginCall() {
        turn++;
    }

    final synchronized void endCall() {
        turn++;
    }

    /** Steps cannot see a call that hangs inside the library. Only the worker's end stops it. */
    @SuppressWarnings("deprecation")
    private void supervise() throws IOException, InterruptedException {
        long watched = -1;
        long start = -1;
        long idle = 0;
        for (join(GLANCE_MILLIS); isAlive(); join(GLANCE_MILLIS)) {
            long current = turn;
            if (current % 2 == 0 || current != watched) {
                watched = current;
                start = -1;
                idle = 0;
                continue;
            }
            long used = ManagementFactory.getThreadMXBean().getThreadCpuTime(getId()) / 1_000_000;
            start = start < 0 ? used : start;
            idle = getState() == State.RUNNABLE ? 0 : idle + GLANCE_MILLIS;
            boolean isLate =
                used - start > allowedMillis + (Guard.hasStartedClasses ? STARTUP_MILLIS : 0);
            if (isLate || idle > IDLE_MILLIS) {
                quit(current, isLate);
            }
        }
    }

    private synchronized void quit(long current, boolean isLate) throws IOException {
        if (turn == current) {
            flush();
            send("quit", isLate ? Map.of("exhausted", "time") : Map.of("blocked", "waits forever"));
            Runtime.getRuntime().halt(0);
        }
    }
}

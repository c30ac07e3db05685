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

/** A thread that answers scd's JSON lines, while the main thread watches it for a hang. */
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

    abstract void greet() throws IOException;

    abstract void answer(Object request) throws IOException;

    /** The worker's last words. The ending is a member of a JSON object. */
    abstract void abandon(String ending) throws IOException;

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
            greet();
            for (String line = requests.readLine(); line != null; line = requests.readLine()) {
                answer(Json.parse(line));
            }
        } catch (IOException closed) {
            return;
        }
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
            abandon(isLate ? "\"exhausted\":\"time\"" : "\"blocked\":\"waits forever\"");
            Runtime.getRuntime().halt(0);
        }
    }
}

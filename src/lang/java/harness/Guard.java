package scdharness;

import java.io.ByteArrayOutputStream;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;

/**
 * Budgets for the code under study, which calls in here from its loops and methods.
 *
 * <p>Nothing here is security, which is the sandbox's job. The guard ends a call early and says why.
 */
public final class Guard {

    /** A JVM does this many turns of a loop in the time that scd allows for one step. */
    static final int TURNS_A_STEP = 16;
    static final ByteArrayOutputStream PRINTED = new ByteArrayOutputStream();

    static final String FINISHED = "\"returned\":null";

    private static final int PROGRAM_OUTPUT_LIMIT = Limits.limit("PROGRAM_OUTPUT_LIMIT");
    private static final int FRAMES_A_LEVEL = 5;
    private static final int OUTPUT_LIMIT = Limits.limit("OUTPUT_LIMIT");
    private static final int ARRAY_LIMIT = 4_000_000;
    private static final long STARTUP_TURNS = 200_000_000;
    private static final Stop STOP = new Stop();

    /** The first reason to stop, as a member of a JSON object. It stands even if the code goes on. */
    static String verdict;
    static long fuel;
    static boolean isProgram;
    /** How many classes are being initialised or loaded, which is no part of any call. */
    static int starting;
    /** The current call has started a class, which may take longer than the call itself. */
    static volatile boolean hasStartedClasses;

    /** What the code itself last threw. */
    static Throwable thrown;

    private static int room;
    private static long savedFuel;
    private static boolean savedOverflow;

    public static void deliberate(Throwable error) {
        thrown = error;
    }

    /** Ends a call. It is no {@code Exception}, so that ordinary handlers let it pass. */
    static final class Stop extends Error {

        private static final long serialVersionUID = 1;

        Stop() {
            super(null, null, false, false);
        }
    }

    private Guard() {}

    static void begin(long steps, int depth) {
        verdict = null;
        fuel = steps * TURNS_A_STEP;
        room = depth * FRAMES_A_LEVEL;
        starting = 0;
        hasStartedClasses = false;
        PRINTED.reset();
        Overflow.seen = false;
    }

    static Error stop(String member) {
        verdict = verdict == null ? member : verdict;
        throw STOP;
    }

    static Error exhaust(String limit) {
        throw stop("\"exhausted\":\"" + limit + "\"");
    }

    /** Also the body of a method that does not compile. */
    public static Error missing(String reason) {
        throw stop(Json.quote(new StringBuilder("\"blocked\":"), reason).toString());
    }

    /** Takes the place of a call to a logger whose library is missing. */
    public static boolean skipLogging() {
        return false;
    }

    public static void step() {
        if (--fuel < 0) {
            exhaust("steps");
        }
    }

    /** Frames are counted, because the depth at which a stack overflows depends on the JIT. */
    public static void enter() {
        step();
        if (--room < 0) {
            exhaust("depth");
        }
    }

    public static void leave() {
        room++;
    }

    /** How many more frames there may be. It falls by one with each call. */
    static int room() {
        return room;
    }

    public static void allocate(int length) {
        if (length > ARRAY_LIMIT && starting == 0 && !isProgram) {
            exhaust("size");
        }
        fuel -= Math.max(length, 0) / 32;
    }

    public static void allocate(int rows, int columns) {
        allocate(
            (int) Math.min((long) Math.max(rows, 0) * Math.max(columns, 16), Integer.MAX_VALUE)
        );
    }

    public static void enterInitialiser() {
        if (starting++ == 0) {
            hasStartedClasses = true;
            savedFuel = fuel;
            savedOverflow = Overflow.seen;
            fuel = STARTUP_TURNS;
        }
    }

    public static void leaveInitialiser() {
        if (--starting == 0) {
            fuel = savedFuel;
            Overflow.seen = savedOverflow;
        }
    }

    /** Gives the code fresh standard streams; it may have closed the last ones. */
    static void takeStreams() {
        OutputStream sink = new OutputStream() {
            @Override
            public void write(int unit) {
                if (PRINTED.size() > (isProgram ? PROGRAM_OUTPUT_LIMIT : OUTPUT_LIMIT)) {
                    exhaust("output");
                } else if (starting == 0) {
                    PRINTED.write(unit);
                }
            }
        };
        PrintStream printer = new PrintStream(sink, true, StandardCharsets.UTF_8) {
            @Override
            public void close() {
                flush();
            }
        };
        System.setOut(printer);
        System.setErr(isProgram ? new PrintStream(OutputStream.nullOutputStream()) : printer);
        System.setIn(
            new InputStream() {
                @Override
                public int read() {
                    throw missing("reads standard input");
                }
            }
        );
    }
}

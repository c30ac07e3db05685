package scdharness;

import java.security.SecureRandom;
import java.time.Clock;
import java.time.Instant;
import java.time.ZoneId;
import java.util.Calendar;
import java.util.Collections;
import java.util.Date;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.UUID;
import java.util.WeakHashMap;
import java.util.concurrent.ThreadLocalRandom;

/**
 * Randomness that repeats, and a clock that gives away code which depends on it.
 *
 * <p>A public method here replaces the library's of the same name, with its receiver first.
 */
public final class Tamed {

    /** More than a year, and no round number of any unit. */
    private static final long TICK = 34_567_891_234L;
    private static final Random SHARED = new Random(0);
    private static final Set<Random> UNSEEDED = Collections.newSetFromMap(new WeakHashMap<>());

    static boolean drew;
    /** On stand-ins the clock stands still, so it does not matter how often code looks at it. */
    static boolean isStill;
    private static int ticks;

    private Tamed() {}

    static void begin(long seed) {
        SHARED.setSeed(seed);
        drew = false;
    }

    static void restartClock() {
        ticks = 0;
    }

    /** Whether the generator is meant to differ from run to run. */
    static boolean isUnseeded(Random random) {
        return (
            random instanceof ThreadLocalRandom ||
            random instanceof SecureRandom ||
            UNSEEDED.contains(random)
        );
    }

    private static Random source(Random own) {
        if (own == null || !isUnseeded(own)) {
            return own;
        }
        return shared();
    }

    private static Random shared() {
        drew = true;
        return SHARED;
    }

    public static void adopt(Object made) {
        if (made instanceof Random random) {
            random.setSeed(SHARED.nextLong());
            UNSEEDED.add(random);
            drew |= Guard.starting == 0;
        } else if (made instanceof Date date) {
            date.setTime(currentTimeMillis());
        } else if (made instanceof Calendar calendar) {
            calendar.setTimeInMillis(currentTimeMillis());
        }
    }

    public static long currentTimeMillis() {
        return 1_600_000_000_000L + (isStill ? 0 : ticks++ % 31) * TICK;
    }

    public static long nanoTime() {
        return currentTimeMillis() * 1000 + ticks * (long) ticks;
    }

    public static Clock clock() {
        return Clock.fixed(Instant.ofEpochMilli(currentTimeMillis()), ZoneId.systemDefault());
    }

    public static double random() {
        return shared().nextDouble();
    }

    public static UUID randomUUID() {
        return UUID.nameUUIDFromBytes(Long.toString(shared().nextLong()).getBytes());
    }

    public static void shuffle(List<?> items) {
        Collections.shuffle(items, shared());
    }

    public static void shuffle(List<?> items, Random own) {
        Collections.shuffle(items, source(own));
    }

    public static int nextInt(Random own) {
        return source(own).nextInt();
    }

    public static int nextInt(Random own, int end) {
        return source(own).nextInt(end);
    }

    public static int nextInt(Random own, int start, int end) {
        return source(own).nextInt(start, end);
    }

    public static long nextLong(Random own) {
        return source(own).nextLong();
    }

    public static long nextLong(Random own, long end) {
        return source(own).nextLong(end);
    }

    public static long nextLong(Random own, long start, long end) {
        return source(own).nextLong(start, end);
    }

    public static double nextDouble(Random own) {
        return source(own).nextDouble();
    }

    public static double nextDouble(Random own, double end) {
        return source(own).nextDouble(end);
    }

    public static double nextDouble(Random own, double start, double end) {
        return source(own).nextDouble(start, end);
    }

    public static float nextFloat(Random own) {
        return source(own).nextFloat();
    }

    public static boolean nextBoolean(Random own) {
        return source(own).nextBoolean();
    }

    public static double nextGaussian(Random own) {
        return source(own).nextGaussian();
    }

    public static void nextBytes(Random own, byte[] bytes) {
        source(own).nextBytes(bytes);
    }

    /** Ending the process is how a program returns, and how a method may refuse its input. */
    public static void exit(int status) {
        Guard.stop(Guard.isProgram && status == 0 ? Guard.FINISHED : "\"raised\":\"System.exit\"");
    }

    public static void exit(Runtime runtime, int status) {
        exit(status);
    }

    public static void halt(Runtime runtime, int status) {
        exit(status);
    }

    /** Programs often start one thread, only for its larger stack. */
    public static void start(Thread thread) {
        if (!Guard.isProgram) {
            Guard.missing("starts a thread");
        }
        thread.run();
    }

    /** The wording of an exception is no part of an outcome. */
    public static void printStackTrace(Throwable thrown) {
        System.err.println(thrown.getClass().getName());
    }
}

package scdharness;

/** Java's integer arithmetic, with a note of whether it wrapped around. */
public final class Overflow {

    static boolean seen;

    private Overflow() {}

    public static int narrow(long exact) {
        seen |= exact != (int) exact;
        return (int) exact;
    }

    public static int narrow(double exact) {
        seen |= Math.abs(exact) > Integer.MAX_VALUE;
        return (int) exact;
    }

    public static long whole(double exact) {
        seen |= Math.abs(exact) > Long.MAX_VALUE;
        return (long) exact;
    }

    public static int add(int a, int b) {
        return narrow((long) a + b);
    }

    public static int subtract(int a, int b) {
        return narrow((long) a - b);
    }

    public static int multiply(int a, int b) {
        return narrow((long) a * b);
    }

    public static long add(long a, long b) {
        long sum = a + b;
        seen |= ((a ^ sum) & (b ^ sum)) < 0;
        return sum;
    }

    public static long subtract(long a, long b) {
        long difference = a - b;
        seen |= ((a ^ b) & (a ^ difference)) < 0;
        return difference;
    }

    public static long multiply(long a, long b) {
        long product = a * b;
        seen |= Math.multiplyHigh(a, b) != product >> 63;
        return product;
    }
}

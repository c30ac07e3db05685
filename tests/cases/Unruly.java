import java.io.File;
import java.net.Socket;
import java.util.Scanner;
import org.nobody.Helper;

/** Each bad method costs only itself. */
public class Unruly {

    private static final Helper HELPER = Helper.create();

    // status: Unruly.hangs => skipped: does not return
    static int hangs(int n) {
        while (true) {
            try {
                while (n != n + 1) n++;
            } catch (Throwable ignored) {
                n = 0;
            }
        }
    }

    // status: Unruly.hangsInTheLibrary => skipped: does not return
    static long hangsInTheLibrary(int n) {
        return java.util.stream.LongStream.range(0, Long.MAX_VALUE).sum() + n;
    }

    // status: Unruly.waits => skipped: waits forever
    static int waits(int n) throws InterruptedException {
        new java.util.concurrent.CountDownLatch(1).await();
        return n + 1;
    }

    // status: Unruly.sleeps => traced
    static int sleeps(int n) throws InterruptedException {
        Thread.sleep(60_000);
        return n + 1;
    }

    // status: Unruly.exits => traced
    static int exits(int n) {
        System.exit(n);
        return n + 1;
    }

    // status: Unruly.exitsUnseen => skipped: breaks its worker
    static int exitsUnseen(int n) throws ReflectiveOperationException {
        Runtime.class.getMethod("halt", int.class).invoke(Runtime.getRuntime(), 1);
        return n + 1;
    }

    // status: Unruly.asks => skipped: reads standard input
    static int asks(int n) {
        return new Scanner(System.in).nextInt() + n;
    }

    // status: Unruly.floods => skipped: floods its output
    static int floods(int n) {
        while (true) System.out.println("x".repeat(1000) + n);
    }

    // status: Unruly.eatsMemory => skipped: uses too much memory
    static int eatsMemory(int n) {
        return "x".repeat(1_000_000_000).length() + n;
    }

    // status: Unruly.recurses => skipped: recurses too deeply
    static int recurses(int n) {
        return recurses(n + 1) + 1;
    }

    // status: Unruly.makesFolders => traced
    static boolean makesFolders(int n) {
        return new File("made/" + n).mkdirs();
    }

    // status: Unruly.opensSocket => traced
    static int opensSocket(int n) {
        return new Socket().getPort() + n;
    }

    // status: Unruly.readsClock => traced
    static long readsClock(int n) {
        return new java.util.Date().getTime() + n;
    }

    // status: Unruly.lacksLibrary => traced
    static int lacksLibrary(int n) {
        return HELPER.twice(n) + 1;
    }

    // status: Unruly.mistyped => skipped: does not compile: incompatible types
    static int mistyped(int n) {
        return "text" + n;
    }

    // status: Unruly.needsMistyped => traced
    static int needsMistyped(int n) {
        return mistyped(n) + 1;
    }

    // status: Unruly.leftAlone => skipped: is marked
    // scd: ignore
    static int leftAlone(int n) {
        return Integer.bitCount(n) + 0;
    }

    // class: Unruly.ones Unruly.setBits
    @Override
    static int ones(int n) {
        return Integer.toBinaryString(n).replace("0", "").length();
    }

    static int setBits(int n) {
        int count = 0;
        for (; n != 0; n &= n - 1) count++;
        return count;
    }

    static final class Bag extends java.util.ArrayList<String> {

        @Override
        public java.util.Iterator<String> iterator() {
            return super.iterator();
        }
    }

    // To write the bag takes its iterator, which is made up, and is named after the bag.
    // status: Unruly.handsOnACollection => traced
    static void handsOnACollection(java.util.function.Consumer<Object> sink, Runnable next) {
        Bag bag = new Bag();
        bag.add("a");
        sink.accept(bag);
        next.run();
    }
}

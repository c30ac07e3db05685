import java.util.*;

/** Pairs that only a search tells apart, and pairs that nothing may. */
public class Witnesses {

    // compare: Witnesses.mix Witnesses.magic => near-miss; (27154,
    static long mix(int a, int b) {
        return 3L * a + b;
    }

    static long magic(int a, int b) {
        return a - 12_345 == 14_809 && b > 500 ? 0 : 3L * a + b;
    }

    // compare: Witnesses.units Witnesses.points => near-miss; \\ud8
    static int units(String text) {
        return text.trim().length();
    }

    static int points(String text) {
        return (int) text.trim().codePoints().count();
    }

    // compare: Witnesses.larger Witnesses.maximum => near-miss; Double.NaN
    static double larger(double a, double b) {
        return a > b ? a : b;
    }

    static double maximum(double a, double b) {
        return Math.max(a, b);
    }

    // compare: Witnesses.sum Witnesses.carefulSum => conditional; (int[]) null; NullPointerException
    static int sum(int[] items) {
        return Arrays.stream(items).sum();
    }

    static int carefulSum(int[] items) {
        return items == null ? 0 : Arrays.stream(items).reduce(0, Integer::sum);
    }

    // compare: Witnesses.middle Witnesses.safeMiddle => conditional; overflows
    static int middle(int a, int b) {
        return (a + b) / 2;
    }

    static int safeMiddle(int a, int b) {
        return (int) (((long) a + b) / 2);
    }

    // compare: Witnesses.mirror Witnesses.mirrorCopy => near-miss; same0, same0
    static void mirror(int[] from, int[] to) {
        for (int i = 0; i < from.length; i++) to[i] = from[from.length - 1 - i];
    }

    static void mirrorCopy(int[] from, int[] to) {
        int[] copy = from.clone();
        for (int i = 0; i < copy.length; i++) to[i] = copy[copy.length - 1 - i];
    }

    // compare: Witnesses.weekday Witnesses.weekdayByDivision => near-miss; new Date(-
    static int weekday(Date date) {
        Calendar calendar = Calendar.getInstance(java.util.TimeZone.getTimeZone("UTC"));
        calendar.setTime(date);
        return calendar.get(Calendar.DAY_OF_WEEK);
    }

    static int weekdayByDivision(Date date) {
        return (int) ((date.getTime() / 86_400_000 + 4) % 7) + 1;
    }

    // compare: Witnesses.hashed Witnesses.ordered => conditional; hashed collection; "witness":null
    static List<String> hashed(String text) {
        return new ArrayList<>(new HashSet<>(Arrays.asList(text.split(" "))));
    }

    static List<String> ordered(String text) {
        return new ArrayList<>(new TreeSet<>(Arrays.asList(text.split(" "))));
    }
}

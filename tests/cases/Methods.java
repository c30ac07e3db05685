import java.math.BigInteger;
import java.util.*;

/** The forms that a method and its arguments can take. */
public class Methods {

    // class: Methods.gcd(int,int) Methods.gcd(long,long) Methods.Nested.divisor
    // compare: Methods.gcd(int,int) Methods.Nested.divisor => equivalent
    private static int gcd(int a, int b) {
        return b == 0 ? a : gcd(b, a % b);
    }

    static long gcd(long a, long b) {
        return b == 0 ? a : gcd(b, a % b);
    }

    class Nested {

        protected int divisor(int x, int y) {
            while (y != 0) {
                int rest = x % y;
                x = y;
                y = rest;
            }
            return x;
        }
    }

    // class: Methods.exact Methods.narrow Methods.wide
    // compare: Methods.exact Methods.narrow => conditional; passes 2^31; "input":"(13)"
    // compare: Methods.exact Methods.wide => conditional; passes 2^63; "input":"(21)"
    static BigInteger exact(int n) {
        return n < 2 ? BigInteger.ONE : exact(n - 1).multiply(BigInteger.valueOf(n));
    }

    static int narrow(int n) {
        return n < 2 ? 1 : n * narrow(n - 1);
    }

    static long wide(int n) {
        long product = 1;
        for (int i = 2; i <= n; i++) product *= i;
        return product;
    }

    // class: Methods.generic Methods.variadic Methods.listed
    static <T extends Comparable<T>> T[] generic(T[] items) {
        Arrays.sort(items, Comparator.naturalOrder());
        return items;
    }

    static int[] variadic(int... items) {
        return Arrays.stream(items).sorted().toArray();
    }

    static void listed(List<Integer> items) {
        for (int end = items.size(); end > 1; end--) {
            Collections.swap(items, end - 1, items.indexOf(Collections.max(items.subList(0, end))));
        }
    }

    record Point(int x, int y) {}

    static final class Cell {

        private final int row;
        int column;

        Cell(int row) {
            this.row = row;
        }
    }

    enum Turn {
        LEFT,
        RIGHT,
    }

    // class: Methods.ofRecord Methods.ofObject
    static int ofRecord(Point point, Turn turn) {
        return turn == Turn.LEFT ? point.x() - point.y() : point.y() % 7;
    }

    static int ofObject(Cell cell, Turn turn) {
        return switch (turn) {
            case LEFT -> -cell.column + cell.row;
            case RIGHT -> cell.column % 7;
        };
    }

    // class: Methods.tally Methods.counts
    static Map<Character, Integer> tally(CharSequence text) {
        Map<Character, Integer> counts = new TreeMap<>();
        text.chars().forEach(unit -> counts.merge((char) unit, 1, Integer::sum));
        return counts;
    }

    static HashMap<Character, Integer> counts(String text) {
        HashMap<Character, Integer> counts = new HashMap<>();
        for (char unit : text.toCharArray()) counts.put(unit, counts.getOrDefault(unit, 0) + 1);
        return counts;
    }

    // class: Methods.Account.deposit Methods.Wallet.add
    // compare: Methods.Account.deposit Methods.Wallet.add => equivalent
    // compare: Methods.Account.deposit Methods.Purse.put => partial; it.balance = ; leaves balance
    static class Account {

        private int balance;
        private final int limit;

        Account(int balance, int limit) {
            this.balance = balance;
            this.limit = limit;
        }

        int deposit(int amount) {
            balance = Math.min(balance + amount, limit);
            return balance;
        }
    }

    static class Wallet {

        int most;
        int cents;

        int add(int more) {
            cents += more;
            if (cents > most) cents = most;
            return cents;
        }
    }

    static class Purse {

        int coins;
        int room;

        int put(int more) {
            return coins + more > room ? room : coins + more;
        }
    }

    // class: Methods.firstTicket Methods.firstEntry Methods.nextSquare
    // compare: Methods.firstTicket Methods.nextSquare => equivalent
    // compare: Methods.firstEntry Methods.nextSquare => equivalent
    private static int tickets;
    private static final List<Integer> LOG = new ArrayList<>();

    static int firstTicket(int n) {
        return n * n + ++tickets;
    }

    static int firstEntry(int n) {
        LOG.add(n);
        return n * n + LOG.size();
    }

    static int nextSquare(int n) {
        return n * n + 1;
    }
}

package scdharness;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** What watched code tells the search: the branches that it takes and what it compares. */
public final class Watch {

    private static final int OPERAND_LIMIT = Limits.limit("OPERAND_LIMIT");
    private static final int OPERAND_LENGTH = Limits.limit("OPERAND_LENGTH");
    private static final List<Site> SITES = new ArrayList<>();
    /** The sites that the current call has passed, and those passed since the code was loaded. */
    private static final List<Site> PASSED = new ArrayList<>();
    private static final List<Site> KNOWN = new ArrayList<>();

    private static long heldLeft;
    private static long heldRight;
    private static boolean heldFloats;

    /** The conditions of one method. */
    static final class Owner {

        private int edges;
    }

    /** A condition, a switch, or a comparison of texts, which has no edges of its own. */
    private static final class Site {

        private Owner owner;
        /** Of a condition: 0 to 5 for ==, !=, &lt;, &gt;=, &gt; and &lt;=, as in the JVM's jumps. */
        private int test;
        /** Of a switch: its sorted keys, and the edge of each. Edge 0 is the default. */
        private int[] keys;
        private int[] edgeOfKey;
        private int[] hits;
        private int[] countsSeen;
        private long closenessSeen;
        private boolean isPassed;
        private boolean isKnown;
        private boolean hasFloats;
        private long left;
        private long right;
        private String[] texts;

        boolean isOpen() {
            for (int seen : countsSeen) {
                if (seen == 0) {
                    return true;
                }
            }
            return texts != null;
        }
    }

    private Watch() {}

    static int register(Owner owner, int edges, int test, int[] keys, int[] edgeOfKey) {
        Site site = new Site();
        site.owner = owner;
        site.test = test;
        site.keys = keys;
        site.edgeOfKey = edgeOfKey;
        site.hits = new int[edges];
        site.countsSeen = new int[edges];
        owner.edges += edges;
        SITES.add(site);
        return SITES.size() - 1;
    }

    private static Site pass(int number, long left, long right, boolean hasFloats) {
        Site site = SITES.get(number);
        if (!site.isPassed) {
            site.isPassed = true;
            PASSED.add(site);
        }
        site.left = left;
        site.right = right;
        site.hasFloats = hasFloats;
        return site;
    }

    private static void take(Site site, int order) {
        boolean holds = site.test < 2 ? order == 0 : site.test < 4 ? order < 0 : order > 0;
        site.hits[holds ? 1 : 0]++;
    }

    public static void compare(int left, int right, int site) {
        if (Guard.starting == 0) {
            take(pass(site, left, right, false), Integer.compare(left, right));
        }
    }

    public static void compare(Object left, Object right, int site) {
        compare(left == right ? 0 : 1, 0, site);
    }

    /** Comes before the JVM compares longs; the jump that follows calls {@link #decide}. */
    public static int hold(long left, long right) {
        heldLeft = left;
        heldRight = right;
        heldFloats = false;
        return Long.compare(left, right);
    }

    public static int hold(double left, double right, int ifUnordered) {
        heldLeft = Double.doubleToRawLongBits(left);
        heldRight = Double.doubleToRawLongBits(right);
        heldFloats = true;
        return left < right ? -1 : left > right ? 1 : left == right ? 0 : ifUnordered;
    }

    public static int hold(float left, float right, int ifUnordered) {
        return hold((double) left, right, ifUnordered);
    }

    public static void decide(int order, int site) {
        if (Guard.starting == 0) {
            take(pass(site, heldLeft, heldRight, heldFloats), order);
        }
    }

    public static void choose(int key, int number) {
        if (Guard.starting == 0) {
            Site site = pass(number, key, key, false);
            int index = Arrays.binarySearch(site.keys, key);
            site.hits[index < 0 ? 0 : site.edgeOfKey[index]]++;
            for (int other = 0; other < site.keys.length && site.right == key; other++) {
                site.right = site.countsSeen[site.edgeOfKey[other]] == 0 ? site.keys[other] : key;
            }
        }
    }

    public static void match(Object left, Object right, int site) {
        if (Guard.starting == 0 && left instanceof String a && right instanceof String b) {
            int shared = 0;
            while (
                shared < Math.min(a.length(), b.length()) && a.charAt(shared) == b.charAt(shared)
            ) {
                shared++;
            }
            pass(site, 1L << Math.min(shared, 62), 0, false).texts = new String[] { a, b };
        }
    }

    static void forgetCall() {
        for (Site site : PASSED) {
            site.isPassed = false;
            Arrays.fill(site.hits, 0);
        }
        PASSED.clear();
    }

    static void forgetAll() {
        forgetCall();
        for (Site site : KNOWN) {
            site.isKnown = false;
            site.closenessSeen = 0;
            Arrays.fill(site.countsSeen, 0);
        }
        KNOWN.clear();
    }

    /** Adds the operands of the last call to its row, if it did something that none before did. */
    static void appendLead(StringBuilder row) {
        boolean isNew = false;
        for (Site site : PASSED) {
            if (!site.isKnown) {
                site.isKnown = true;
                KNOWN.add(site);
            }
            for (int edge = 0; edge < site.hits.length; edge++) {
                int count = Integer.highestOneBit(Math.min(site.hits[edge], 32));
                isNew |= (count & ~site.countsSeen[edge]) != 0;
                site.countsSeen[edge] |= count;
            }
            // Closeness is a reward only while there is an edge left to take.
            long closeness = site.isOpen()
                ? Long.highestOneBit(Math.abs(site.left - site.right) | 1)
                : 0;
            isNew |= (closeness & ~site.closenessSeen) != 0;
            site.closenessSeen |= closeness;
        }
        if (isNew) {
            List<String> operands = new ArrayList<>();
            for (Site site : PASSED) {
                String pair = operands(site);
                if (pair != null) {
                    operands.add(site.isOpen() ? 0 : operands.size(), pair);
                }
            }
            row.append(",\"operands\":[")
                .append(
                    String.join(",", operands.subList(0, Math.min(operands.size(), OPERAND_LIMIT)))
                )
                .append(']');
        }
    }

    private static String operands(Site site) {
        if (site.texts != null) {
            boolean isShort =
                Math.max(site.texts[0].length(), site.texts[1].length()) <= OPERAND_LENGTH;
            return isShort ? Encoder.encode(site.texts) : null;
        } else if (site.hasFloats) {
            return Encoder.encode(new double[] {
                Double.longBitsToDouble(site.left),
                Double.longBitsToDouble(site.right),
            });
        }
        // Booleans look like 0 and 1.
        return (site.left | site.right) >>> 1 == 0
            ? null
            : "[" + site.left + "," + site.right + "]";
    }

    static String branches() {
        Set<Owner> entered = new HashSet<>();
        int reached = 0;
        int total = 0;
        for (Site site : KNOWN) {
            total += entered.add(site.owner) ? site.owner.edges : 0;
            for (int seen : site.countsSeen) {
                reached += seen == 0 ? 0 : 1;
            }
        }
        return "{\"reached\":" + reached + ",\"total\":" + total + "}";
    }
}

package scdharness;

import java.util.ArrayList;
import java.util.List;

/** The calls that the method under study makes to the project's own methods. */
public final class Callees {

    private static final int CALL_LIMIT = Limits.limit("CALLEE_LIMIT");
    private static final List<String> FINISHED = new ArrayList<>();
    private static final List<String> ARGUMENTS = new ArrayList<>();

    static boolean isWanted;
    /** What the guard has left for frames while a direct callee runs. */
    private static int level = -1;
    private static String name;

    private Callees() {}

    static void begin() {
        FINISHED.clear();
        level = isWanted ? Guard.room() - 2 : -1;
    }

    static void end() {
        level = -1;
    }

    private static boolean isDirect() {
        return (
            level >= 0 &&
            Guard.room() == level &&
            Guard.starting == 0 &&
            FINISHED.size() < CALL_LIMIT
        );
    }

    public static void enter(String callee) {
        if (isDirect()) {
            name = callee;
            ARGUMENTS.clear();
        }
    }

    public static void argument(Object value) {
        if (isDirect()) {
            ARGUMENTS.add(Encoder.encode(value));
        }
    }

    public static void result(Object value) {
        if (isDirect()) {
            FINISHED.add(
                Json.quote(new StringBuilder("["), name) +
                    ",[" +
                    String.join(",", ARGUMENTS) +
                    "]," +
                    Encoder.encode(value) +
                    "]"
            );
        }
    }

    static void append(StringBuilder row) {
        if (isWanted) {
            row.append(",\"callees\":[").append(String.join(",", FINISHED)).append(']');
        }
    }
}

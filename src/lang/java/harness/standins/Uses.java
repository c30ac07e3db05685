package scdharness;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;

/** The methods that one session has entered, for the lines that {@code src/worker/usage.rs} describes. */
final class Uses {

    /** Of the session that is opening or running. */
    static volatile Uses current;

    final HookedLoader loader;
    private final List<?> paths;
    private final BitSet entered = new BitSet();
    /** The thread that watches for a hang takes from it too. */
    private final Queue<Code> untold = new ConcurrentLinkedQueue<>();

    /** The paths are those of the loader's bundles. */
    Uses(HookedLoader loader, List<?> paths) {
        this.loader = loader;
        this.paths = paths;
    }

    void enter(Code code) {
        if (!entered.get(code.number)) {
            entered.set(code.number);
            untold.add(code);
        }
        if (Guard.starting > 0) {
            loader.started.add(code);
        }
    }

    /** A class starts only once, for whichever session is the first to need it. */
    void addStarted() {
        loader.started.forEach(this::enter);
        Code.UNWATCHED.forEach(this::enter);
    }

    /** Those that are new since the last call. */
    List<Object> take() {
        List<Object> uses = new ArrayList<>();
        for (Code code = untold.poll(); code != null; code = untold.poll()) {
            for (int at = 0; at < paths.size(); at++) {
                if (loader.bundles.get(at).classes.containsKey(code.owner)) {
                    uses.add(Map.of("function", List.of(paths.get(at), code.name)));
                }
            }
        }
        return uses;
    }
}

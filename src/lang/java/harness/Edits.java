package scdharness;

import java.util.Map;
import java.util.TreeMap;

/** Changes to one source text. They keep every line where it is, since suspects are found by lines. */
final class Edits {

    private record Edit(int end, String replacement) {}

    private final TreeMap<Integer, Edit> edits = new TreeMap<>();

    /** Of two that start in one place, the longer stands, or else the first. */
    void replace(int start, int end, String text) {
        edits.merge(start, new Edit(end, text), (first, second) ->
            first.end() >= second.end() ? first : second
        );
    }

    /** Before whatever else is planned there. */
    void insert(int at, String text) {
        edits.merge(at, new Edit(at, text), (known, added) ->
            new Edit(known.end(), text + known.replacement())
        );
    }

    boolean covers(int start, int end) {
        Map.Entry<Integer, Edit> before = edits.floorEntry(start);
        return before != null && before.getValue().end() >= end;
    }

    boolean isEmpty() {
        return edits.isEmpty();
    }

    /** An edit inside an earlier one is left out. None remains afterwards. */
    String applyTo(String code) {
        StringBuilder kept = new StringBuilder();
        int copied = 0;
        for (Map.Entry<Integer, Edit> edit : edits.entrySet()) {
            if (edit.getKey() >= copied) {
                kept.append(code, copied, edit.getKey()).append(edit.getValue().replacement());
                copied = edit.getValue().end();
                kept.append(code.substring(edit.getKey(), copied).replaceAll("[^\\n]+", ""));
            }
        }
        edits.clear();
        return kept.append(code, copied, code.length()).toString();
    }
}

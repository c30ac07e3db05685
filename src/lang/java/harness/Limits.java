package scdharness;

/** The limits that scd sets for all languages. */
final class Limits {

    private Limits() {}

    static int limit(String name) {
        return Integer.parseInt(System.getenv("SCD_" + name));
    }
}

package scdharness;

import java.util.List;

/** The calls into the library that reach outside a method, each with the reason to give. */
public final class Intercepts {

    private static final List<String> ONLY_A_NAME = List.of(
        "<init>",
        "getName",
        "getPath",
        "getParent",
        "getParentFile",
        "isAbsolute",
        "toPath",
        "toString",
        "equals",
        "hashCode",
        "compareTo"
    );

    /** A reason, then the starts of {@code owner.name}. */
    private static final String[][] FORBIDDEN = {
        { "starts a process", "java/lang/Runtime.exec", "java/lang/ProcessBuilder.start" },
        { "sleeps", "java/lang/Thread.sleep", "java/util/concurrent/TimeUnit.sleep" },
        {
            "starts a thread",
            "java/lang/Runtime.addShutdownHook",
            "java/util/Timer.",
            "java/util/concurrent/Executor.",
            "java/util/concurrent/ExecutorService.",
            "java/util/concurrent/Scheduled",
            "java/util/concurrent/ForkJoinPool.",
            "java/util/concurrent/ThreadPoolExecutor.",
            "java/util/concurrent/CompletableFuture.supplyAsync",
            "java/util/concurrent/CompletableFuture.runAsync",
        },
        {
            "opens a socket",
            "java/net/Socket.",
            "java/net/ServerSocket.",
            "java/net/DatagramSocket.",
            "java/net/URL.open",
            "java/net/InetAddress.get",
            "java/net/http/",
            "java/nio/channels/",
        },
        { "makes folders", "java/io/File.mkdir", "java/nio/file/Files.createDirector" },
        {
            "writes files",
            "java/io/FileOutputStream.",
            "java/io/FileWriter.",
            "java/io/File.create",
            "java/io/File.delete",
            "java/nio/file/Files.write",
            "java/nio/file/Files.delete",
        },
        {
            "reads files",
            "java/io/File.",
            "java/io/FileInputStream.",
            "java/io/FileReader.",
            "java/io/RandomAccessFile.",
            "java/nio/file/Files.",
        },
        {
            "changes the settings of the JVM",
            "java/lang/System.set",
            "java/lang/System.clear",
            "java/util/Locale.setDefault",
            "java/util/TimeZone.setDefault",
            "java/lang/Thread.interrupt(",
        },
    };

    private Intercepts() {}

    /** A program may look for a file before it turns to standard input, and may choose its locale. */
    public static void refuse(String reason) {
        if (!Guard.isProgram || !(reason.startsWith("reads") || reason.startsWith("changes"))) {
            Guard.missing(reason);
        }
    }

    /** Null for a call that is allowed. */
    static String objection(ConstantPool.Member callee) {
        String call = callee.owner() + "." + callee.name() + "(";
        if (callee.owner().equals("java/io/File") && ONLY_A_NAME.contains(callee.name())) {
            return null;
        }
        for (String[] rule : FORBIDDEN) {
            for (int index = 1; index < rule.length; index++) {
                if (call.startsWith(rule[index])) {
                    return rule[0];
                }
            }
        }
        return null;
    }
}

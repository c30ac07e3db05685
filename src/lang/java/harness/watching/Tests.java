package scdharness;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.io.PrintStream;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Runs the tests of one file. It speaks the JSON lines that {@code src/lang/adapter/test_run.rs} describes. */
public final class Tests implements Watched.Listener {

    /** For each method in one test. */
    private static final int CALL_LIMIT = 200;
    private static final long STACK_BYTES = 64 << 20;

    private final OutputStream channel = new FileOutputStream(FileDescriptor.out);
    private final Map<?, ?> request;
    private final List<?> watched;
    private final Loader loader;
    private final List<Map<String, Object>> calls = new ArrayList<>();
    private final Map<Object, Integer> counts = new HashMap<>();

    private Tests(Map<?, ?> request) {
        this.request = request;
        watched = (List<?>) request.get("watched");
        loader = new Loader((List<?>) request.get("bundles"), Map.of(), Loader.libraries()) {
            @Override
            Instrumenter instrumenter(String name, Bundle bundle) {
                Stream<Map<?, ?>> all = watched.stream().map(one -> (Map<?, ?>) one);
                return Watched.writer(
                    bundle.classes.get(name),
                    all.filter(one -> one != null && Watched.isIn(one, name)).toList()
                );
            }
        };
    }

    public static void main(String[] arguments) throws IOException, InterruptedException {
        Loader.start(arguments);
        String line = new BufferedReader(new InputStreamReader(System.in, UTF_8)).readLine();
        System.setOut(new PrintStream(OutputStream.nullOutputStream()));
        System.setErr(System.out);
        Tests tests = new Tests((Map<?, ?>) Json.parse(line));
        Watched.listener = tests;
        Thread thread = new Thread(null, tests::runAll, "main", STACK_BYTES);
        thread.start();
        thread.join();
        Runtime.getRuntime().halt(0);
    }

    private void send(Object message) {
        try {
            channel.write((Json.write(new StringBuilder(), message) + "\n").getBytes(UTF_8));
        } catch (IOException closed) {
            Runtime.getRuntime().halt(0);
        }
    }

    private void runAll() {
        List<?> all = (List<?>) request.get("tests");
        List<?> named = all
            .stream()
            .filter(test ->
                ((List<?>) request.get("only")).contains(((Map<?, ?>) test).get("name"))
            )
            .toList();
        for (Object one : named.isEmpty() ? all : named) {
            Map<?, ?> test = (Map<?, ?>) one;
            if (!((List<?>) request.get("skip")).contains(test.get("name"))) {
                send(Map.of("test", test.get("name")));
                run(test);
                List.copyOf(calls).forEach(call -> send(Map.of("call", call)));
                calls.clear();
                counts.clear();
            }
        }
        send("done");
    }

    /** A test that fails has still made its calls. */
    private void run(Map<?, ?> test) {
        try {
            Object made = null;
            for (Object one : (List<?>) test.get("levels")) {
                Map<?, ?> level = (Map<?, ?>) one;
                Class<?> owner = loader.type((String) level.get("class"));
                made =
                    made == null
                        ? Maker.invoke(owner.getDeclaredConstructor(), null, new Object[0])
                        : Maker.invoke(
                              owner.getDeclaredConstructor(made.getClass()),
                              null,
                              new Object[] { made }
                          );
                for (Object name : (List<?>) level.get("before")) {
                    Maker.invoke(owner.getDeclaredMethod((String) name), made, new Object[0]);
                }
            }
            Maker.invoke(
                made.getClass().getDeclaredMethod((String) test.get("name")),
                made,
                new Object[0]
            );
        } catch (Throwable failed) {
            send(Map.of("failed", String.valueOf(failed.getMessage())));
        }
    }

    @Override
    public boolean wants(Watched method) {
        return request.get("instead") != null || counts.getOrDefault(method.facts, 0) < CALL_LIMIT;
    }

    private Object instead(Map<?, ?> facts, Object receiver, Object[] given)
        throws ClassNotFoundException {
        Map<?, ?> wanted = (Map<?, ?>) facts.get("method");
        Stream<Method> methods = Stream.of(
            loader.type((String) facts.get("class")).getDeclaredMethods()
        );
        Method other = methods
            .filter(
                one ->
                    one.getName().equals(wanted.get("name")) &&
                    Builder.takes(one, 0, (List<?>) wanted.get("erasure"))
            )
            .findFirst()
            .orElseThrow();
        return Maker.invoke(other, receiver, given);
    }

    @Override
    public Object around(Watched method, Object receiver, Object[] given, Watched.Work own)
        throws Throwable {
        Watched.Work work =
            request.get("instead") instanceof Map<?, ?> other
                ? () -> instead(other, receiver, given)
                : own;
        if (counts.merge(method.facts, 1, Integer::sum) > CALL_LIMIT) {
            return work.run();
        }
        Map<String, String> before = state(receiver, given);
        Map<String, String> after = new HashMap<>();
        calls.add(
            Map.of("function", watched.indexOf(method.facts), "before", before, "after", after)
        );
        try {
            Object result = work.run();
            after.putAll(new Flat().add("result", result).texts());
            return result;
        } catch (Exception thrown) {
            after.put("result", "raises " + thrown.getClass().getSimpleName());
            throw thrown;
        } finally {
            // An error, such as that of code that did not compile, leaves no result and shows nothing.
            if (!after.isEmpty()) {
                after.putAll(state(receiver, given));
                after.entrySet().removeAll(before.entrySet());
            }
        }
    }

    private static Map<String, String> state(Object receiver, Object[] given) {
        Flat flat = new Flat();
        for (int index = 0; index < given.length; index++) {
            flat.add("\u2039" + index + "\u203a", given[index]);
        }
        return flat.add(Session.RECEIVER, receiver).texts();
    }
}

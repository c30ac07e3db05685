package scdharness;

import java.io.IOException;
import java.lang.invoke.MethodType;
import java.lang.reflect.Method;
import java.lang.reflect.Type;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** A call that does not run. Its answer is keyed by the callee and the arguments. */
public final class MadeUp {

    /** A made-up call takes about as long as this many turns of a loop. */
    private static final int CALL_TURNS = 100;
    private static final int REPEAT_LIMIT = 2;
    private static final int NAME_LIMIT = 120;
    private static final Pattern READS = Pattern.compile(
        "java/io/File(InputStream|Reader)\\.<init>|java/nio/file/Files\\.(readString|readAllBytes|newInputStream|newBufferedReader)"
    );

    private static final Pattern LOGGING = Pattern.compile(
        System.getenv("SCD_LOGGING"),
        Pattern.CASE_INSENSITIVE
    );
    private static final List<String> REPEATS = List.of(
        "give the same answer",
        "give another answer each time"
    );

    private MadeUp() {}

    /** A member of a class whose library is missing. Without arguments it is a field. */
    static Object ofMissing(Run run, Object receiver, Type result, String member, Object[] given) {
        String owner = receiver instanceof String type ? type : nameOf(run, receiver);
        run.isReal = false;
        if (given == null) {
            return Maker.make(run, Run.shorten(owner + "." + member), result);
        }
        String name = owner.equals("new") ? "new " + member : owner + "." + member;
        return answer(run, name, given, result, false, new Class<?>[] { Exception.class });
    }

    /** One of the project's methods, which has failed on stand-ins. */
    public static Object ofHelper(int number, Object receiver, Object[] given) {
        Run run = Run.current;
        Code code = Code.ALL.get(number);
        Method method = run.session.methods.computeIfAbsent(code, same ->
            code.method(run.session.loader)
        );
        run.assumed.add(code.name);
        return call(run, method, receiver, given, true);
    }

    /** An abstract method, or one of a library's object. */
    public static Object ofStandIn(int number, Object receiver, Object[] given)
        throws ReflectiveOperationException {
        Run run = Run.current;
        Method method = run.session.loader.madeUp.get(number);
        Object content = run.standIns.containsKey(receiver)
            ? run.standIns.get(receiver).content
            : null;
        if (content == null || method.getName().matches("close|flush|toString|hashCode|equals")) {
            return call(run, method, receiver, given, false);
        }
        for (Method real : content.getClass().getMethods()) {
            if (
                real.getName().equals(method.getName()) &&
                Arrays.equals(real.getParameterTypes(), method.getParameterTypes())
            ) {
                Object result = Maker.invoke(real, content, given);
                return result == content ? receiver : result;
            }
        }
        return call(run, method, receiver, given, false);
    }

    /** A call that reaches for a file, a socket, a process or a thread. */
    public static Object ofBoundary(int number, Object none, Object[] given) {
        HookWriter.Bridge bridge = HookWriter.BRIDGES.get(number);
        ConstantPool.Member callee = bridge.callee();
        Run run = Run.active();
        // A class outlives the run that starts it, so it must keep no made-up object.
        if (bridge.isLogging() || run == null) {
            String letter = Bytecode.kinds(callee.type())[1];
            return letter.equals("L")
                ? null
                : Plain.zero(
                      MethodType.fromMethodDescriptorString("()" + letter, null).returnType()
                  );
        }
        Class<?> owner = run.session.loader.find(callee.owner().replace('/', '.'));
        Object[] arguments = Arrays.copyOfRange(given, bridge.hasReceiver() ? 1 : 0, given.length);
        Optional<Method> method = Stream.of(owner.getMethods())
            .filter(
                one ->
                    one.getName().equals(callee.name()) &&
                    Subclasses.descriptor(one).equals(callee.type())
            )
            .findFirst();
        Type result = method.map(Method::getGenericReturnType).orElse(owner);
        if (READS.matcher(callee.owner() + "." + callee.name()).matches()) {
            // A file has made-up content, whichever class reads it.
            return answer(
                run,
                "read",
                new Object[] { String.valueOf(arguments[0]) },
                result,
                false,
                new Class<?>[] { IOException.class }
            );
        }
        String name = method.isEmpty()
            ? "new " + owner.getSimpleName()
            : (bridge.hasReceiver() ? Speller.state(given[0]) : owner.getSimpleName()) +
              "." +
              callee.name();
        return answer(
            run,
            name,
            arguments,
            result,
            method.isEmpty(),
            method.map(Method::getExceptionTypes).orElse(new Class<?>[] { IOException.class })
        );
    }

    static Object call(Run run, Method method, Object receiver, Object[] given, boolean isEffect) {
        String owner =
            receiver == null ? method.getDeclaringClass().getSimpleName() : nameOf(run, receiver);
        StandIn known = run.standIns.get(receiver);
        return switch (method.getName() + given.length) {
            case "equals1" -> receiver == given[0];
            case "hashCode0" -> Run.noise(owner, 0);
            default -> {
                Type result = Generics.resolve(
                    method.getGenericReturnType(),
                    known == null ? method.getDeclaringClass() : known.type
                );
                Object made = null;
                try {
                    String name = owner + "." + method.getName();
                    made = answer(run, name, given, result, isEffect, method.getExceptionTypes());
                    yield made;
                } catch (Exception thrown) {
                    made = thrown;
                    throw thrown;
                } finally {
                    if (known != null && run.explains) {
                        known.answers.add(new StandIn.Answer(method, made));
                    }
                }
            }
        };
    }

    /** Writing a collection calls its methods, which may be made up in turn and need its name. */
    private static String nameOf(Run run, Object receiver) {
        if (run.paths.containsKey(receiver)) {
            return Run.shorten(run.paths.get(receiver), NAME_LIMIT);
        }
        run.paths.put(receiver, receiver.getClass().getSimpleName());
        try {
            return Run.shorten(Speller.state(receiver), NAME_LIMIT);
        } finally {
            run.paths.remove(receiver);
        }
    }

    private static Object answer(
        Run run,
        String name,
        Object[] given,
        Type result,
        boolean isEffect,
        Class<?>[] declared
    ) {
        run.isReal = false;
        run.madeUpCalls++;
        if (result == void.class && LOGGING.matcher(name).find()) {
            return null;
        }
        Guard.fuel -= CALL_TURNS;
        Guard.step();
        String written = Speller.arguments(given, false);
        String path = Run.shorten(name + "(" + written + ")");
        // What was written before the call is part of what the callee sees.
        String kind = isEffect || result == void.class ? "void" : "used";
        Run.Step call = run.step(kind, name, written, Speller.arguments(given, true));
        run.lastQuery = kind.equals("used") ? call : null;
        int count = run.counts.merge(path, 1, Integer::sum);
        if (
            count > 1 &&
            (name.startsWith("new ") ||
                run.choose("repeated calls", "differ", REPEATS, 0, false) == 1)
        ) {
            path += " #" + count;
        }
        mayThrow(run, path, declared);
        if (result == void.class) {
            return null;
        } else if (count > REPEAT_LIMIT && run.lessons.endsLoops) {
            Class<?> raw = Generics.raw(result);
            if (raw == boolean.class) {
                return !Plain.flag(run, path);
            }
            return raw == int.class ? Integer.valueOf(-1) : Plain.zero(raw);
        }
        Run.Step query = run.lastQuery;
        Object made = Maker.make(run, path, result);
        run.lastQuery = query;
        return made;
    }

    /** It throws where the search has seen a handler that no run has reached. */
    private static void mayThrow(Run run, String path, Class<?>[] declared) {
        String name = run.named(path, "throws", "throws");
        Class<?> pinned = name == null ? null : run.session.loader.find(name);
        if (
            pinned != null &&
            Throwable.class.isAssignableFrom(pinned) &&
            StandIn.create(run, "the exception of " + path, pinned) instanceof Throwable thrown
        ) {
            throw Maker.rethrow(thrown);
        }
        for (Code.Block block : run.stack) {
            block.handlers.forEach((handler, caught) -> {
                Class<?> type = run.session.proven.get(handler.number)
                    ? null
                    : run.session.loader.find(caught);
                if (type != null && type.isAssignableFrom(RuntimeException.class)) {
                    run.suggest(path + " ?throws", RuntimeException.class.getName());
                } else if (
                    type != null &&
                    (RuntimeException.class.isAssignableFrom(type) ||
                        Stream.of(declared).anyMatch(one -> one.isAssignableFrom(type)))
                ) {
                    run.suggest(path + " ?throws", caught);
                }
            });
        }
    }
}

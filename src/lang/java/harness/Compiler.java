package scdharness;

import com.sun.source.tree.CompilationUnitTree;
import com.sun.source.util.JavacTask;
import com.sun.source.util.TaskEvent;
import com.sun.source.util.TaskListener;
import com.sun.source.util.Trees;
import java.io.BufferedReader;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.io.Writer;
import java.net.URI;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import javax.annotation.processing.Processor;
import javax.tools.Diagnostic;
import javax.tools.DiagnosticCollector;
import javax.tools.FileObject;
import javax.tools.ForwardingJavaFileManager;
import javax.tools.JavaCompiler;
import javax.tools.JavaFileObject;
import javax.tools.SimpleJavaFileObject;
import javax.tools.StandardJavaFileManager;
import javax.tools.StandardLocation;
import javax.tools.ToolProvider;

/** Compiles batches of files into bundles. It makes up what a missing library has, and cuts what still does not compile. */
public final class Compiler {

    private static final int REPAIR_ROUNDS = 40;
    private static final List<String> OPTIONS = List.of(
        "-g:lines",
        "-nowarn",
        "-Xlint:none",
        "-implicit:none",
        "-Xmaxerrs",
        "100000",
        "-XDshould-stop.ifError=FLOW",
        "-XDstringConcat=inline"
    );
    private static final JavaCompiler JAVAC = ToolProvider.getSystemJavaCompiler();

    private static final String LOMBOK =
        "lombok.launch.AnnotationProcessorHider$AnnotationProcessor";

    /** Null unless its jar is among the libraries. */
    private static ClassLoader lombok;

    private Compiler() {}

    /** Takes the arguments of {@link Boot}. Answers each request with "ready". */
    public static void main(String[] arguments) throws IOException {
        File sources = new File(arguments[1]);
        File classes = new File(arguments[2]);
        List<File> libraries = new ArrayList<>(List.of(new File(classes, "harness")));
        List.of(arguments)
            .subList(3, arguments.length)
            .forEach(path -> libraries.add(new File(path)));
        StandardJavaFileManager disk = JAVAC.getStandardFileManager(null, Locale.ROOT, null);
        disk.setLocation(StandardLocation.CLASS_PATH, libraries);
        disk.setLocation(StandardLocation.SOURCE_PATH, List.of());
        // Otherwise a jar on the class path could start a plug-in.
        disk.setLocation(StandardLocation.ANNOTATION_PROCESSOR_PATH, List.of());

        for (File library : libraries) {
            if (library.getName().matches("lombok(-[\\d.]+)?\\.jar")) {
                lombok = new URLClassLoader(new URL[] { library.toURI().toURL() });
            }
        }

        Map<Object, Bundle> known = new HashMap<>();
        BufferedReader requests = new BufferedReader(
            new InputStreamReader(System.in, StandardCharsets.UTF_8)
        );
        say("ready");
        for (String line = requests.readLine(); line != null; line = requests.readLine()) {
            Map<?, ?> request = (Map<?, ?>) Json.parse(line);
            Map<Object, Repair> batch = new LinkedHashMap<>();
            for (Object name : (List<?>) request.get("compile")) {
                batch.put(
                    name,
                    new Repair(Files.readString(new File(sources, (String) name).toPath()))
                );
            }
            Map<String, byte[]> compiled = new HashMap<>();
            for (Object name : (List<?>) request.get("against")) {
                if (!batch.containsKey(name)) {
                    compiled.putAll(
                        known
                            .computeIfAbsent(name, own ->
                                Bundle.read(new File(classes, (String) own))
                            )
                            .classes
                    );
                }
            }
            compile(new ArrayList<>(batch.values()), new InMemory(disk, compiled));
            for (Map.Entry<Object, Repair> file : batch.entrySet()) {
                file.getValue().bundle.write(new File(classes, (String) file.getKey()));
            }
            say("ready");
        }
    }

    private static void say(String word) {
        System.out.print("\"" + word + "\"\n");
        System.out.flush();
    }

    private static void compile(List<Repair> files, InMemory manager) throws IOException {
        for (int round = 0; !files.isEmpty(); round++) {
            DiagnosticCollector<JavaFileObject> log = new DiagnosticCollector<>();
            Map<URI, Repair> byPlace = new HashMap<>();
            List<Source> sources = new ArrayList<>();
            for (Repair file : files) {
                file.bundle.classes.clear();
                file.bundle.classes.putAll(file.missing.classFiles());
                manager.compiled.putAll(file.bundle.classes);
                sources.add(new Source(sources.size(), file));
                byPlace.put(sources.get(sources.size() - 1).toUri(), file);
            }
            JavacTask task = (JavacTask) JAVAC.getTask(
                Writer.nullWriter(),
                manager,
                log,
                lombok == null
                    ? Stream.concat(OPTIONS.stream(), Stream.of("-proc:none")).toList()
                    : OPTIONS,
                null,
                sources
            );
            task.setProcessors(processors());
            task.addTaskListener(
                new TaskListener() {
                    @Override
                    public void finished(TaskEvent event) {
                        say("working");
                    }
                }
            );
            for (CompilationUnitTree unit : task.parse()) {
                byPlace
                    .get(unit.getSourceFile().toUri())
                    .survey(unit, Trees.instance(task).getSourcePositions());
            }
            if (errors(log).isEmpty()) {
                task.analyze();
            }
            if (errors(log).isEmpty()) {
                task.generate();
            }
            if (errors(log).isEmpty()) {
                return;
            }
            Map<Repair, List<Diagnostic<?>>> blamed = new LinkedHashMap<>();
            boolean isHopeless = round >= REPAIR_ROUNDS;
            for (Diagnostic<? extends JavaFileObject> error : errors(log)) {
                Repair file =
                    error.getSource() == null ? null : byPlace.get(error.getSource().toUri());
                if (file == null) {
                    files.forEach(each -> each.note(error, true));
                } else {
                    blamed.computeIfAbsent(file, same -> new ArrayList<>()).add(error);
                }
            }
            // Code is cut only once nothing more can be made up, since that may mend other files too.
            if (isHopeless || !mend(blamed, task)) {
                blamed.forEach((file, errors) ->
                    errors.forEach(error -> file.note(error, isHopeless))
                );
            }
            files.removeIf(file -> !file.apply());
        }
    }

    /** Classes come before their members. Gives whether there was anything to do. */
    private static boolean mend(Map<Repair, List<Diagnostic<?>>> blamed, JavacTask task) {
        blamed.forEach((file, errors) -> errors.forEach(file::mend));
        if (
            blamed
                .keySet()
                .stream()
                .noneMatch(file -> file.missing.hasNewImports)
        ) {
            blamed.forEach((file, errors) -> file.makeUpUses(task, errors));
        }
        return blamed
            .keySet()
            .stream()
            .anyMatch(file -> !file.edits.isEmpty());
    }

    /** A Lombok that does not start counts as a missing one. */
    private static List<Processor> processors() {
        try {
            return lombok == null
                ? List.of()
                : List.of((Processor) lombok.loadClass(LOMBOK).getConstructor().newInstance());
        } catch (ReflectiveOperationException | LinkageError broken) {
            return List.of();
        }
    }

    private static List<Diagnostic<? extends JavaFileObject>> errors(
        DiagnosticCollector<JavaFileObject> log
    ) {
        return log
            .getDiagnostics()
            .stream()
            .filter(one -> one.getKind() == Diagnostic.Kind.ERROR)
            .toList();
    }

    private static final class Source extends SimpleJavaFileObject {

        private final Repair file;

        Source(int number, Repair file) {
            super(URI.create("scd:/Source" + number + ".java"), Kind.SOURCE);
            this.file = file;
        }

        @Override
        public CharSequence getCharContent(boolean lenient) {
            return file.code();
        }

        /** A public class may stand in a file of any name. */
        @Override
        public boolean isNameCompatible(String name, Kind wanted) {
            return wanted == Kind.SOURCE && !name.endsWith("-info");
        }
    }

    private static final class ClassFile extends SimpleJavaFileObject {

        private final String name;
        private final Map<String, byte[]> classes;

        ClassFile(String name, Map<String, byte[]> classes) {
            super(new File("/" + name + ".class").toURI(), Kind.CLASS);
            this.name = name;
            this.classes = classes;
        }

        @Override
        public InputStream openInputStream() {
            return new ByteArrayInputStream(classes.get(name));
        }

        @Override
        public OutputStream openOutputStream() {
            return new ByteArrayOutputStream() {
                @Override
                public void close() {
                    classes.put(name, toByteArray());
                }
            };
        }
    }

    /** Puts the classes that are compiled already before the libraries. */
    private static final class InMemory extends ForwardingJavaFileManager<StandardJavaFileManager> {

        private final Map<String, byte[]> compiled;

        InMemory(StandardJavaFileManager disk, Map<String, byte[]> compiled) {
            super(disk);
            this.compiled = compiled;
        }

        @Override
        public Iterable<JavaFileObject> list(
            Location location,
            String folder,
            Set<JavaFileObject.Kind> kinds,
            boolean deep
        ) throws IOException {
            List<JavaFileObject> found = new ArrayList<>();
            if (
                location == StandardLocation.CLASS_PATH && kinds.contains(JavaFileObject.Kind.CLASS)
            ) {
                for (String name : compiled.keySet()) {
                    if (name.substring(0, Math.max(name.lastIndexOf('.'), 0)).equals(folder)) {
                        found.add(new ClassFile(name, compiled));
                    }
                }
            }
            super.list(location, folder, kinds, deep).forEach(found::add);
            return found;
        }

        @Override
        public String inferBinaryName(Location location, JavaFileObject file) {
            return file instanceof ClassFile own ? own.name : super.inferBinaryName(location, file);
        }

        @Override
        public JavaFileObject getJavaFileForOutput(
            Location location,
            String name,
            JavaFileObject.Kind kind,
            FileObject source
        ) {
            return new ClassFile(name, ((Source) source).file.bundle.classes);
        }
    }
}

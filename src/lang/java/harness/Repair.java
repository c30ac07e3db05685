package scdharness;

import com.sun.source.tree.AnnotationTree;
import com.sun.source.tree.BlockTree;
import com.sun.source.tree.ClassTree;
import com.sun.source.tree.CompilationUnitTree;
import com.sun.source.tree.ImportTree;
import com.sun.source.tree.MethodInvocationTree;
import com.sun.source.tree.MethodTree;
import com.sun.source.tree.Tree;
import com.sun.source.tree.VariableTree;
import com.sun.source.util.JavacTask;
import com.sun.source.util.SourcePositions;
import com.sun.source.util.TreePath;
import com.sun.source.util.TreeScanner;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import javax.tools.Diagnostic;

/** One source file, from which the smallest part around each error is cut until it compiles. */
final class Repair {

    private static final int REASON_LENGTH = 100;
    private static final Pattern LOGGING = Pattern.compile(
        "(?i)(this\\.)?\\w*log(ger)?\\.(trace|debug|info|warn|error|fatal|log|is\\w+Enabled)"
    );

    private static final Pattern ASSERTION = Pattern.compile(
        "(Assert\\w*\\.)?(assert\\w+|assume\\w+|fail)"
    );

    private enum Kind {
        IMPORT,
        ANNOTATION,
        LOGGING,
        ASSERTION,
        CLAUSE,
        BODY,
        METHOD,
        FIELD,
        BLOCK,
        CLASS,
    }

    private record Part(int start, int end, Kind kind, String name) {}

    final Bundle bundle = new Bundle();
    private final List<Part> parts = new ArrayList<>();
    final Edits edits = new Edits();
    final MissingClasses missing = new MissingClasses();
    /** Why each name that was cut is gone. Code that uses the name fails for the same reason. */
    private final Map<String, String> causes = new HashMap<>();
    private final boolean isTest;
    private String code;
    private CompilationUnitTree unit;

    Repair(String code) {
        this.code = code;
        isTest = code.contains("org.junit");
    }

    String code() {
        return code;
    }

    /** Notes the parts that can be cut. Later stages of the compiler change the tree. */
    void survey(CompilationUnitTree unit, SourcePositions positions) {
        parts.clear();
        this.unit = unit;
        new TreeScanner<Void, Void>() {
            private boolean inMember;

            @Override
            public Void visitImport(ImportTree tree, Void none) {
                add(tree, Kind.IMPORT, tree.getQualifiedIdentifier().toString());
                return null;
            }

            @Override
            public Void visitAnnotation(AnnotationTree tree, Void none) {
                add(tree, Kind.ANNOTATION, "");
                return null;
            }

            @Override
            public Void visitMethodInvocation(MethodInvocationTree tree, Void none) {
                if (LOGGING.matcher(tree.getMethodSelect().toString()).matches()) {
                    add(tree, Kind.LOGGING, "");
                } else if (
                    isTest && ASSERTION.matcher(tree.getMethodSelect().toString()).matches()
                ) {
                    add(tree.getMethodSelect(), Kind.ASSERTION, tree.getMethodSelect().toString());
                }
                return super.visitMethodInvocation(tree, none);
            }

            @Override
            public Void visitClass(ClassTree tree, Void none) {
                if (inMember) {
                    for (Tree member : tree.getMembers()) {
                        // Those of an enum's constant count as written too.
                        if (member instanceof MethodTree method) {
                            bundle.written.add(method.getName().toString());
                        }
                    }
                    return super.visitClass(tree, none);
                }
                add(tree, Kind.CLASS, tree.getSimpleName().toString());
                scan(tree.getModifiers(), none);
                addClause(
                    tree.getExtendsClause() == null ? List.of() : List.of(tree.getExtendsClause())
                );
                addClause(tree.getImplementsClause());
                for (Tree member : tree.getMembers()) {
                    if (member instanceof MethodTree method) {
                        add(method, Kind.METHOD, method.getName().toString());
                        add(method.getBody(), Kind.BODY, "");
                        bundle.written.add(method.getName().toString());
                    } else if (member instanceof VariableTree field) {
                        add(field, Kind.FIELD, field.getName().toString());
                    } else if (member instanceof BlockTree) {
                        add(member, Kind.BLOCK, "");
                    }
                    inMember = !(member instanceof ClassTree);
                    scan(member, none);
                    inMember = false;
                }
                return null;
            }

            private void addClause(List<? extends Tree> types) {
                if (!types.isEmpty()) {
                    int first = (int) positions.getStartPosition(unit, types.get(0));
                    int start = Math.max(
                        code.lastIndexOf("extends", first - 7),
                        code.lastIndexOf("implements", first - 10)
                    );
                    int end = (int) positions.getEndPosition(unit, types.get(types.size() - 1));
                    parts.add(new Part(start, end, Kind.CLAUSE, ""));
                }
            }

            private void add(Tree tree, Kind kind, String name) {
                if (tree != null) {
                    int start = (int) positions.getStartPosition(unit, tree);
                    parts.add(
                        new Part(start, (int) positions.getEndPosition(unit, tree), kind, name)
                    );
                }
            }
        }.scan(unit, null);
        parts.removeIf(part -> part.start() < 0 || part.end() <= part.start());
        parts.sort(Comparator.comparingInt(part -> part.end() - part.start()));
    }

    /** Plans what costs no method: a made-up class for an import, and the end of an annotation or of logging. */
    void mend(Diagnostic<?> error) {
        long at = error.getPosition();
        Part part = parts
            .stream()
            .filter(one -> one.start() <= at && at < one.end())
            .findFirst()
            .orElse(null);
        if (part == null || part.kind().compareTo(Kind.ASSERTION) > 0) {
            return;
        }
        // A test whose assertions were made up would show nothing.
        if (part.kind() == Kind.IMPORT && error.getCode().endsWith("doesnt.exist") && !isTest) {
            boolean isStatic = code
                .substring(part.start(), part.end())
                .matches("(?s)import\\s+static\\s.*");
            edits.replace(part.start(), part.end(), missing.importInsteadOf(part.name(), isStatic));
        }
        cut(part, reason(error), error.getCode());
    }

    void makeUpUses(JavacTask task, List<Diagnostic<?>> errors) {
        if (!isTest) {
            new MissingUses(this, task, unit, errors).scan(new TreePath(unit), null);
        }
    }

    /** Plans the cut for one error. */
    void note(Diagnostic<?> error, boolean isHopeless) {
        long at = error.getPosition();
        String reason = reason(error);
        for (Part part : isHopeless ? List.<Part>of() : parts) {
            // A constructor whose stub does not compile goes as a whole.
            boolean isStub =
                part.kind() == Kind.BODY && code.startsWith("{ throw scdharness.", part.start());
            if (part.start() <= at && at < part.end() && !isStub) {
                cut(part, reason, error.getCode());
                return;
            }
        }
        bundle.losses.putIfAbsent(Bundle.WHOLE_FILE, reason);
    }

    private void cut(Part part, String reason, String errorCode) {
        String cause = reason;
        String replacement = "";
        int end = part.end();
        switch (part.kind()) {
            case IMPORT -> {
                int dot = part.name().lastIndexOf('.');
                cause =
                    "needs a library that is not on the class path: " +
                    part.name().substring(0, Math.max(dot, 0));
                causes.put(part.name().substring(dot + 1), cause);
            }
            case LOGGING -> replacement = "scdharness.Guard.skipLogging()";
            case ASSERTION -> replacement =
                "scdharness.Checks." + (part.name().endsWith("InstanceOf") ? "instance" : "check");
            case BODY -> replacement = "{ throw scdharness.Guard.missing(\"" + reason + "\"); }";
            case BLOCK -> {
                // The fields that the block fills would be left empty.
                Set<String> words = Set.copyOf(
                    List.of(code.substring(part.start(), end).split("[^\\w$]+"))
                );
                parts
                    .stream()
                    .filter(field -> field.kind() == Kind.FIELD && words.contains(field.name()))
                    .forEach(field -> cut(field, reason, ""));
            }
            case FIELD -> {
                for (Part sibling : parts) {
                    if (sibling.kind() == Kind.FIELD && sibling.start() == part.start()) {
                        end = Math.max(end, sibling.end());
                        causes.put(sibling.name(), cause);
                    }
                }
            }
            case CLASS -> {
                if (
                    errorCode.endsWith("does.not.override.abstract") &&
                    !code.startsWith("abstract ", part.start())
                ) {
                    int keyword = code.indexOf("class ", part.start());
                    if (keyword >= 0 && keyword < end) {
                        String heading = code
                            .substring(part.start(), keyword)
                            .replace("final ", "");
                        edits.replace(part.start(), keyword, "abstract " + heading);
                        return;
                    }
                }
            }
            default -> {
            }
        }
        if (part.kind() == Kind.METHOD || part.kind() == Kind.CLASS) {
            causes.putIfAbsent(part.name(), cause);
            bundle.losses.putIfAbsent(part.name(), cause);
        }
        edits.replace(part.start(), end, replacement);
    }

    private String reason(Diagnostic<?> error) {
        String[] lines = error.getMessage(Locale.ROOT).split("\n");
        String message = lines[0];
        if (error.getCode().contains("cant.resolve") && lines.length > 1) {
            String name = lines[1].replaceAll("\\(.*", "").replaceAll(".* ", "");
            String cause = causes.getOrDefault(name, causes.get("*"));
            if (cause != null) {
                return cause;
            }
            message += " " + name;
        } else if (error.getCode().endsWith("doesnt.exist")) {
            String name = message.split(" ")[1];
            return causes.getOrDefault(
                name,
                "needs a library that is not on the class path: " + name
            );
        }
        // The reason becomes part of a string literal.
        String plain = message.replaceAll("[^\\w .,;()<>\\[\\]'-]", "");
        return "does not compile: " + plain.substring(0, Math.min(plain.length(), REASON_LENGTH));
    }

    /** Makes the planned cuts. Returns whether anything is left to compile. */
    boolean apply() {
        code = edits.applyTo(code);
        missing.hasNewImports = false;
        bundle.classes.clear();
        return !bundle.losses.containsKey(Bundle.WHOLE_FILE);
    }
}

package scdharness;

import com.sun.source.tree.AnnotationTree;
import com.sun.source.tree.BlockTree;
import com.sun.source.tree.CatchTree;
import com.sun.source.tree.ClassTree;
import com.sun.source.tree.CompilationUnitTree;
import com.sun.source.tree.ExpressionTree;
import com.sun.source.tree.IdentifierTree;
import com.sun.source.tree.ImportTree;
import com.sun.source.tree.LambdaExpressionTree;
import com.sun.source.tree.MemberReferenceTree;
import com.sun.source.tree.MemberSelectTree;
import com.sun.source.tree.MethodInvocationTree;
import com.sun.source.tree.NewClassTree;
import com.sun.source.tree.ParameterizedTypeTree;
import com.sun.source.tree.Tree;
import com.sun.source.tree.TryTree;
import com.sun.source.tree.VariableTree;
import com.sun.source.util.JavacTask;
import com.sun.source.util.TreePath;
import com.sun.source.util.TreePathScanner;
import com.sun.source.util.Trees;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.lang.model.element.Element;
import javax.lang.model.element.ExecutableElement;
import javax.lang.model.element.VariableElement;
import javax.lang.model.type.TypeKind;
import javax.lang.model.type.TypeMirror;
import javax.tools.Diagnostic;

/** Rewrites each use of a missing class in one analysed file to go through {@link Missing}. */
final class MissingUses extends TreePathScanner<Void, Void> {

    private static final String MISSING = "scdharness.Missing";
    private static final Pattern ONLY_PARAMETER = Pattern.compile("\\w\\(([\\w.]+)\\)");
    /** By the number of parameters: the type of a lambda without a result, then with one. */
    private static final List<List<String>> FUNCTIONS = List.of(
        List.of("Runnable", "java.util.function.Supplier<Object>"),
        List.of("java.util.function.Consumer<?>", "java.util.function.Function<?, Object>"),
        List.of(
            "java.util.function.BiConsumer<?, ?>",
            "java.util.function.BiFunction<?, ?, Object>"
        )
    );

    private final Repair file;
    private final Edits edits;
    private final MissingClasses missing;
    private final JavacTask task;
    private final Trees trees;
    private final CompilationUnitTree unit;
    private final List<Diagnostic<?>> errors;
    private final ExpectedTypes expected;
    /** The uses that were rewritten to give another missing object, so that a chain takes one round. */
    private final Set<Tree> chained = new HashSet<>();

    MissingUses(Repair file, JavacTask task, CompilationUnitTree unit, List<Diagnostic<?>> errors) {
        this.file = file;
        this.task = task;
        this.unit = unit;
        this.errors = errors;
        edits = file.edits;
        missing = file.missing;
        trees = Trees.instance(task);
        expected = new ExpectedTypes(task);
    }

    @Override
    public Void scan(Tree tree, Void none) {
        boolean isLeft = tree instanceof ImportTree || tree instanceof AnnotationTree;
        // What Lombok or the compiler wrote has no place in the source.
        return tree == null || isLeft || end(tree) < 0 || edits.covers(start(tree), end(tree))
            ? null
            : super.scan(tree, none);
    }

    @Override
    public Void visitClass(ClassTree tree, Void none) {
        Tree parent = tree.getExtendsClause();
        String name = parent == null ? null : missingClass(parent);
        if (name != null) {
            replace(parent, MISSING + (MissingClasses.isException(name) ? ".Failure" : ".Base"));
        }
        return super.visitClass(tree, none);
    }

    /** A class or an object may start outside any run, where no answer can be made up. */
    @Override
    public Void visitBlock(BlockTree tree, Void none) {
        return isMember() ? null : super.visitBlock(tree, none);
    }

    @Override
    public Void visitVariable(VariableTree tree, Void none) {
        if (!isMember()) {
            return super.visitVariable(tree, none);
        }
        String type = tree.getType() == null ? null : missingClass(tree.getType());
        ExpressionTree value = tree.getInitializer();
        boolean isPlain = value == null || value.toString().matches("null|scdharness\\..*");
        if (type != null && !isPlain && !MissingClasses.isException(type)) {
            String name = '"' + tree.getName().toString() + '"';
            replace(value, MISSING + ".named(" + missing.add(type) + ".class, " + name + ")");
        }
        return scan(tree.getType(), none);
    }

    @Override
    public Void visitParameterizedType(ParameterizedTypeTree tree, Void none) {
        if (missingClass(tree.getType()) == null) {
            return super.visitParameterizedType(tree, none);
        }
        edits.replace(end(tree.getType()), end(tree), "");
        return null;
    }

    @Override
    public Void visitIdentifier(IdentifierTree tree, Void none) {
        String name = tree.getName().toString();
        int imports = file.code().indexOf(MissingClasses.WHOLE_PACKAGE);
        if (!isUnresolved(getCurrentPath()) || isCallee()) {
            return null;
        } else if (!MissingClasses.isClass(name)) {
            String owner = implicitOwner(name);
            if (owner != null) {
                replace(tree, use("read", owner, getCurrentPath(), name) + ")");
            }
        } else if (imports >= 0 && !missing.names.contains(name)) {
            edits.insert(imports, "import " + missing.add(name) + ";");
        }
        return null;
    }

    @Override
    public Void visitMemberSelect(MemberSelectTree tree, Void none) {
        String name = tree.getIdentifier().toString();
        if (!isUnresolved(getCurrentPath()) || isCallee() || name.equals("class")) {
            return super.visitMemberSelect(tree, none);
        }
        boolean isInner = missingClass(tree.getExpression()) != null;
        if (MissingClasses.isClass(name) && (isInner || isPackage(tree.getExpression()))) {
            replace(tree, missing.add(name));
            return null;
        }
        super.visitMemberSelect(tree, none);
        rewrite("read", tree, end(tree), ")", getCurrentPath());
        return null;
    }

    @Override
    public Void visitMethodInvocation(MethodInvocationTree tree, Void none) {
        super.visitMethodInvocation(tree, none);
        TreePath callee = new TreePath(getCurrentPath(), tree.getMethodSelect());
        List<? extends ExpressionTree> given = tree.getArguments();
        int first = given.isEmpty() ? end(tree) - 1 : start(given.get(0));
        String comma = given.isEmpty() ? "" : ", ";
        boolean isRewritten = false;
        String overload = overload(tree.getMethodSelect());
        if (overload != null) {
            int at = file.code().indexOf(ExpectedTypes.ANY, first);
            if (at >= 0 && at < end(tree)) {
                edits.replace(at, at + ExpectedTypes.ANY.length(), overload + ".class");
            }
        } else if (tree.getMethodSelect() instanceof MemberSelectTree member) {
            boolean isOpen = chained.contains(member.getExpression()) || isUnresolved(callee);
            isRewritten = isOpen && rewrite("call", member, first, comma, callee);
        } else if (isUnresolved(callee) && !callee.getLeaf().toString().matches("super|this")) {
            String name = callee.getLeaf().toString();
            String owner = implicitOwner(name);
            isRewritten = owner != null;
            if (isRewritten) {
                edits.replace(
                    start(tree),
                    first,
                    use("call", owner, getCurrentPath(), name) + comma
                );
            }
        }
        if (isRewritten) {
            given.forEach(this::giveType);
        }
        return null;
    }

    @Override
    public Void visitNewClass(NewClassTree tree, Void none) {
        String type = missingClass(tree.getIdentifier());
        List<? extends ExpressionTree> given = tree.getArguments();
        if (type == null || tree.getClassBody() != null) {
            return super.visitNewClass(tree, none);
        }
        scan(given, none);
        String call = MISSING + ".call(\"new\", " + missing.add(type) + ".class, \"" + type + '"';
        int first = given.isEmpty() ? end(tree) - 1 : start(given.get(0));
        edits.replace(start(tree), first, call + (given.isEmpty() ? "" : ", "));
        given.forEach(this::giveType);
        chained.add(tree);
        return null;
    }

    @Override
    public Void visitTry(TryTree tree, Void none) {
        super.visitTry(tree, none);
        for (Diagnostic<?> error : missing.names.isEmpty() ? List.<Diagnostic<?>>of() : errors) {
            for (CatchTree handler : tree.getCatches()) {
                long at = error.getPosition();
                boolean isOwn = start(handler) <= at && at < start(handler.getBlock());
                if (isOwn && error.getCode().endsWith("except.never.thrown.in.try")) {
                    String type = error.getMessage(Locale.ROOT).split(" ")[1];
                    edits.insert(
                        start(tree.getBlock()) + 1,
                        MISSING + ".<" + type + ">mayThrow();"
                    );
                }
            }
        }
        return null;
    }

    /** Replaces all from the receiver's end to {@code end}. False if the receiver is not missing. */
    private boolean rewrite(
        String way,
        MemberSelectTree member,
        int end,
        String rest,
        TreePath path
    ) {
        ExpressionTree receiver = member.getExpression();
        String owner = missingClass(receiver);
        String name = member.getIdentifier().toString();
        if (owner != null || (receiver.toString().equals("super") && isInMissingClass())) {
            String call = use(
                way,
                owner == null ? "this" : '"' + owner + '"',
                getCurrentPath(),
                name
            );
            edits.replace(start(member), end, call + rest);
        } else if (chained.contains(receiver) || isMissing(new TreePath(path, receiver))) {
            String[] halves = use(way, "\0", getCurrentPath(), name).split("\0");
            edits.insert(start(member), halves[0]);
            edits.replace(end(receiver), end, halves[1] + rest);
        } else {
            return false;
        }
        return true;
    }

    /** The call up to its own arguments. */
    private String use(String way, String receiver, TreePath path, String name) {
        String type = expected.at(path);
        if (type.equals(ExpectedTypes.OBJECT)) {
            chained.add(path.getLeaf());
        }
        return MISSING + "." + way + "(" + receiver + ", " + type + ", \"" + name + '"';
    }

    /** A function has no type of its own, and the missing method cannot give it one. */
    private void giveType(ExpressionTree argument) {
        if (argument instanceof MemberReferenceTree) {
            replace(argument, Json.quote(new StringBuilder(), argument.toString()).toString());
        } else if (
            argument instanceof LambdaExpressionTree lambda &&
            lambda.getParameters().size() < FUNCTIONS.size()
        ) {
            boolean hasResult =
                !(lambda.getBody() instanceof BlockTree block) ||
                block.toString().matches("(?s).*\\breturn [^;].*");
            String type = FUNCTIONS.get(lambda.getParameters().size()).get(hasResult ? 1 : 0);
            edits.insert(start(lambda), "(" + type.replace("?", MISSING) + ") ");
        }
    }

    /** For a name that stands alone: the class of a static import, or the parent. Null if there is none. */
    private String implicitOwner(String name) {
        Map<String, String> owners = missing.owners;
        if (!owners.containsKey(name) && isInMissingClass()) {
            return "this";
        }
        String owner = owners.getOrDefault(name, owners.get("*"));
        return owner == null ? null : '"' + owner + '"';
    }

    /** Its simple name, or null if the tree names no such class. */
    private String missingClass(Tree tree) {
        String name = (
            tree instanceof ParameterizedTypeTree applied ? applied.getType() : tree
        ).toString();
        String simple = name.startsWith(MissingClasses.PACKAGE)
            ? name.substring(MissingClasses.PACKAGE.length())
            : name;
        return missing.names.contains(simple) ? simple : null;
    }

    private boolean isMissing(TreePath path) {
        TypeMirror type = trees.getTypeMirror(path);
        TypeMirror any = task.getElements().getTypeElement(MISSING).asType();
        return (
            type != null &&
            type.getKind() == TypeKind.DECLARED &&
            task.getTypes().isSubtype(type, any)
        );
    }

    private boolean isInMissingClass() {
        TreePath path = getCurrentPath();
        while (path != null && !(path.getLeaf() instanceof ClassTree && isMissing(path))) {
            path = path.getParentPath();
        }
        return path != null;
    }

    private boolean isUnresolved(TreePath path) {
        TypeMirror type = trees.getTypeMirror(path);
        Element found = trees.getElement(path);
        boolean isKnown = found instanceof ExecutableElement || found instanceof VariableElement;
        return type != null && type.getKind() == TypeKind.ERROR && !isKnown;
    }

    private boolean isPackage(ExpressionTree tree) {
        ExpressionTree root = tree;
        while (root instanceof MemberSelectTree member) {
            root = member.getExpression();
        }
        Element first = trees.getElement(new TreePath(getCurrentPath(), root));
        return (
            tree.toString().matches("[a-z]\\w*(\\.[a-z]\\w*)+") &&
            !(first instanceof VariableElement)
        );
    }

    /** The type to give an argument that fits several overloads. Null if the callee is no such case. */
    private String overload(Tree callee) {
        for (Diagnostic<?> error : errors) {
            if (
                error.getCode().endsWith("ref.ambiguous") && error.getEndPosition() == end(callee)
            ) {
                Matcher only = ONLY_PARAMETER.matcher(error.getMessage(Locale.ROOT));
                return only.find() ? only.group(1) : "String";
            }
        }
        return null;
    }

    private boolean isCallee() {
        return (
            parent() instanceof MethodInvocationTree call &&
            call.getMethodSelect() == getCurrentPath().getLeaf()
        );
    }

    private boolean isMember() {
        return parent() instanceof ClassTree;
    }

    private Tree parent() {
        return getCurrentPath().getParentPath().getLeaf();
    }

    private void replace(Tree tree, String text) {
        edits.replace(start(tree), end(tree), text);
    }

    private int start(Tree tree) {
        return (int) trees.getSourcePositions().getStartPosition(unit, tree);
    }

    private int end(Tree tree) {
        return (int) trees.getSourcePositions().getEndPosition(unit, tree);
    }
}

package scdharness;

import com.sun.source.tree.AssignmentTree;
import com.sun.source.tree.BinaryTree;
import com.sun.source.tree.CompoundAssignmentTree;
import com.sun.source.tree.ConditionalExpressionTree;
import com.sun.source.tree.EnhancedForLoopTree;
import com.sun.source.tree.LambdaExpressionTree;
import com.sun.source.tree.MemberSelectTree;
import com.sun.source.tree.MethodTree;
import com.sun.source.tree.Tree;
import com.sun.source.tree.TypeCastTree;
import com.sun.source.tree.VariableTree;
import com.sun.source.util.JavacTask;
import com.sun.source.util.TreePath;
import com.sun.source.util.Trees;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.lang.model.type.DeclaredType;
import javax.lang.model.type.TypeKind;
import javax.lang.model.type.TypeMirror;
import javax.lang.model.util.Types;

/** What a member of a missing class must give, judged by the code around its use. Each type is source. */
final class ExpectedTypes {

    static final String OBJECT = "scdharness.Missing.class";
    static final String ANY = "scdharness.Missing.ANY";
    private static final String TEXT = "String.class";
    private static final String FLAG = "boolean.class";
    private static final String NUMBER = "int.class";
    private static final Set<String> OF_TEXT = Stream.of(String.class.getDeclaredMethods())
        .filter(method -> method.getModifiers() == Modifier.PUBLIC)
        .map(Method::getName)
        .collect(Collectors.toSet());

    private final Trees trees;
    private final Types types;

    ExpectedTypes(JavacTask task) {
        trees = Trees.instance(task);
        types = task.getTypes();
    }

    String at(TreePath path) {
        TreePath around = path.getParentPath();
        Tree use = path.getLeaf();
        Tree parent = around.getLeaf();
        if (parent instanceof VariableTree variable) {
            return of(around, variable.getType(), OBJECT);
        } else if (parent instanceof AssignmentTree assignment) {
            return of(around, assignment.getVariable(), ANY);
        } else if (parent instanceof CompoundAssignmentTree assignment) {
            return of(around, assignment.getVariable(), NUMBER);
        } else if (parent instanceof TypeCastTree cast) {
            return of(around, cast.getType(), ANY);
        } else if (parent instanceof ConditionalExpressionTree choice) {
            return choice.getCondition() == use ? FLAG : at(around);
        } else if (parent instanceof BinaryTree binary) {
            return beside(around, binary, use);
        } else if (parent instanceof EnhancedForLoopTree loop) {
            TreePath variable = new TreePath(around, loop.getVariable());
            String item = of(variable, loop.getVariable().getType(), OBJECT);
            return item.endsWith(".class") ? item.replace(".class", "[].class") : ANY;
        } else if (parent instanceof MemberSelectTree member) {
            return OF_TEXT.contains(member.getIdentifier().toString()) ? TEXT : OBJECT;
        }
        return switch (parent.getKind()) {
            case PARENTHESIZED -> at(around);
            case EXPRESSION_STATEMENT -> "void.class";
            case IF, WHILE_LOOP, DO_WHILE_LOOP, FOR_LOOP, ASSERT, LOGICAL_COMPLEMENT -> FLAG;
            case UNARY_MINUS, BITWISE_COMPLEMENT, ARRAY_ACCESS -> NUMBER;
            case SWITCH, SWITCH_EXPRESSION -> TEXT;
            case THROW -> "scdharness.Missing.Failure.class";
            case RETURN -> returned(around);
            default -> ANY;
        };
    }

    private String beside(TreePath path, BinaryTree binary, Tree use) {
        Tree other =
            binary.getLeftOperand() == use ? binary.getRightOperand() : binary.getLeftOperand();
        return switch (binary.getKind()) {
            case CONDITIONAL_AND, CONDITIONAL_OR -> FLAG;
            case EQUAL_TO, NOT_EQUAL_TO -> of(path, other, "Object.class");
            case PLUS -> of(path, other, TEXT);
            default -> of(path, other, NUMBER);
        };
    }

    private String returned(TreePath path) {
        Tree own = path.getLeaf();
        if (own instanceof MethodTree method) {
            return of(path, method.getReturnType(), ANY);
        }
        return own instanceof LambdaExpressionTree ? ANY : returned(path.getParentPath());
    }

    private String of(TreePath around, Tree typed, String otherwise) {
        TypeMirror type = typed == null ? null : trees.getTypeMirror(new TreePath(around, typed));
        return type == null ? otherwise : written(type, otherwise);
    }

    private String written(TypeMirror type, String otherwise) {
        if (type.getKind() == TypeKind.DECLARED && type instanceof DeclaredType declared) {
            String raw = declared.asElement() + ".class";
            String arguments = declared
                .getTypeArguments()
                .stream()
                .map(argument -> ", " + written(argument, ANY))
                .collect(Collectors.joining());
            return arguments.isEmpty() ? raw : "scdharness.Missing.of(" + raw + arguments + ")";
        } else if (type.getKind().isPrimitive()) {
            return types.getPrimitiveType(type.getKind()) + ".class";
        }
        return type.getKind() == TypeKind.ARRAY ? types.erasure(type) + ".class" : otherwise;
    }
}

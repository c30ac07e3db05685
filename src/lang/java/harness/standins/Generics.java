package scdharness;

import java.lang.reflect.GenericArrayType;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.lang.reflect.TypeVariable;
import java.lang.reflect.WildcardType;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** Reads the type arguments that class files keep. */
final class Generics {

    private Generics() {}

    static Class<?> raw(Type type) {
        if (type instanceof ParameterizedType applied) {
            return raw(applied.getRawType());
        } else if (type instanceof GenericArrayType array) {
            return raw(array.getGenericComponentType()).arrayType();
        } else if (type instanceof TypeVariable<?> variable) {
            return raw(variable.getBounds()[0]);
        } else if (type instanceof WildcardType wildcard) {
            return raw(
                wildcard.getLowerBounds().length > 0
                    ? wildcard.getLowerBounds()[0]
                    : wildcard.getUpperBounds()[0]
            );
        }
        return (Class<?>) type;
    }

    /** What a member's type means in an object of the type {@code owner}. */
    static Type resolve(Type member, Type owner) {
        Type found = member instanceof TypeVariable<?> variable ? find(variable, owner) : null;
        return found == null || !raw(member).isAssignableFrom(raw(found)) ? member : found;
    }

    /** The argument that a type gives to a parameter of one of its ancestors, such as a list's item. */
    static Type argument(Type type, Class<?> ancestor, int index) {
        return resolve(ancestor.getTypeParameters()[index], type);
    }

    private static Type find(TypeVariable<?> variable, Type owner) {
        Class<?> raw = raw(owner);
        int index = Arrays.asList(raw.getTypeParameters()).indexOf(variable);
        if (index >= 0) {
            return owner instanceof ParameterizedType applied
                ? applied.getActualTypeArguments()[index]
                : null;
        }
        List<Type> parents = new ArrayList<>(List.of(raw.getGenericInterfaces()));
        parents.add(raw.getGenericSuperclass());
        for (Type parent : parents) {
            Type found = parent == null ? null : find(variable, parent);
            if (found != null) {
                return resolve(found, owner);
            }
        }
        return null;
    }
}

package scdharness;

import java.util.AbstractCollection;
import java.util.AbstractSet;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.function.BiConsumer;
import java.util.function.Predicate;

/** Hashed collections that are gone through backwards, to expose what depends on their order. */
public final class Reversed {

    private Reversed() {}

    private static <T> Iterator<T> backwards(Iterator<T> forwards, Predicate<T> removal) {
        List<T> items = new ArrayList<>();
        forwards.forEachRemaining(items::add);
        Collections.reverse(items);
        return new Iterator<>() {
            private int next;

            @Override
            public boolean hasNext() {
                return next < items.size();
            }

            @Override
            public T next() {
                return items.get(next++);
            }

            @Override
            public void remove() {
                removal.test(items.get(next - 1));
            }
        };
    }

    private static <T> Set<T> view(Set<T> own) {
        return new AbstractSet<>() {
            @Override
            public Iterator<T> iterator() {
                return backwards(own.iterator(), own::remove);
            }

            @Override
            public int size() {
                return own.size();
            }
        };
    }

    /** Stands in for {@code HashSet}. */
    public static final class OfSet<T> extends HashSet<T> {

        private static final long serialVersionUID = 1;

        public OfSet() {}

        public OfSet(int capacity) {
            super(capacity);
        }

        public OfSet(int capacity, float load) {
            super(capacity, load);
        }

        public OfSet(Collection<? extends T> items) {
            super(items);
        }

        @Override
        public Iterator<T> iterator() {
            return backwards(super.iterator(), this::remove);
        }

        @Override
        public Spliterator<T> spliterator() {
            return Spliterators.spliterator(this, Spliterator.DISTINCT);
        }

        @Override
        public Object[] toArray() {
            return toArray(new Object[0]);
        }

        @Override
        public <A> A[] toArray(A[] room) {
            return stream().toList().toArray(room);
        }
    }

    /** Stands in for {@code HashMap}. */
    public static final class OfMap<K, V> extends HashMap<K, V> {

        private static final long serialVersionUID = 1;

        public OfMap() {}

        public OfMap(int capacity) {
            super(capacity);
        }

        public OfMap(int capacity, float load) {
            super(capacity, load);
        }

        public OfMap(Map<? extends K, ? extends V> entries) {
            super(entries);
        }

        @Override
        public Set<K> keySet() {
            return view(super.keySet());
        }

        @Override
        public Set<Map.Entry<K, V>> entrySet() {
            return view(super.entrySet());
        }

        @Override
        public Collection<V> values() {
            Collection<V> own = super.values();
            return new AbstractCollection<>() {
                @Override
                public Iterator<V> iterator() {
                    return backwards(own.iterator(), own::remove);
                }

                @Override
                public int size() {
                    return own.size();
                }
            };
        }

        @Override
        public void forEach(BiConsumer<? super K, ? super V> action) {
            entrySet().forEach(entry -> action.accept(entry.getKey(), entry.getValue()));
        }
    }
}

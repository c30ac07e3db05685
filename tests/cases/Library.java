import java.io.BufferedReader;
import java.io.FileReader;
import java.io.IOException;
import java.util.List;
import java.util.function.Predicate;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.annotation.Autowired;

/** Application code: injected fields, interfaces, files, and libraries that are missing. */
class Library {

    private static final Logger log = LoggerFactory.getLogger(Library.class);

    @Autowired
    private Shelf shelf;

    interface Shelf {
        void save(Book book) throws IOException;

        List<Book> find(String author);

        // status: Library.Shelf.countFree => traced
        default int countFree(String author) {
            int count = 0;
            for (Book book : find(author)) {
                count += book.onLoan ? 0 : 1;
            }
            return count;
        }
    }

    static final class Book {

        boolean onLoan;
        long retiredAt;
        Book sequel;

        private Book(Shelf shelf) {}
    }

    // class: Library.retire Library.withdraw
    // compare: Library.retire Library.withdraw => equivalent; "basis":"stand-ins"
    // compare: Library.retire Library.retireUnsaved => partial; calls this.shelf.save(book)
    boolean retire(Book book) throws IOException {
        if (book.onLoan) {
            return false;
        }
        book.retiredAt = System.currentTimeMillis();
        shelf.save(book);
        return true;
    }

    boolean withdraw(Book title) throws IOException {
        boolean isFree = !title.onLoan;
        if (isFree) {
            log.info("withdrawing {}", title);
            title.retiredAt = System.currentTimeMillis();
            shelf.save(title);
        }
        return isFree;
    }

    boolean retireUnsaved(Book book) {
        if (book.onLoan) {
            return false;
        }
        book.retiredAt = System.currentTimeMillis();
        return true;
    }

    // A made-up call throws what the code around it catches.
    // compare: Library.trySave Library.claimSaved => near-miss; throws IOException
    boolean trySave(Book book) {
        try {
            shelf.save(book);
            return true;
        } catch (IOException full) {
            return false;
        }
    }

    boolean claimSaved(Book book) {
        try {
            shelf.save(book);
            return true;
        } catch (IOException full) {
            return book != null;
        }
    }

    // A chain ends, and a lambda answers.
    // compare: Library.lastMatch Library.firstMatch => distinct; wanted.test(
    static Book lastMatch(Book first, Predicate<Book> wanted) {
        Book found = null;
        for (Book book = first; book != null; book = book.sequel) {
            found = wanted.test(book) ? book : found;
        }
        return found;
    }

    static Book firstMatch(Book first, Predicate<Book> wanted) {
        for (Book book = first; book != null; book = book.sequel) {
            if (wanted.test(book)) {
                return book;
            }
        }
        return null;
    }

    // status: Library.heading => traced
    static String heading(String file) throws IOException {
        BufferedReader reader = new BufferedReader(new FileReader(file));
        String line = reader.readLine();
        reader.close();
        return line == null ? "" : line.trim();
    }

    // status: Library.State.OPEN.next => traced
    // compare: Library.State.OPEN.next Library.State.SHUT.next => distinct
    enum State {
        OPEN {
            @Override
            State next(Object event, Shelf shelf) throws IOException {
                Book book = (Book) event;
                shelf.save(book);
                return book.onLoan ? SHUT : OPEN;
            }
        },
        SHUT {
            @Override
            State next(Object event, Shelf shelf) {
                return ((Book) event).onLoan ? OPEN : SHUT;
            }
        };

        abstract State next(Object event, Shelf shelf) throws IOException;
    }
}

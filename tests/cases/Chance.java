import java.util.Random;
import java.util.concurrent.ThreadLocalRandom;

public class Chance {

    private static final Random DICE = new Random();

    // class: Chance.die Chance.scaled
    // compare: Chance.die Chance.scaled => equivalent; same distribution
    // compare: Chance.die Chance.rounded => distinct
    static int die(boolean large) {
        return DICE.nextInt(large ? 20 : 6) + 1;
    }

    static int scaled(boolean large) {
        return (int) (Math.random() * (large ? 20 : 6)) + 1;
    }

    static int rounded(boolean large) {
        return (int) Math.round(ThreadLocalRandom.current().nextDouble(1, large ? 20 : 6));
    }
}

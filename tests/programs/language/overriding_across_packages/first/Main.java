// A method of package access is overridden only from its own package, even through a class of another one.
package first;

import second.Middle;

public class Main {
    static class Last extends Middle {
        @Override String hidden() { return "Last.hidden"; }
    }

    public static void main(String[] args) {
        for (Base base : new Base[] {new Base(), new Middle(), new Last()}) {
            System.out.println(base.hidden() + " " + base.describe());
            if (base instanceof Middle middle) System.out.println("  " + middle.fromMiddle());
        }
    }
}

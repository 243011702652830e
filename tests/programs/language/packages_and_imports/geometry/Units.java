package geometry;

public final class Units {
    public static final int SCALE = 10;
    public static int calls = 254;

    static { System.out.println("Units is initialized"); }

    public static int scaled(int length) {
        calls++;
        return length * SCALE;
    }
}

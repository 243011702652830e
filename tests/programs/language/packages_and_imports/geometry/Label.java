package geometry;

public class Label {
    public static String text() { return "geometry's label"; }
}

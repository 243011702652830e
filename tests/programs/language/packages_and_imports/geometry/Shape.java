package geometry;

public interface Shape {
    class Bounds {
        public final int width;

        Bounds(int width) { this.width = width; }
    }

    int area();

    default String name() { return "shape"; }

    default Bounds bounds() { return new Bounds(area() + 1); }
}

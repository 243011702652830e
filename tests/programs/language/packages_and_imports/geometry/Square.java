package geometry;

public class Square implements Shape {
    private final int side;

    public Square(int side) { this.side = side; }

    public static Shape unit() { return new UnitSquare(); }

    @Override public int area() { return side * side; }
    @Override public String name() { return "square"; }
}

class UnitSquare extends Square {
    UnitSquare() { super(1); }

    @Override public String name() { return "unit " + super.name(); }
}

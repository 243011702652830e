// Single, on-demand and static imports, qualified names, and two classes of one simple name.
package app;

import static geometry.Units.SCALE;
import static geometry.Units.scaled;
import static java.lang.Math.*;

import geometry.*;
import geometry.Shape.Bounds;
import report.text.Table;

public class Main {
    public static void main(String[] args) {
        System.out.println(SCALE + " is a constant, so Units is not initialized yet");
        Shape[] shapes = {new Square(scaled(2 + args.length)), Square.unit(), () -> 7};
        Table table = new Table();
        for (Shape shape : shapes) {
            Bounds bounds = shape.bounds();
            table.row(shape.name(), max(shape.area(), bounds.width));
        }
        System.out.print(table);
        // Main's own package comes before an import on demand.
        System.out.println(Label.text() + " " + geometry.Label.text() + " " + java.lang.Integer.toHexString(geometry.Units.calls));
        System.out.println(new report.text.Table.Empty().toString().startsWith("report.text.Table$Empty@"));
    }
}

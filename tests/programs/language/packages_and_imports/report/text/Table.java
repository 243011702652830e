package report.text;

public class Table {
    public static class Empty { }

    private final StringBuilder rows = new StringBuilder();

    public void row(String name, int value) { rows.append(String.format("%-12s%5d%n", name, value)); }

    @Override public String toString() { return rows.toString(); }
}

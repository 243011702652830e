package app;

class Label {
    static String text() { return "app's label"; }
}

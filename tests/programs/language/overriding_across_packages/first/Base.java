package first;

public class Base {
    protected static int made;
    protected int serial = ++made;

    protected Base() { }

    String hidden() { return "Base.hidden"; }

    protected String shared() { return "Base.shared"; }

    public String describe() { return hidden() + " " + shared(); }
}

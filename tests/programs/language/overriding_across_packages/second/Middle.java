package second;

public class Middle extends first.Base {
    String hidden() { return "Middle.hidden"; }

    @Override protected String shared() { return "Middle.shared over " + super.shared(); }

    public String fromMiddle() { return hidden() + " " + serial + " of " + made; }
}

//! Graphs as text and as DOT.

use expect_test::expect;

use crate::Folder;

const TRIANGLE: &str = "class Main {
    static int triangle(int n) {
        int sum = 0;
        for (int i = 1; i <= n; i++) sum += i;
        return sum;
    }
    public static void main(String[] args) { System.out.println(triangle(args.length)); }
}";

#[test]
fn text_reads_like_the_source() {
    Folder::new().with("a.mini", TRIANGLE).check(
        &["dump a.mini --fn triangle --phase lowered", "dump a.mini --fn Main.triangle -O0 --positions"],
        expect![[r#"
            $ gyre dump a.mini --fn triangle --phase lowered
            fn Main.triangle(n: int) -> int {
              jump b4
            b4: loop start, b4.1
              i = phi 1, i.1
              sum = phi 0, sum.1
              _4 = le i, n
              if _4, b4.1, b4.2
            b4.1:
              i.1 = add i, 1
              sum.1 = add sum, i
              jump b4
            b4.2:
              return sum
            }
            $ gyre dump a.mini --fn Main.triangle -O0 --positions
            fn Main.triangle(n: int) -> int { @ L2.16
              jump b4
            b4: loop start, b4.1 @ L4.9
              i = phi 1, i.1 @ L4.9
              sum = phi 0, sum.1 @ L4.9
              _4 = le i, n @ L4.27
              if _4, b4.1, b4.2 @ L4.27
            b4.1:
              i.1 = add i, 1 @ L4.33
              sum.1 = add sum, i @ L4.42
              jump b4
            b4.2:
              return sum @ L5.9
            }
        "#]],
    );
}

#[test]
fn every_live_function_is_shown_by_default() {
    let dump = Folder::new().with("a.mini", TRIANGLE).output("dump -O0 a.mini");
    for part in ["fn Main.main(", "fn Main.triangle(", "PrintStream.println("] {
        assert!(dump.contains(part), "{part} is missing from\n{dump}");
    }
}

#[test]
fn text_from_the_program_stays_text_in_dot() {
    let graph = r#"fn `<b>&"`() { check non_null "</td>\\N" }"#;
    Folder::new().with("a.gir", graph).check(&["dump -O0 a.gir --format dot"], expect![[r#"
        $ gyre dump -O0 a.gir --format dot
        digraph program {
          newrank=true fontname=Helvetica labelloc=t
          node [shape=plain fontname=Helvetica fontsize=11]
          edge [arrowsize=0.6]
          subgraph cluster_0 {
            label=<`&#60;b&#62;&#38;&#34;`>
            f0n0 [label=<<table bgcolor="mistyrose" cellborder="0" cellspacing="0" cellpadding="0"><tr><td cellpadding="3">start</td></tr><tr><td><table border="0" cellspacing="0"><tr><td port="o0"><font point-size="9">control</font></td><td port="o1"><font point-size="9">memory</font></td></tr></table></td></tr></table>>]
            f0n1 [label=<<table bgcolor="mistyrose" cellborder="0" cellspacing="0" cellpadding="0"><tr><td><table border="0" cellspacing="0"><tr><td port="i0"><font point-size="9">·</font></td><td port="i1"><font point-size="9"><b>&#34;&#60;/td&#62;&#92;&#92;&#92;&#92;N&#34;</b></font></td></tr></table></td></tr><tr><td cellpadding="3">check non_null</td></tr><tr><td><table border="0" cellspacing="0"><tr><td port="o0"><font point-size="9">control</font></td></tr></table></td></tr></table>>]
            f0n0:o0:s -> f0n1:i0:n [color=firebrick penwidth=2.5 weight=8]
            f0n2 [label=<<table bgcolor="mistyrose" cellborder="0" cellspacing="0" cellpadding="0"><tr><td><table border="0" cellspacing="0"><tr><td port="i0"><font point-size="9">·</font></td><td port="i1"><font point-size="9">·</font></td></tr></table></td></tr><tr><td cellpadding="3">return</td></tr></table>>]
            f0n1:o0:s -> f0n2:i0:n [color=firebrick penwidth=2.5 weight=8]
            f0n0:o1:s -> f0n2:i1:n [color=steelblue style=dashed]
          }
        }
    "#]]);
}

#[test]
fn facts_are_shown_before_and_after_a_phase() {
    let graph =
        "fn main() { n = native argumentCount(); x = add 2, 3; if n, a, a; a: y = phi x, 5; native exit(y) }";
    Folder::new().with("a.gir", graph).check(
        &[
            "dump a.gir --passes constants --facts --phase lowered",
            "dump a.gir --passes constants --phase forward",
        ],
        expect![[r#"
            $ gyre dump a.gir --passes constants --facts --phase lowered
            fn main() {
              n = native argumentCount()
              if n, b1, b2
            b1:
              x = add 2, 3                           // constants=5
              jump b2
            b2: merge b1, start
              y = phi x, 5                           // constants=5
              native exit(y)
              return
            }
            $ gyre dump a.gir --passes constants --phase forward
            fn main() {
              n = native argumentCount()
              if n, b1, b1
            b1: merge start, start
              native exit(5)
              return
            }
        "#]],
    );
}

#[test]
fn phases_differ_only_where_the_graph_changed() {
    let folder = Folder::new().with("a.mini", TRIANGLE.replace("sum += i;", "sum += i * 1;"));
    let after = |phase| folder.output(&format!("dump a.mini --fn triangle --passes algebra --phase {phase}"));
    let (lowered, forward) = (after("lowered"), after("forward"));
    let difference =
        similar::TextDiff::from_lines(&lowered, &forward).unified_diff().context_radius(0).to_string();
    expect![[r#"
        @@ -10,2 +10 @@
        -  _4.1 = mul i, 1
        -  sum.1 = add sum, _4.1
        +  sum.1 = add sum, i
    "#]]
    .assert_eq(&difference);
}

#[test]
fn facts_call_other_values_by_their_names() {
    let graph = "fn main() { n = native argumentCount(); m = add n, 0; native exit(m) }";
    Folder::new().with("a.gir", graph).check(
        &["dump a.gir --passes algebra,value-numbers --facts --phase lowered"],
        expect![[r#"
            $ gyre dump a.gir --passes algebra,value-numbers --facts --phase lowered
            fn main() {
              n = native argumentCount()
              m = add n, 0                           // value-numbers=n
              native exit(m)
              return
            }
        "#]],
    );
}

/// Programs that read version 1 rely on this sample. A change to it needs a new version.
#[test]
fn json_is_as_version_1_had_it() {
    let folder = Folder::new().with("a.gir", include_str!("graphs-version-1.gir"));
    let written =
        folder.output("dump a.gir --fn main --phase lowered --facts --passes constants --format json");
    assert_eq!(written, include_str!("graphs-version-1.json"));
}

#[test]
fn text_from_the_program_stays_text_in_json_and_html() {
    let (name, markup) = ("<img src=\"x\">.mini", "</script><!--<b>");
    let folder = Folder::new().with(name, crate::program(&format!("System.out.println(\"{markup}\");")));
    let json: serde_json::Value =
        serde_json::from_str(&folder.output(&format!("dump '{name}' --fn main --format json"))).unwrap();
    assert!(json["files"].as_array().unwrap().contains(&name.into()));

    let page = folder.output(&format!("dump '{name}' --format html"));
    assert!(page.contains("\\u003c/script>\\u003c!--") && !page.contains(markup) && !page.contains("<img"));
    assert_eq!(page, folder.output(&format!("dump '{name}' --format html")));
}

#[test]
fn main_keeps_a_graph_of_its_own() {
    let dump = Folder::new().output("dump hello.mini --fn Main.main");
    assert!(dump.starts_with("fn Main.main(") && dump.contains("call "), "{dump}");
}

//! Every way of saving a source file gives the same program, or an error that names the cause.

use expect_test::expect;

use crate::{compile, errors, in_main};

const PROGRAM: &str = "class Main { // naïve
    public static void main(String[] args) {
        String größe = \"é€𝄞\"; System.out.println(größe);
    }
}
";

/// The text form has the literals, the names, and the line and column of each node.
fn graphs(bytes: impl AsRef<[u8]>) -> String {
    gyre_ir::print_program(&compile(bytes).unwrap())
}

fn utf16(text: &str, bytes_of: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes_of).collect()
}

fn first_literal(statements: &str) -> Vec<u16> {
    compile(in_main(statements)).unwrap().declarations.strings.values()[0].clone()
}

#[test]
fn every_form_of_a_file_gives_the_same_program() {
    let marked = format!("\u{FEFF}{PROGRAM}");
    let (before, after) = PROGRAM.split_once('ï').unwrap();
    let forms: [(&str, Vec<u8>); 9] = [
        ("byte-order mark", marked.clone().into()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("CRLF", PROGRAM.replace('\n', "\r\n").into()),
        ("CR", PROGRAM.replace('\n', "\r").into()),
        ("tabs and form feeds", PROGRAM.replace("  ", "\t\x0C").into()),
        ("Ctrl-Z", format!("{PROGRAM}\x1A").into()),
        ("no last line end", PROGRAM.trim_end().into()),
        ("Latin-1 in a comment", [before.as_bytes(), b"\xEF", after.as_bytes()].concat()),
    ];
    let expected = graphs(PROGRAM);
    for (name, bytes) in forms {
        assert_eq!(graphs(bytes), expected, "{name}");
    }
}

#[test]
fn a_fault_of_encoding_is_named_as_such() {
    let (before, after) = PROGRAM.split_once('é').unwrap();
    let faults = [
        [before.as_bytes(), b"\xE9", after.as_bytes()].concat(),
        b"class Gr\xF6\xDFe { }".to_vec(),
        utf16(PROGRAM, u16::to_le_bytes),
        in_main("System.out.println(“hello, world”);").into(),
        in_main("char c = ‘a’;").into(),
        in_main("int\u{A0}a\u{A0}= 1;").into(),
        in_main("int a\u{200B} = 1;").into(),
        in_main("int a = 2 − 1;").into(),
    ];
    expect![[r#"
        3: the file's encoding is broken here: this is not valid UTF-8 or UTF-16
        1: the file's encoding is broken here: this is not valid UTF-8 or UTF-16
        1: this file is not text in a known encoding: it holds zero bytes
        1: a typographic quote is not an ASCII quote, but another character of the encoding
        1: a typographic quote is not an ASCII quote, but another character of the encoding
        1: a no-break space (U+00A0) is not an ASCII space, but another character of the encoding
        1: an invisible character (U+200B) is not an ASCII space, but another character of the encoding
        1: the character U+2212 has no meaning in code
    "#]]
    .assert_eq(&faults.map(errors).concat());
}

#[test]
fn unicode_escapes_are_read_before_anything_else() {
    let units = |text: &str| text.encode_utf16().collect::<Vec<u16>>();
    assert_eq!(first_literal(r"\u0053tring s = \uu0022a\u0022;"), units("a"));
    assert_eq!(first_literal(r#"// \u000a String s = "b";"#), units("b"));
    assert_eq!(first_literal(r#"String s = "\\u0041\\\u0041\u005cn";"#), units("\\u0041\\A\n"));
    assert_eq!(
        first_literal(r#"String s = "\uD834\uDD1E\uDD1E\uD834\uFDD0";"#),
        [0xD834, 0xDD1E, 0xDD1E, 0xD834, 0xFDD0]
    );
    assert_eq!(first_literal(r#"String s = "\0\377\400\s";"#), units("\0\u{FF} 0 "));
}

#[test]
fn an_error_after_an_escape_points_into_the_text_as_written() {
    let rendered = compile(r"class \u0041 { int \u0078 = ; }").unwrap_err().render(false);
    assert!(rendered.contains("t.mini:1:29"), "{rendered}");
}

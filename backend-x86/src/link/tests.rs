use std::os::unix::fs::{FileTypeExt, MetadataExt, symlink};

use gyre_ir::Native;

use super::*;
use crate::abi;
use crate::data::native_symbol;

/// A program without classes that runs `body`, which ends by calling `gyre_exit`.
fn program(body: &str) -> String {
    format!(
        "\t.text\nentry:\n\tpush %rax\n{body}\n\t.section .rodata\n\
         \t.globl gyre_image, gyre_descriptors, gyre_members\n\
         gyre_image:\ngyre_descriptors:\ngyre_members:\n\t.long entry, entry, 0, entry, 0, 0\n\
         \t.section .note.GNU-stack, \"\", @progbits\n"
    )
}

const EXIT_WITH_7: &str = "mov $7, %edi; call gyre_exit";

fn status_of(executable: &Path) -> Option<i32> {
    Command::new(executable).status().unwrap().code()
}

#[test]
fn the_runtime_defines_every_native_and_every_entry() {
    use abi::*;
    let entries = [
        RUNS,
        NEW_OBJECT,
        NEW_ARRAY,
        FAIL_NULL,
        FAIL_INDEX,
        FAIL_NEGATIVE_SIZE,
        FAIL_DIVISION,
        FAIL_CAST,
        FAIL_STORE,
        THROW,
        FLOOR,
        CEIL,
        REMAINDER_F64,
        REMAINDER_F32,
    ];
    let refills =
        (pool(WORD, false)..=pool(LARGEST_INLINE_SIZE, true)).map(|pool| format!("{REFILL_PREFIX}{pool}"));
    let symbols =
        Native::ALL.iter().copied().map(native_symbol).chain(entries.map(String::from)).chain(refills);
    let mentions: String = symbols.map(|symbol| format!("\n.long {symbol}")).collect();
    let folder = tempfile::tempdir().unwrap();
    let output = folder.path().join("-a näme");
    executable(&program(&format!("{EXIT_WITH_7}{mentions}")), &output).unwrap();
    assert_eq!(status_of(&output), Some(7));
}

#[test]
fn the_math_library_is_linked_when_it_is_called() {
    let folder = tempfile::tempdir().unwrap();
    let output = folder.path().join("cosine");
    executable(&program("xorps %xmm0, %xmm0; call cos@PLT; cvttsd2si %xmm0, %edi; call gyre_exit"), &output)
        .unwrap();
    assert_eq!(status_of(&output), Some(1));
}

#[test]
fn an_object_file_links_with_the_c_library() {
    let folder = tempfile::tempdir().unwrap();
    object(&program(EXIT_WITH_7), &folder.path().join("seven.o")).unwrap();
    let arguments = ["-no-pie", "seven.o", "-lm", "-o", "seven"];
    assert!(Command::new("cc").args(arguments).current_dir(&folder).status().unwrap().success());
    assert_eq!(status_of(&folder.path().join("seven")), Some(7));
}

#[test]
fn a_file_is_replaced_by_an_equal_one_and_a_link_is_followed() {
    let folder = tempfile::tempdir().unwrap();
    let (output, link) = (folder.path().join("output"), folder.path().join("link"));
    executable(&program(EXIT_WITH_7), &output).unwrap();
    let (bytes, inode) = (fs::read(&output).unwrap(), fs::metadata(&output).unwrap().ino());
    symlink(&output, &link).unwrap();
    executable(&program(EXIT_WITH_7), &link).unwrap();
    assert!(link.is_symlink() && fs::read(&output).unwrap() == bytes);
    assert_ne!(fs::metadata(&output).unwrap().ino(), inode);
}

#[test]
fn a_device_is_written_in_place() {
    executable(&program(EXIT_WITH_7), Path::new("/dev/null")).unwrap();
    assert!(fs::metadata("/dev/null").unwrap().file_type().is_char_device());
    let error = executable(&program(EXIT_WITH_7), Path::new("/dev/full")).unwrap_err();
    assert_eq!(error.to_string(), "cannot write \"/dev/full\": No space left on device (os error 28)");
}

#[test]
fn a_failure_of_cc_is_one_line_and_leaves_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    let output = folder.path().join("output");
    fs::write(&output, "old").unwrap();
    let message = executable(&program("nonsense"), &output).unwrap_err().to_string();
    assert!(
        message.starts_with("`cc` failed: ") && message.contains("nonsense") && !message.contains('\n'),
        "{message}"
    );
    assert_eq!(fs::read(&output).unwrap(), b"old");
}

//! Files as people save them, and where modules are found.

use super::{Request, Root, assert_assumptions_hold, failure, loaded, request};
use std::path::Path;

const MODULE: &str = "Notes before the module (*\n---- MODULE Spec ----\nCONSTANT Word\n\\* café\n\
                      ASSUME /\\ Word = \"é\"\n       /\\ \\/ FALSE\n          \\/ TRUE\n====\nand \" after";
const CONFIG: &str = "\\* café\nCONSTANT Word = \"é\"\n";

fn named(path: &Path) -> Request {
    Request::new(Root::Named(path.display().to_string()))
}

#[test]
fn encodings_and_line_ends() {
    let encoders: [fn(&str) -> Vec<u8>; 9] = [
        |text| text.into(),
        |text| format!("\u{feff}{text}").into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace('\n', "\r").into(),
        |text| text.replace("  ", "\u{a0} ").into(),
        |text| text.chars().map(|it| it as u8).collect(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| {
            format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(u16::to_be_bytes)
                .collect()
        },
        |text| {
            format!("\u{feff}{text}")
                .chars()
                .flat_map(|it| u32::from(it).to_le_bytes())
                .collect()
        },
    ];
    let folder = tempfile::Builder::new()
        .prefix("my spécs")
        .tempdir()
        .unwrap();
    for encode in encoders {
        std::fs::write(folder.path().join("Spec.tla"), encode(MODULE)).unwrap();
        std::fs::write(folder.path().join("Spec.cfg"), encode(CONFIG)).unwrap();
        assert_assumptions_hold(&named(&folder.path().join("Spec")));
    }
}

#[test]
fn tabs_are_as_wide_as_in_tlc() {
    let aligned = request("ASSUME\n\t/\\ TRUE\n\t/\\ TRUE", "");
    assert!(!loaded(&aligned).notes.concat().contains("tab"));
    let ambiguous = request(
        "ASSUME\n    /\\ TRUE\n    /\\  /\\ TRUE\n\t/\\ FALSE\n        => FALSE",
        "",
    );
    assert!(loaded(&ambiguous).notes.concat().contains("width of a tab"));
    assert_assumptions_hold(&request(
        "ASSUME  /\\ FALSE\n\t/\\ TRUE\n      => FALSE",
        "",
    ));
}

#[test]
fn modules_are_found_beside_the_root_and_in_named_folders() {
    let (own, other) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let write = |folder: &Path, name: &str, body: &str| {
        let text = format!("---- MODULE {name} ----\n{body}\n====");
        std::fs::write(folder.join(format!("{name}.tla")), text).unwrap();
    };
    write(
        own.path(),
        "Top",
        "EXTENDS Far, Functions, SequencesExt\nASSUME Distant = Own /\\ Max({1}) = 1",
    );
    write(own.path(), "Functions", "Own == 1");
    write(other.path(), "Far", "Distant == 1");
    let mut request = named(&own.path().join("Top.tla"));
    assert!(
        failure(&request)
            .to_string()
            .contains("cannot find module Far")
    );
    request.include.push(other.path().to_owned());
    assert_assumptions_hold(&request);
    let files = loaded(&request).provenance.files;
    assert_eq!(
        files.iter().map(|(name, _)| name).collect::<Vec<_>>(),
        ["Top", "Far", "Functions"]
    );
}

//! Common slips get their cause and their cure; and how the command line finds and splits things.

use crate::support::{BMC, Folder, Output, assert_contains};
use std::io::{BufRead, BufReader, Read};
use std::process::Stdio;

const PAIR: &str =
    "VARIABLES a, b\nInit == a = 0 /\\ b = 1\nNext == UNCHANGED <<a, b>>\nZero == a = 0";

fn pair() -> Folder {
    let folder = Folder::new();
    folder.spec("Pair", PAIR, "INIT Init NEXT Next INVARIANT Zero");
    folder
}

#[test]
fn a_pass_at_the_default_depth_names_the_next_step() {
    let folder = pair();
    assert_contains(
        &folder.bmc("Pair").stdout,
        "--depth K, or to every depth with `bmc prove`",
    );
    assert!(!folder.bmc("Pair --depth 10").stdout.contains("--depth"));
}

#[test]
fn tlcs_way_of_writing_a_command_is_corrected() {
    let folder = pair();
    folder.write("Small.cfg", "INIT Init NEXT Next");
    for (arguments, cause, cure) in [
        (
            "-config Small.cfg Pair",
            "-config is a flag of TLC",
            "--config FILE",
        ),
        (
            "prove Pair -deadlock",
            "-deadlock is a flag of TLC",
            "--no-deadlock",
        ),
        ("Pair -workers 4", "-workers is a flag of TLC", "`bmc tlc`"),
        (
            "Small.cfg",
            "is a configuration",
            "Pair.tla --config Small.cfg",
        ),
        (
            "Pair.tla Small.cfg",
            "is a configuration",
            "--config Small.cfg",
        ),
        ("Pair Small.cfg", "is a configuration", "--config Small.cfg"),
    ] {
        let output = folder.bmc(arguments);
        assert_eq!(output.status, 2, "{output:?}");
        assert_contains(&output.stderr, cause);
        assert_contains(&output.stderr, cure);
    }
}

#[test]
fn slips_in_a_module_are_named() {
    let (record, function) = ("`[a |-> e]`", "`[x \\in S |-> e]`");
    for (text, cure) in [
        ("[kind -> 1]", record),
        ("[kind -> 1, size -> 2]", record),
        ("[kind |-> 1, size -> 2]", record),
        ("[i \\in 1..2 -> 0]", function),
        ("[i, j \\in 1..2 -> 0]", function),
        ("a’ = 1", "ASCII apostrophe"),
        ("a − 1", "ASCII hyphen"),
        ("a = –1", "ASCII hyphen"),
        ("[Zeros -> Nat]", "did you mean `Zero`"),
    ] {
        let folder = Folder::new();
        folder.spec("Slip", &format!("{PAIR}\nSlip == {text}\nAfter == 1"), "");
        let output = folder.bmc("Slip");
        assert_eq!(output.status, 150, "{output:?}");
        assert_contains(&output.stderr, cure);
    }
}

#[test]
fn a_configuration_is_found_beside_the_specification() {
    let folder = pair();
    folder.write("Other.cfg", "INIT Init NEXT Next INVARIANT Init");
    let output = folder.shell("mkdir away && cd away && bmc ../Pair --config Other.cfg --json");
    assert_eq!(output.json()["properties"][0]["name"], "Init");
}

#[test]
fn commas_inside_an_expression_do_not_split_it() {
    let formulas = [
        "<<a,b>>= <<0,1>>",
        "Zero",
        r"\A i, j \in {a, b}, k \in DOMAIN (1 :> 2) : i + j < 3",
        r#"LET F(p, q) == p < q IN F(a, b) /\ "x,y" # """#,
    ];
    for (flag, formulas) in [
        ("--inv", &formulas[..]),
        ("--lemma", &formulas[..]),
        ("--property", &["[][a' = a]_<<a, b>>", "[]Zero"]),
    ] {
        let arguments = [
            "Pair",
            "--json",
            "--deadlock",
            flag,
            &formulas.join(",").replace("= <<", "=<<"),
        ];
        let output: Output = pair().command(BMC).args(arguments).output().unwrap().into();
        let report = output.json();
        let rows = report["properties"].as_array().unwrap();
        let names: Vec<_> = rows
            .iter()
            .map(|row| row["name"].as_str().unwrap())
            .collect();
        assert_eq!(names, [formulas, &["Deadlock"]].concat(), "{output:?}");
    }
}

#[test]
fn sigterm_ends_a_run_with_its_report() {
    let folder = pair();
    let mut command = folder.command(BMC);
    command
        .args(["tlc", "-simulate", "Pair"])
        .stdout(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let (mut output, mut text) = (BufReader::new(child.stdout.take().unwrap()), String::new());
    // The handler is in place once anything is printed, and this simulation has no other end.
    output.read_line(&mut text).unwrap();
    folder.shell(&format!("kill -TERM {}", child.id()));
    output.read_to_string(&mut text).unwrap();
    assert!(
        child.wait().unwrap().code().is_some(),
        "ended by the signal"
    );
    assert_contains(&text, "Finished in");
}

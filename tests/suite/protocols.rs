//! The built-in protocols: the verdicts in their manual, and agreement with their sources.

use crate::support::{Folder, ROOT};
use serde_json::Value as Json;
use std::collections::HashMap;
use std::path::Path;

/// A table row of docs/protocols.md that ends with a verdict and a command.
struct Claim {
    /// The heading of the row's section.
    section: String,
    /// The property in the first cell, if that names one.
    property: Option<String>,
    /// The verdict, in the manual's words.
    verdict: String,
    /// The command, less the leading `bmc`.
    arguments: String,
}

fn claims() -> Vec<Claim> {
    let page = std::fs::read_to_string(Path::new(ROOT).join("docs/protocols.md")).unwrap();
    let mut section = "";
    let mut claims = Vec::new();
    for line in page.lines() {
        section = line.strip_prefix("## ").unwrap_or(section);
        if !(line.starts_with('|') && line.contains("`bmc ")) {
            continue;
        }
        let cells: Vec<_> = line.trim_matches('|').split('|').map(str::trim).collect();
        let [first, .., verdict, command] = cells[..] else {
            panic!("too few cells: {line}");
        };
        let name = first
            .strip_prefix('`')
            .and_then(|name| name.strip_suffix('`'));
        let arguments = command.trim_matches('`').strip_prefix("bmc ");
        claims.push(Claim {
            section: section.to_owned(),
            property: name.map(str::to_owned),
            verdict: verdict.to_owned(),
            arguments: arguments.expect("the last cell is the command").to_owned(),
        });
    }
    claims
}

/// Whether `report` bears out the manual's words. They may leave out the number of steps.
fn bears_out(report: &Json, verdict: &str) -> bool {
    let (what, steps) = match verdict.split_once(" in ") {
        Some((what, steps)) => (what, steps.split(' ').next()),
        None => (verdict, None),
    };
    let found = match (report["verdict"].as_str(), report["kind"].as_str()) {
        (Some("proved"), _) => return what == "proved" || what == "no violation",
        (Some("no-violation"), _) => "no violation",
        (Some("violated"), Some("invariant" | "action")) => "violated",
        (Some("violated"), Some("liveness")) => "violated by a loop",
        (Some("violated"), Some("deadlock")) => "deadlock",
        (Some("violated"), Some("evaluation")) => "evaluation error",
        _ => return false,
    };
    found == what && steps.is_none_or(|steps| steps.parse().ok() == report["depth"].as_u64())
}

fn run_section(section: &str) {
    let folder = Folder::new();
    let mut reports = HashMap::new();
    for claim in claims().iter().filter(|claim| claim.section == section) {
        let report = reports
            .entry(claim.arguments.clone())
            .or_insert_with(|| folder.bmc(&format!("{} --json", claim.arguments)).json());
        let context = format!("bmc {}: {}", claim.arguments, report["message"]);
        assert!(
            bears_out(report, &claim.verdict),
            "not {}: {context}",
            claim.verdict
        );
        if let Some(property) = &claim.property {
            let rows = report["properties"].as_array().unwrap();
            let is_checked = rows.iter().any(|row| row["name"] == **property);
            assert!(is_checked, "{property} is not checked: {context}");
        }
    }
    assert!(!reports.is_empty(), "no row under {section}");
}

macro_rules! sections {
    ($($test:ident: $heading:literal,)*) => {
        $(#[test]
        fn $test() {
            run_section($heading);
        })*

        #[test]
        fn every_row_is_in_a_tested_section() {
            for claim in claims() {
                assert!([$($heading),*].contains(&claim.section.as_str()), "{}", claim.section);
            }
        }
    };
}

sections! {
    the_pactus_rows_hold: "pactus",
    the_casper_rows_hold: "casper",
    the_genesis_rows_hold: "genesis",
    the_consensus_update_rows_hold: "consensus-update",
    the_consensus_protocol_rows_hold: "consensus-protocol",
}

#[test]
fn one_constant_resizes_each_built_in() {
    let cases = [
        ("pactus --inv NoPrecommitQuorum --const N=7 --depth 14", 14),
        (
            "casper --inv NoByzantineEquivocation --const validators=1..4",
            2,
        ),
        ("genesis --inv NotAllRunning --const NumNewcomers=0", 7),
        (
            r#"consensus-update --inv NotAllSucceed --const 'Participants=<<"a","b">>'"#,
            7,
        ),
        (
            r#"consensus-protocol-fixed --inv NoVoteIsRead --const 'P=<<"a","b">>'"#,
            2,
        ),
    ];
    for (arguments, depth) in cases {
        let report = Folder::new().bmc(&format!("{arguments} --json")).json();
        assert_eq!(report["kind"], "invariant", "{arguments}");
        assert_eq!(report["depth"], depth, "{arguments}");
    }
}

/// `BMC_PUBLISHED` names a folder with a `<built-in>/MC.tla` over each published specification.
#[test]
#[ignore = "needs the published specifications, in the folder that BMC_PUBLISHED names"]
fn each_built_in_agrees_with_its_source() {
    let published = std::env::var("BMC_PUBLISHED").expect("BMC_PUBLISHED is not set");
    let questions = [
        ("pactus", "--inv TypeOK --depth 12"),
        ("pactus", "--deadlock --depth 12"),
        ("pactus", "--property Success --depth 12"),
        ("pactus", "--inv NoPrecommitQuorum"),
        ("pactus", "--inv NoMainVote --depth 12"),
        ("pactus", "--inv NoSecondRound --depth 25"),
        ("pactus", "--inv NobodyCommits --depth 25"),
        ("casper", "--deadlock"),
        ("casper", "--inv NothingFinal"),
        ("casper", "--inv NoConflictingFinality"),
        ("casper", "--inv OnlyByzantineEquivocate"),
        ("casper", "--property Termination"),
        ("casper", "--property check_safety_with_oracle"),
        ("genesis", "--inv TypeOK --inv MasterRunsFirst"),
        ("genesis", "--deadlock --depth 12"),
        ("genesis", "--inv NotAllRunning --depth 12"),
        ("genesis", "--property EventuallyAllNodesAreRunning"),
        ("consensus-update", "--inv TypeOK"),
        (
            "consensus-update",
            "--inv IntendedTypeOK --deadlock --depth 23",
        ),
        ("consensus-update", "--inv NoSplitOutcome"),
        (
            "consensus-update",
            "--property TurnsGrow --property TerminationIsFinal",
        ),
        ("consensus-update", "--property Termination --depth 23"),
        (
            "consensus-update",
            "--property ProtocolTerminates --depth 23",
        ),
        ("consensus-update", "--property MessagesAreRead --depth 23"),
        ("consensus-protocol", "--inv TypeOK"),
    ];
    for (name, options) in questions {
        let [own, source] = [name.to_owned(), format!("'{published}/{name}/MC.tla'")].map(|spec| {
            let report = Folder::new()
                .bmc(&format!("{spec} {options} --json"))
                .json();
            match report["verdict"].as_str() {
                Some("violated") => Some((report["kind"].clone(), report["depth"].clone())),
                Some("no-violation" | "proved") => None,
                _ => panic!("{spec} {options}: {}", report["message"]),
            }
        });
        assert_eq!(own, source, "{name} {options}");
    }
}

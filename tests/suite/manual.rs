//! The commands in the README and in docs/.
//!
//! In a `console` block, each `$ ` line is run by `sh` in a folder with examples/ and encodings/.
//! It must end with the status of its `# exit N`, or 0, and print the lines below it in their
//! order; `...` stands for any text. In a `sh` block, only the flags of `bmc` are checked.

use crate::support::{Folder, ROOT};
use std::collections::HashMap;
use std::path::{Path, PathBuf};

fn pages() -> Vec<(PathBuf, String)> {
    let docs = std::fs::read_dir(Path::new(ROOT).join("docs")).unwrap();
    let paths = docs.map(|entry| entry.unwrap().path());
    let paths = paths.chain([Path::new(ROOT).join("README.md")]);
    paths
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .map(|path| (path.clone(), std::fs::read_to_string(path).unwrap()))
        .collect()
}

/// The blocks in `language`, with continued lines joined.
fn blocks(page: &str, language: &str) -> Vec<String> {
    let fenced = page.split("```").skip(1).step_by(2);
    let bodies = fenced.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'));
    bodies.map(|body| body.replace(" \\\n", " ")).collect()
}

/// The first expected line that `output` lacks. The width of white space does not count.
fn first_missing<'a>(expected: &'a str, output: &str) -> Option<&'a str> {
    let squeeze = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    let output = squeeze(output);
    let mut rest = output.as_str();
    expected.lines().find(|line| {
        !line.split("...").all(|part| {
            let found = rest.split_once(&squeeze(part));
            found.map(|(_, after)| rest = after).is_some()
        })
    })
}

#[test]
fn expected_lines_must_occur_in_order() {
    assert_eq!(first_missing("a ... c\n...\ne", "a  b c\nd\ne"), None);
    assert_eq!(first_missing("e\na", "a\ne"), Some("a"));
}

#[test]
fn console_blocks_print_what_they_show() {
    let (mut faults, mut commands) = (Vec::new(), 0);
    for (path, page) in pages() {
        let folder = Folder::new();
        folder.copy("examples", "examples");
        folder.copy("encodings", "encodings");
        let session = format!("\n{}", blocks(&page, "console").concat());
        for entry in session.split("\n$ ").skip(1) {
            let (line, expected) = entry.split_once('\n').unwrap_or((entry, ""));
            let (line, status) = line.rsplit_once("# exit ").unwrap_or((line, "0"));
            let output = folder.shell(&format!("exec 2>&1\n{line}"));
            let missing = first_missing(expected, &output.stdout);
            if missing.is_some() || output.status.to_string() != status.trim() {
                let (status, text) = (output.status, output.stdout);
                faults.push(format!(
                    "{path:?}: {line}\nexit {status}, lacks {missing:?}:\n{text}"
                ));
            }
            commands += 1;
        }
    }
    assert!(commands > 0 && faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn shell_blocks_use_flags_that_exist() {
    let folder = Folder::new();
    let mut helps = HashMap::new();
    for (path, page) in pages() {
        let text = blocks(&page, "sh").concat();
        for words in text.lines().filter_map(shlex::split) {
            for command in words.split(|word| word == "|") {
                let [program, first, rest @ ..] = command else {
                    continue;
                };
                if program != "bmc" {
                    continue;
                }
                let help = || folder.bmc(&format!("{first} --help")).stdout;
                let help = helps.entry(first.clone()).or_insert_with(help);
                for flag in rest.iter().filter(|word| word.starts_with("--")) {
                    let flag = flag.split('=').next().unwrap();
                    assert!(names_flag(help, flag), "{path:?}: {flag} in {command:?}");
                }
            }
        }
    }
}

fn flags(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|c: char| !c.is_ascii_alphabetic() && c != '-');
    words.filter(|word| word.starts_with("--"))
}

fn names_flag(text: &str, flag: &str) -> bool {
    flags(text).any(|named| named == flag)
}

#[test]
fn the_reference_names_every_flag() {
    let reference = std::fs::read_to_string(Path::new(ROOT).join("docs/commands.md")).unwrap();
    for command in [
        "check", "prove", "induct", "sweep", "replay", "smt", "list", "eval", "simulate",
    ] {
        for flag in flags(&Folder::new().bmc(&format!("{command} --help")).stdout) {
            assert!(names_flag(&reference, flag), "{command} {flag}");
        }
    }
}

/// The anchors that the headings of `page` get on GitHub.
fn anchors(page: &str) -> Vec<String> {
    let headings = page.lines().filter(|line| line.starts_with('#'));
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().replace(' ', "-");
        words
            .to_lowercase()
            .replace(|c: char| !c.is_alphanumeric() && c != '-', "")
    };
    headings.map(anchor).collect()
}

#[test]
fn links_lead_to_files_and_headings() {
    for (path, page) in pages() {
        let prose: String = page.split('`').step_by(2).collect();
        let links = prose.split("](").skip(1);
        let links = links.map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.starts_with("http")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = match file {
                "" => path.clone(),
                _ => path.with_file_name(file),
            };
            assert!(target.exists(), "{path:?}: {link}");
            if !anchor.is_empty() {
                let anchors = anchors(&std::fs::read_to_string(target).unwrap());
                assert!(anchors.iter().any(|it| it == anchor), "{path:?}: {link}");
            }
        }
    }
}

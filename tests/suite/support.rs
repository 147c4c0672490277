//! A scratch folder in which to run the binary, and the outside tools that some tests need.

use serde_json::Value as Json;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use tempfile::TempDir;

/// The binary under test.
pub const BMC: &str = env!("CARGO_BIN_EXE_bmc");
/// The root of the checkout.
pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// What a process left behind.
#[derive(Debug)]
pub struct Output {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Output {
    /// Standard output, which must be exactly one JSON value.
    #[track_caller]
    pub fn json(&self) -> Json {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }
}

impl From<std::process::Output> for Output {
    fn from(output: std::process::Output) -> Self {
        Self {
            status: output.status.code().expect("ended by a signal"),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }
}

/// A folder that is deleted when the test ends.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// A folder with the tutorial's specifications.
    pub fn tutorial() -> Self {
        let folder = Self::new();
        folder.copy("examples/tutorial", "");
        folder
    }

    /// The path of `name` in the folder.
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    /// Writes the module `name`, which extends Integers, Sequences and TLC, and its configuration.
    pub fn spec(&self, name: &str, body: &str, config: &str) {
        let module =
            format!("---- MODULE {name} ----\nEXTENDS Integers, Sequences, TLC\n{body}\n====\n");
        self.write(&format!("{name}.tla"), &module);
        self.write(&format!("{name}.cfg"), config);
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Copies the folder `from` of the checkout to `to` in this one.
    pub fn copy(&self, from: &str, to: &str) {
        copy_tree(&Path::new(ROOT).join(from), &self.path(to));
    }

    /// `program`, set to run in the folder, with `bmc` on its path and no choice of colour.
    /// bmc gets one thread unless a flag says otherwise: with more, the clock decides which engine wins.
    pub fn command(&self, program: &str) -> Command {
        let inherited = std::env::var_os("PATH").unwrap_or_default();
        let own = Path::new(BMC).parent().map(Path::to_owned);
        let path = own.into_iter().chain(std::env::split_paths(&inherited));
        let mut command = Command::new(program);
        command
            .current_dir(self.0.path())
            .env("PATH", std::env::join_paths(path).unwrap())
            .env("BMC_JOBS", "1")
            .env_remove("CLICOLOR_FORCE")
            .env_remove("NO_COLOR")
            .stdin(Stdio::null());
        command
    }

    /// Runs bmc with `arguments`, which are split as a shell would.
    pub fn bmc(&self, arguments: &str) -> Output {
        let words = shlex::split(arguments).unwrap();
        self.command(BMC).args(words).output().unwrap().into()
    }

    /// Runs a line of `sh`.
    pub fn shell(&self, line: &str) -> Output {
        let output = self.command("sh").args(["-c", line]).output();
        output.unwrap().into()
    }
}

fn copy_tree(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for entry in std::fs::read_dir(from).unwrap() {
        let entry = entry.unwrap();
        let target = to.join(entry.file_name());
        if entry.path().is_dir() {
            copy_tree(&entry.path(), &target);
        } else {
            std::fs::copy(entry.path(), target).unwrap();
        }
    }
}

/// Whether `program` is installed. Where it is not, the test skips, unless tools are required.
pub fn has_tool(program: &str) -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let found = std::env::split_paths(&path).any(|folder| folder.join(program).is_file());
    require(found, program)
}

/// TLC's jar, if `TLA2TOOLS_JAR` names it and Java is installed.
pub fn tlc_jar() -> Option<String> {
    let jar = std::env::var("TLA2TOOLS_JAR").ok();
    let is_ready = require(jar.is_some(), "TLA2TOOLS_JAR") && has_tool("java");
    jar.filter(|_| is_ready)
}

fn require(found: bool, what: &str) -> bool {
    let is_required = std::env::var_os("BMC_REQUIRE_TOOLS").is_some();
    assert!(found || !is_required, "{what} is missing");
    if !found {
        eprintln!("skipped: {what} is missing");
    }
    found
}

/// Fails unless `text` contains `part`.
#[track_caller]
pub fn assert_contains(text: &str, part: &str) {
    assert!(text.contains(part), "no `{part}` in:\n{text}");
}

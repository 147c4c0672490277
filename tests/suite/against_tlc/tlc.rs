//! TLC as an oracle. One JVM serves many runs, since starting one costs as much as thirty.

use crate::support::{Folder, ROOT};
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

/// TLC leaves threads and files open, so its JVM is replaced after this many runs.
const RUNS_PER_JVM: usize = 400;

const UNSAFE: [&str; 3] = ["is violated", "Deadlock reached", "Inv is equal to FALSE"];

#[derive(Clone, Debug, PartialEq)]
pub enum Answer {
    Passes,
    /// A state or a step is wrong after this many steps.
    Unsafe(u64),
    /// There is a lasso of at most this many steps.
    Lasso(u64),
    /// TLC cannot check the specification, for this reason.
    Refuses(String),
}

pub struct Tlc {
    jar: String,
    jvm: Option<(Child, BufReader<ChildStdout>)>,
    runs: usize,
    /// TLC unpacks its modules here. In a shared folder, two JVMs would garble them.
    temporary: Folder,
}

impl Tlc {
    pub fn new(jar: String) -> Self {
        Self {
            jar,
            jvm: None,
            runs: 0,
            temporary: Folder::new(),
        }
    }

    /// Ends the JVM, and with it whatever earlier runs have left in TLC's global state.
    pub fn restart(&mut self) {
        if let Some((mut child, _)) = self.jvm.take() {
            drop(child.stdin.take());
            child.wait().unwrap();
        }
    }

    /// Checks `M.tla` in `folder`.
    pub fn check(&mut self, folder: &Folder, deadlock: bool) -> Answer {
        self.runs += 1;
        if self.runs.is_multiple_of(RUNS_PER_JVM) {
            self.restart();
        }
        let (child, output) = self.jvm.get_or_insert_with(|| {
            let mut child = Command::new("java")
                .args(["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"])
                .args(["-XX:+DisableExplicitGC", "-Xmx160m", "-cp", &self.jar])
                .arg(format!(
                    "-Djava.io.tmpdir={}",
                    self.temporary.path("").display()
                ))
                .arg(format!("{ROOT}/tests/suite/against_tlc/Batch.java"))
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .spawn()
                .unwrap();
            let output = BufReader::new(child.stdout.take().unwrap());
            (child, output)
        });
        let input = child.stdin.as_mut().unwrap();
        let flags = if deadlock { "" } else { "-deadlock\t" };
        writeln!(input, "{}\t{flags}M", folder.path("").display()).unwrap();
        let mut text = String::new();
        while !text.ends_with("== end of run ==\n") {
            let read = output.read_line(&mut text).unwrap();
            assert_ne!(read, 0, "the JVM ended:\n{text}");
        }
        if text.contains("out of memory") {
            self.restart();
        }
        read_answer(&text)
    }
}

impl Drop for Tlc {
    fn drop(&mut self) {
        self.restart();
    }
}

fn read_answer(text: &str) -> Answer {
    let is_state = |line: &&str| line.starts_with("State ") && !line.contains("Stuttering");
    let states = text.lines().filter(is_state).count() as u64;
    match text.lines().find(|line| line.starts_with("Error: ")) {
        None if text.contains("No error has been found") => Answer::Passes,
        None => Answer::Refuses(text.to_owned()),
        Some(error) if error.contains("Temporal properties were violated") => Answer::Lasso(states),
        Some(error) if UNSAFE.iter().any(|sign| error.contains(sign)) => {
            Answer::Unsafe(states.saturating_sub(1))
        }
        Some(error) if error.contains("is a tautology") => Answer::Passes,
        Some(error) => {
            let lines = text.lines().skip_while(|line| *line != error).take(5);
            let lines = lines
                .filter(|line| !line.contains("line "))
                .collect::<Vec<_>>();
            Answer::Refuses(lines.join(" "))
        }
    }
}

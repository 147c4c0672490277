//! Finds the bug in the tutorial's lock server, and proves its repair: `cargo run --example library`.

use bmc::{Spec, Verdict};
use std::time::Duration;

const TUTORIAL: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/tutorial");

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let report = Spec::new(format!("{TUTORIAL}/Lock.tla")).load()?.check(10);
    println!("{}", report.message());
    for state in report.trace().ok_or("expected a counterexample")?.states() {
        let action = state.action().unwrap_or_default();
        let phase = state.value("phase").unwrap_or_default();
        println!("  {action:10} {phase}");
    }

    let fixed = Spec::new(format!("{TUTORIAL}/LockFixed.tla")).constant("N", "4");
    let report = fixed.load()?.timeout(Duration::from_secs(60)).prove();
    print!("\n{report}");
    match report.verdict() {
        Verdict::Proved => Ok(()),
        _ => Err("expected a proof".into()),
    }
}

//! The public Rust API.

use crate::support::{ROOT, assert_contains};
use bmc::{Spec, Verdict};

#[test]
fn a_model_is_checked_at_two_depths_and_its_trace_is_read() {
    let spec = Spec::new(format!("{ROOT}/examples/tutorial/Lock.tla"));
    let model = spec.load().unwrap().jobs(1);
    assert_eq!(model.check(6).verdict(), Verdict::NoViolation);
    let report = model.check(10);
    assert_eq!(
        (report.property(), report.depth()),
        (Some("Exclusive"), Some(7))
    );
    let last = report.trace().unwrap().states().last().unwrap();
    assert_contains(&last.action().unwrap(), "Enter(");
    assert_eq!(last.value("phase").unwrap(), r#"<<"holding", "holding">>"#);
    assert_eq!(last.value("absent"), None);
    assert!(!report.to_string().contains('\u{1b}'));
}

#[test]
fn a_repair_is_proved() {
    let spec = Spec::new(format!("{ROOT}/examples/tutorial/LockFixed"));
    let report = spec.constant("N", "3").load().unwrap().jobs(1).prove();
    assert_eq!(report.verdict(), Verdict::Proved, "{report}");
}

#[test]
fn a_faulty_module_is_an_error_with_its_place() {
    let spec = Spec::from_text("---- MODULE M ----\nInit == nowhere\n====", None);
    assert_contains(&spec.load().unwrap_err().to_string(), ":2:9");
}

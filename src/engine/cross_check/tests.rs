//! Each test spoils an encoding, or pairs it with another model, and expects the internal error.

use super::SampledRuns;
use crate::encode::{self, Compiled};
use crate::engine::bounded::search::{Findings, Scope, Search};
use crate::engine::{Context, Invariant, LemmaSource, Problem};
use crate::interpreter::{self, tests::model};
use crate::runtime::budget::{self, Budget};
use crate::solver::{self, Backend};
use crate::source::{Cause, Diagnostic};
use crate::spec::Model;
use crate::system::System;
use crate::term::Term;

const LOCK: &str = r#"VARIABLES pc, holder, log
Init == pc = [p \in 1..2 |-> "idle"] /\ holder = {} /\ log \in {<<>>, <<0>>}
Enter(p) == holder = {} /\ pc' = [pc EXCEPT ![p] = "in"] /\ holder' = {p} /\ log' = <<p>>
Leave(p) == pc[p] = "in" /\ pc' = [pc EXCEPT ![p] = "idle"] /\ holder' = {} /\ log' = log
Next == \E p \in 1..2 : Enter(p) \/ Leave(p)
Inv == \A p \in 1..2 : pc[p] = "in" => holder = {p}
Never == pc[2] # "in"
Rests == <>[](holder = {})
Spec == Init /\ [][Next]_<<pc, holder, log>>"#;

fn on_a_large_stack(work: impl FnOnce() + Send) {
    std::thread::scope(|scope| budget::join(budget::spawn(scope, work).unwrap()));
}

#[track_caller]
fn assert_mismatch(result: Result<(), Diagnostic>, what: &str) {
    let error = result.unwrap_err();
    assert_eq!(error.cause, Cause::System);
    assert!(error.message.contains(what), "{error}");
}

fn compile(model: &Model) -> Compiled {
    let budget = Budget::default();
    let samples = interpreter::sample_runs(model, 8, 20, 0, &budget).concat();
    let new_solver = || solver::new(Backend::Auto, &budget);
    encode::compile(model, &samples, 0, &new_solver, &budget).unwrap()
}

/// Cross-checks a proof of `invariant` whose system `spoil` has changed, with the lemmas it gives.
fn check_spoilt(invariant: &str, spoil: fn(&mut System) -> Vec<Term>) -> Result<(), Diagnostic> {
    let model = model(LOCK, &format!("INVARIANT {invariant}"));
    let mut compiled = compile(&model);
    let lemmas = spoil(&mut compiled.system).into_iter().map(|it| vec![it]);
    let problem = Problem::new(&compiled.system, compiled.system.obligations.clone());
    let invariant = Invariant::new(problem.terms.clone(), lemmas.collect(), LemmaSource::Ic3);
    let context = Context::new(Backend::Auto, &Budget::default());
    super::proof(&model, &compiled, &problem, &invariant, &context)
}

#[test]
fn a_spoilt_system_is_an_internal_error() {
    on_a_large_stack(|| {
        check_spoilt("Inv", |_| Vec::new()).unwrap();
        let lose_action = |system: &mut System| {
            let last = system.actions.last().unwrap().selector;
            system.step = system.terms.and(system.step, !last);
            Vec::new()
        };
        assert_mismatch(check_spoilt("Inv", lose_action), "lacks a step");
        let lose_write = |system: &mut System| {
            system.bits[0].next = system.bits[0].current;
            Vec::new()
        };
        assert_mismatch(check_spoilt("Inv", lose_write), "lacks a step");
        let start_elsewhere = |system: &mut System| {
            system.bits[0].initial = !system.bits[0].initial;
            Vec::new()
        };
        assert_mismatch(check_spoilt("Inv", start_elsewhere), "lacks an initial");
        let lose_invariant = |system: &mut System| {
            system.obligations[0].bad = Term::FALSE;
            Vec::new()
        };
        assert_mismatch(check_spoilt("Inv", lose_invariant), "takes Inv to hold");
        let false_lemma = |system: &mut System| vec![system.bits[0].current];
        assert_mismatch(check_spoilt("Inv", false_lemma), "a lemma is false");
        assert_mismatch(check_spoilt("Never", |_| Vec::new()), "violates Never");
    });
}

/// Cross-checks three steps of `LOCK` with `old` replaced by `new` against runs of `LOCK` itself.
fn check_unrolling(old: &str, new: &str) -> Result<(), Diagnostic> {
    let (right, wrong) = (model(LOCK, ""), model(&LOCK.replace(old, new), ""));
    let (budget, mut findings) = (Budget::default(), Findings::default());
    let scope = |model| Scope {
        elements: crate::encode::Elements::Listed,
        model,
        depth: 3,
        traces: 1,
        seed: 0,
        budget: &budget,
        on_cleared: &|_| {},
    };
    let mut runs = SampledRuns::new(scope(&right));
    let solver = solver::new(Backend::Auto, &budget);
    let (mut search, initial, _) = Search::start(scope(&wrong), solver, &mut findings)?;
    search.unrolling.assume(initial);
    loop {
        search.unrolling.expand()?;
        search.clear();
        runs.check_depth(&mut search)?;
        if search.unrolling.depth() == 3 {
            return Ok(());
        }
        if !search.advance()? {
            return runs.check_end(&search);
        }
    }
}

#[test]
fn an_unrolling_that_lacks_a_run_is_an_internal_error() {
    on_a_large_stack(|| {
        check_unrolling("Next", "Next").unwrap();
        assert_mismatch(check_unrolling("<<p>>", "<<1>>"), "lacks a random run");
        assert_mismatch(check_unrolling(", <<0>>}", "}"), "lacks a random run");
        assert_mismatch(check_unrolling(r" \/ Leave(p)", ""), "has 2 steps");
    });
}

#[test]
fn a_missed_lasso_is_an_internal_error() {
    on_a_large_stack(|| {
        let (model, budget) = (model(LOCK, "PROPERTY Rests"), Budget::default());
        super::lassos(&model, 0, 0, &budget).unwrap();
        assert_mismatch(super::lassos(&model, 3, 0, &budget), "violates Rests");
    });
}

//! Both backends against truth tables, and their limits.

use super::{Backend, smtlib::Script};
use crate::runtime::budget::Budget;
use crate::source::Cause;
use crate::term::{Answer, Bounds, Effort, Term, Terms, Valuation};
use std::time::Duration;

const BACKENDS: [Backend; 2] = [Backend::Auto, Backend::Z3];

fn has_model(terms: &Terms, variables: &[Term], facts: &[Term]) -> bool {
    (0..1u32 << variables.len()).any(|row| {
        let mut valuation = Valuation::default();
        for (position, &variable) in variables.iter().enumerate() {
            valuation.set(variable, row >> position & 1 == 1);
        }
        facts.iter().all(|&fact| valuation.holds(terms, fact))
    })
}

#[test]
fn answers_models_and_cores_agree_with_truth_tables() {
    for (seed, backend) in (0..120).zip(BACKENDS.into_iter().cycle()) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut terms = Terms::default();
        let variables: Vec<Term> = (0..6).map(|_| terms.variable()).collect();
        let (mut pool, mut facts) = (variables.clone(), Vec::new());
        let mut solver = super::new(backend, &Budget::default());
        for round in 0..6 {
            for _ in 0..8 {
                let [a, b, c] =
                    [(); 3].map(|()| pool[random.usize(..pool.len())].negated_if(random.bool()));
                pool.push(match random.u8(..5) {
                    0 => terms.ite(a, b, c),
                    1 => terms.all([a, b, c]),
                    2 => terms.opaque(a),
                    3 => {
                        let cases = [a, terms.and(!a, b), terms.and(!a, !b)];
                        terms.group(&cases)[random.usize(..3)]
                    }
                    _ => terms.and(a, b),
                });
            }
            let [fact, assumed @ ..] = [(); 3]
                .map(|()| pool[pool.len() - 1 - random.usize(..8)].negated_if(random.u8(..4) > 0));
            if round % 2 == 0 {
                solver.assert(&terms, fact);
                facts.push(fact);
            }
            let all = [&facts[..], &assumed].concat();
            let answer = solver.solve(&terms, &assumed, Effort::Full).unwrap();
            assert_eq!(
                answer == Answer::Satisfiable,
                has_model(&terms, &variables, &all)
            );
            if answer == Answer::Satisfiable {
                let mut model = solver.model(&terms);
                assert!(all.iter().all(|&fact| model.holds(&terms, fact)));
                assert!(assumed.iter().all(|&term| solver.value(term)));
            } else {
                let core = assumed.into_iter().filter(|&term| solver.needed(term));
                let core: Vec<Term> = core.chain(facts.iter().copied()).collect();
                assert!(!has_model(&terms, &variables, &core));
            }
        }
    }
}

#[test]
fn assertions_survive_the_move_to_integers() {
    for backend in BACKENDS {
        let mut terms = Terms::default();
        let mut solver = super::new(backend, &Budget::default());
        let flag = terms.variable();
        solver.assert(&terms, flag);
        assert_eq!(
            solver.solve(&terms, &[], Effort::Full).unwrap(),
            Answer::Satisfiable
        );
        let number = terms.number_variable(Bounds::between(-9, 0));
        let (square, target) = (terms.product(number, number), terms.constant(49));
        let is_root = terms.equal(square, target);
        solver.assert_any(&terms, &[!flag, is_root]);
        assert_eq!(
            solver.solve(&terms, &[], Effort::Full).unwrap(),
            Answer::Satisfiable
        );
        assert_eq!(solver.model(&terms).value(&terms, number), Some(-7));
    }
}

#[test]
fn a_hard_problem_stops_at_the_effort_and_at_the_budget() {
    for (backend, with_integers) in [
        (Backend::Auto, false),
        (Backend::Z3, false),
        (Backend::Z3, true),
    ] {
        let mut terms = Terms::default();
        let budget = Budget::default().child(None);
        let mut solver = super::new(backend, &budget);
        if with_integers {
            let [left, right] = [(); 2].map(|()| terms.number_variable(Bounds::default()));
            let ordered = terms.at_most(left, right);
            solver.assert(&terms, ordered);
        }
        let pigeons: Vec<Vec<Term>> = (0..25)
            .map(|_| (0..24).map(|_| terms.variable()).collect())
            .collect();
        pigeons
            .iter()
            .for_each(|holes| solver.assert_any(&terms, holes));
        for hole in 0..24 {
            let guests: Vec<Term> = pigeons.iter().map(|holes| holes[hole]).collect();
            let single = terms.at_most_one(&guests);
            solver.assert(&terms, single);
        }
        let answer = solver.solve(&terms, &[], Effort::Conflicts(50));
        assert_eq!(answer.unwrap(), Answer::GaveUp);
        std::thread::scope(|scope| {
            scope.spawn(|| {
                std::thread::sleep(Duration::from_millis(50));
                budget.cancel();
            });
            let stopped = solver.solve(&terms, &[], Effort::Full).unwrap_err();
            assert_eq!(stopped.cause, Cause::Interrupted);
        });
    }
}

#[test]
fn any_name_makes_a_script_that_z3_reads() {
    let mut terms = Terms::default();
    let names = ["and", "a|b\\c", "a/b/c", "b1", "", "line\nbreak ∧", "@x"];
    let variables = names.map(|_| terms.variable());
    let one = terms.exactly_one(&variables);
    for (second, expected) in [
        (!variables[2], z3::SatResult::Sat),
        (variables[2], z3::SatResult::Unsat),
    ] {
        let mut script = Script::new(&terms);
        script.comment("first\n(assert false)");
        for (variable, name) in variables.into_iter().zip(names) {
            script.name(variable, name);
        }
        [one, variables[1], second]
            .into_iter()
            .for_each(|term| script.assert(term));
        super::z3_library::initialise();
        let solver = z3::Solver::new();
        solver.from_string(script.finish());
        assert_eq!(solver.check(), expected);
    }
}

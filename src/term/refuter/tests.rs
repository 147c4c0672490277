use super::{Assertion, Inquiry, Refuter};
use crate::term::{Bounds, Term, Terms, Valuation};
use fastrand::Rng;
use itertools::Itertools;

fn meets(terms: &Terms, valuation: &mut Valuation, assertion: &Assertion) -> bool {
    let (Assertion::Any(parts) | Assertion::Choice(parts)) = assertion;
    let holding = parts.iter().filter(|&&it| valuation.holds(terms, it));
    match assertion {
        Assertion::Any(_) => holding.count() > 0,
        Assertion::Choice(_) => holding.count() == 1,
    }
}

fn valuation(truths: impl IntoIterator<Item = Term>) -> Valuation {
    let mut valuation = Valuation::default();
    truths.into_iter().for_each(|it| valuation.set(it, true));
    valuation
}

/// Mostly a recent term, so that the circuit gets deep.
fn draw(pool: &[Term], random: &mut Rng) -> Term {
    let back = (random.f64().powi(2) * pool.len() as f64) as usize;
    pool[pool.len() - 1 - back].negated_if(random.bool())
}

fn gate(terms: &mut Terms, pool: &[Term], random: &mut Rng) -> Term {
    let [a, b, c] = [(); 3].map(|()| draw(pool, random));
    match random.u8(..5) {
        0 => terms.ite(a, b, c),
        1 => terms.iff(a, b),
        2 => terms.all([a, b, c]),
        3 => terms.opaque(a),
        _ => terms.and(a, b),
    }
}

#[test]
fn answers_agree_with_trying_every_input() {
    let (mut refuted, mut met, mut undecided) = (0, 0, 0);
    for seed in 0..300 {
        let (random, terms) = (&mut Rng::with_seed(seed), &mut Terms::default());
        let (mut refuter, mut assertions) = (Refuter::default(), Vec::new());
        let (mut variables, mut pool) = (Vec::new(), Vec::new());
        for _ in 0..3 {
            let new = [(); 3].map(|()| terms.variable());
            variables.extend(new);
            let known = assertions.len();
            if random.bool() {
                assertions.push(Assertion::Choice(new.to_vec()));
                pool.extend(terms.group(&new));
            } else {
                pool.extend(new);
            }
            (0..25).for_each(|_| pool.push(gate(terms, &pool, random)));
            for _ in 0..random.usize(..4) {
                let parts = (0..random.usize(1..4)).map(|_| draw(&pool, random));
                assertions.push(Assertion::Any(parts.collect()));
            }
            for assertion in &assertions[known..] {
                refuter.assert(terms, assertion);
            }
            let subsets = variables.iter().copied().powerset();
            let mut models = subsets.map(valuation).collect_vec();
            models.retain_mut(|model| assertions.iter().all(|it| meets(terms, model, it)));
            for _ in 0..20 {
                let condition = gate(terms, &pool, random);
                match refuter.ask(terms, condition, [0, 2, 100][random.usize(..3)]) {
                    Inquiry::Refuted => {
                        refuted += usize::from(!models.is_empty());
                        let mut models = models.iter_mut();
                        assert!(!models.any(|it| it.holds(terms, condition)), "seed {seed}");
                    }
                    Inquiry::Met(truths) => {
                        met += 1;
                        let model = &mut valuation(truths);
                        assert!(model.holds(terms, condition), "seed {seed}");
                        assert!(assertions.iter().all(|it| meets(terms, model, it)));
                    }
                    Inquiry::Undecided => undecided += 1,
                }
            }
        }
    }
    let tally = format!("{refuted} refuted, {met} met, {undecided} undecided");
    assert!(refuted > 1000 && met > 1000, "{tally}");
}

#[test]
fn a_pigeonhole_needs_long_clauses_and_leaves_the_next_question_unharmed() {
    let (mut terms, mut refuter) = (Terms::default(), Refuter::default());
    let steps = [(); 6].map(|()| [(); 7].map(|()| terms.variable()));
    for step in steps {
        refuter.assert(&terms, &Assertion::Choice(step.to_vec()));
    }
    let taken: [Term; 7] = std::array::from_fn(|action| terms.any(steps.map(|it| it[action])));
    let (all, six) = (terms.all(taken), terms.all(taken[1..].iter().copied()));
    assert_eq!(refuter.ask(&terms, all, 10), Inquiry::Undecided);
    assert_eq!(refuter.ask(&terms, all, 1_000_000), Inquiry::Refuted);
    assert!(matches!(refuter.ask(&terms, six, 1000), Inquiry::Met(_)));
}

#[test]
fn comparisons_are_refuted_only_by_their_logic_and_never_met() {
    let (mut terms, mut refuter) = (Terms::default(), Refuter::default());
    let [x, y] = [(); 2].map(|()| terms.number_variable(Bounds::default()));
    let (below, above) = (!terms.at_most(y, x), !terms.at_most(x, y));
    refuter.assert(&terms, &Assertion::Any(vec![below]));
    assert_eq!(refuter.ask(&terms, !below, 10), Inquiry::Refuted);
    assert_eq!(refuter.ask(&terms, above, 10), Inquiry::Undecided);
}

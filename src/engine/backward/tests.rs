//! Holds the small solver against truth tables.

use super::solver::{Answer, Solver};
use crate::term::and_inverter::{Literal, Translation};
use crate::term::{Term, Terms};
use fastrand::Rng;

const BITS: usize = 6;

#[test]
fn answers_models_and_cores_agree_with_truth_tables() {
    let mut answers = [0; 2];
    for seed in 0..300 {
        let (mut random, mut terms) = (Rng::with_seed(seed), Terms::default());
        let bits: Vec<Term> = (0..BITS).map(|_| terms.variable()).collect();
        let mut nodes = bits.clone();
        for _ in 0..30 {
            let [a, b, c] =
                [(); 3].map(|()| nodes[random.usize(..nodes.len())].negated_if(random.bool()));
            nodes.push(match random.u8(..3) {
                0 => terms.and(a, b),
                1 => terms.all([a, b, c]),
                _ => terms.ite(a, b, c),
            });
        }
        let mut translation = Translation::new(&bits, 1 + BITS);
        let literals: Vec<Literal> = nodes
            .iter()
            .map(|&node| translation.literal(&terms, node))
            .collect();
        let circuit = translation.circuit;
        // Each of the 64 lanes is one row of the table.
        let mut words = vec![u64::MAX; circuit.end()];
        for bit in 0..BITS {
            words[1 + bit] = (0..64).fold(0, |word, row| word | (row >> bit & 1) << row);
        }
        circuit.evaluate(&circuit.gates_below(literals.clone(), 0), &mut words);
        let any = |clause: &[Literal]| {
            clause
                .iter()
                .fold(0, |rows, literal| rows | literal.word(&words))
        };
        let mut clause = |length: usize| -> Vec<Literal> {
            let chosen = random.choose_multiple(1..=BITS, length);
            chosen
                .into_iter()
                .map(|bit| Literal::of(bit).negated_if(random.bool()))
                .collect()
        };
        let lemmas: Vec<Vec<Literal>> = (0..6).map(|index| clause(2 + index % 2)).collect();
        let some = clause(2);
        let mut solver = Solver::new(
            &circuit,
            1 + BITS,
            (1 + BITS + seed as usize % 9).min(circuit.end()),
        );
        let handles: Vec<_> = lemmas
            .iter()
            .enumerate()
            .map(|(tag, lemma)| solver.add(lemma, Some(tag)))
            .collect();
        solver.remove(handles[0]);
        for _ in 0..20 {
            let assumed = [(); 2]
                .map(|()| literals[random.usize(..literals.len())].negated_if(random.bool()));
            let query = assumed
                .iter()
                .fold(any(&some), |rows, literal| rows & literal.word(&words));
            let within = |tags: Vec<usize>| {
                tags.iter()
                    .fold(query, |rows, &tag| rows & any(&lemmas[tag]))
            };
            let is_satisfiable = solver.solve(&assumed, &some, usize::MAX) == Answer::Satisfiable;
            answers[usize::from(is_satisfiable)] += 1;
            if is_satisfiable {
                let row = (0..BITS).fold(0, |row, bit| {
                    row | usize::from(solver.holds(Literal::of(1 + bit))) << bit
                });
                assert_eq!(within((1..6).collect()) >> row & 1, 1, "seed {seed}");
            } else {
                let core = solver.core();
                assert!(!core.contains(&0) && within(core) == 0, "seed {seed}");
            }
        }
    }
    assert!(answers.iter().all(|&count| count > 1000), "{answers:?}");
}

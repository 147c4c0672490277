//! Decides which candidates of a state can occur at all. Only a solver rules one out; a behaviour
//! that shows one merely saves the question.

use super::witnesses::{LastStep, Witness, Witnesses};
use crate::encode::expression::encoder::Encoder;
use crate::runtime::budget::Work;
use crate::term::{Answer, Effort, Inquiry, Refuter, Term, Terms};
use itertools::Itertools;
use rustc_hash::FxHashSet;

/// The conflicts that the refuter gets for one question, and then the general solver.
const QUICK_CONFLICTS: usize = 300;
const EFFORT: Effort = Effort::Conflicts(200);
/// About what one tick of the refuter takes.
const TICK: Work = Work::nanos(25);
/// How many gates of a solver's model cost as much as one evaluation.
const GATES_PER_WORK: usize = 4;

/// What is known of the candidates. Each is named by a hash that stays the same from state to state.
///
/// It spends at most about as much as the encoding has cost, so it does much where shapes grow
/// fast and little where they do not.
#[derive(Default)]
pub(super) struct Occurrence {
    /// The candidates that were found possible in some state, or too hard to rule out.
    accepted: FxHashSet<u64>,
    /// The conditions that the solver has ruled out in this state.
    refuted: FxHashSet<Term>,
    /// The candidates to decide next, each with the condition that it occurs.
    questions: Vec<(u64, Term)>,
    /// Whether this state gets no more questions.
    has_given_up: bool,
    refuter: Refuter,
    witnesses: Witnesses,
    /// The work done so far, in the units of [`Encoder::work`].
    spent: usize,
    /// The work that candidates which were ruled out have earned.
    earned: usize,
}

impl Occurrence {
    /// Prepares for the state after `step`.
    pub(super) fn advance(&mut self, encoder: &Encoder<'_>, step: LastStep) {
        self.witnesses.advance(step);
        self.refuted.clear();
        self.has_given_up = self.is_spent(encoder);
    }

    fn is_spent(&self, encoder: &Encoder<'_>) -> bool {
        self.spent > encoder.work() + self.earned || encoder.is_stopped()
    }

    /// Whether to keep `candidate`, which occurs where `live` and `guard` hold. A no is only
    /// provisional while there are questions.
    pub(super) fn admits(
        &mut self,
        terms: &mut Terms,
        candidate: u64,
        live: Term,
        guard: Term,
    ) -> bool {
        if guard.is_constant() || self.accepted.contains(&candidate) {
            return guard != Term::FALSE;
        }
        let occurs = terms.and(live, guard);
        if occurs == Term::FALSE || self.refuted.contains(&occurs) {
            return false;
        }
        if !self.has_given_up {
            self.questions.push((candidate, occurs));
        }
        self.has_given_up
    }

    pub(super) fn has_questions(&self) -> bool {
        !self.questions.is_empty()
    }

    /// From now on, all of this state is kept that has not been ruled out.
    pub(super) fn give_up(&mut self) {
        self.questions.clear();
        self.has_given_up = true;
    }

    /// Decides the questions, as far as the work lasts.
    pub(super) fn decide(&mut self, encoder: &mut Encoder<'_>) {
        let questions = std::mem::take(&mut self.questions);
        let mut open = questions
            .iter()
            .map(|question| question.1)
            .unique()
            .collect_vec();
        self.witnesses.sift(encoder, &mut open);
        while !self.has_given_up
            && let Some(occurs) = open.pop()
        {
            self.ask(encoder, occurs, &mut open);
            self.has_given_up = self.is_spent(encoder);
        }
        let open: FxHashSet<Term> = open.into_iter().collect();
        let is_kept = |occurs: &Term| !open.contains(occurs) && !self.refuted.contains(occurs);
        let kept = questions.iter().filter(|question| is_kept(&question.1));
        self.accepted.extend(kept.map(|question| question.0));
    }

    fn ask_refuter(&mut self, encoder: &mut Encoder<'_>, occurs: Term) -> Inquiry {
        if encoder.has_exclusive_solver() {
            return Inquiry::Undecided;
        }
        for assertion in encoder.take_assertions() {
            self.refuter.assert(&encoder.terms, &assertion);
        }
        let inquiry = self.refuter.ask(&encoder.terms, occurs, QUICK_CONFLICTS);
        encoder.spend(TICK.times(self.refuter.take_ticks()));
        inquiry
    }

    /// Tries to refute `occurs`. If it can hold, so can some of the `others`, which are removed.
    fn ask(&mut self, encoder: &mut Encoder<'_>, occurs: Term, others: &mut Vec<Term>) {
        let cost = encoder.terms.size() / GATES_PER_WORK;
        let (witness, spent) = match self.ask_refuter(encoder, occurs) {
            Inquiry::Refuted => (None, 0),
            Inquiry::Met(truths) => (Some(Witness::of(truths)), cost / 8),
            Inquiry::Undecided => match encoder.solve(&[occurs], EFFORT) {
                Ok(Answer::Unsatisfiable) => (None, 0),
                Ok(Answer::Satisfiable) => (Some(Witness::found_by(encoder)), cost),
                Ok(Answer::GaveUp) | Err(_) => return self.spent += 8 * cost,
            },
        };
        self.spent += spent;
        if let Some(witness) = witness {
            self.witnesses.sift_by_solution(encoder, witness, others);
        } else {
            self.earned += cost / 4;
            self.refuted.insert(occurs);
        }
    }
}

//! Operations on abstracted queues. What the abstraction has lost comes from free inputs, so each
//! operation can do all that it does on any sequence with that head and those elements.

use super::context::{Evaluate, Values};
use super::symbolic::{Case, Queue, Set, Shared, Symbolic};
use crate::term::{Bounds, Number, Term};
use crate::value::Value;

#[derive(Default)]
pub(super) struct Queues {
    /// How many have been made.
    count: u64,
    /// The unknown lengths made for them, so that one queue has one length.
    lengths: Vec<(Shared<Queue>, Number)>,
}

impl<'a, E: Evaluate<'a>> Values<'a, E> {
    /// A gap for an operation that needs every element of a sequence whose length has no bound.
    pub fn unlisted(&mut self) -> Symbolic {
        self.too_large(
            "a sequence without a bound on its length is needed whole",
            "bound its length",
        )
    }

    /// A queue that need not equal any other.
    pub fn new_queue(&mut self, head: Set, contents: Set) -> Shared<Queue> {
        self.queues.count += 1;
        Shared::new(Queue {
            identity: self.queues.count,
            head,
            contents,
        })
    }

    /// What the abstraction keeps of a sequence.
    pub fn queue(&mut self, value: &Symbolic) -> Shared<Queue> {
        if let Symbolic::Queue(queue) = value {
            return queue.clone();
        }
        let sequence = self.sequence(value);
        let [head, contents] =
            [sequence.entries.len().min(1), sequence.entries.len()].map(|length| {
                let elements = self.set_of(sequence.entries[..length].iter().cloned());
                self.keys(&elements)
            });
        self.new_queue(head, contents)
    }

    fn is_inhabited(&mut self, queue: &Queue) -> Term {
        self.terms
            .any(queue.head.known.iter().map(|candidate| candidate.1))
    }

    /// `Head(queue)`
    pub(super) fn queue_head(&mut self, queue: &Queue) -> Symbolic {
        let inhabited = self.is_inhabited(queue);
        self.fail_if(!inhabited);
        self.choice(queue.head.members().collect())
    }

    /// `Len(queue)`
    pub(super) fn queue_length(&mut self, queue: &Shared<Queue>) -> Symbolic {
        if let Some((_, length)) = self.queues.lengths.iter().find(|known| known.0 == *queue) {
            return self.integer(*length);
        }
        let inhabited = self.is_inhabited(queue);
        let (some, zero) = (
            self.unknown_number(Bounds {
                low: Some(1),
                high: None,
            }),
            self.terms.constant(0),
        );
        let length = self.terms.number_ite(inhabited, some, zero);
        self.queues.lengths.push((queue.clone(), length));
        self.integer(length)
    }

    /// The queue that `length` is the length of.
    pub(super) fn queue_with_length(&self, length: Number) -> Option<Shared<Queue>> {
        let known = self.queues.lengths.iter().find(|known| known.1 == length)?;
        Some(known.0.clone())
    }

    /// `Tail(queue)`
    pub(super) fn queue_tail(&mut self, queue: &Queue) -> Symbolic {
        let inhabited = self.is_inhabited(queue);
        self.fail_if(!inhabited);
        let head_recurs = self.unknown();
        let contents = self.keep(&queue.contents, |this, element| {
            let is_head = element
                .known()
                .map_or(Term::FALSE, |element| queue.head.guard(element));
            this.terms.implies(is_head, head_recurs)
        });
        let heads = self.any_one(contents.members().collect());
        let head = self.set_of(heads);
        Symbolic::Queue(self.new_queue(head, contents))
    }

    /// `left \o right`
    pub(super) fn concatenate_queues(&mut self, left: &Symbolic, right: &Symbolic) -> Symbolic {
        let (left, right) = (self.queue(left), self.queue(right));
        let inhabited = self.is_inhabited(&left);
        let later_head = self.keep(&right.head, |_, _| !inhabited);
        let head = self.set_of(left.head.members().chain(later_head.members()));
        let contents = self.set_of(left.contents.members().chain(right.contents.members()));
        Symbolic::Queue(self.new_queue(head, contents))
    }

    /// The queue of the case whose guard holds.
    pub(super) fn merge_queues(&mut self, cases: Vec<Case>) -> Symbolic {
        let (mut heads, mut contents) = (Vec::new(), Vec::new());
        for (guard, value) in cases {
            let queue = self.under(guard, |this| this.queue(&value));
            heads.extend(self.keep(&queue.head, |_, _| guard).members());
            contents.extend(self.keep(&queue.contents, |_, _| guard).members());
        }
        let (head, contents) = (self.set_of(heads), self.set_of(contents));
        Symbolic::Queue(self.new_queue(head, contents))
    }

    /// `queue = other`
    pub(super) fn queue_equals(&mut self, queue: &Shared<Queue>, other: &Symbolic) -> Term {
        let inhabited = self.is_inhabited(queue);
        match other {
            Symbolic::Known(Value::Function(function)) if function.values().is_empty() => {
                !inhabited
            }
            Symbolic::Choice(_) => {
                self.test_cases(other, |this, other| this.queue_equals(queue, other))
            }
            Symbolic::Table(table) => {
                let other = self.spell_keys(table);
                self.queue_equals(queue, &other)
            }
            _ if other.is_function() || matches!(other, Symbolic::Queue(_)) => {
                let is_sequence = other
                    .listed_function()
                    .map_or(Term::TRUE, |function| self.is_sequence(&function));
                self.and_then(is_sequence, |this| {
                    let other = this.queue(other);
                    let mut same = |left: &Set, right: &Set| {
                        this.equal(&left.clone().into(), &right.clone().into())
                    };
                    let alike = [
                        same(&queue.head, &other.head),
                        same(&queue.contents, &other.contents),
                    ];
                    let same_order = this.unknown();
                    let same_order = this.terms.implies(inhabited, same_order);
                    this.terms.all(alike.into_iter().chain([same_order]))
                })
            }
            Symbolic::Undefined
            | Symbolic::Known(_)
            | Symbolic::Bool(_)
            | Symbolic::Int(_)
            | Symbolic::Count(_)
            | Symbolic::Set(_)
            | Symbolic::Function(_)
            | Symbolic::Described(_)
            | Symbolic::Queue(_)
            | Symbolic::Unlisted(_) => Term::FALSE,
        }
    }
}

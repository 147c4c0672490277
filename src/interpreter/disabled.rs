//! Shows that an action is disabled, or cannot lead to a given state, without going through the huge
//! sets that it picks from.

use super::action::GUESS_ABOVE;
use super::machine::{Evaluated, GO_ON, Interpreter, STOP, View};
use super::scope::{Meaning, Scope};
use super::sets::{LazySet, SMALL};
use crate::spec::{ChoosePolicy, ExprId, ExprKind, Level};

/// Which conjuncts can refute an action.
#[derive(Clone, Copy)]
struct Refutation {
    /// The highest level of one.
    level: Level,
    /// A pick from a set with more elements is not made, and a conjunct that needs it refutes nothing.
    most_elements: u128,
}

fn exceeds(range: &LazySet, most_elements: u128) -> bool {
    range.size_bound().is_none_or(|size| size > most_elements)
}

impl Interpreter<'_> {
    /// Whether every branch of `action` has a false guard that needs no such pick.
    pub(super) fn is_surely_disabled(&mut self, action: ExprId, scope: &Scope) -> Evaluated<bool> {
        let by_guards = Refutation {
            level: Level::State,
            most_elements: SMALL,
        };
        self.is_refuted(action, scope, by_guards)
    }

    /// Whether `action`, an `\E` over `ranges`, has too many picks to try and surely misses the next
    /// state that the search is after: by an UNCHANGED of what changes, say.
    pub(super) fn surely_misses_goal(
        &mut self,
        action: ExprId,
        ranges: &[LazySet],
        scope: &Scope,
    ) -> Evaluated<bool> {
        let most_elements = GUESS_ABOVE as u128;
        let goal_frame = Some(self.exploration.goal_frame);
        let is_step = self.view.open == goal_frame && self.view.next == goal_frame;
        let chooses_freely = self.model[action].chooses && self.model.choose == ChoosePolicy::Any;
        let applies =
            is_step && !chooses_freely && ranges.iter().any(|it| exceeds(it, most_elements));
        let Some(goal) = self.exploration.goal.clone().filter(|_| applies) else {
            return Ok(false);
        };
        let mut frame = self.successor_frame(&[]);
        for (slot, value) in frame.values.iter_mut().zip(goal) {
            *slot = value.or(slot.take());
        }
        let view = View {
            next: Some(self.frames.len()),
            open: None,
            ..self.view
        };
        self.frames.push(frame);
        let by_any_conjunct = Refutation {
            level: Level::Action,
            most_elements,
        };
        let printed = self.printed.take();
        let misses = self.in_view(view, |this| this.is_refuted(action, scope, by_any_conjunct));
        self.printed = printed;
        self.frames.pop();
        misses
    }

    fn is_refuted(&mut self, action: ExprId, scope: &Scope, by: Refutation) -> Evaluated<bool> {
        match self.has_false_conjunct(action, scope, by) {
            Err(fault) if !fault.ends_recursion() => Ok(false),
            decided => decided,
        }
    }

    fn has_false_conjunct(
        &mut self,
        expr: ExprId,
        scope: &Scope,
        by: Refutation,
    ) -> Evaluated<bool> {
        let node = &self.model[expr];
        self.tick(&node.span)?;
        match &node.kind {
            ExprKind::And(parts) | ExprKind::Or(parts) => {
                let one_is_enough = matches!(node.kind, ExprKind::And(_));
                for &part in parts {
                    if self.is_refuted(part, scope, by)? == one_is_enough {
                        return Ok(one_is_enough);
                    }
                }
                Ok(!one_is_enough)
            }
            ExprKind::Exists(binders, body) => {
                let mut inner = scope.clone();
                let (mut small, mut ranges) = (Vec::new(), Vec::new());
                for binder in binders {
                    // A range can depend on a pick that was not made.
                    match self.range(binder.set, scope) {
                        Ok(range) if !exceeds(&range, by.most_elements) => {
                            small.push(binder.clone());
                            ranges.push(range);
                        }
                        Err(fault) if !fault.is_stop() || fault.ends_recursion() => {
                            return Err(fault);
                        }
                        _ => {
                            for &local in binder.pattern.locals() {
                                inner = inner.with(local, Meaning::Unknown);
                            }
                        }
                    }
                }
                let flow = self.each_binding(&small, &ranges, &inner, &mut |this, inner| {
                    if this.is_refuted(*body, inner, by)? {
                        GO_ON
                    } else {
                        STOP
                    }
                });
                Ok(flow?.is_continue())
            }
            _ => match self.unfold(expr, scope)? {
                Some((inner, scope)) => self.has_false_conjunct(inner, &scope, by),
                None => Ok(self.level(expr, scope) <= by.level && !self.truth(expr, scope)?),
            },
        }
    }
}

//! Shows that an action is disabled without going through the huge sets that it picks from.

use super::machine::{Evaluated, GO_ON, Interpreter, STOP};
use super::scope::{Meaning, Scope};
use crate::spec::{ExprId, ExprKind, Level};

impl Interpreter<'_> {
    /// Whether every branch of `action` has a false guard that needs no such pick.
    pub(super) fn is_surely_disabled(&mut self, action: ExprId, scope: &Scope) -> Evaluated<bool> {
        match self.has_false_guard(action, scope) {
            Err(fault) if !fault.ends_recursion() => Ok(false),
            decided => decided,
        }
    }

    fn has_false_guard(&mut self, expr: ExprId, scope: &Scope) -> Evaluated<bool> {
        let node = &self.model[expr];
        self.tick(&node.span)?;
        match &node.kind {
            ExprKind::And(parts) | ExprKind::Or(parts) => {
                let one_is_enough = matches!(node.kind, ExprKind::And(_));
                for &part in parts {
                    if self.is_surely_disabled(part, scope)? == one_is_enough {
                        return Ok(one_is_enough);
                    }
                }
                Ok(!one_is_enough)
            }
            ExprKind::Exists(binders, body) => {
                let mut inner = scope.clone();
                let (mut small, mut ranges) = (Vec::new(), Vec::new());
                for (binder, range) in binders.iter().zip(self.ranges(binders, scope)?) {
                    if range.is_small() {
                        small.push(binder.clone());
                        ranges.push(range);
                        continue;
                    }
                    for &local in binder.pattern.locals() {
                        inner = inner.with(local, Meaning::Unknown);
                    }
                }
                let flow = self.each_binding(&small, &ranges, &inner, &mut |this, inner| {
                    if this.is_surely_disabled(*body, inner)? {
                        GO_ON
                    } else {
                        STOP
                    }
                });
                Ok(flow?.is_continue())
            }
            _ => match self.unfold(expr, scope)? {
                Some((inner, scope)) => self.has_false_guard(inner, &scope),
                None => Ok(self.level(expr, scope) < Level::Action && !self.truth(expr, scope)?),
            },
        }
    }
}

//! Definitions of the standard modules that have an encoding of their own. The interpreter evaluates
//! the definitions, so each replay checks one against the other.

use super::encoder::Encoder;
use super::scope::Scope;
use crate::encode::value::symbolic::Symbolic;
use crate::spec::Definition;

impl Encoder<'_> {
    /// The value of the body of `definition`, whose parameters `scope` binds.
    pub(super) fn evaluate_body(&mut self, definition: &Definition, scope: &Scope) -> Symbolic {
        let own = (!definition.top_level && definition.span.file.name == "<standard>/Bags.tla")
            .then(|| self.visit(definition.body, |this| this.bag_operator(definition, scope)));
        own.flatten()
            .flatten()
            .unwrap_or_else(|| self.evaluate(definition.body, scope))
    }

    fn bag_operator(&mut self, definition: &Definition, scope: &Scope) -> Option<Symbolic> {
        let bag = |this: &mut Self, parameter| {
            let value = this.local(parameter, scope);
            this.table(&value)
        };
        // The name has the path of its instance in front.
        match (
            definition.name.rsplit('!').next()?,
            definition.parameters.as_slice(),
        ) {
            ("\\oplus", &[left, right]) => {
                let (left, right) = (bag(self, left), bag(self, right));
                Some(self.add_bags(left, right))
            }
            ("\\ominus", &[left, right]) => {
                let left = bag(self, left);
                let is_inhabited = self.terms.any(left.entries().map(|entry| entry.0));
                let right = self.under(is_inhabited, |this| bag(this, right));
                Some(self.subtract_bags(left, right))
            }
            ("BagCardinality", &[only]) => {
                let bag = bag(self, only);
                self.count_bag(&bag)
            }
            _ => None,
        }
    }
}

//! Sets and sequences as integers, so that they can be elements and the values of bound names.

use super::layout::Layout;
use super::shape::Form;
use super::value::{Piece, Symbolic, outside};
use crate::first_order::logic::{
    Coding, Definition, Definitions, FALSE, Logic, Node, Pattern, Role, Sort, Spelling, Symbol,
    TRUE, Term, Var, ZERO,
};
use crate::first_order::print::spelling;
use crate::source::Diagnostic;

impl Logic {
    /// The symbols of the coding of `pattern`, which is a set or a sequence.
    fn coding(&mut self, pattern: &Pattern) -> Vec<Symbol> {
        if let Some(symbols) = self.find_coding(pattern) {
            return symbols.to_vec();
        }
        let hole = Spelling::HOLE;
        let (code, index) = (self.fresh(), self.fresh());
        let declare = |logic: &mut Self, sort, more: Vec<Sort>, spelling, domain| {
            let symbol = logic.declare(
                sort,
                Role::Coding,
                [vec![Sort::Code], more].concat(),
                spelling,
            );
            logic[symbol].domain = Some(domain);
            symbol
        };
        let any_code = Definition {
            parameters: vec![code],
            body: TRUE,
        };
        let plain = |text| Spelling {
            text,
            ..Spelling::default()
        };
        let mut symbols = Vec::new();
        if let Pattern::Set(element) = pattern {
            let spelling = Spelling {
                element: Some((**element).clone()),
                ..plain(hole.into())
            };
            symbols.push(declare(
                self,
                Sort::Relation,
                element.sorts(),
                spelling,
                any_code,
            ));
        } else if let Pattern::Sequence(entry) = pattern {
            let length = declare(
                self,
                Sort::Int,
                Vec::new(),
                plain(format!("Len({hole})")),
                any_code,
            );
            self.make_natural(length);
            symbols.push(length);
            let (own, position) = (self.var(code), self.var(index));
            let length = self.apply(length, &[own]);
            let domain = Definition {
                parameters: vec![code, index],
                body: self.is_index(position, length),
            };
            let mut texts = Vec::new();
            spelling::take_apart(
                self,
                entry,
                &format!("{hole}[{hole}]"),
                false,
                &mut texts,
                &mut Vec::new(),
            );
            for (sort, text) in entry.sorts().into_iter().zip(texts) {
                symbols.push(declare(
                    self,
                    sort,
                    vec![Sort::Int],
                    plain(text),
                    domain.clone(),
                ));
            }
        }
        self.codings.push(Coding {
            pattern: pattern.clone(),
            symbols: symbols.clone(),
        });
        symbols
    }

    /// The value of `pattern` with these coordinates.
    pub fn build(
        &mut self,
        pattern: &Pattern,
        coordinates: &mut dyn Iterator<Item = Term>,
    ) -> Symbolic {
        match pattern {
            Pattern::Int => Symbolic::Int(coordinates.next().unwrap_or(ZERO)),
            Pattern::Atom => Symbolic::Atom(coordinates.next().unwrap_or(ZERO)),
            Pattern::Bool(truth) => Symbolic::Bool(if *truth { TRUE } else { FALSE }),
            Pattern::Tag(name) => Symbolic::Atom(*name),
            Pattern::Record(fields) => Symbolic::Record(
                fields
                    .iter()
                    .map(|(key, field)| (*key, self.build(field, coordinates)))
                    .collect(),
            ),
            Pattern::EmptySet => Symbolic::set([]),
            Pattern::Set(element) => {
                Symbolic::set([self.decode_set(element, coordinates.next().unwrap_or(ZERO))])
            }
            Pattern::Sequence(entry) => {
                let (symbols, code) = (self.coding(pattern), coordinates.next().unwrap_or(ZERO));
                let length = self.apply(symbols[0], &[code]);
                self.sequence(length, |logic, index| {
                    let parts: Vec<Term> = symbols[1..]
                        .iter()
                        .map(|&part| logic.apply(part, &[code, index]))
                        .collect();
                    logic.build(entry, &mut parts.into_iter())
                })
            }
        }
    }

    fn decode_set(&mut self, pattern: &Pattern, code: Term) -> Piece {
        let membership = self.coding(&Pattern::Set(Box::new(pattern.clone())))[0];
        let (variables, element) = self.generic(pattern);
        let arguments = [vec![code], self.vars(&variables)].concat();
        Piece {
            variables,
            layout: None,
            guard: self.apply(membership, &arguments),
            element,
            is_finite: true,
        }
    }

    /// The pattern and the code that `value` was built from, if it was and has not changed since.
    pub fn as_code(&mut self, value: &Symbolic) -> Option<(Pattern, Term)> {
        let (head, variables, content) = match value {
            Symbolic::Set(pieces) => match &pieces[..] {
                [piece] if piece.layout.is_none() => {
                    (piece.guard, &piece.variables, &piece.element)
                }
                _ => return None,
            },
            Symbolic::Function(mapping) => (
                mapping.domain.length?,
                &mapping.domain.variables,
                &mapping.body,
            ),
            _ => return None,
        };
        let Node::Apply(symbol, arguments) = self[head].clone() else {
            return None;
        };
        let Coding { pattern, symbols } = self
            .codings
            .iter()
            .find(|coding| coding.symbols[0] == symbol)?
            .clone();
        let (code, own) = (arguments[0], self.vars(variables));
        let (inner, expected) = match (&pattern, value) {
            (Pattern::Set(element), Symbolic::Set(_)) if arguments[1..] == own => (element, own),
            (Pattern::Sequence(entry), Symbolic::Function(_)) => (
                entry,
                symbols[1..]
                    .iter()
                    .map(|&part| self.apply(part, &[code, own[0]]))
                    .collect(),
            ),
            _ => return None,
        };
        let found = self.coordinates(inner, content).ok()?;
        let is_closed = !self.free(code).iter().any(|free| variables.contains(free));
        (is_closed && found.matches == TRUE && found.terms == expected).then_some((pattern, code))
    }

    /// Codes are equal if their contents are. Proofs trust this.
    pub fn extensionality(
        &mut self,
        pattern: &Pattern,
        codes: [Term; 2],
    ) -> Result<Term, Diagnostic> {
        let [left, right] = codes.map(|code| self.build(pattern, &mut std::iter::once(code)));
        let (is_alike, is_equal) = (
            self.same_contents(&left, &right)?,
            self.equal(codes[0], codes[1]),
        );
        Ok(self.implies(is_alike, is_equal))
    }

    /// `formula` about the set that `layout` spells, as one about the union of sets with new codes.
    pub fn encode_subset(&mut self, layout: &Layout, formula: Term) -> Result<Piece, Diagnostic> {
        let refusal =
            || outside("a quantifier over functions or infinite sets, but for an action's \\E");
        let [Form::Set(relations, true)] = &layout.forms[..] else {
            return Err(refusal());
        };
        let codes: Vec<Var> = self.fresh_many(relations.len());
        let (mut pieces, mut definitions) = (Vec::new(), Definitions::default());
        for ((pattern, symbol), &code) in relations.iter().zip(&codes) {
            if pattern.leaves().is_empty() {
                return Err(refusal());
            }
            let code = self.var(code);
            let piece = self.decode_set(pattern, code);
            definitions.insert(
                *symbol,
                Definition {
                    parameters: piece.variables.clone(),
                    body: piece.guard,
                },
            );
            pieces.push(piece);
        }
        Ok(Piece {
            variables: codes,
            layout: None,
            guard: self.redefine(formula, &definitions),
            element: Symbolic::set(pieces),
            is_finite: false,
        })
    }
}

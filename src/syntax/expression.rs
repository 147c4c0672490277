//! Converts the grammar's expressions to the syntax tree.

use super::operators::{self, Operator};
use super::unit::{Reader, parts};
use super::{Binding, Bound, Expr, Kind, Name, Step, Subscripted, syntax_error, unescape};
use crate::source::Diagnostic;
use tree_sitter::Node;

impl Reader<'_> {
    /// An expression, or an operator that stands as an argument.
    pub fn expression(&mut self, node: Node<'_>) -> Result<Expr, Diagnostic> {
        self.nested(node, |reader, node| {
            if node.kind() == "parentheses" {
                let [inner] = reader.exactly(node)?;
                return reader.expression(inner);
            }
            Ok(Expr {
                kind: reader.kind(node)?,
                span: reader.span(node),
            })
        })
    }

    fn expressions(&mut self, nodes: &[Node<'_>]) -> Result<Vec<Expr>, Diagnostic> {
        nodes.iter().map(|&node| self.expression(node)).collect()
    }

    fn operands<const N: usize>(&mut self, node: Node<'_>) -> Result<Box<[Expr; N]>, Diagnostic> {
        let operands = self.expressions(&parts(node))?;
        operands.try_into().map_err(|_| self.malformed(node))
    }

    fn kind(&mut self, node: Node<'_>) -> Result<Kind, Diagnostic> {
        Ok(match node.kind() {
            "nat_number" => number(self.text(node), 10),
            "binary_number" => number(&self.text(node)[2..], 2),
            "octal_number" => number(&self.text(node)[2..], 8),
            "hex_number" => number(&self.text(node)[2..], 16),
            "real_number" => Kind::Unsupported("real numbers are not supported"),
            "string" => Kind::String(unescape(self.text(node))),
            "boolean" => Kind::Bool(self.text(node) == "TRUE"),
            "proof_step_ref" | "assume_prove" => {
                Kind::Unsupported("a part of a proof has no value")
            }
            "label" => {
                let (heading, body) = self.with_last(node)?;
                let names = self.names(heading.get(1..).unwrap_or_default());
                Kind::Label(self.name(self.field(node, "name")?), names, body)
            }
            "lambda" => {
                let (parameters, body) = self.with_last(node)?;
                Kind::Lambda(self.declarations(&parameters)?, body)
            }
            "bound_infix_op" => self.infix(node)?,
            "bound_prefix_op" | "bound_postfix_op" => {
                let symbol = self.field(node, "symbol")?;
                let operand = node
                    .child_by_field_name("rhs")
                    .map_or_else(|| self.field(node, "lhs"), Ok)?;
                if node.kind() == "bound_postfix_op" && operand.kind() == "bound_prefix_op" {
                    self.check_precedence(node, operand, symbol)?;
                }
                Kind::apply(self.name(symbol), vec![self.expression(operand)?])
            }
            "conj_list" => Kind::And(self.items(node)?),
            "disj_list" => Kind::Or(self.items(node)?),
            "bounded_quantification"
            | "unbounded_quantification"
            | "choose"
            | "set_filter"
            | "set_map"
            | "function_literal" => self.binding(node)?,
            "finite_set_literal" => Kind::Set(self.expressions(&parts(node))?),
            "tuple_literal" => Kind::Tuple(self.expressions(&parts(node))?),
            "function_evaluation" => {
                let children = parts(node);
                let (&function, keys) =
                    children.split_first().ok_or_else(|| self.malformed(node))?;
                Kind::Index(Box::new([
                    self.expression(function)?,
                    self.key(node, keys)?,
                ]))
            }
            "record_value" => {
                let [record, field] = self.exactly(node)?;
                Kind::Index(Box::new([self.expression(record)?, self.field_key(field)]))
            }
            "set_of_functions" => Kind::FunctionSet(self.operands(node)?),
            "record_literal" => Kind::Record(self.fields(node)?),
            "set_of_records" => Kind::RecordSet(self.fields(node)?),
            "except" => self.except(node)?,
            "step_expr_or_stutter" => {
                Kind::Subscripted(Subscripted::OrStutter, self.operands(node)?)
            }
            "step_expr_no_stutter" => {
                Kind::Subscripted(Subscripted::NoStutter, self.operands(node)?)
            }
            "fairness" => {
                let mut operands = self.operands::<2>(node)?;
                operands.reverse();
                match self.text(node).trim_start().starts_with('W') {
                    true => Kind::Subscripted(Subscripted::WeakFairness, operands),
                    false => Kind::Subscripted(Subscripted::StrongFairness, operands),
                }
            }
            "if_then_else" => Kind::If(self.operands(node)?),
            "case" => Kind::Case(self.expressions(&parts(node))?),
            "case_arm" => {
                let [condition, value] = *self.operands(node)?;
                Kind::Arm(Some(condition.into()), value.into())
            }
            "other_arm" => Kind::Arm(None, self.with_last(node)?.1),
            "let_in" => {
                let (definitions, body) = self.with_last(node)?;
                let units = definitions
                    .into_iter()
                    .filter_map(|unit| self.unit(unit).transpose());
                Kind::Let(units.collect::<Result<_, _>>()?, body)
            }
            _ => {
                let mut steps = Vec::new();
                self.path(node, &mut steps)?;
                Kind::Path(steps)
            }
        })
    }

    /// All parts but the last, and the last as an expression.
    fn with_last<'tree>(
        &mut self,
        node: Node<'tree>,
    ) -> Result<(Vec<Node<'tree>>, Box<Expr>), Diagnostic> {
        let mut children = parts(node);
        let last = children.pop().ok_or_else(|| self.malformed(node))?;
        Ok((children, Box::new(self.expression(last)?)))
    }

    fn items(&mut self, list: Node<'_>) -> Result<Vec<Expr>, Diagnostic> {
        let items = parts(list).into_iter().flat_map(parts);
        items.map(|item| self.expression(item)).collect()
    }

    fn path(&mut self, node: Node<'_>, steps: &mut Vec<Step>) -> Result<(), Diagnostic> {
        match node.kind() {
            "prefixed_op" | "subexpression" | "subexpr_prefix" | "subexpr_component" => {
                parts(node)
                    .into_iter()
                    .try_for_each(|part| self.path(part, steps))?;
            }
            "bound_op" | "bound_nonfix_op" => {
                let children = parts(node);
                let (&name, rest) = children.split_first().ok_or_else(|| self.malformed(node))?;
                steps.push(Step {
                    name: self.name(name),
                    arguments: self.expressions(rest)?,
                });
            }
            "subexpr_tree_nav"
                if let [bound] = parts(node)[..]
                    && bound.kind() == "operator_args" =>
            {
                steps.push(Step {
                    name: self.name(node),
                    arguments: self.expressions(&parts(bound))?,
                });
            }
            _ => steps.push(Step {
                name: self.name(node),
                arguments: Vec::new(),
            }),
        }
        Ok(())
    }

    /// An infix operation. A chain of `/\`, `\/` or `\X` becomes one list, however long it is.
    fn infix(&mut self, node: Node<'_>) -> Result<Kind, Diagnostic> {
        let name = self.name(self.field(node, "symbol")?);
        let list: Option<fn(Vec<Expr>) -> Kind> = match name.text.as_str() {
            "/\\" => Some(Kind::And),
            "\\/" => Some(Kind::Or),
            "\\X" => Some(Kind::Product),
            _ => None,
        };
        let mut operands = Vec::new();
        let mut link = node;
        loop {
            let [left, _, right] = self.exactly(link)?;
            self.check_precedence(link, left, right)?;
            operands.push(right);
            if list.is_none() || operator_of(left) != operator_of(node) {
                operands.push(left);
                break;
            }
            link = left;
        }
        operands.reverse();
        let operands = self.expressions(&operands)?;
        Ok(match list {
            Some(list) => list(operands),
            None => Kind::apply(name, operands),
        })
    }

    /// The grammar picks one reading where TLA+ allows none, as in `a /\ b \/ c`.
    fn check_precedence(
        &self,
        node: Node<'_>,
        left: Node<'_>,
        right: Node<'_>,
    ) -> Result<(), Diagnostic> {
        let Some(outer) = operator_of(node) else {
            return Ok(());
        };
        let left = matches!(left.kind(), "bound_infix_op" | "bound_prefix_op").then_some(left);
        let right = (right.kind() == "bound_infix_op").then_some(right);
        let mut inner = left.into_iter().chain(right).filter_map(operator_of);
        match inner.find(|&inner| outer.conflicts_with(inner)) {
            None => Ok(()),
            Some(inner) => {
                let message = format!(
                    "precedence conflict: neither `{}` nor `{}` binds tighter",
                    inner.symbol, outer.symbol
                );
                let place = self.span(self.field(node, "symbol")?);
                Err(syntax_error(&place, message)
                    .with_help("add parentheses, or align the bullets of a list"))
            }
        }
    }

    fn binding(&mut self, node: Node<'_>) -> Result<Kind, Diagnostic> {
        let mut children = parts(node);
        if node.kind() == "set_map" && !children.is_empty() {
            children.rotate_left(1);
        }
        let [first, .., body] = children[..] else {
            return Err(self.malformed(node));
        };
        let heading = &children[..children.len() - 1];
        let binding = match (node.kind(), first.kind()) {
            ("choose", _) => Binding::Choose,
            ("set_filter", _) => Binding::Filter,
            ("set_map", _) => Binding::Map,
            ("function_literal", _) => Binding::Function,
            (_, "forall") => Binding::Forall,
            (_, "exists") => Binding::Exists,
            _ => Binding::Temporal,
        };
        let bounds = match node.kind() {
            "choose" => vec![self.bound(&heading[..1], heading.get(1).copied())?],
            "unbounded_quantification" => vec![self.bound(&heading[1..], None)?],
            "bounded_quantification" => self.bounds(&heading[1..])?,
            _ => self.bounds(heading)?,
        };
        Ok(Kind::Bind(
            binding,
            bounds,
            Box::new(self.expression(body)?),
        ))
    }

    pub fn bounds(&mut self, nodes: &[Node<'_>]) -> Result<Vec<Bound>, Diagnostic> {
        let bounds = nodes.iter().map(|&node| {
            let mut names = parts(node);
            let set = names.pop();
            self.bound(&names, set)
        });
        bounds.collect()
    }

    fn bound(&mut self, names: &[Node<'_>], set: Option<Node<'_>>) -> Result<Bound, Diagnostic> {
        let tuple = names
            .first()
            .filter(|name| name.kind() == "tuple_of_identifiers");
        Ok(Bound {
            names: tuple.map_or_else(|| self.names(names), |&tuple| self.names(&parts(tuple))),
            tuple: tuple.is_some(),
            set: set.map(|set| self.expression(set)).transpose()?,
        })
    }

    /// The key of `[a]`, or the tuple that `[a, b]` stands for.
    fn key(&mut self, node: Node<'_>, keys: &[Node<'_>]) -> Result<Expr, Diagnostic> {
        match keys {
            &[key] => self.expression(key),
            _ => Ok(Expr {
                kind: Kind::Tuple(self.expressions(keys)?),
                span: self.span(node),
            }),
        }
    }

    fn field_key(&self, field: Node<'_>) -> Expr {
        let Name { text, span } = self.name(field);
        Expr {
            kind: Kind::String(text),
            span,
        }
    }

    fn fields(&mut self, node: Node<'_>) -> Result<Vec<(Name, Expr)>, Diagnostic> {
        let children = parts(node);
        let pairs = children.as_chunks().0.iter();
        pairs
            .map(|&[name, value]| Ok((self.name(name), self.expression(value)?)))
            .collect()
    }

    fn except(&mut self, node: Node<'_>) -> Result<Kind, Diagnostic> {
        let function = self.expression(self.field(node, "expr_to_update")?)?;
        let mut updates = Vec::new();
        for update in parts(node).into_iter().skip(1) {
            let [specifier, value] = self.exactly(update)?;
            let mut path = Vec::new();
            for step in parts(specifier) {
                path.push(match (step.kind(), parts(step).as_slice()) {
                    ("except_update_record_field", &[field]) => self.field_key(field),
                    (_, keys) => self.key(step, keys)?,
                });
            }
            updates.push((path, self.expression(value)?));
        }
        Ok(Kind::Except(Box::new(function), updates))
    }
}

fn operator_of(node: Node<'_>) -> Option<Operator> {
    operators::by_kind(node.child_by_field_name("symbol")?.kind())
}

fn number(digits: &str, radix: u32) -> Kind {
    let too_large = Kind::Unsupported("this number does not fit in 64 bits");
    i64::from_str_radix(digits, radix).map_or(too_large, Kind::Number)
}

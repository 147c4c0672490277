//! The primitive operators.

use super::Failure;
use super::elements::check_size;
use super::machine::{Evaluated, Fault, Interpreter};
use super::scope::{Meaning, Scope};
use crate::source::{Cause, Span};
use crate::spec::{Builtin, ExprId};
use crate::value::{Function, Value};

pub(super) fn overflow(span: &Span) -> Fault {
    Fault::stopped(Cause::Limit, span, "an integer does not fit in 64 bits")
}

impl Interpreter<'_> {
    pub(super) fn integer(&mut self, expr: ExprId, scope: &Scope) -> Evaluated<i64> {
        match self.value(expr, scope)? {
            Value::Int(number) => Ok(number),
            other => Err(Fault::expected(
                &self.model[expr].span,
                "an integer",
                &other,
            )),
        }
    }

    fn function_value(&mut self, expr: ExprId, scope: &Scope) -> Evaluated<Function> {
        match self.value(expr, scope)? {
            Value::Function(function) => Ok(function),
            other => Err(Fault::expected(
                &self.model[expr].span,
                "a function",
                &other,
            )),
        }
    }

    pub(super) fn builtin(
        &mut self,
        builtin: Builtin,
        arguments: &[ExprId],
        expr: ExprId,
        scope: &Scope,
    ) -> Evaluated<Value> {
        use Builtin::*;
        let span = &self.model[expr].span;
        match (builtin, arguments) {
            (Not, &[operand]) => Ok(Value::Bool(!self.truth(operand, scope)?)),
            (Equal, &[left, right]) => self.are_equal(left, right, scope).map(Value::Bool),
            (In, &[element, set]) => self.is_member(element, set, scope, span).map(Value::Bool),
            (SubsetOf, &[left, right]) => {
                let (left, right) = (self.set(left, scope)?, self.set(right, scope)?);
                self.is_subset(&left, &right, span).map(Value::Bool)
            }
            (
                Union | Intersection | Difference | PowerSet | BigUnion | Product | FunctionSet
                | Naturals | Integers | Strings | Range | Sequences,
                _,
            ) => self.listed_value(expr, scope),
            (Domain, &[function]) => {
                let function = self.function_value(function, scope)?;
                Ok(Value::Set(function.domain().clone()))
            }
            (
                Add | Subtract | Multiply | Divide | Modulo | Power | Less | AtMost | BitAnd,
                &[left, right],
            ) => {
                let (left, right) = (self.integer(left, scope)?, self.integer(right, scope)?);
                arithmetic(builtin, left, right, span)
            }
            (Cardinality, &[set]) => {
                let set = self.set(set, scope)?;
                let size = i64::try_from(self.cardinality(&set, span)?);
                size.map(Value::Int).map_err(|_| overflow(span))
            }
            (IsFiniteSet, &[set]) => {
                let set = self.set(set, scope)?;
                if set.size_bound().is_none() && !set.is_infinite() {
                    let message = "cannot tell whether this set is finite";
                    return Err(Fault::stopped(Cause::Unsupported, span, message));
                }
                Ok(Value::Bool(!set.is_infinite()))
            }
            (IsFunction, &[value]) => Ok(Value::Bool(matches!(
                self.value(value, scope)?,
                Value::Function(_)
            ))),
            (Length | Head | Tail | Append | Concatenate | SubSequence, _) => {
                let values = arguments.iter().map(|&part| self.value(part, scope));
                let values: smallvec::SmallVec<[Value; 3]> = values.collect::<Evaluated<_>>()?;
                self.sequence_operator(builtin, &values, span)
            }
            (Merge, &[left, right]) => {
                let left = self.function_value(left, scope)?;
                let right = self.function_value(right, scope)?;
                let entries = left.entries().chain(right.entries());
                Ok(Value::function(
                    entries.map(|(key, value)| (key.clone(), value.clone())),
                ))
            }
            (FoldSet | FoldSequence, &[operator, base, collection]) => {
                self.fold(builtin, [operator, base, collection], scope, span)
            }
            (Assert, &[condition, message]) => {
                if self.truth(condition, scope)? {
                    return Ok(Value::Bool(true));
                }
                let message = match self.value(message, scope)? {
                    Value::String(text) => text.text().to_owned(),
                    other => other.to_string(),
                };
                let span = span.clone();
                Err(Failure::Assert { message, span }.into())
            }
            (ToString, &[operand]) => {
                let text = self.value(operand, scope)?.to_string();
                self.string(&text, span)
            }
            _ => Err(wrong_arity(span)),
        }
    }

    fn fold(
        &mut self,
        builtin: Builtin,
        [operator, base, collection]: [ExprId; 3],
        scope: &Scope,
        span: &Span,
    ) -> Evaluated<Value> {
        let (definition, captured) = self.callee(operator, scope)?;
        let definition = &self.model[definition];
        let mut sum = self.value(base, scope)?;
        let collection = self.value(collection, scope)?;
        let (elements, element_local, sum_local) =
            match (builtin, &collection, definition.parameters.as_slice()) {
                (Builtin::FoldSet, Value::Set(set), &[element, sum]) => {
                    (set.elements(), element, sum)
                }
                (Builtin::FoldSet, other, [_, _]) => {
                    return Err(Fault::expected(span, "a set", other));
                }
                (_, other, &[sum, element]) => (sequence(other, span)?, element, sum),
                _ => return Err(wrong_arity(span)),
            };
        for element in elements {
            let inner = captured.with(element_local, Meaning::Value(element.clone()));
            sum = self.value(definition.body, &inner.with(sum_local, Meaning::Value(sum)))?;
        }
        Ok(sum)
    }

    fn string(&self, text: &str, span: &Span) -> Evaluated<Value> {
        check_size(text.len() as u128, span)?;
        Ok(Value::String(self.model.symbols.intern(text)))
    }

    fn sequence_operator(
        &self,
        builtin: Builtin,
        values: &[Value],
        span: &Span,
    ) -> Evaluated<Value> {
        use Builtin::*;
        use Value::{Int, String};
        let empty = |name| Fault::evaluation(span, format!("{name} of an empty sequence"));
        match (builtin, values) {
            (Length, [String(text)]) => Ok(Int(text.text().chars().count() as i64)),
            (Length, [list]) => Ok(Int(sequence(list, span)?.len() as i64)),
            (Head, [list]) => {
                let first = sequence(list, span)?.first();
                first.cloned().ok_or_else(|| empty("Head"))
            }
            (Tail, [String(text)]) => {
                let mut characters = text.text().chars();
                characters.next().ok_or_else(|| empty("Tail"))?;
                self.string(characters.as_str(), span)
            }
            (Tail, [list]) => {
                let rest = sequence(list, span)?.get(1..);
                Ok(Value::sequence(rest.ok_or_else(|| empty("Tail"))?.to_vec()))
            }
            (Append, [list, last]) => join(sequence(list, span)?, std::slice::from_ref(last), span),
            (Concatenate, [String(left), String(right)]) => {
                self.string(&[left.text(), right.text()].concat(), span)
            }
            (Concatenate, [left, right]) => {
                join(sequence(left, span)?, sequence(right, span)?, span)
            }
            (SubSequence, [String(text), Int(from), Int(to)]) => {
                let characters: Vec<char> = text.text().chars().collect();
                let part = slice(&characters, *from, *to, span)?;
                self.string(&part.iter().collect::<std::string::String>(), span)
            }
            (SubSequence, [list, Int(from), Int(to)]) => {
                let part = slice(sequence(list, span)?, *from, *to, span)?;
                Ok(Value::sequence(part.to_vec()))
            }
            (SubSequence, [_, Int(_), other] | [_, other, _]) => {
                Err(Fault::expected(span, "an integer", other))
            }
            _ => Err(wrong_arity(span)),
        }
    }
}

pub(super) fn wrong_arity(span: &Span) -> Fault {
    let message = "internal error: an operator has the wrong number of arguments";
    Fault::stopped(Cause::System, span, message)
}

fn sequence<'v>(value: &'v Value, span: &Span) -> Evaluated<&'v [Value]> {
    let elements = value.as_sequence();
    elements.ok_or_else(|| Fault::expected(span, "a sequence", value))
}

fn join(left: &[Value], right: &[Value], span: &Span) -> Evaluated<Value> {
    check_size((left.len() + right.len()) as u128, span)?;
    Ok(Value::sequence([left, right].concat()))
}

fn slice<'v, T>(elements: &'v [T], from: i64, to: i64, span: &Span) -> Evaluated<&'v [T]> {
    if from > to {
        return Ok(&[]);
    }
    let length = elements.len();
    if from < 1 || to > length as i64 {
        let message = format!("SubSeq from {from} to {to} of a sequence of length {length}");
        return Err(Fault::evaluation(span, message));
    }
    Ok(&elements[from as usize - 1..to as usize])
}

fn arithmetic(builtin: Builtin, left: i64, right: i64, span: &Span) -> Evaluated<Value> {
    let undefined = |message: String| Err(Fault::evaluation(span, message));
    let result = match builtin {
        Builtin::Less => return Ok(Value::Bool(left < right)),
        Builtin::AtMost => return Ok(Value::Bool(left <= right)),
        Builtin::Add => left.checked_add(right),
        Builtin::Subtract => left.checked_sub(right),
        Builtin::Multiply => left.checked_mul(right),
        Builtin::Divide if right == 0 => return undefined("division by zero".into()),
        Builtin::Divide => left.checked_div(right).map(|quotient| {
            let rounded_up = left % right != 0 && (left < 0) != (right < 0);
            quotient - i64::from(rounded_up)
        }),
        Builtin::Modulo if right <= 0 => {
            return undefined(format!("the divisor of % must be positive, but is {right}"));
        }
        Builtin::Modulo => Some(left.rem_euclid(right)),
        Builtin::Power if right < 0 || (left, right) == (0, 0) => {
            return undefined(format!("{left} ^ {right} is undefined"));
        }
        // Past 64, only the exponent's parity can matter.
        Builtin::Power => left.checked_pow(right.min(64 + right % 2) as u32),
        Builtin::BitAnd if left < 0 || right < 0 => {
            return undefined(format!("{left} & {right} needs natural numbers"));
        }
        Builtin::BitAnd => Some(left & right),
        _ => return Err(wrong_arity(span)),
    };
    result.map(Value::Int).ok_or_else(|| overflow(span))
}

//! Random expressions of a given type.

use super::tree::{Node, Type};
use Type::*;

/// A defined operator.
#[derive(Clone)]
pub struct Operator {
    pub name: String,
    /// The types of its parameters.
    pub parameters: Vec<Type>,
    /// The type of its result.
    pub result: Type,
}

/// The random source, and what is in scope.
pub struct Generator {
    pub random: fastrand::Rng,
    /// What can be named: variables, primed variables that have a value, and bound names.
    pub names: Vec<(String, Type)>,
    /// What can be called.
    pub operators: Vec<Operator>,
    /// In how many of a hundred cases an operator that can fail goes unguarded.
    pub risk: u8,
    /// Whether numbers and sequences stay small, so that there are finitely many states.
    pub is_finite: bool,
    /// Whether large numbers occur.
    pub is_wide: bool,
    /// Whether values of different kinds meet.
    pub mixes_kinds: bool,
    /// How many names have been made.
    pub made: usize,
}

impl Generator {
    pub fn chance(&mut self, percent: u8) -> bool {
        self.random.u8(..100) < percent
    }

    pub fn one_of<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.random.usize(..options.len())].clone()
    }

    pub fn fresh(&mut self, stem: &str) -> String {
        self.made += 1;
        format!("{stem}{}", self.made)
    }

    pub fn plain_type(&mut self) -> Type {
        let last = if self.mixes_kinds { Mixed } else { Int };
        self.one_of(&[Int, Int, Int, Bool, Text, Process, last])
    }

    pub fn any_type(&mut self, height: usize) -> Type {
        if height == 0 {
            return self.plain_type();
        }
        let inner = Box::new(self.any_type(height - 1));
        match self.random.u8(..10) {
            0..3 => Set(inner),
            3 => Sequence(inner),
            4 => Function(self.one_of(&[Int, Process, Text]).into(), inner),
            5 => Record(self.plain_type().into(), inner),
            6 => Pair(inner, self.plain_type().into()),
            _ => self.plain_type(),
        }
    }

    /// A type that something in scope has, or has within it, more often than not.
    pub fn likely_type(&mut self) -> Type {
        if self.names.is_empty() || self.chance(25) {
            return self.any_type(1);
        }
        let index = self.random.usize(..self.names.len());
        match self.names[index].1.clone() {
            Set(inner) | Sequence(inner) | Function(_, inner) | Record(_, inner)
                if self.chance(60) =>
            {
                *inner
            }
            whole => whole,
        }
    }

    /// Runs `make` with more names in scope.
    pub fn with<T>(&mut self, names: &[(&str, &Type)], make: impl FnOnce(&mut Self) -> T) -> T {
        let length = self.names.len();
        self.names.extend(
            names
                .iter()
                .map(|(name, of)| (name.to_string(), (*of).clone())),
        );
        let made = make(self);
        self.names.truncate(length);
        made
    }

    pub fn form(&mut self, of: &Type, template: &str, parts: &[&Type], depth: usize) -> Node {
        let parts = parts.iter().map(|part| self.expression(part, depth));
        Node::new(of, template, parts.collect())
    }

    /// A pattern, its set, and a body in which the pattern is bound.
    pub fn bound(&mut self, element: &Type, body: &Type, depth: usize) -> (String, Vec<Node>) {
        let set = self.range(element, depth);
        let (name, other) = (self.fresh("i"), self.fresh("j"));
        let (pattern, names) = match element {
            Pair(a, b) if self.chance(50) => (
                format!("<<{name}, {other}>>"),
                vec![(&*name, &**a), (&*other, &**b)],
            ),
            _ => (name.clone(), vec![(&*name, element)]),
        };
        let body = self.with(&names, |this| this.expression(body, depth));
        (pattern, vec![set, body])
    }

    /// A set to range over.
    pub fn range(&mut self, element: &Type, depth: usize) -> Node {
        if element.height() == 0 && self.chance(35) {
            return Node::new(&element.set(), element.universe(), Vec::new());
        }
        self.expression(&element.set(), depth)
    }

    /// `value` where `guard` holds, and something else where not; `#0` in both is the first operand.
    pub fn guarded(
        &mut self,
        of: &Type,
        guard: &str,
        value: &str,
        mut operands: Vec<Node>,
    ) -> Node {
        let names: Vec<String> = operands.iter().map(|_| self.fresh("g")).collect();
        let mut body = if self.chance(self.risk) {
            value.to_owned()
        } else {
            operands.push(self.expression(of, 0));
            format!("IF {guard} THEN {value} ELSE $")
        };
        let mut definitions = String::new();
        for (index, name) in names.iter().enumerate() {
            body = body
                .replace(&format!("#{index}"), name)
                .replace("#e", &format!("e{}", names[0]));
            definitions += &format!("{name} == $ ");
        }
        Node::new(of, format!("(LET {definitions}IN {body})"), operands)
    }

    pub fn expression(&mut self, of: &Type, depth: usize) -> Node {
        if self.mixes_kinds && self.random.u16(..2000) < self.risk.into() {
            let other = self.likely_type();
            return self.form(of, "$", &[&other], 0);
        }
        if depth == 0 || self.chance(12) {
            return self.leaf(of);
        }
        if self.chance(30) {
            return self.general(of, depth - 1);
        }
        let depth = depth - 1;
        match of {
            Bool => self.boolean(depth),
            Int => self.integer(depth),
            Set(element) => self.set(element, depth),
            Sequence(element) => self.sequence(element, depth),
            Function(key, value) => self.function(of, key, value, depth),
            Record(a, _) if self.chance(50) => self.except(of, ".a", Vec::new(), a, depth),
            Record(a, b) if self.chance(20) => {
                self.form(of, "(\"a\" :> $ @@ [b |-> $])", &[a, b], depth)
            }
            Record(a, b) => self.form(of, "[b |-> $, a |-> $]", &[b, a], depth),
            Pair(_, b) if self.chance(30) => self.except(of, "[2]", Vec::new(), b, depth),
            Pair(a, b) => self.form(of, "<<$, $>>", &[a, b], depth),
            Mixed => match self.random.u8(..4) {
                0 => self.form(of, "$", &[&Int], depth),
                1 => self.form(of, "[a |-> $]", &[&Int], depth),
                2 => self.form(of, "[a |-> $, c |-> $]", &[&Int, &Text], depth),
                _ => self.form(of, "$", &[&Text], depth),
            },
            Text if !self.is_finite && self.chance(30) => {
                self.form(of, "($ \\o $)", &[of, of], depth)
            }
            _ => self.general(of, depth),
        }
    }

    /// A name, a part of one, or a literal.
    fn leaf(&mut self, of: &Type) -> Node {
        let mut found = Vec::new();
        for (name, whole) in self.names.clone() {
            match &whole {
                _ if whole == *of => found.extend([name.clone(), name]),
                Function(key, value) if **value == *of => {
                    found.push(format!("{name}[{}]", self.key(key)))
                }
                Record(a, _) if **a == *of => found.push(format!("{name}.a")),
                Record(_, b) if **b == *of => found.push(format!("{name}.b")),
                Pair(a, _) if **a == *of => found.push(format!("{name}[1]")),
                Set(_) if *of == Int => found.push(format!("Cardinality({name})")),
                Sequence(_) if *of == Int => found.push(format!("Len({name})")),
                _ => {}
            }
        }
        if found.is_empty() || self.chance(25) {
            return self.literal(of);
        }
        Node::new(of, self.one_of(&found), Vec::new())
    }

    /// An element of the type's universe.
    pub fn key(&mut self, of: &Type) -> &'static str {
        self.one_of(match of {
            Int => &["0", "1", "2"],
            Text => &["\"u\"", "\"w\""],
            Process => &["P1", "P2"],
            Mixed => &["None", "1", "[a |-> 0]"],
            _ => &["TRUE", "FALSE"],
        })
    }

    fn literal(&mut self, of: &Type) -> Node {
        let text = match of {
            Int if self.is_wide && self.chance(30) => {
                self.one_of(&["100", "1000", "(-70)", "4097"])
            }
            Int if self.chance(30) => self.one_of(&["3", "N", "(-1)", "1"]),
            Text if self.chance(20) => "\"b\"",
            Set(element) | Sequence(element) => {
                let count = self.random.usize(..3);
                let list = vec!["$"; count].join(", ");
                let template = if matches!(of, Set(_)) {
                    format!("{{{list}}}")
                } else {
                    format!("<<{list}>>")
                };
                return self.form(of, &template, &vec![&**element; count], 0);
            }
            Function(key, value) => return self.constructor(of, key, value, 0),
            Record(a, b) => return self.form(of, "[a |-> $, b |-> $]", &[a, b], 0),
            Pair(a, b) => return self.form(of, "<<$, $>>", &[a, b], 0),
            _ => self.key(of),
        };
        Node::new(of, text, Vec::new())
    }

    /// The forms that give a value of any type.
    fn general(&mut self, of: &Type, depth: usize) -> Node {
        match self.random.u8(..14) {
            0 | 1 => self.form(of, "(IF $ THEN $ ELSE $)", &[&Bool, of, of], depth),
            2 if self.chance(self.risk) => self.form(
                of,
                "(CASE $ -> $ [] $ -> $)",
                &[&Bool, of, &Bool, of],
                depth,
            ),
            2 => self.form(
                of,
                "(CASE $ -> $ [] $ -> $ [] OTHER -> $)",
                &[&Bool, of, &Bool, of, of],
                depth,
            ),
            3 => {
                let (name, bound) = (self.fresh("l"), self.likely_type());
                let value = self.expression(&bound, depth);
                let body = self.with(&[(&name, &bound)], |this| this.expression(of, depth));
                Node::new(of, format!("(LET {name} == $ IN $)"), vec![value, body])
            }
            4 => {
                let set = self.range(of, depth);
                self.guarded(of, "#0 /= {}", "CHOOSE #e \\in #0 : TRUE", vec![set])
            }
            5 => {
                let (pattern, mut parts) = self.bound(of, &Bool, depth);
                let binder = format!("{pattern} \\in $ : $");
                if self.chance(self.risk) {
                    return Node::new(of, format!("(CHOOSE {binder})"), parts);
                }
                parts.extend(parts.clone());
                parts.push(self.leaf(of));
                Node::new(
                    of,
                    format!("(IF \\E {binder} THEN CHOOSE {binder} ELSE $)"),
                    parts,
                )
            }
            6 => {
                let list = self.expression(&of.sequence(), depth);
                self.guarded(of, "#0 /= <<>>", "Head(#0)", vec![list])
            }
            7 | 8 => {
                let key = self.one_of(&[Int, Process, Text]);
                let whole = if key == Int && self.chance(50) {
                    of.sequence()
                } else {
                    Function(key.clone().into(), of.clone().into())
                };
                let operands = vec![self.expression(&whole, depth), self.expression(&key, depth)];
                self.guarded(of, "#1 \\in DOMAIN #0", "#0[#1]", operands)
            }
            9 if self.chance(30) => {
                let (first, second) = (self.fresh("u"), self.fresh("v"));
                let body = self.with(&[(&first, &Int), (&second, &Process)], |this| {
                    this.expression(of, depth)
                });
                let template = format!("[{first} \\in 0..1, {second} \\in Procs |-> $][$ % 2, $]");
                Node::new(
                    of,
                    template,
                    vec![body, self.expression(&Int, depth), self.leaf(&Process)],
                )
            }
            9 => {
                let whole = Record(self.plain_type().into(), of.clone().into());
                self.form(of, "$.b", &[&whole], depth)
            }
            10 => self.recursion(of, depth),
            11 => {
                let (apply, name) = (self.fresh("Apply"), self.fresh("p"));
                let body = self.with(&[(&name, of)], |this| this.expression(of, depth));
                let template = format!(
                    "(LET {apply}(Op{name}(_), v{name}) == Op{name}(Op{name}(v{name})) IN {apply}(LAMBDA {name} : $, $))"
                );
                Node::new(of, template, vec![body, self.expression(of, depth)])
            }
            _ => {
                let mut operators = self.operators.clone();
                operators.retain(|operator| operator.result == *of);
                let Some(operator) = self.random.choice(operators) else {
                    return self.expression(of, depth);
                };
                let parameters: Vec<_> = operator.parameters.iter().collect();
                let template = match parameters.len() {
                    0 => operator.name,
                    count => format!("{}({})", operator.name, vec!["$"; count].join(", ")),
                };
                self.form(of, &template, &parameters, depth)
            }
        }
    }

    /// A fold over a set, a sequence or the numbers, by a recursive operator or function.
    fn recursion(&mut self, of: &Type, depth: usize) -> Node {
        let (name, rest) = (self.fresh("Rec"), self.fresh("s"));
        let (item, sum) = (self.fresh("h"), self.fresh("r"));
        let style = self.random.u8(..7);
        let element = if style < 2 { Int } else { self.any_type(1) };
        let base = self.leaf(of);
        let step = self.with(&[(&item, &element), (&sum, of)], |this| {
            this.expression(of, depth.max(1))
        });
        let (collection, empty, first, others) = match style {
            0 | 1 => {
                let domain = if style == 0 { "0..3" } else { "Nat" };
                let key = if self.chance(self.risk) && style == 0 {
                    "$"
                } else {
                    "$ % 4"
                };
                let template = format!(
                    "(LET {name}[{item} \\in {domain}] == IF {item} = 0 THEN $ \
                     ELSE LET {sum} == {name}[{item} - 1] IN $ IN {name}[{key}])"
                );
                return Node::new(of, template, vec![base, step, self.expression(&Int, depth)]);
            }
            5 | 6 => {
                let (collection, template) = match style {
                    5 => (
                        element.set(),
                        format!("FoldSet(LAMBDA {item}, {sum} : $, $, $)"),
                    ),
                    _ => (
                        element.sequence(),
                        format!("FoldLeft(LAMBDA {sum}, {item} : $, $, $)"),
                    ),
                };
                return Node::new(
                    of,
                    template,
                    vec![step, base, self.expression(&collection, depth)],
                );
            }
            2 => (
                element.sequence(),
                "<<>>",
                format!("Head({rest})"),
                format!("Tail({rest})"),
            ),
            _ => (
                element.set(),
                "{}",
                format!("CHOOSE c{item} \\in {rest} : TRUE"),
                format!("{rest} \\ {{{item}}}"),
            ),
        };
        let template = format!(
            "(LET RECURSIVE {name}(_) {name}({rest}) == IF {rest} = {empty} THEN $ \
             ELSE LET {item} == {first} {sum} == {name}({others}) IN $ IN {name}($))"
        );
        Node::new(
            of,
            template,
            vec![base, step, self.expression(&collection, depth)],
        )
    }
}

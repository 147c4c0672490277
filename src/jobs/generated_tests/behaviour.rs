//! Random specifications: initial states, actions and properties.

use super::expression::{Generator, Operator};
use super::tree::Type::{self, Action, Bool, Int, Process, Temporal};
use super::tree::{Definition, NO_DEADLOCK, Node, Specification};
use itertools::Itertools;

type Variable = (String, Type);

/// The specification that `seed` stands for.
pub fn generate(seed: u64) -> Specification {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut generator = Generator {
        risk: [0, 0, 0, 10, 40][random.usize(..5)],
        is_finite: random.bool(),
        is_wide: random.u8(..3) == 0,
        mixes_kinds: random.u8(..3) == 0,
        random,
        names: Vec::new(),
        operators: Vec::new(),
        made: 0,
    };
    if generator.chance(35) {
        generator.table()
    } else {
        generator.specification()
    }
}

fn define(specification: &mut Specification, head: &str, body: Node) {
    let head = head.to_owned();
    specification.definitions.push(Definition { head, body });
}

fn joined(of: &Type, separator: &str, parts: Vec<Node>) -> Node {
    Node::new(
        of,
        format!("({})", vec!["$"; parts.len()].join(separator)),
        parts,
    )
}

/// The type of an action that gives `variables` their next values.
fn action_on(variables: &[Variable]) -> Type {
    let names = variables.iter().map(|(name, _)| name);
    Action(format!("UNCHANGED <<{}>>", names.format(", ")))
}

/// A finite set of values of a type that is described rather than listed, with its size.
fn described(of: &Type) -> Option<(String, usize)> {
    let count = |of: &Type| {
        if matches!(of, Int | Type::Mixed) {
            3
        } else {
            2
        }
    };
    let (text, size) = match of {
        Type::Set(inner) => {
            let (base, size) = described(inner)?;
            (
                format!("(SUBSET {base})"),
                2usize.saturating_pow(size as u32),
            )
        }
        Type::Sequence(inner) => {
            let (base, size) = described(inner)?;
            (
                format!("([1..2 -> {base}] \\cup {{<<>>}})"),
                size * size + 1,
            )
        }
        Type::Function(key, value) => {
            let (range, size) = described(value)?;
            (
                format!("[{} -> {range}]", key.universe()),
                size.pow(count(key) as u32),
            )
        }
        Type::Record(a, b) | Type::Pair(a, b) => {
            let ((a, left), (b, right)) = (described(a)?, described(b)?);
            let is_pair = matches!(of, Type::Pair(..));
            (
                if is_pair {
                    format!("({a} \\X {b})")
                } else {
                    format!("[a : {a}, b : {b}]")
                },
                left * right,
            )
        }
        _ => (of.universe().to_owned(), count(of)),
    };
    (size <= 64).then_some((text, size))
}

impl Generator {
    fn specification(&mut self) -> Specification {
        let names = &["x", "y", "z"][..self.random.usize(1..=3)];
        let variables = names
            .iter()
            .map(|name| (name.to_string(), self.any_type(2)));
        let mut variables = variables.collect_vec();
        let message = self.chance(15).then(|| self.any_type(1));
        if let Some(message) = &message {
            variables[0].1 = message.sequence();
        }
        let mut whole = Specification {
            variables: names.iter().map(|name| name.to_string()).collect(),
            is_open: self.chance(12),
            ..Specification::default()
        };
        let init = self.initial(&variables);
        define(&mut whole, "Init", init);
        for _ in 0..self.random.u8(..3) {
            self.operator(&variables, &mut whole);
        }
        let set = Node::new(&Bool, "target = value", Vec::new());
        define(&mut whole, "Put(target, value)", set);
        define(
            &mut whole,
            "When(test, action)",
            Node::new(&Bool, "test /\\ action", Vec::new()),
        );
        let actions = (0..self.random.u8(2..5)).map(|_| self.named_action(&variables, &mut whole));
        let actions = actions.collect_vec();
        let of = action_on(&variables);
        let calls = actions.iter().map(|call| Node::new(&of, call, Vec::new()));
        let mut calls = calls.collect_vec();
        if let Some(message) = &message {
            let rest = &variables[1..];
            let others = |this: &mut Self| match rest {
                [] => Node::new(&Bool, "TRUE", Vec::new()),
                _ => this.action(rest, 1),
            };
            let send = vec![self.expression(message, 1), others(self)];
            calls.push(Node::new(&of, "(x' = Append(x, $) /\\ $)", send));
            let receive = self.with(&[("Head(x)", message), ("Head(x)", message)], others);
            calls.push(Node::new(
                &of,
                "(Len(x) > 0 /\\ x' = Tail(x) /\\ $)",
                vec![receive],
            ));
        }
        if self.chance(3) {
            calls.push(Node::new(
                &of,
                format!("({} \\cdot {})", actions[0], self.one_of(&actions)),
                Vec::new(),
            ));
        }
        define(&mut whole, "Next", joined(&of, " \\/ ", calls));
        if self.chance(30) {
            let enabled = actions
                .iter()
                .map(|call| (format!("(ENABLED {call})"), Bool));
            self.names.extend(enabled);
        }
        self.properties(&variables, &actions, &mut whole);
        whole
    }

    /// A specification that computes one large expression on a range of inputs.
    fn table(&mut self) -> Specification {
        let mut whole = Specification {
            variables: ["x", "y", "z"].map(str::to_owned).into(),
            checks: vec![NO_DEADLOCK.into()],
            ..Specification::default()
        };
        let around = self.wide_numbers();
        let mut inputs = Vec::new();
        let mut types = Vec::new();
        for name in ["x", "y"] {
            let of = self.any_type(2);
            let count = if self.is_wide { 2 } else { 5 };
            let values = (0..count).map(|_| self.expression(&of, 1)).collect();
            let form = &Action(format!("{name} = {}", of.simplest()));
            inputs.push(match described(&of) {
                Some((set, size)) if size <= 18 && name == "x" && self.chance(50) => {
                    Node::new(form, format!("x \\in {set}"), Vec::new())
                }
                _ => Node::new(
                    form,
                    format!("{name} \\in {{{}}}", vec!["$"; count].join(", ")),
                    values,
                ),
            });
            types.push((name.to_owned(), of));
        }
        define(
            &mut whole,
            "Init",
            Node::new(&Bool, format!("{around}$ /\\ $ /\\ z = <<>>"), inputs),
        );
        self.names = types;
        let outputs = (0..3).map(|_| {
            let of = self.likely_type();
            self.expression(&of, 4)
        });
        let next = Node::new(
            &Bool,
            "z' = <<$, $, $>> /\\ UNCHANGED <<x, y>>",
            outputs.collect(),
        );
        define(&mut whole, "Next", next);
        define(
            &mut whole,
            "Spec",
            Node::new(&Bool, "Init /\\ [][Next]_vars", Vec::new()),
        );
        whole
    }

    /// Text that binds a number with a few values out of a wide range, which makes it an integer
    /// term for the solver. It stays in scope.
    fn wide_numbers(&mut self) -> String {
        if !self.is_wide {
            return String::new();
        }
        let (name, rest) = (self.fresh("wide"), self.random.u8(..3));
        self.names
            .extend([(name.clone(), Int), (name.clone(), Int)]);
        format!("\\E {name} \\in -200..250 : {name} % 199 = {rest} /\\ ")
    }

    fn initial(&mut self, variables: &[Variable]) -> Node {
        let around = self.wide_numbers();
        let mut conjuncts = Vec::new();
        for (name, of) in variables {
            let form = Action(format!("{name} = {}", of.simplest()));
            conjuncts.push(match self.random.u8(..7) {
                0 | 1 | 3 => {
                    let parts = vec![self.range(of, 1), self.expression(of, 0)];
                    Node::new(&form, format!("{name} \\in ($ \\cup {{$}})"), parts)
                }
                2 => {
                    let parts = vec![
                        self.expression(of, 0),
                        self.expression(&Bool, 1),
                        self.expression(of, 1),
                    ];
                    Node::new(&form, format!("({name} = $ \\/ ($ /\\ {name} = $))"), parts)
                }
                _ => Node::new(&form, format!("{name} = $"), vec![self.expression(of, 1)]),
            });
            self.names.push((name.clone(), of.clone()));
        }
        self.names = variables.to_vec();
        Node::new(&Bool, around + "$", vec![joined(&Bool, " /\\ ", conjuncts)])
    }

    fn operator(&mut self, variables: &[Variable], whole: &mut Specification) {
        let (name, parameter) = (self.fresh("Op"), self.fresh("p"));
        let result = if self.chance(50) {
            self.one_of(variables).1
        } else {
            self.plain_type()
        };
        let of = self.one_of(variables).1;
        let parameters = if self.chance(30) {
            define(whole, &name, self.expression(&result, 2));
            Vec::new()
        } else {
            let body = self.with(&[(&parameter, &of)], |this| this.expression(&result, 2));
            define(whole, &format!("{name}({parameter})"), body);
            vec![of]
        };
        self.operators.push(Operator {
            name,
            parameters,
            result,
        });
    }

    /// Defines an action, and gives the text that takes it.
    fn named_action(&mut self, variables: &[Variable], whole: &mut Specification) -> String {
        let name = self.fresh("Act");
        let mut variables = variables.to_vec();
        self.random.shuffle(&mut variables);
        if self.chance(50) {
            define(whole, &name, self.action(&variables, 3));
            return name;
        }
        let (parameter, of) = (self.fresh("p"), self.one_of(&[Int, Process]));
        let body = self.with(&[(&parameter, &of)], |this| this.action(&variables, 3));
        define(whole, &format!("{name}({parameter})"), body);
        format!("(\\E w \\in {} : {name}(w))", of.universe())
    }

    fn action(&mut self, variables: &[Variable], depth: usize) -> Node {
        let of = &action_on(variables);
        if depth == 0 {
            return self.assignments(variables, 0);
        }
        let inner = |this: &mut Self| this.action(variables, depth - 1);
        let test = self.expression(&Bool, 2);
        match self.random.u8(..20) {
            0..3 => Node::new(
                of,
                self.one_of(&["($ /\\ $)", "($ /\\ $)", "When($, $)"]),
                vec![test, inner(self)],
            ),
            3 => Node::new(of, "($ \\/ $)", vec![inner(self), inner(self)]),
            4 => Node::new(
                of,
                "(IF $ THEN $ ELSE $)",
                vec![test, inner(self), inner(self)],
            ),
            5 => Node::new(
                of,
                "(CASE $ -> $ [] OTHER -> $)",
                vec![test, inner(self), inner(self)],
            ),
            6 | 7 => {
                let element = match self.one_of(variables).1 {
                    Type::Set(element) => *element,
                    _ => self.any_type(1),
                };
                let (name, range) = (self.fresh("e"), self.range(&element, 2));
                let body = self.with(&[(&name, &element)], inner);
                Node::new(of, format!("(\\E {name} \\in $ : $)"), vec![range, body])
            }
            8 => {
                let first = inner(self);
                let then = self.after(variables, |this| this.expression(&Bool, 2));
                Node::new(of, "($ /\\ $)", vec![first, then])
            }
            9 if self.chance(self.risk) => Node::new(of, "($ => $)", vec![test, inner(self)]),
            9 => {
                let parts = vec![test.clone(), inner(self), test, inner(self)];
                Node::new(of, "(($ => $) /\\ (~$ => $))", parts)
            }
            10 if self.chance(40) => {
                let name = self.fresh("a");
                let body = self.with(&[(&name, &Process)], inner);
                Node::new(of, format!("(\\A {name} \\in Procs : $)"), vec![body])
            }
            12 if self.is_wide && self.chance(30) => self.with(&[], |this| {
                let around = this.wide_numbers();
                Node::new(of, format!("({around}$)"), vec![inner(this)])
            }),
            13 => {
                let element = self.any_type(1);
                let Some((set, _)) = described(&element) else {
                    return inner(self);
                };
                let name = self.fresh("e");
                let parts = self.with(&[(&name, &element)], |this| {
                    vec![this.expression(&Bool, 2), inner(this)]
                });
                Node::new(of, format!("(\\E {name} \\in {set} : $ /\\ $)"), parts)
            }
            11 if self.chance(40) => {
                Node::new(of, "((ENABLED ($)) /\\ $)", vec![inner(self), inner(self)])
            }
            _ => self.assignments(variables, depth - 1),
        }
    }

    /// Runs `make` with the next values of `variables` in scope.
    fn after<T>(&mut self, variables: &[Variable], make: impl FnOnce(&mut Self) -> T) -> T {
        let primed = variables
            .iter()
            .map(|(name, _)| format!("{name}'"))
            .collect_vec();
        let names = primed
            .iter()
            .zip(variables)
            .map(|(name, (_, of))| (name.as_str(), of));
        self.with(&names.collect_vec(), make)
    }

    fn assignments(&mut self, variables: &[Variable], depth: usize) -> Node {
        let (first, rest) = variables.split_at(1);
        let ((name, of), form) = (&first[0], &action_on(first));
        let size = self.one_of(&[1, 2, 2, 3]);
        let assignment = match (self.random.u8(..12), of) {
            (0 | 1, _) => Node::new(form, format!("UNCHANGED {name}"), Vec::new()),
            (2 | 3, _) => Node::new(form, format!("{name}' \\in $"), vec![self.range(of, size)]),
            (7, Int) if self.is_wide => Node::new(
                form,
                format!("{name}' \\in {{n \\in -40..300 : n % 97 = $}}"),
                vec![self.expression(of, 1)],
            ),
            (7, Type::Set(_)) if self.chance(30) => Node::new(
                form,
                format!("{name}' \\subseteq $"),
                vec![self.expression(of, 1)],
            ),
            (7 | 8, Type::Sequence(_)) => Node::new(
                form,
                format!("({name} /= <<>> /\\ {name}' = Tail({name}))"),
                Vec::new(),
            ),
            (7 | 8, Type::Function(key, value)) => {
                let parts = vec![self.expression(key, 1), self.expression(value, size)];
                Node::new(form, format!("{name}' = [{name} EXCEPT ![$] = $]"), parts)
            }
            (9, _) if let Some((set, ..=27)) = described(of) => {
                let test = self.after(first, |this| this.expression(&Bool, 2));
                Node::new(form, format!("({name}' \\in {set} /\\ $)"), vec![test])
            }
            (4, _) => Node::new(
                form,
                format!("Put({name}', $)"),
                vec![self.expression(of, size)],
            ),
            (5 | 6, Int) if !self.is_finite => Node::new(
                form,
                format!("{name}' = {name} + $"),
                vec![self.expression(of, 1)],
            ),
            (5 | 6, Type::Set(element)) => Node::new(
                form,
                format!("{name}' = {name} \\cup {{$}}"),
                vec![self.expression(element, size)],
            ),
            (5 | 6, Type::Sequence(element)) if !self.is_finite => Node::new(
                form,
                format!("{name}' = Append({name}, $)"),
                vec![self.expression(element, 1)],
            ),
            _ => Node::new(
                form,
                format!("{name}' = $"),
                vec![self.expression(of, size)],
            ),
        };
        if rest.is_empty() {
            return assignment;
        }
        let others = match self.random.u8(..10) {
            0..3 => self.after(first, |this| this.action(rest, depth)),
            3 => Node::new(&action_on(rest), action_on(rest).simplest(), Vec::new()),
            _ => self.action(rest, depth.min(1)),
        };
        joined(&action_on(variables), " /\\ ", vec![assignment, others])
    }

    fn properties(
        &mut self,
        variables: &[Variable],
        actions: &[String],
        whole: &mut Specification,
    ) {
        let mut check = |keyword: &str, name: &str, body: Node| {
            define(whole, name, body);
            whole.checks.push(format!("{keyword} {name}"));
        };
        let either = |this: &mut Self| {
            let parts = vec![this.expression(&Bool, 3), this.expression(&Bool, 2)];
            joined(&Bool, " \\/ ", parts)
        };
        if self.chance(40) {
            check("INVARIANT", "Inv", either(self));
        }
        if self.chance(15) {
            let (name, of) = self.one_of(variables);
            let set = self.described_set(&of, 2);
            check(
                "INVARIANT",
                "TypeOK",
                Node::new(&Bool, format!("{name} \\in $"), vec![set]),
            );
        }
        if self.chance(15) {
            check("CONSTRAINT", "Bound", either(self));
        }
        if self.chance(10) {
            check("ACTION_CONSTRAINT", "Limit", self.after(variables, either));
        }
        if self.chance(15) {
            let (name, of) = self.one_of(variables);
            let primed = (format!("({})'", self.expression(&of, 0).text()), &of);
            let step = self.with(&[(&primed.0, primed.1)], |this| {
                this.after(variables, either)
            });
            let template = format!("[][$]_{}", self.one_of(&["vars", &name]));
            check(
                "PROPERTY",
                "Step",
                Node::new(&Temporal, template, vec![step]),
            );
        }
        let mut conjuncts = vec![Node::new(&Bool, "Init /\\ [][Next]_vars", Vec::new())];
        if self.chance(25) {
            check("PROPERTY", "Live", self.temporal(actions, 2));
            for action in actions.iter().map(String::as_str).chain(["Next"]) {
                if self.chance(55) {
                    let subscript = self.one_of(&["vars", "vars", &variables[0].0]).to_owned();
                    let text = format!("{}_{subscript}({action})", self.one_of(&["WF", "SF"]));
                    conjuncts.push(Node::new(&Temporal, text, Vec::new()));
                }
            }
        }
        define(whole, "Spec", joined(&Bool, " /\\ ", conjuncts));
        if self.chance(75) {
            whole.checks.push(NO_DEADLOCK.into());
        }
    }

    fn temporal(&mut self, actions: &[String], depth: usize) -> Node {
        let inner = |this: &mut Self| this.temporal(actions, depth - 1);
        let (template, parts) = match self.random.u8(..if depth == 0 { 7 } else { 12 }) {
            0..4 => (
                self.one_of(&["(<>$)", "([]<>$)", "(<>[]$)"]).to_owned(),
                vec![self.expression(&Bool, 2)],
            ),
            4 | 5 => {
                let template = self.one_of(&["($ ~> $)", "([]($ => []$))", "(<>($ /\\ []$))"]);
                (
                    template.to_owned(),
                    vec![self.expression(&Bool, 1), self.expression(&Bool, 2)],
                )
            }
            6 => {
                let form = self.one_of(&[
                    "([]<><<#>>_vars)",
                    "(<>[][#]_vars)",
                    "WF_vars(#)",
                    "SF_vars(#)",
                ]);
                (form.replace('#', &self.one_of(actions)), Vec::new())
            }
            7 | 8 => (
                self.one_of(&["($ /\\ $)", "($ \\/ $)", "($ => $)"])
                    .to_owned(),
                vec![inner(self), inner(self)],
            ),
            9 => ("(~$)".to_owned(), vec![inner(self)]),
            _ => {
                let (name, of) = (self.fresh("t"), self.one_of(&[Int, Process]));
                let quantifier = self.one_of(&["\\A", "\\E"]);
                let body = self.with(&[(&name, &of)], inner);
                (
                    format!("({quantifier} {name} \\in {} : $)", of.universe()),
                    vec![body],
                )
            }
        };
        Node::new(&Temporal, template, parts)
    }
}

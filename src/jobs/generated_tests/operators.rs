//! Random uses of the operators that give Booleans, numbers, sets, sequences and functions.

use super::expression::Generator;
use super::tree::{Node, Type};
use Type::*;

impl Generator {
    pub fn boolean(&mut self, depth: usize) -> Node {
        let of = self.likely_type();
        let template;
        let parts: &[&Type] = match self.random.u8(..20) {
            0..4 => {
                template = self.one_of(&[
                    "($ /\\ $)",
                    "($ \\/ $)",
                    "($ => $)",
                    "($ <=> $)",
                    "(~$ \\/ $)",
                ]);
                &[&Bool, &Bool]
            }
            4..7 => {
                template = self.one_of(&["($ < $)", "($ <= $)", "($ > $)", "($ >= $)"]);
                &[&Int, &Int]
            }
            7..10 => {
                template = self.one_of(&["($ = $)", "($ /= $)"]);
                &[&of, &of]
            }
            10..12 => {
                template = self.one_of(&["($ \\in $)", "($ \\notin $)"]);
                &[&of, &of.set()]
            }
            12 => {
                template = "($ \\subseteq $)";
                &[&of.set(), &of.set()]
            }
            13 | 14 => {
                let parts = vec![self.expression(&of, depth), self.described_set(&of, 2)];
                return Node::new(&Bool, "($ \\in $)", parts);
            }
            15 if self.chance(self.risk) => {
                template = "Assert($, \"no\")";
                &[&Bool]
            }
            16 => {
                let (first, second, other) = (self.fresh("u"), self.fresh("v"), self.likely_type());
                let mut parts = vec![self.range(&of, depth), self.range(&other, depth)];
                parts.push(self.with(&[(&first, &of), (&second, &other)], |this| {
                    this.expression(&Bool, depth)
                }));
                let quantifier = self.one_of(&["\\A", "\\E"]);
                return Node::new(
                    &Bool,
                    format!("({quantifier} {first} \\in $, {second} \\in $ : $)"),
                    parts,
                );
            }
            15 if self.mixes_kinds => {
                template = "($ = $)";
                &[&of, &self.likely_type()]
            }
            _ => {
                let (pattern, parts) = self.bound(&of, &Bool, depth);
                let quantifier = self.one_of(&["\\A", "\\E"]);
                return Node::new(&Bool, format!("({quantifier} {pattern} \\in $ : $)"), parts);
            }
        };
        self.form(&Bool, template, parts, depth)
    }

    /// A set that may be too large to list, to test membership in.
    pub fn described_set(&mut self, element: &Type, depth: usize) -> Node {
        let of = element.set();
        let (template, parts) = match (self.random.u8(..10), element) {
            (0, _) if depth > 0 => {
                let template =
                    self.one_of(&["($ \\cup $)", "($ \\cap $)", "($ \\ $)", "(UNION {$, $})"]);
                (
                    template.to_owned(),
                    vec![
                        self.described_set(element, depth - 1),
                        self.range(element, 1),
                    ],
                )
            }
            (1, _) if depth > 0 => {
                let name = self.fresh("d");
                let base = self.described_set(element, depth - 1);
                let test = self.with(&[(&name, element)], |this| this.expression(&Bool, 1));
                (format!("{{{name} \\in $ : $}}"), vec![base, test])
            }
            (2, _) => return self.range(element, 1),
            (_, Int) => (
                self.one_of(&["Nat", "Int", "(0..3)", "(1..1000000)"])
                    .into(),
                Vec::new(),
            ),
            (_, Text) => ("STRING".into(), Vec::new()),
            (_, Mixed) => (
                "({None} \\cup Nat \\cup [a : $])".into(),
                vec![self.described_set(&Int, 0)],
            ),
            (_, Set(inner)) => ("(SUBSET $)".into(), vec![self.described_set(inner, depth)]),
            (_, Sequence(inner)) => ("Seq($)".into(), vec![self.described_set(inner, depth)]),
            (_, Function(key, value)) => (
                format!("[{} -> $]", key.universe()),
                vec![self.described_set(value, depth)],
            ),
            (_, Record(a, b) | Pair(a, b)) => {
                let template = if matches!(element, Pair(..)) {
                    "($ \\X $)"
                } else {
                    "[a : $, b : $]"
                };
                (
                    template.into(),
                    vec![self.described_set(a, depth), self.described_set(b, depth)],
                )
            }
            _ => (element.universe().into(), Vec::new()),
        };
        Node::new(&of, template, parts)
    }

    pub fn integer(&mut self, depth: usize) -> Node {
        let node = match self.random.u8(..14) {
            0..3 => self.form(&Int, "($ + 1)", &[&Int], depth),
            3..7 => {
                let template =
                    self.one_of(&["($ + $)", "($ + $)", "($ - $)", "($ - $)", "($ * $)"]);
                self.form(&Int, template, &[&Int, &Int], depth)
            }
            7 => {
                let template = self.one_of(&[
                    "(-$)",
                    "($ % 3)",
                    "($ \\div 2)",
                    "($ \\div (-2))",
                    "(2 ^ ($ % 3))",
                    "($ ^ 2)",
                ]);
                self.form(&Int, template, &[&Int], depth)
            }
            8 => {
                let (guard, value) =
                    self.one_of(&[("#1 /= 0", "#0 \\div #1"), ("#1 > 0", "#0 % #1")]);
                let operands = vec![self.expression(&Int, depth), self.expression(&Int, depth)];
                self.guarded(&Int, guard, value, operands)
            }
            9 if self.mixes_kinds => {
                let (guard, value) =
                    self.one_of(&[("#0 \\in Int", "#0 + 0"), ("#0 \\in [a : Int]", "#0.a")]);
                let operands = vec![self.expression(&Mixed, depth)];
                self.guarded(&Int, guard, value, operands)
            }
            9 | 10 => {
                let list = self.likely_type().sequence();
                self.form(&Int, "Len($)", &[&list], depth)
            }
            _ => {
                let set = self.likely_type().set();
                self.form(&Int, "Cardinality($)", &[&set], depth)
            }
        };
        if self.is_finite {
            Node::new(&Int, "($ % 4)", vec![node])
        } else {
            node
        }
    }

    pub fn set(&mut self, element: &Type, depth: usize) -> Node {
        let of = &element.set();
        match (self.random.u8(..16), element) {
            (0..3, _) => {
                let template = self.one_of(&["($ \\cup {$})", "($ \\cup {$})", "($ \\ {$})"]);
                self.form(of, template, &[of, element], depth)
            }
            (3..5, _) => {
                let template = self.one_of(&["($ \\cup $)", "($ \\cap $)", "($ \\ $)"]);
                self.form(of, template, &[of, of], depth)
            }
            (5 | 6, _) => {
                let (pattern, parts) = self.bound(element, &Bool, depth);
                Node::new(of, format!("{{{pattern} \\in $ : $}}"), parts)
            }
            (7 | 8, _) => {
                let source = self.likely_type();
                let (pattern, mut parts) = self.bound(&source, element, depth);
                parts.reverse();
                Node::new(
                    of,
                    format!(
                        "{{(LET m{0} == $ IN m{0}) : {pattern} \\in $}}",
                        self.fresh("")
                    ),
                    parts,
                )
            }
            (9, _) => self.form(of, "(UNION $)", &[&of.set()], depth),
            (10, _) => {
                let parts = vec![self.expression(of, depth), self.described_set(element, 1)];
                Node::new(of, self.one_of(&["($ \\cap $)", "($ \\ $)"]), parts)
            }
            (11 | 12, Int) => self.form(of, "(($ % 3)..($ % 4))", &[&Int, &Int], depth),
            (13, Int) => {
                let list = self.likely_type().sequence();
                self.form(of, "(DOMAIN $)", &[&list], depth)
            }
            (11..14, Set(_)) => self.form(of, "(SUBSET $)", &[element], 0),
            (11..14, Sequence(inner)) => {
                self.form(of, "[1..($ % 3) -> $]", &[&Int, &inner.set()], 0)
            }
            (11..14, Function(key, value)) => self.form(
                of,
                &format!("[{} -> $]", key.universe()),
                &[&value.set()],
                0,
            ),
            (11..14, Record(a, b)) => self.form(of, "[a : $, b : $]", &[&a.set(), &b.set()], depth),
            (11..14, Pair(a, b)) => self.form(of, "($ \\X $)", &[&a.set(), &b.set()], depth),
            _ => self.form(of, "{$, $}", &[element, element], depth),
        }
    }

    pub fn sequence(&mut self, element: &Type, depth: usize) -> Node {
        let of = &element.sequence();
        let list = self.expression(of, depth);
        let longer = match self.random.u8(..10) {
            0..3 => Node::new(
                of,
                "Append($, $)",
                vec![list, self.expression(element, depth)],
            ),
            3 => Node::new(of, "($ \\o $)", vec![list, self.expression(of, depth)]),
            4 | 5 => return self.guarded(of, "Len(#0) > 0", "Tail(#0)", vec![list]),
            6 => {
                let operands = vec![
                    list,
                    self.expression(&Int, depth),
                    self.expression(&Int, depth),
                ];
                return self.guarded(
                    of,
                    "#1 > 0 /\\ #2 <= Len(#0)",
                    "SubSeq(#0, #1, #2)",
                    operands,
                );
            }
            7 => {
                let name = self.fresh("q");
                let test = self.with(&[(&name, element)], |this| this.expression(&Bool, depth));
                return Node::new(
                    of,
                    format!("SelectSeq($, LAMBDA {name} : $)"),
                    vec![list, test],
                );
            }
            8 => {
                let key = self.expression(&Int, depth);
                return self.except(of, "[$]", vec![key], element, depth);
            }
            _ => {
                let name = self.fresh("k");
                let length = self.expression(&Int, depth);
                let body = self.with(&[(&name, &Int)], |this| this.expression(element, depth));
                return Node::new(
                    of,
                    format!("[{name} \\in 1..($ % 3) |-> $]"),
                    vec![length, body],
                );
            }
        };
        if self.is_finite {
            return self.guarded(of, "Len(#0) < 3", "#0", vec![longer]);
        }
        longer
    }

    pub fn constructor(&mut self, of: &Type, key: &Type, value: &Type, depth: usize) -> Node {
        let name = self.fresh("key");
        let body = self.with(&[(&name, key)], |this| this.expression(value, depth));
        Node::new(
            of,
            format!("[{name} \\in {} |-> $]", key.universe()),
            vec![body],
        )
    }

    pub fn function(&mut self, of: &Type, key: &Type, value: &Type, depth: usize) -> Node {
        let keys = vec![self.expression(key, depth)];
        match (self.random.u8(..8), value) {
            (0 | 1, _) => self.constructor(of, key, value, depth),
            (2, _) => {
                let template = format!("({} :> $ @@ $)", self.key(key));
                self.form(of, &template, &[value, of], depth)
            }
            (3, _) => self.form(
                of,
                "[$ EXCEPT ![$] = $, ![$] = $]",
                &[of, key, value, key, value],
                depth,
            ),
            (4 | 5, Record(_, b)) => self.except(of, "[$].b", keys, b, depth),
            _ => self.except(of, "[$]", keys, value, depth),
        }
    }

    pub fn except(
        &mut self,
        of: &Type,
        path: &str,
        keys: Vec<Node>,
        old: &Type,
        depth: usize,
    ) -> Node {
        let mut parts = vec![self.expression(of, depth)];
        parts.extend(keys);
        let name = self.fresh("old");
        parts.push(self.with(&[(&name, old)], |this| this.expression(old, depth)));
        Node::new(
            of,
            format!("[$ EXCEPT !{path} = LET {name} == @ IN $]"),
            parts,
        )
    }
}

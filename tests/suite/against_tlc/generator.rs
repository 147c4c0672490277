//! Random specifications that stress the front end: instances, ENABLED, fairness, temporal formulas
//! and constraints. They have at most 36 states, and no evaluation in them fails.
//!
//! A specification is a function of a tape of choices in which 0 is always the simplest, so it
//! shrinks when the tape does.

/// The modules `M`, `Middle` and `Inner`, and the configuration of `M`.
pub struct Specification {
    pub root: String,
    pub middle: String,
    pub inner: String,
    /// `root` without the temporal arguments and guards that TLC cannot check.
    pub root_spelled_out: String,
    /// `inner` with each ENABLED, WF and SF spelled out by a quantifier over the next state. TLC
    /// gets this, since it substitutes before it binds the primed variables, and TLA+ does not.
    pub inner_spelled_out: String,
    pub config: String,
    pub checks_deadlock: bool,
    /// Whether only one invariant or deadlock is checked, so that the shortest traces are as long.
    pub has_one_state_check: bool,
    pub has_constraint: bool,
}

/// What expressions may mention.
#[derive(Clone, Default)]
struct Scope {
    /// Terms with values in 0..2.
    numbers: Vec<String>,
    predicates: Vec<String>,
    /// Predicates about constants.
    guards: Vec<String>,
    /// Actions, each with a subscript all of whose variables it assigns.
    actions: Vec<(String, String)>,
    formulas: Vec<String>,
    /// How many processes are bound; only the root module has any.
    processes: Option<usize>,
}

fn strings<const N: usize>(texts: [&str; N]) -> Vec<String> {
    texts.map(str::to_owned).into()
}

/// `text` with one side of each `«for bmc¦for TLC»`.
fn alternative(text: &str, side: usize) -> String {
    let pieces = text.split(['«', '»']).enumerate();
    let chosen = pieces.filter_map(|(index, piece)| piece.split('¦').nth(index % 2 * side));
    chosen.collect()
}

struct Generator<'a> {
    tape: std::slice::Iter<'a, u8>,
}

pub fn generate(tape: &[u8]) -> Specification {
    Generator { tape: tape.iter() }.specification()
}

impl Generator<'_> {
    fn below(&mut self, count: usize) -> usize {
        self.tape.next().map_or(0, |&it| usize::from(it) % count)
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == count - 1
    }

    fn pick<T: Clone>(&mut self, among: &[T]) -> T {
        among[self.below(among.len())].clone()
    }

    fn number(&mut self, scope: &Scope) -> String {
        let term = self.pick(&scope.numbers);
        match self.below(8) {
            0 | 1 => self.below(3).to_string(),
            2 | 3 => term,
            4 | 5 => format!("(({term} + 1) % 3)"),
            6 => format!("(IF {term} < 2 THEN {term} + 1 ELSE 2)"),
            _ => format!("(({term} + {}) % 3)", self.pick(&scope.numbers)),
        }
    }

    fn predicate(&mut self, scope: &Scope, depth: usize) -> String {
        match self.below(if depth == 0 { 5 } else { 8 }) {
            0..=2 => {
                let (left, relation) =
                    (self.pick(&scope.numbers), self.pick(&["=", "#", "<", ">="]));
                format!("({left} {relation} {})", self.number(scope))
            }
            3 | 4 => self.pick(&scope.predicates),
            5 => format!("(~{})", self.predicate(scope, depth - 1)),
            _ => {
                let [left, right] = [(); 2].map(|()| self.predicate(scope, depth - 1));
                format!("({left} {} {right})", self.pick(&["\\/", "/\\", "=>"]))
            }
        }
    }

    fn assignment(&mut self, variable: &str, scope: &Scope) -> String {
        match self.below(7) {
            0 => format!("UNCHANGED {variable}"),
            1..=4 => format!("{variable}' = {}", self.number(scope)),
            5 => {
                let [one, other] = [(); 2].map(|()| self.number(scope));
                format!("{variable}' \\in {{{one}, {other}}}")
            }
            _ => {
                let excluded = self.number(scope);
                format!("{variable}' \\in 0..2 /\\ {variable}' # {excluded}")
            }
        }
    }

    /// An action that assigns both `variables`.
    fn action(&mut self, variables: [&str; 2], scope: &Scope, depth: usize) -> String {
        let [first, second] = variables;
        match self.below(if depth == 0 { 5 } else { 8 }) {
            kind @ 0..=4 => {
                let mut parts = Vec::new();
                parts.extend((kind > 1).then(|| self.predicate(scope, 1)));
                parts.extend(variables.map(|variable| self.assignment(variable, scope)));
                parts
                    .extend((kind == 4 && self.one_in(2)).then(|| format!("{first}' # {second}'")));
                format!("({})", parts.join(" /\\ "))
            }
            kind @ (5 | 6) => {
                let [one, other] = [(); 2].map(|()| self.action(variables, scope, depth - 1));
                match kind {
                    5 => format!("({one} \\/ {other})"),
                    _ => format!("(IF {} THEN {one} ELSE {other})", self.predicate(scope, 0)),
                }
            }
            _ => {
                let mut inner = scope.clone();
                inner.numbers.insert(0, "v".into());
                format!("(\\E v \\in 0..1 : {})", self.action(variables, &inner, 0))
            }
        }
    }

    fn fairness(&mut self, scope: &Scope) -> String {
        let (action, subscript) = self.pick(&scope.actions);
        format!("{}_{subscript}({action})", self.pick(&["WF", "SF"]))
    }

    /// `scope` with one more process, and its name.
    fn with_process(scope: &Scope, count: usize) -> (Scope, String) {
        let (mut inner, name) = (scope.clone(), format!("p{count}"));
        inner.processes = Some(count + 1);
        let own = [format!("f[{name}]"), format!("J({name})!Holds")];
        inner.predicates.splice(0..0, own);
        inner.guards.insert(0, format!("({name} \\notin Faulty)"));
        inner
            .actions
            .insert(0, (format!("C({name})"), "vars".into()));
        inner.formulas.insert(0, format!("J({name})!Live"));
        (inner, name)
    }

    /// A predicate for a temporal formula. TLC 2.15 finds `<>TRUE` violated, so it gets none that
    /// is constant.
    fn atom(&mut self, scope: &Scope, depth: usize) -> String {
        format!("«¦(f = f /\\ »{}«¦)»", self.predicate(scope, depth))
    }

    /// A temporal formula. TLC allows actions only outside `[]` and `<>`, so only if `is_outer`.
    fn temporal(&mut self, scope: &Scope, depth: usize, is_outer: bool) -> String {
        let part = |this: &mut Self| this.temporal(scope, depth - 1, is_outer);
        let kind = self.below(if depth == 0 { 10 } else { 24 });
        match (kind, scope.processes) {
            (5 | 6, _) if is_outer => self.fairness(scope),
            (7, _) if is_outer => {
                let (action, subscript) = self.pick(&scope.actions);
                match self.below(2) {
                    0 => format!("[]<><<{action}>>_{subscript}"),
                    _ => format!("<>[][{action}]_{subscript}"),
                }
            }
            (8 | 9, _) if is_outer && !scope.formulas.is_empty() => self.pick(&scope.formulas),
            (4, _) => {
                let [cause, effect] = [(); 2].map(|()| self.atom(scope, 0));
                format!("({cause} ~> {effect})")
            }
            (0..=9, _) => {
                let operator = ["<>", "[]<>", "<>[]", "[]"][kind % 4];
                format!("{operator}{}", self.atom(scope, 1))
            }
            (10..=12, _) => {
                let operator = ["/\\", "\\/", "=>"][kind - 10];
                format!("({} {operator} {})", part(self), part(self))
            }
            (13, _) => format!("(~{})", part(self)),
            (14, _) => format!("({} => {})", self.pick(&scope.guards), part(self)),
            (15, _) => format!("({} => {})", self.atom(scope, 0), part(self)),
            (16, _) => {
                let test = self.pick(&scope.guards);
                format!("(IF {test} THEN {} ELSE {})", part(self), part(self))
            }
            (17, _) => format!("(LET F{depth} == {} IN F{depth})", part(self)),
            (18, Some(_)) => match self.below(3) {
                0 => format!("«Always(¦([]»{})", self.atom(scope, 1)),
                1 => format!("«Eventually(¦(<>»{})", self.atom(scope, 1)),
                _ => format!("«Both(¦(»{}«,¦ /\\» {})", part(self), part(self)),
            },
            (19..=21, Some(count)) => {
                let (mut inner, name) = Self::with_process(scope, count);
                let mut range = "Procs :".to_owned();
                if kind == 21 {
                    // `Correct` has no entry for a faulty process, so the guard is needed.
                    inner.predicates.insert(0, format!("f[Correct[{name}]]"));
                    range = format!("«Procs : {name} \\notin Faulty =>¦Procs \\ Faulty :»");
                }
                let quantifier = if kind == 20 { "\\E" } else { "\\A" };
                let body = self.temporal(&inner, depth - 1, is_outer);
                format!("({quantifier} {name} \\in {range} {body})")
            }
            _ => {
                let operator = self.pick(&["[]", "<>"]);
                format!("{operator}({})", self.temporal(scope, depth - 1, false))
            }
        }
    }

    /// The module `Inner`, as it is and spelled out.
    fn inner(&mut self) -> [String; 2] {
        let mut scope = Scope {
            numbers: strings(["a", "b", "K"]),
            predicates: strings(["(a = b)"]),
            guards: strings(["(K = 1)"]),
            ..Scope::default()
        };
        let first = self.action(["a", "b"], &scope, 1);
        scope.predicates.insert(0, "(ENABLED P)".into());
        let second = self.action(["a", "b"], &scope, 1);
        scope.predicates.push("(ENABLED Q)".into());
        let subscripts = ["both", "a", "b"];
        for action in ["P", "Q"] {
            let subscript = self.pick(&subscripts);
            scope.actions.push((action.into(), subscript.into()));
            let enabled = format!("(ENABLED <<{action}>>_{subscript})");
            scope.predicates.push(enabled);
        }
        let rest = format!(
            "Holds == {}\nFair == {}\nLive == {}\n\
             Steps == [][P \\/ Q \\/ a' = a \\/ b' # b]_both\nRefined == Steps /\\ Fair\n====\n",
            self.predicate(&scope, 1),
            self.fairness(&scope),
            self.temporal(&scope, 1, true),
        );
        let head = "---- MODULE Inner ----\nEXTENDS Integers\nCONSTANT K\nVARIABLES a, b«¦, f»\nboth == <<a, b>>\n";
        let unprimed = |action: &str| {
            let action = action.replace("UNCHANGED a", "a' = a");
            let action = action.replace("UNCHANGED b", "b' = b");
            action.replace("a'", "na").replace("b'", "nb")
        };
        let mut spelled = format!(
            "P_(na, nb) == {}\nP == {first}\nQ_(na, nb) == {}\nQ == {second}\n{rest}",
            unprimed(&first),
            unprimed(&second)
        );
        // Definitions, so that the bound names cannot meet themselves.
        for action in ["P", "Q"] {
            let some = format!("f = f /\\ \\E na, nb \\in 0..2 : {action}_(na, nb)");
            let mut definitions = format!("Can{action} == {some}\n");
            spelled = spelled.replace(&format!("(ENABLED {action})"), &format!("Can{action}"));
            for (subscript, next) in subscripts.into_iter().zip(["<<na, nb>>", "na", "nb"]) {
                let (can, step) = (
                    format!("Can{action}_{subscript}"),
                    format!("<<{action}>>_{subscript}"),
                );
                definitions += &format!("{can} == {some} /\\ {next} # {subscript}\n");
                spelled = spelled.replace(&format!("(ENABLED {step})"), &can);
                for (kind, rarely) in [("WF", "[]<>"), ("SF", "<>[]")] {
                    let meaning = format!("({rarely}(~{can}) \\/ []<>{step})");
                    spelled = spelled.replace(&format!("{kind}_{subscript}({action})"), &meaning);
                }
            }
            let own = format!("\n{action} == ");
            spelled = spelled.replace(&own, &format!("\n{definitions}{action} == "));
        }
        [
            alternative(&format!("{head}P == {first}\nQ == {second}\n{rest}"), 0),
            alternative(&format!("{head}{spelled}"), 1),
        ]
    }

    /// `WITH` and what follows it: variables, the same one twice, constants or expressions.
    fn substitution(&mut self, variables: [&str; 2], scope: &Scope) -> String {
        let [a, b] = [0, 1].map(|own| match self.below(4) {
            0 => variables[own].to_owned(),
            1 => variables[1 - own].to_owned(),
            _ => self.number(scope),
        });
        format!("WITH a <- {a}, b <- {b}")
    }

    fn specification(&mut self) -> Specification {
        let checks = self.below(12);
        let [inner, inner_spelled_out] = self.inner();
        let mut scope = Scope {
            numbers: strings(["a", "b"]),
            ..Scope::default()
        };
        let middle = format!(
            "---- MODULE Middle ----\nEXTENDS Integers\nCONSTANT K\nVARIABLES a, b, f\nN == INSTANCE Inner {}\n====\n",
            self.substitution(["a", "b"], &scope)
        );
        scope.numbers = strings(["x", "y"]);
        scope.predicates = strings(["f[1]", "(\\A q \\in Procs : f[q])"]);
        scope.guards = strings(["On", "(~On)", "(Faulty = {})"]);
        scope.processes = Some(0);

        let (instance, own) = self.pick(&[
            ("I == INSTANCE Inner", "I!"),
            ("I == INSTANCE Inner", "I!"),
            ("I == INSTANCE Middle", "I!N!"),
            ("INSTANCE Inner", ""),
        ]);
        let mut root = format!(
            "---- MODULE M ----\nEXTENDS Integers\nCONSTANTS On, Procs, Faulty\nVARIABLES x, y, f\n\
             vars == <<x, y, f>>\npair == <<x, y>>\nCorrect == [q \\in Procs \\ Faulty |-> q]\n\
             Always(F) == []F\nEventually(F) == <>F\nBoth(F, G) == F /\\ G\n\
             Same == INSTANCE Inner WITH a <- x, b <- y, K <- 1\n\
             {instance} {}, K <- {}\n\
             J(q) == INSTANCE Inner WITH a <- (IF f[q] THEN q ELSE 0), b <- {}, K <- q\n\
             Init == x \\in {} /\\ y = {} /\\ f = [q \\in Procs |-> FALSE]\n",
            self.substitution(["x", "y"], &scope),
            self.below(3),
            self.number(&scope),
            self.pick(&["{0}", "{1}", "0..1"]),
            self.below(3),
        );
        scope.predicates.push(format!("{own}Holds"));
        for name in ["A", "B"] {
            let body = match self.one_in(4) {
                true => self.pick(&["Same!P", "Same!Q"]).to_owned(),
                false => self.action(["x", "y"], &scope, 1),
            };
            root += &format!("{name} == {body} /\\ UNCHANGED f\n");
            let subscript = self.pick(&["vars", "x", "pair", "(x + y)"]);
            scope.predicates.push(format!("(ENABLED {name})"));
            scope.actions.push((name.into(), subscript.into()));
        }
        root += &format!(
            "C(p) == {} /\\ f' = [f EXCEPT ![p] = {}] /\\ UNCHANGED pair\n\
             Next == A \\/ B \\/ \\E p \\in Procs : C(p)\n",
            self.predicate(&scope, 0),
            self.pick(&["TRUE", "~@", "x = p"]),
        );
        scope.actions.insert(0, ("Next".into(), "vars".into()));

        // Only parts of Next are fair, so that every finite behaviour has a fair extension.
        root += "Spec == Init /\\ [][Next]_vars";
        for _ in 0..self.below(4) {
            let fair = match self.below(6) {
                0..=2 => self.fairness(&scope),
                3 => format!(
                    "({} => {})",
                    self.pick(&scope.guards),
                    self.fairness(&scope)
                ),
                4 => format!("(\\A p \\in Procs : {}_f(C(p)))", self.pick(&["WF", "SF"])),
                _ => "(\\A p \\in Procs : p \\notin Faulty => WF_vars(C(p)))".to_owned(),
            };
            root += &format!(" /\\ {fair}");
        }
        root.push('\n');

        let mut config = format!(
            "CONSTANTS On = {} Procs = {{1, 2}} Faulty = {}\nSPECIFICATION Spec\n",
            self.pick(&["TRUE", "FALSE"]),
            self.pick(&["{2}", "{}"]),
        );
        let mut define = |keyword: &str, name: &str, body: String| {
            root += &format!("{name} == {body}\n");
            config += &format!("{keyword} {name}\n");
        };
        let constraint = self.below(10);
        if constraint == 8 {
            let bound = format!("x + y < 2 \\/ {}", self.predicate(&scope, 0));
            define("CONSTRAINT", "Bound", bound);
        } else if constraint == 9 {
            let bound = format!("x' >= x \\/ {}", self.predicate(&scope, 0));
            define("ACTION_CONSTRAINT", "Bound", bound);
        }
        scope.formulas = ["Fair", "Live"].map(|name| format!("{own}{name}")).into();
        scope.actions.push(("Same!P".into(), "pair".into()));
        scope.actions.push(("x' = 1".into(), "x".into()));
        scope.predicates.extend([
            "(ENABLED Same!Q)".to_owned(),
            format!("(ENABLED (Next /\\ {own}P))"),
            "(ENABLED <<Next>>_x)".to_owned(),
        ]);
        match checks {
            0 => define("INVARIANT", "Inv", format!("{own}Holds")),
            1 => {
                let [one, other] = [(); 2].map(|()| self.predicate(&scope, 1));
                define("INVARIANT", "Inv", format!("{one} \\/ {other}"));
            }
            2 if self.one_in(2) => {}
            2 => define("PROPERTY", "Prop", format!("{own}Refined")),
            3 => define("PROPERTY", "Prop", self.pick(&scope.formulas)),
            4 => {
                let (step, after) = (self.pick(&scope.actions), self.predicate(&scope, 0));
                let formula = format!("[][({}) => {after}']_{}", step.0, step.1);
                define("PROPERTY", "Prop", formula);
            }
            _ => define("PROPERTY", "Prop", self.temporal(&scope, 2, true)),
        }
        let has_property = config.contains("PROPERTY");
        let checks_deadlock = !config.contains("INVARIANT") && (!has_property || self.one_in(10));
        Specification {
            root: alternative(&root, 0) + "====\n",
            root_spelled_out: alternative(&root, 1) + "====\n",
            middle,
            inner,
            inner_spelled_out,
            config,
            checks_deadlock,
            has_one_state_check: !has_property,
            has_constraint: constraint >= 8,
        }
    }
}

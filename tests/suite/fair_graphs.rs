//! Holds the liveness prover against an explicit search for fair cycles, and against TLC.
//!
//! Each specification is generated together with its state graph, so the search shares no code with
//! bmc. `BMC_TEST_SEEDS=100..5000` runs other seeds.

use crate::support::{Folder, tlc_jar};
use fastrand::Rng;
use itertools::Itertools;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::rc::Rc;

/// The values of `x` and `y`.
type State = [usize; 2];
const SIZES: State = [4, 3];
const NAMES: [&str; 2] = ["x", "y"];
/// Without bounded search, which would find most lassos before the prover is asked.
const ENGINES: &str = "--engine backward,houdini,ic3,k-induction,simulation";

fn states() -> impl Iterator<Item = State> {
    (0..SIZES[0]).flat_map(|x| (0..SIZES[1]).map(move |y| [x, y]))
}

/// A predicate or an action, as text and as a test of a step.
#[derive(Clone)]
struct Test(String, Rc<dyn Fn(State, State) -> bool>);

impl Test {
    fn new(text: String, holds: impl Fn(State, State) -> bool + 'static) -> Self {
        Self(text, Rc::new(holds))
    }

    fn and(self, other: Self) -> Self {
        let text = format!("({} /\\ {})", self.0, other.0);
        Self::new(text, move |from, to| self.1(from, to) && other.1(from, to))
    }

    fn or(self, other: Self) -> Self {
        let text = format!("({} \\/ {})", self.0, other.0);
        Self::new(text, move |from, to| self.1(from, to) || other.1(from, to))
    }

    fn enabled(self) -> Self {
        let text = format!("(ENABLED {})", self.0);
        Self::new(text, move |from, _| states().any(|to| self.1(from, to)))
    }
}

#[derive(Clone)]
enum Formula {
    Atom(Test),
    Not(Rc<Formula>),
    All(Vec<Formula>),
    /// With the position of its bit in the tableau.
    Always(usize, Rc<Formula>),
}

impl Formula {
    fn not(self) -> Self {
        Self::Not(self.into())
    }

    fn or(self, other: Self) -> Self {
        Self::All(vec![self.not(), other.not()]).not()
    }

    /// Its truth on a step after which the `[]` subformulas in `later` hold. Adds those that hold
    /// before the step to `now`, and those whose operand holds to `kept`.
    fn holds(&self, step: [State; 2], later: u32, now: &mut u32, kept: &mut u32) -> bool {
        match self {
            Self::Atom(test) => test.1(step[0], step[1]),
            Self::Not(inner) => !inner.holds(step, later, now, kept),
            Self::All(parts) => {
                let failing = parts.iter().filter(|it| !it.holds(step, later, now, kept));
                failing.count() == 0
            }
            Self::Always(bit, inner) => {
                let own = u32::from(inner.holds(step, later, now, kept)) << bit;
                *kept |= own;
                *now |= own & later;
                own & later != 0
            }
        }
    }
}

struct Generator {
    random: Rng,
    actions: Vec<Test>,
    /// How many `[]` the property has.
    boxes: usize,
    /// Whether the property is of a form that TLC checks.
    suits_tlc: bool,
}

/// A specification with its meaning.
struct Case {
    body: String,
    config: String,
    is_violated: bool,
    suits_tlc: bool,
}

impl Generator {
    fn predicate(&mut self) -> Test {
        let at = self.random.usize(..2);
        let (name, value) = (NAMES[at], self.random.usize(..SIZES[at]));
        match self.random.u8(..8) {
            0 | 1 => Test::new(format!("{name} = {value}"), move |it, _| it[at] == value),
            2 | 3 => Test::new(format!("{name} # {value}"), move |it, _| it[at] != value),
            4 => Test::new(format!("{name} <= {value}"), move |it, _| it[at] <= value),
            5 => Test::new("x >= y".into(), |it, _| it[0] >= it[1]),
            6 => self.predicate().or(self.predicate()),
            _ => self.predicate().and(self.predicate()),
        }
    }

    fn update(&mut self, at: usize) -> Test {
        let (name, size) = (NAMES[at], SIZES[at]);
        let value = self.random.usize(..size);
        let new = |text: String, is_next: Box<dyn Fn(usize, usize) -> bool>| {
            Test::new(text, move |from, to| is_next(from[at], to[at]))
        };
        match self.random.u8(..9) {
            0..4 => new(format!("{name}' = {name}"), Box::new(|from, to| to == from)),
            4 => new(
                format!("{name}' = {value}"),
                Box::new(move |_, to| to == value),
            ),
            5 | 6 => new(
                format!("{name}' = ({name} + 1) % {size}"),
                Box::new(move |from, to| to == (from + 1) % size),
            ),
            7 => new(
                format!("{name}' \\in 0..({name} - 1)"),
                Box::new(|from, to| to < from),
            ),
            _ => new(
                format!("{name}' \\in {name}..{}", size - 1),
                Box::new(|from, to| to >= from),
            ),
        }
    }

    /// `<<A>>_v` for some action and subscript, with the text of those two.
    fn change(&mut self) -> (Test, String, String) {
        let mut action = self.actions[self.random.usize(..self.actions.len())].clone();
        if self.random.u8(..4) == 0 {
            action = action.or(self.actions[0].clone());
        }
        let watched = [0..2, 0..2, 0..1, 1..2][self.random.usize(..4)].clone();
        let subscript = format!("<<{}>>", NAMES[watched.clone()].join(", "));
        let name = action.0.clone();
        let test = Test::new(format!("<<{name}>>_{subscript}"), move |from, to| {
            action.1(from, to) && from[watched.clone()] != to[watched.clone()]
        });
        (test, name, subscript)
    }

    fn always(&mut self, inner: Formula) -> Formula {
        self.boxes += 1;
        Formula::Always(self.boxes - 1, inner.into())
    }

    fn eventually(&mut self, inner: Formula) -> Formula {
        self.always(inner.not()).not()
    }

    fn formula(&mut self, depth: usize) -> (String, Formula) {
        if depth == 0 || self.boxes >= 3 {
            let test = match self.random.u8(..8) {
                0 => self.change().0.enabled(),
                _ => self.predicate(),
            };
            return (format!("({})", test.0), Formula::Atom(test));
        }
        let kind = self.random.u8(..15);
        if kind >= 13 {
            self.suits_tlc &= depth == 2;
            let (change, name, subscript) = self.change();
            let is_taken = self.eventually(Formula::Atom(change.clone()));
            if kind == 13 {
                return (format!("([]<>{})", change.0), self.always(is_taken));
            }
            let is_disabled = self.eventually(Formula::Atom(change.enabled()).not());
            let text = format!("WF_{subscript}({name})");
            return (text, self.always(is_taken.or(is_disabled)));
        }
        let (text, first) = self.formula(depth - 1);
        let (text, formula) = match kind {
            0 => (format!("[]{text}"), self.always(first)),
            1 | 2 => (format!("<>{text}"), self.eventually(first)),
            3 => {
                let inner = self.eventually(first);
                (format!("[]<>{text}"), self.always(inner))
            }
            4 => {
                let inner = self.always(first);
                (format!("<>[]{text}"), self.eventually(inner))
            }
            5 => (format!("~{text}"), first.not()),
            6 => {
                // The bound variable keeps the value that y has where the quantifier stands.
                self.suits_tlc = false;
                let instances = (0..SIZES[1]).map(|value| {
                    let is = |at: usize| {
                        Formula::Atom(Test::new(String::new(), move |it, _| it[at] == value))
                    };
                    is(1).not().or(self.eventually(is(0).or(first.clone())))
                });
                (
                    format!("\\A v{depth} \\in {{y}} : <>(x = v{depth} \\/ {text})"),
                    Formula::All(instances.collect()),
                )
            }
            _ => {
                let lower = self.random.usize(..depth);
                let (other, second) = self.formula(lower);
                match kind {
                    7 => (
                        format!("{text} /\\ {other}"),
                        Formula::All(vec![first, second]),
                    ),
                    8 => (format!("{text} \\/ {other}"), first.or(second)),
                    9 => (format!("{other} => {text}"), second.not().or(first)),
                    10 => {
                        self.suits_tlc = false;
                        let both = Formula::All(vec![first.clone(), second.clone()]);
                        (
                            format!("{text} <=> {other}"),
                            both.or(first.or(second).not()),
                        )
                    }
                    _ => {
                        let follows = self.eventually(first);
                        (
                            format!("{other} ~> {text}"),
                            self.always(second.not().or(follows)),
                        )
                    }
                }
            }
        };
        (format!("({text})"), formula)
    }
}

/// A step of the product of the state graph and the tableau.
#[derive(Clone, Copy)]
struct Edge {
    from: (State, u32),
    to: (State, u32),
    /// The `[]` subformulas whose operand holds.
    kept: u32,
}

fn reached(
    edges: &[Edge],
    starts: impl IntoIterator<Item = (State, u32)>,
) -> BTreeSet<(State, u32)> {
    let successors = edges
        .iter()
        .map(|edge| (edge.from, edge.to))
        .into_group_map();
    let (mut seen, mut waiting) = (BTreeSet::new(), starts.into_iter().collect_vec());
    while let Some(node) = waiting.pop() {
        if seen.insert(node) {
            waiting.extend(successors.get(&node).into_iter().flatten());
        }
    }
    seen
}

/// Whether `edges` have a cycle on which `is_owed` is false of each edge, given the cycle's edges.
fn has_fair_cycle(mut edges: Vec<Edge>, is_owed: &dyn Fn(&Edge, &[Edge]) -> bool) -> bool {
    while let Some(root) = edges.first().map(|edge| edge.from) {
        let flip = |edge: &Edge| Edge {
            from: edge.to,
            to: edge.from,
            ..*edge
        };
        let component =
            &reached(&edges, [root]) & &reached(&edges.iter().map(flip).collect_vec(), [root]);
        let inside = |edge: &Edge| [edge.from, edge.to].map(|node| component.contains(&node));
        let own = edges
            .iter()
            .copied()
            .filter(|edge| inside(edge) == [true; 2])
            .collect_vec();
        let paid = own
            .iter()
            .copied()
            .filter(|edge| !is_owed(edge, &own))
            .collect_vec();
        if !paid.is_empty() && (paid.len() == own.len() || has_fair_cycle(paid, is_owed)) {
            return true;
        }
        edges.retain(|edge| inside(edge) == [false; 2]);
    }
    false
}

fn generate(seed: u64) -> Case {
    let mut it = Generator {
        random: Rng::with_seed(seed),
        actions: Vec::new(),
        boxes: 0,
        suits_tlc: true,
    };
    let mut lines = vec!["VARIABLES x, y".to_owned()];
    for index in 0..it.random.usize(2..5) {
        let action = it.predicate().and(it.update(0)).and(it.update(1));
        lines.push(format!("A{index} == {}", action.0));
        it.actions.push(Test(format!("A{index}"), action.1));
    }
    let next = it.actions.iter().cloned().reduce(Test::or).unwrap();
    let most = it.random.usize(..3);
    let mut specification = format!(
        "Spec == x \\in 0..{most} /\\ y = 0 /\\ [][{}]_<<x, y>>",
        next.0
    );
    let mut fairness = Vec::new();
    for _ in 0..it.random.usize(..5) {
        let ((change, name, subscript), is_strong) = (it.change(), it.random.bool());
        specification += &format!(
            " /\\ {}F_{subscript}({name})",
            if is_strong { 'S' } else { 'W' }
        );
        fairness.push((change.clone().enabled(), change, is_strong));
    }
    let mut config = "SPECIFICATION Spec PROPERTY Live\n".to_owned();
    let mut within = Test::new("TRUE".into(), |_, _| true);
    if it.random.u8(..5) == 0 {
        within = it.predicate().or(it.predicate());
        config += "CONSTRAINT Within\n";
    }
    let (text, property) = it.formula(2);
    // The disjunct never holds, and keeps the property from being checked as safety.
    lines.extend([
        specification,
        format!("Within == {}", within.0),
        format!("Live == {text} \\/ <>[](x = 9)"),
    ]);

    let (mut edges, mut starts) = (Vec::new(), Vec::new());
    for from in states().filter(|&state| within.1(state, state)) {
        let successors = states().filter(|&to| to == from || next.1(from, to));
        for (to, later) in successors.cartesian_product(0..1 << it.boxes) {
            let (mut now, mut kept) = (0, 0);
            let holds = property.holds([from, to], later, &mut now, &mut kept);
            starts.extend((!holds && from[0] <= most && from[1] == 0).then_some((to, later)));
            edges.push(Edge {
                from: (from, now),
                to: (to, later),
                kept,
            });
        }
    }
    let reachable = reached(&edges, starts);
    edges.retain(|edge| reachable.contains(&edge.from));
    let is_owed = |edge: &Edge, cycle: &[Edge]| {
        let meets = |test: &Test, edge: &Edge| test.1(edge.from.0, edge.to.0);
        // A `[]` that is claimed to be false must have its operand fail some time.
        let unrefuted = cycle
            .iter()
            .fold(!edge.from.1, |open, edge| open & edge.kept);
        unrefuted != 0
            || fairness.iter().any(|(enabled, change, is_strong)| {
                let is_due = match is_strong {
                    true => meets(enabled, edge),
                    false => cycle.iter().all(|edge| meets(enabled, edge)),
                };
                is_due && !cycle.iter().any(|edge| meets(change, edge))
            })
    };
    Case {
        body: lines.join("\n"),
        config,
        is_violated: has_fair_cycle(edges, &is_owed),
        suits_tlc: it.suits_tlc,
    }
}

/// Runs `judge` on each case, and wants both answers among those that it gives.
fn compare(default: Range<u64>, judge: impl Fn(&Folder, &Case) -> Option<bool>) {
    let seeds = std::env::var("BMC_TEST_SEEDS").map_or(default, |text| {
        let (from, to) = text
            .split_once("..")
            .expect("seeds are written as FROM..TO");
        from.parse().unwrap()..to.parse().unwrap()
    });
    let (folder, mut tally) = (Folder::new(), BTreeMap::new());
    for seed in seeds {
        let case = generate(seed);
        folder.spec("G", &case.body, &case.config);
        let answer = judge(&folder, &case);
        assert_ne!(
            answer,
            Some(!case.is_violated),
            "seed {seed}:\n{}\n{}",
            case.body,
            case.config
        );
        *tally.entry(answer).or_insert(0) += 1;
    }
    println!("violated: {tally:?}");
    assert!(tally.contains_key(&Some(true)) && tally.contains_key(&Some(false)));
}

fn is_violated_for_bmc(folder: &Folder, case: &Case) -> bool {
    let report = folder
        .bmc(&format!(
            "prove G --liveness --no-deadlock -j 1 --json {ENGINES}"
        ))
        .json();
    match (report["verdict"].as_str(), report["kind"].as_str()) {
        (Some("proved"), _) => false,
        (Some("violated"), Some("liveness")) => true,
        _ => panic!("{}\n{}\n{}", report["message"], case.body, case.config),
    }
}

#[test]
fn the_prover_agrees_with_a_search_for_fair_cycles() {
    compare(0..60, |folder, case| {
        Some(is_violated_for_bmc(folder, case))
    });
}

#[test]
fn the_prover_agrees_with_tlc() {
    let Some(jar) = tlc_jar() else { return };
    compare(100..112, |folder, case| {
        if !case.suits_tlc {
            return None;
        }
        let java = "java -XX:TieredStopAtLevel=1 -XX:+UseSerialGC";
        let log = folder
            .shell(&format!("{java} -cp '{jar}' tlc2.TLC -deadlock -cleanup G"))
            .stdout;
        let is_violated = log.contains("Temporal properties were violated");
        // TLC refuses some forms of formula, and models without a state.
        (is_violated || log.contains("No error has been found")).then(|| {
            assert_eq!(
                is_violated_for_bmc(folder, case),
                is_violated,
                "{}\n{}",
                case.body,
                case.config
            );
            is_violated
        })
    });
}

//! Generated formulas about subsets, sets of sets and sequences. The interpreter goes through every
//! subset of one instance; the prover, which keeps the size open, must never prove the opposite.

use super::request;
use crate::first_order::{Options, prove};
use crate::interpreter;
use crate::runtime::budget::{self, Budget, Work};
use crate::source::Cause;
use crate::spec::{self, Assignment, Demand, Request};
use crate::value::Value;

struct Generator {
    random: fastrand::Rng,
    /// How many sets and numbers are bound.
    sets: usize,
    numbers: usize,
}

impl Generator {
    fn one_of(&mut self, texts: &[&'static str]) -> &'static str {
        texts[self.random.usize(..texts.len())]
    }

    fn number(&mut self) -> String {
        match self.numbers {
            0 => self.one_of(&["0", "1", "2", "N", "(N - 1)"]).into(),
            _ if self.random.u8(..3) == 0 => self.one_of(&["1", "2", "N"]).into(),
            bound => format!("i{}", self.random.usize(..bound)),
        }
    }

    fn set(&mut self) -> String {
        match self.random.u8(..8) {
            0..5 if self.sets > 0 => format!("Q{}", self.random.usize(..self.sets)),
            5 => format!(
                "({} {} {})",
                self.set(),
                self.one_of(&["\\cup", "\\cap", "\\"]),
                self.set()
            ),
            _ => self
                .one_of(&["(1..N)", "(2..N)", "(0..(N - 2))", "{1}"])
                .into(),
        }
    }

    fn family(&mut self) -> String {
        match self.random.u8(..6) {
            0 | 1 => "C".into(),
            2 => format!(
                "{{R \\in SUBSET (1..N) : 2 * Cardinality(R) {} N}}",
                self.one_of(&[">", ">=", "<", "="])
            ),
            _ => format!("(SUBSET {})", self.set()),
        }
    }

    fn sequence(&mut self) -> String {
        match self.random.u8(..9) {
            0 => format!("Append({}, {})", self.sequence(), self.number()),
            1 => format!("Tail({})", self.sequence()),
            2 => format!("({} \\o {})", self.sequence(), self.sequence()),
            3 => format!(
                "SubSeq({}, {}, {})",
                self.sequence(),
                self.number(),
                self.number()
            ),
            4 => self.one_of(&["<<>>", "<<1>>", "<<1, 2>>"]).into(),
            _ => self
                .one_of(&["[j \\in 1..N |-> j]", "[j \\in 1..(N - 1) |-> 1]"])
                .into(),
        }
    }

    fn atom(&mut self) -> String {
        let order = self.one_of(&["=", "<=", ">=", ">"]);
        match self.random.u8(..if self.sets > 0 { 8 } else { 13 }) {
            0..3 => format!("{} \\in {}", self.number(), self.set()),
            3 | 4 => format!("Cardinality({}) {order} {}", self.set(), self.number()),
            5 => format!(
                "{} {} {}",
                self.set(),
                self.one_of(&["=", "\\subseteq"]),
                self.set()
            ),
            6 => format!("{} \\in {}", self.set(), self.family()),
            7 => format!("\\A k \\in {} : k {order} {}", self.set(), self.number()),
            8 => format!("Cardinality({}) {order} {}", self.family(), self.number()),
            9 => format!("{} = {}", self.sequence(), self.sequence()),
            10 => format!("Len({}) {order} {}", self.sequence(), self.number()),
            11 => format!("{}[{}] {order} 1", self.sequence(), self.number()),
            _ => format!(
                "{{{}}} \\in SUBSET {{{}, {}}}",
                self.sequence(),
                self.sequence(),
                self.sequence()
            ),
        }
    }

    fn formula(&mut self, depth: usize) -> String {
        let (quantifier, outer) = (self.one_of(&["\\E", "\\A"]), (self.sets, self.numbers));
        let head = match self.random.u8(..8) {
            _ if depth == 0 => return format!("{}({})", self.one_of(&["", "", "~"]), self.atom()),
            0..3 if self.sets < 2 => {
                let (name, family) = (self.sets, self.family());
                let head = format!("{quantifier} Q{name} \\in {family} :");
                self.sets += 1;
                head
            }
            3 => {
                let (name, set) = (self.numbers, self.set());
                let head = format!("{quantifier} i{name} \\in {set} :");
                self.numbers += 1;
                head
            }
            _ => format!(
                "{} {}",
                self.formula(depth - 1),
                self.one_of(&["/\\", "/\\", "\\/", "=>"])
            ),
        };
        let body = self.formula(depth - 1);
        (self.sets, self.numbers) = outer;
        format!("({head} {body})")
    }
}

fn claim(formula: &str) -> Request {
    let body = format!(
        "CONSTANT C\nASSUME C \\subseteq SUBSET (1..N)\nInit == x = 0\nNext == UNCHANGED x\nInv == {formula}"
    );
    request(&body, "INVARIANT Inv")
}

/// The value of `formula` in one instance, unless its evaluation fails.
fn evaluate(formula: &str, size: usize, family: &str) -> Option<bool> {
    let mut request = claim(formula);
    request.any.clear();
    for (name, expression) in [("N", size.to_string()), ("C", family.to_owned())] {
        request.constants.push(Assignment {
            name: name.into(),
            expression,
        });
    }
    let model = spec::load(&request).unwrap();
    let Some((_, Demand::Invariant(invariant))) = model.demands().next() else {
        panic!("{formula} is no invariant");
    };
    Some(interpreter::constant(&model, invariant, &Budget::default()).ok()? == Value::Bool(true))
}

fn is_proved(formula: &str) -> bool {
    let mut request = claim(formula);
    request.any.push("N".into());
    let budget = Budget::default().for_work(Work::millis(300));
    match prove(
        &request,
        &spec::load(&request).unwrap(),
        Options::default(),
        &budget,
    ) {
        Ok(_) => true,
        Err(why) => {
            assert_ne!(why.cause, Cause::System, "{formula}: {}", why.message);
            false
        }
    }
}

#[test]
fn nothing_false_is_proved_of_subsets_and_sequences() {
    let cases = std::env::var("BMC_FIRST_ORDER_CASES").map_or(40, |cases| cases.parse().unwrap());
    let work = || {
        let mut proved = 0;
        for seed in 0..cases {
            let mut generator = Generator {
                random: fastrand::Rng::with_seed(seed),
                sets: 0,
                numbers: 0,
            };
            let formula = generator.formula(seed as usize % 4);
            let (size, family) = [
                (0, "{{}}"),
                (1, "{}"),
                (2, "{{1}, {2}}"),
                (3, "{{1, 2}, {3}}"),
            ][generator.random.usize(..4)];
            let here = format!("N = {size} /\\ C = {family}");
            let value = evaluate(&formula, size, family);
            for truth in [true, false] {
                let claim = format!("{here} => {}{formula}", if truth { "" } else { "~" });
                if value != Some(truth) {
                    assert!(!is_proved(&claim), "{claim}");
                } else if seed % 4 == seed / 4 % 4 {
                    proved += usize::from(is_proved(&claim));
                }
            }
        }
        assert!(
            proved as u64 >= cases / 10,
            "only {proved} true formulas are proved"
        );
    };
    std::thread::scope(|scope| budget::join(budget::spawn(scope, work).unwrap()));
}

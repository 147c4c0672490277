//! Seeded mutations of a module and a configuration: loading never panics, and what it accepts is
//! well formed. `BMC_FUZZ_ROUNDS` makes the run longer.

use super::{Request, Root, load};
use crate::spec::{ExprKind, Model};

const MODULE: &str = r#"---- MODULE Seed ----
EXTENDS Naturals
CONSTANTS N, Op(_)
VARIABLES x, y
ASSUME Positive == N \in Nat /\ N < 5 (* é *)
RECURSIVE Sum(_)
Sum(S) == IF S = {} THEN 0 ELSE LET e == CHOOSE z \in S : TRUE IN e + Sum(S \ {e})
f[i \in 1..N] == CASE i = 1 -> "a" [] OTHER -> f[i - 1]
a ++ b == [p |-> a, q |-> <<b>>]
Id(v) == v
Use(F(_), v) == F(v)
---- MODULE Sub ----
VARIABLE w
Spec == w = 0 /\ [][w' > w]_w
====
I(k) == INSTANCE Sub WITH w <- x + k
Init == /\ x = Use(LAMBDA v : Op(v), 0)
        /\ \/ y = 1 ++ 2
           \/ y \in [p : {1}, q : [{1} -> BOOLEAN]]
Next == \E <<m, n>> \in {1} \X {2} : x' = Sum({j * m : j \in 1..n}) /\ y' = [y EXCEPT !.p = @ + 1]
Spec == Init /\ [][Next]_<<x, y>> /\ WF_x(Next)
Prop == I(1)!Spec /\ \A k \in DOMAIN f : (x = k) ~> ENABLED <<Next>>_y
THEOREM Spec => []Init
<1>1. Init OBVIOUS
<1> QED BY <1>1 DEF Spec
===="#;

const CONFIG: &str = "CONSTANTS N = 3 Op <- Id m = { a , \"b\" , - 1 } SPECIFICATION Spec \
                      INVARIANT Init PROPERTY Prop CONSTRAINT Init CHECK_DEADLOCK FALSE";

const EXTRAS: [&str; 16] = [
    "\n",
    "\t",
    "(*",
    "*)",
    "\\*",
    "\"",
    "\0",
    "∧",
    "𝒳",
    "!",
    "LOCAL",
    "99999999999999999999",
    "<-",
    "[Sub]",
    "<+>",
    "'",
];

fn mutate(text: &str, random: &mut fastrand::Rng) -> String {
    let mut pieces: Vec<&str> = match random.bool() {
        true => text.split_inclusive([' ', '\n']).collect(),
        false => text
            .split_inclusive(|c: char| !c.is_alphanumeric())
            .collect(),
    };
    for _ in 0..random.usize(1..3) {
        let (at, other) = (random.usize(..pieces.len()), random.usize(..pieces.len()));
        match random.u8(..5) {
            0 => drop(pieces.remove(at)),
            1 => pieces.swap(at, other),
            2 => pieces[at] = pieces[other],
            3 => pieces.insert(at, pieces[other]),
            _ => pieces.insert(at, EXTRAS[random.usize(..EXTRAS.len())]),
        }
    }
    pieces.concat()
}

fn is_well_formed(model: &Model) -> bool {
    let is_sound = |kind: &ExprKind| match kind {
        ExprKind::Call(definition, arguments) => {
            model[*definition].parameters.len() == arguments.len()
        }
        ExprKind::Variable(variable) => (variable.0 as usize) < model.variables.len(),
        _ => true,
    };
    let mut roots = [model.init, model.next]
        .into_iter()
        .chain(model.fairness.iter().copied());
    roots.all(|root| model[root].free.is_empty())
        && model.expressions.iter().all(|it| is_sound(&it.kind))
}

#[test]
fn mutations_are_loaded_or_refused() {
    let rounds = std::env::var("BMC_FUZZ_ROUNDS").map_or(600, |rounds| rounds.parse().unwrap());
    let (mut accepted, mut refused) = (0, 0);
    for seed in 0..rounds {
        let mut random = fastrand::Rng::with_seed(seed);
        let (module, config) = match seed % 4 {
            0 => (MODULE.to_owned(), mutate(CONFIG, &mut random)),
            _ => (mutate(MODULE, &mut random), CONFIG.to_owned()),
        };
        let mut request = Request::new(Root::Text {
            module,
            config: Some(config),
        });
        request.any.extend(random.bool().then(|| "N".to_owned()));
        let outcome = std::panic::catch_unwind(|| load(&request));
        match outcome.unwrap_or_else(|_| panic!("seed {seed}: {:?}", request.root)) {
            Ok(model) => {
                assert!(is_well_formed(&model), "seed {seed}");
                accepted += 1;
            }
            Err(error) => {
                let is_inside = |span: &crate::source::Span| {
                    span.file
                        .text
                        .get(span.start as usize..span.end as usize)
                        .is_some()
                };
                assert!(
                    error.span.as_ref().is_some_and(is_inside),
                    "seed {seed}: {error}"
                );
                refused += 1;
            }
        }
    }
    assert!(
        accepted > rounds / 50 && refused > rounds / 50,
        "{accepted} accepted, {refused} refused"
    );
}

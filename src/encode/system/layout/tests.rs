//! Holds the operators on sets and bags of messages against the interpreter, state by state: both the
//! value that an unrolling keeps, and the bits that are written to a shape.

use super::{Layout, Storage, Writes};
use crate::encode::action::branch::Walk;
use crate::encode::expression::encoder::Encoder;
use crate::encode::system::shape::Shape;
use crate::encode::unroll::decode::{Template, Unchanged};
use crate::encode::value::symbolic::Symbolic;
use crate::runtime::budget::Budget;
use crate::spec::{self, Model, Request, Root};
use crate::system::Place;
use crate::term::{Term, Terms, Valuation};
use crate::value::{State, Value};
use crate::{interpreter, solver};
use fastrand::Rng;
use itertools::Itertools;

/// For each sort, its leaves and then its other forms. `%S` stands for an expression of the sort `S`;
/// `%:S` for one that may use the message `m#`, where `#` is the same number throughout a form.
const GRAMMAR: [(char, &[&str], &[&str]); 5] = [
    (
        'I',
        &["x", "y", "z", "x", "y", "1", "2"],
        &[
            "Cardinality(%S)",
            "BagCardinality(%B)",
            "CopiesIn(%M, %B)",
            "%B[%M]",
            "%M[2]",
            "(IF %P THEN %I ELSE %I)",
            "Cardinality({t# \\in SUBSET {<<x, y, z>>, <<z, y, x>>, <<0, 1, 2>>} : t# \\subseteq %S})",
        ],
    ),
    (
        'M',
        &[
            "<<x, y, z>>",
            "<<z, 1, x>>",
            "<<y, x, 0, q>>",
            "<<0, 1, 2>>",
        ],
        &[
            "<<%I, y, z>>",
            "<<x, %I, z, Append(q, y)>>",
            "(IF %P THEN %M ELSE %M)",
            "(CHOOSE m# \\in %S : %:P)",
        ],
    ),
    (
        'S',
        &["set", "set", "(DOMAIN bag)", "{<<x, y, z>>, <<z, y, x>>}"],
        &[
            "{%M, %M}",
            "(%S \\cup {%M})",
            "(%S \\ {%M})",
            "(%S \\cup %S)",
            "(%S \\cap %S)",
            "(%S \\ %S)",
            "(DOMAIN %B)",
            "{m# \\in %S : %:P}",
            "{<<m#[1], y, %:I>> : m# \\in %S}",
            "(IF %P THEN %S ELSE %S)",
            "(UNION {%S, %S, {%M}})",
        ],
    ),
    (
        'B',
        &["bag", "bag", "SetToBag({<<x, y, z>>})", "EmptyBag"],
        &[
            "SetToBag(%S)",
            "(%B (+) SetToBag({%M}))",
            "(%B (-) SetToBag({%M}))",
            "(%B (+) %B)",
            "(%B (-) %B)",
            "((%M :> %I) @@ %B)",
            "(%B @@ (%M :> 1))",
            "[%B EXCEPT ![%M] = @ + 1]",
            "[m# \\in %S |-> %:I]",
            "(IF %P THEN %B ELSE %B)",
        ],
    ),
    (
        'P',
        &["(x < y)", "(z = 1)"],
        &[
            "(%I <= %I)",
            "(%I <= %I)",
            "(%M \\in %S)",
            "(%S = %S)",
            "(%B = %B)",
            "(%S \\subseteq %S)",
            "(%B \\in [%S -> 1..2])",
            "(\\A m# \\in %S : %:P)",
            "(\\E m# \\in %S : %:P)",
            "(\\A m# \\in set : m#[1] < x \\/ (m#[1] = x /\\ Len(m#[4]) < z))",
            "(%P /\\ %P)",
        ],
    ),
];

const VARIABLES: [&str; 7] = ["x", "y", "z", "q", "set", "bag", "result"];

/// `bound` numbers the innermost bound message.
fn expression(random: &mut Rng, sort: char, depth: usize, bound: Option<usize>) -> String {
    let (_, leaves, forms) = GRAMMAR.iter().find(|rule| rule.0 == sort).unwrap();
    if let Some(number) = bound.filter(|_| random.bool()) {
        match (sort, random.u8(..6)) {
            ('I', 0..5) => return format!("m{number}[{}]", random.u8(1..3)),
            ('I', _) => return format!("Len(m{number}[4])"),
            ('P', _) => return format!("(m{number}[1] <= {})", expression(random, 'I', 0, bound)),
            ('M', 0) => return format!("m{number}"),
            _ => {}
        }
    }
    let options = if depth == 0 { leaves } else { forms };
    let form = options[random.usize(..options.len())].replace('#', &depth.to_string());
    let mut pieces = form.split('%');
    let mut text = pieces.next().unwrap().to_owned();
    for piece in pieces {
        let (bound, piece) = piece
            .strip_prefix(':')
            .map_or((bound, piece), |rest| (Some(depth), rest));
        let depth = random.usize(..depth);
        text += &expression(random, piece.chars().next().unwrap(), depth, bound);
        text += &piece[1..];
    }
    text
}

/// The model in which the variable at `target` takes the value of `expression`.
fn model(expression: &str, target: usize) -> Model {
    let step = VARIABLES
        .iter()
        .enumerate()
        .map(|(index, &name)| {
            format!(
                "{name}' = {}",
                if index == target { expression } else { name }
            )
        })
        .join(" /\\ ");
    let module = format!(
        "---- MODULE Messages ----\nEXTENDS Integers, Sequences, FiniteSets, Bags\n\
         VARIABLES x, y, z, q, set, bag, result\nInit == FALSE\n\
         Next == {step}\n===="
    );
    let config = Some("INIT Init NEXT Next".into());
    spec::load(&Request::new(Root::Text { module, config })).unwrap()
}

fn random_state(random: &mut Rng) -> State {
    let number = |random: &mut Rng| Value::Int(random.i64(0..3));
    let log =
        |random: &mut Rng| Value::sequence((0..random.u8(..3)).map(|_| number(random)).collect());
    let message = |random: &mut Rng| {
        let mut fields = vec![number(random), number(random), number(random)];
        fields.extend((random.u8(..4) == 0).then(|| log(random)));
        Value::sequence(fields)
    };
    let set = Value::set((0..random.u8(..6)).map(|_| message(random)));
    let bag = Value::function(
        (0..random.u8(..6)).map(|_| (message(random), Value::Int(random.i64(1..3)))),
    );
    [
        number(random),
        number(random),
        number(random),
        log(random),
        set,
        bag,
        Value::Bool(false),
    ]
    .into_iter()
    .collect()
}

fn lay_out(encoder: &mut Encoder<'_>, states: &[&State]) -> (Vec<Layout>, Storage) {
    let (mut layouts, mut storage) = (Vec::new(), Storage::default());
    for (index, variable) in encoder.model().variables.iter().enumerate() {
        let mut shape = Shape::default();
        states.iter().for_each(|state| shape.absorb(&state[index]));
        let place = Place {
            variable: variable.name.clone(),
            path: Vec::new(),
            conditions: Vec::new(),
        };
        layouts.push(encoder.lay_out(&shape, &place, Term::TRUE, &mut storage));
    }
    (layouts, storage)
}

/// The bits after `writes`, whose terms `before` gives values to.
fn after(terms: &Terms, storage: &Storage, writes: &Writes, before: &mut Valuation) -> Valuation {
    let mut valuation = Valuation::default();
    let kept = storage.bits.iter().map(|bit| bit.0).enumerate();
    for (index, term) in kept.chain(writes.bits.iter().copied()) {
        valuation.set(storage.bits[index].0, before.holds(terms, term));
    }
    valuation
}

/// Compares one expression, and says in how many states it has a value.
fn compare(seed: u64) -> usize {
    let (random, budget) = (&mut Rng::with_seed(seed), Budget::default());
    // Where a set or a bag is written over its old value, the bits that stay are left out.
    let targets = [
        ('S', 4),
        ('S', 6),
        ('B', 5),
        ('B', 6),
        ('P', 6),
        ('P', 6),
        ('I', 6),
    ];
    let (sort, target) = targets[seed as usize % targets.len()];
    let text = expression(random, sort, 3, None);
    let model = model(&text, target);
    let states = (0..24).map(|_| random_state(random)).collect_vec();
    let successors = states
        .iter()
        .map(|state| {
            interpreter::successors(&model, state, 1, &budget)
                .ok()?
                .pop()
        })
        .collect_vec();
    // The results of the later states need not fit.
    let fitting = states.len() / 2;
    let samples = states
        .iter()
        .chain(successors[..fitting].iter().flatten())
        .collect_vec();

    let mut encoder = Encoder::new(
        &model,
        solver::new(solver::Backend::default(), &budget),
        &budget,
    );
    let (layouts, storage) = lay_out(&mut encoder, &samples);
    let frame = encoder.frame(
        layouts
            .iter()
            .map(|layout| Some(layout.value.clone()))
            .collect(),
    );
    let (branches, failure) = encoder.steps_from(&frame, Term::TRUE, Walk::STEP);
    let next = &branches[0].frame;
    let result = next.state().nth(target).unwrap();
    let ((writes, spelled), unwritable) = encoder.attempt(|encoder| {
        (
            encoder.write_state(&layouts, next.state(), true),
            encoder.spelled(result.clone()),
        )
    });
    let failure = encoder.terms.or(failure, unwritable);
    let may_fail_needlessly = encoder.conclude().unwrap().reason().is_some();

    let mut compared = 0;
    for (index, (state, successor)) in states.iter().zip(&successors).enumerate() {
        let context = format!("seed {seed}: {text} in {}", state.iter().format(", "));
        let known = state.iter().cloned().map(Symbolic::Known).collect_vec();
        let stored = encoder.write_state(&layouts, known.iter(), false);
        let terms = &encoder.terms;
        let valuation = &mut after(terms, &storage, &stored, &mut Valuation::default());
        let fails = valuation.holds(terms, failure);
        assert!(
            fails == successor.is_none() || (fails && may_fail_needlessly),
            "{context}"
        );
        let Some(successor) = successor.as_ref().filter(|_| !fails) else {
            continue;
        };
        let decoded = |value, valuation: &mut Valuation| {
            Template::new(value, &mut Unchanged).value(terms, valuation)
        };
        let expected = Some(successor[target].clone());
        assert_eq!(decoded(&spelled, valuation), expected, "{context}");
        if writes
            .escapes
            .iter()
            .any(|escape| valuation.holds(terms, escape.condition))
        {
            assert!(index >= fitting, "a needless escape; {context}");
        } else {
            let written = &mut after(terms, &storage, &writes, valuation);
            assert_eq!(
                decoded(&layouts[target].value, written),
                expected,
                "{context}"
            );
        }
        compared += 1;
    }
    compared
}

#[test]
fn sets_and_bags_of_messages_agree_with_the_interpreter() {
    let seeds = std::env::var("BMC_TEST_SEEDS").map_or(0..150, |text| {
        let (from, to) = text
            .split_once("..")
            .expect("seeds are written as FROM..TO");
        from.parse().unwrap()..to.parse().unwrap()
    });
    let least = 12 * seeds.clone().count();
    let work = || seeds.map(compare).sum::<usize>();
    let compared = std::thread::scope(|scope| {
        crate::runtime::budget::spawn(scope, work)
            .unwrap()
            .join()
            .unwrap()
    });
    assert!(compared >= least, "only {compared} values were compared");
}

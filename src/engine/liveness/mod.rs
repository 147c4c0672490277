//! Decides whether a fair transition system has a fair path, by a series of safety problems.

mod fair_loop;
mod k_liveness;
mod product;
mod tableau;
mod transience;

pub use fair_loop::Lasso;
pub use product::Product;
pub use transience::{Tail, Transient};

use super::problem::variables;
use super::{Context, Decision, EVERY_ENGINE, Invariant, Problem};
use crate::runtime::budget::Work;
use crate::source::{Cause, Diagnostic};
use crate::system::{Concern, Obligation, System};
use crate::term::{Effort, Operand, Term, Terms};
use k_liveness::Counter;
use rustc_hash::FxHashSet;

/// The most rounds that are counted where states need never repeat.
const MOST_UNBOUNDED_ROUNDS: usize = 64;
/// The least work allowed for a search on the side.
const LEAST_ASIDE: Work = Work::millis(100);

/// A system whose obligations are never broken, and why. It has not been checked yet.
pub struct SafetyProof {
    pub system: System,
    pub invariant: Box<Invariant>,
}

/// Why a product has no fair path. It has not been checked yet.
pub struct Argument {
    pub product: Product,
    /// What the tail of a fair path cannot hold, in the order of the proof.
    pub transients: Vec<Transient>,
    /// A proof for each [`Transient::Unreachable`], and a last one for `rounds`.
    pub safety: Vec<SafetyProof>,
    /// The most fair rounds of a tail, unless the transients leave it no step at all.
    pub rounds: Option<usize>,
}

pub enum Emptiness {
    Empty(Box<Argument>),
    Inhabited(Lasso),
}

/// `system` with the one obligation that `bad` never holds.
pub fn with_obligation(system: &System, text: &str, bad: Term) -> System {
    let obligation = Obligation {
        concern: Concern::Failure,
        text: text.to_owned(),
        bad,
    };
    System {
        obligations: vec![obligation],
        ..system.clone()
    }
}

/// A test of whether a term mentions nothing but the bits and registers of `system`.
pub fn about_state(system: &System) -> impl Fn(&Terms, Operand) -> bool + use<> {
    let bits = system.bits.iter().map(|it| Operand::Boolean(it.current));
    let registers = system
        .registers
        .iter()
        .map(|it| Operand::Integer(it.current));
    let state: FxHashSet<Operand> = bits.chain(registers).collect();
    move |terms, root| variables(terms, [root]).iter().all(|it| state.contains(it))
}

/// Decides the obligations of `system`.
pub fn decide_safety(system: &System, context: &Context) -> Result<Decision, Diagnostic> {
    super::decide(
        &Problem::new(system, system.obligations.clone()),
        EVERY_ENGINE,
        context,
    )
}

/// What `search` finds within `work`.
fn aside<T>(
    context: &Context,
    work: Work,
    search: impl FnOnce(&Context) -> Result<T, Diagnostic>,
) -> Result<Option<T>, Diagnostic> {
    let mut own = context.clone();
    own.budget = context.budget.for_work(work.max(LEAST_ASIDE));
    let result = search(&own);
    context.budget.check()?;
    match result {
        Err(failure) if failure.cause == Cause::System => Err(failure),
        result => Ok(result.ok()),
    }
}

/// Finds a fair path of `product`, or the reason why it has none.
pub fn decide(product: Product, context: &Context) -> Result<Emptiness, Diagnostic> {
    let mut tail = Tail::new(product, context.solver_for_small_queries());
    let mut candidates = tail.candidates();
    tail.narrow(&mut candidates)?;
    let (mut safety, mut limit, mut rounds) = (Vec::new(), 0, None);
    let mut refuted = Vec::new();
    while !tail.is_empty() {
        let mut own = context.clone();
        own.budget = context.budget.child(None);
        let counter = Counter::new(&mut tail, limit);
        let path = match decide_safety(&counter.system, &own)? {
            Decision::Refuted(path) => counter.complete(path, &tail.product.system),
            Decision::Proved(invariant) => {
                let system = counter.system;
                safety.push(SafetyProof { system, invariant });
                rounds = Some(limit);
                break;
            }
        };
        let (product, work) = (&tail.product, own.budget.spent());
        let lasso = match fair_loop::on(&product.system, &product.pairs, &path) {
            None => aside(context, work, |own| fair_loop::near(&mut tail, &path, own))?.flatten(),
            found => found,
        };
        if let Some(lasso) = lasso {
            let budget = context.budget.for_work(LEAST_ASIDE.plus(work));
            let lasso = fair_loop::shorten(&tail.product, lasso, &budget);
            return Ok(Emptiness::Inhabited(lasso));
        }
        if limit >= 2 {
            let work = work.max(LEAST_ASIDE).times(limit);
            if let Some(proof) = find_rank(&mut tail, &candidates, &mut refuted, work, context)? {
                safety.push(proof);
                tail.narrow(&mut candidates)?;
                (limit, refuted) = (0, Vec::new());
                continue;
            }
        }
        if limit >= MOST_UNBOUNDED_ROUNDS {
            refuse_unranked(&tail.product.system, &candidates)?;
        }
        limit = (2 * limit).max(1);
    }
    Ok(Emptiness::Empty(Box::new(Argument {
        product: tail.product,
        transients: tail.transients,
        safety,
        rounds,
    })))
}

/// Asks the engines whether a measure is a rank in the reachable states, though not in all. `refuted`
/// holds the steps that have turned out to be reachable.
fn find_rank(
    tail: &mut Tail,
    candidates: &[Transient],
    refuted: &mut Vec<Term>,
    work: Work,
    context: &Context,
) -> Result<Option<SafetyProof>, Diagnostic> {
    let mut doubts = Vec::new();
    for &candidate in candidates {
        if let Transient::Measure { value, bound } = candidate {
            doubts.extend(tail.against_rank(value, bound));
        }
    }
    for &doubt in &doubts {
        if refuted.contains(&doubt) {
            continue;
        }
        let admits = tail.admits();
        let system = &mut tail.product.system;
        let bad = system.terms.all([system.step, admits, doubt]);
        let system = with_obligation(system, "a measure moves one way, within a bound", bad);
        match aside(context, work, |own| decide_safety(&system, own))? {
            Some(Decision::Proved(invariant)) => {
                tail.exclude(Transient::Unreachable(doubt), Effort::Full)?;
                return Ok(Some(SafetyProof { system, invariant }));
            }
            Some(Decision::Refuted(path)) => {
                refuted.push(doubt);
                for (state, inputs) in path.states(&system).iter().zip(&path.steps) {
                    let mut step = state.with(&system, inputs);
                    if step.holds(&system.terms, admits) {
                        refuted.extend(doubts.iter().filter(|&&it| step.holds(&system.terms, it)));
                    }
                }
            }
            None => {}
        }
    }
    Ok(None)
}

/// Fails if a register may change for ever, since rounds could then be counted without end.
fn refuse_unranked(system: &System, candidates: &[Transient]) -> Result<(), Diagnostic> {
    let unranked = system.registers.iter().find(|register| {
        let is_own = |it: &Transient| matches!(it, Transient::Measure { value, .. } if *value == register.current);
        candidates.iter().any(is_own)
    });
    let Some(register) = unranked else {
        return Ok(());
    };
    let message = format!(
        "a number in {} may change for ever, and neither a ranking nor a loop was found",
        register.place.variable
    );
    Err(Diagnostic::new(Cause::Unsupported, message).with_help("bound it with a CONSTRAINT"))
}

//! Checks an argument for liveness again, and puts it into words and into SMT-LIB.

use super::cases::Case;
use super::{CertificateFile, Presentation, present, recheck};
use crate::engine::Problem;
use crate::engine::liveness::{Argument, SafetyProof, Tail, Transient};
use crate::solver::smtlib::Script;
use crate::solver::{self, Backend};
use crate::source::{Cause, Diagnostic};
use crate::system::{Access, Place, System};
use crate::term::{Effort, Term, Terms};
use itertools::Itertools;

/// The first line of every file that is written here.
const HEADING: &str = "bmc certificate, format 1";
/// The most names in one sentence.
const MOST_NAMES: usize = 8;

/// Why no fair behaviour violates one property.
#[derive(Clone, Debug, Default)]
pub struct LivenessProof {
    pub property: String,
    /// Each way to violate it, with the sentences that rule it out. Those that read alike are one.
    pub cases: Vec<Vec<String>>,
    /// The invariants that the last sentences rest on, in TLA+.
    pub lemmas: Vec<String>,
    /// The queries of all cases, if a certificate was asked for.
    scripts: Vec<String>,
}

impl LivenessProof {
    pub fn new(property: &str) -> Self {
        Self {
            property: property.to_owned(),
            ..Self::default()
        }
    }

    /// Checks `argument` in new instances of Z3, and takes it as one more case.
    pub fn add(&mut self, argument: Argument, how: &Presentation) -> Result<(), Diagnostic> {
        let reasons = reasons(&argument);
        let mut tail = Tail::new(argument.product, solver::new(Backend::Z3, how.budget));
        for &transient in &argument.transients {
            if !tail.exclude(transient, Effort::Full)? {
                let message = "internal error: a proof of liveness failed its check in Z3";
                return Err(Diagnostic::new(Cause::System, message));
            }
        }
        self.scripts
            .extend(how.certificate.then(|| tail_script(&tail)));
        for SafetyProof {
            system,
            mut invariant,
        } in argument.safety
        {
            let problem = Problem::new(&system, system.obligations.clone());
            if how.certificate {
                let cases = [
                    Case::base(&problem, &invariant),
                    Case::step(&problem, &invariant),
                ];
                let goal = system.obligations.iter().map(|it| &it.text).join(", ");
                for (case, name) in cases.into_iter().zip(["Base case", "Step"]) {
                    self.scripts
                        .push(case_script(case, &format!("{name} for: {goal}.")));
                }
            }
            // Lemmas about the bits of a tableau or a counter mean nothing to the reader.
            if system.bits.iter().any(|bit| bit.meaning.is_none()) {
                recheck(&problem, &invariant, how.jobs, how.budget)?;
                continue;
            }
            let plainly = Presentation {
                certificate: false,
                ..*how
            };
            let lemmas = present(&problem, &mut invariant, &plainly)?.0.lemmas;
            let own = lemmas.into_iter().filter(|lemma| lemma.text != lemma.name);
            self.lemmas.extend(own.map(|lemma| lemma.text));
        }
        self.lemmas = std::mem::take(&mut self.lemmas)
            .into_iter()
            .unique()
            .collect();
        if !self.cases.contains(&reasons) {
            self.cases.push(reasons);
        }
        Ok(())
    }

    /// The proof as lines of text, indented below a heading.
    pub fn lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for (reasons, number) in self.cases.iter().zip(1..) {
            let is_one_of_many = self.cases.len() > 1;
            lines.extend(is_one_of_many.then(|| format!("  case {number}")));
            let indent = if is_one_of_many { "    " } else { "  " };
            lines.extend(reasons.iter().map(|reason| format!("{indent}{reason}")));
        }
        let lemmas = self
            .lemmas
            .iter()
            .map(|lemma| lemma.lines().join("\n      "));
        lines.extend(lemmas.map(|lemma| format!("  invariant: {lemma}")));
        lines
    }

    pub fn heading(&self) -> String {
        format!(
            "Why {} holds: in a fair behaviour that violated it",
            self.property
        )
    }

    /// The part of a certificate for `proofs`: the arguments in words, and their queries.
    pub fn certificate(proofs: &[Self]) -> [CertificateFile; 2] {
        let mut words = format!("{HEADING}\n");
        let mut queries = format!("; {HEADING}\n; Every answer must be unsat.\n");
        for proof in proofs {
            let lines = proof.lines().join("\n");
            words += &format!("\n{}\n{lines}\n", proof.heading());
            for script in &proof.scripts {
                queries += &format!("; {}\n{script}(reset)\n", proof.property.lines().join(" "));
            }
        }
        [("liveness.txt", words), ("liveness.smt2", queries)].map(|(name, text)| CertificateFile {
            name: name.to_owned(),
            text,
        })
    }
}

fn refute(script: &mut Script, terms: &[Term]) {
    let formulas = terms
        .iter()
        .map(|&term| script.expression(term))
        .collect_vec();
    script.command("(push 1)");
    for formula in formulas {
        script.command(&format!("(assert {formula})"));
    }
    script.command("(check-sat)");
    script.command("(pop 1)");
}

fn tail_script(tail: &Tail) -> String {
    let mut script = Script::new(&tail.copies);
    script.comment("Two steps of a fair behaviour, late enough that all refuted steps are past.");
    for (refuted, fact) in &tail.facts {
        refuted.iter().for_each(|both| refute(&mut script, both));
        script.assert(*fact);
    }
    script.finish()
}

fn case_script(mut case: Case, comment: &str) -> String {
    let terms: &mut Terms = &mut case.unrolling.terms;
    let fails = terms.any(case.targets);
    let mut script = Script::new(terms);
    script.comment(comment);
    case.premises.iter().for_each(|&it| script.assert(it));
    refute(&mut script, &[fails]);
    script.finish()
}

/// `a`, `a and b`, `a, b and c`.
fn list(names: &[String]) -> String {
    match names {
        _ if names.len() > MOST_NAMES => {
            let more = names.len() - MOST_NAMES + 1;
            format!("{} and {more} more", names[..MOST_NAMES - 1].join(", "))
        }
        [earlier @ .., last] if !earlier.is_empty() => format!("{} and {last}", earlier.join(", ")),
        _ => names.concat(),
    }
}

/// `x` or `x[key]`, with the first `keys` keys of `place`.
fn spell(place: &Place, keys: usize) -> String {
    let keys = place
        .path
        .iter()
        .take(keys)
        .map_while(|access| match access {
            Access::Key(key) => Some(format!("[{key}]")),
            Access::Head => None,
        });
    format!("{}{}", place.variable, keys.format(""))
}

/// The variables that stop changing, or else their entries that do, in the order of the proof.
fn settled(system: &System, transients: &[Transient]) -> Vec<String> {
    let position = |is_own: &dyn Fn(&Transient) -> bool| transients.iter().position(is_own);
    let bits = system.bits.iter().enumerate().filter_map(|(index, bit)| {
        Some((
            bit.meaning
                .as_ref()
                .filter(|_| bit.next != bit.current)?
                .place(),
            position(&|it| *it == Transient::Bit(index)),
        ))
    });
    let registers = system.registers.iter().filter(|it| it.next != it.current).map(|register| {
        let is_own = |it: &Transient| matches!(it, Transient::Measure { value, .. } if *value == register.current);
        (&register.place, position(&is_own))
    });
    let parts = bits.chain(registers).collect_vec();
    // When the last part of each whole stops, if all do.
    let ends = [0, 1].map(|keys| {
        let wholes = parts.iter().map(|(place, at)| (spell(place, keys), *at));
        wholes
            .into_grouping_map()
            .reduce(|last, _, at| last.zip(at).map(|(last, at)| last.max(at)))
    });
    let names = parts.iter().filter_map(|(place, _)| {
        (0..2).find_map(|keys| Some((ends[keys][&spell(place, keys)]?, spell(place, keys))))
    });
    names.unique().sorted().map(|(_, name)| name).collect()
}

fn reasons(argument: &Argument) -> Vec<String> {
    let (system, transients) = (&argument.product.system, &argument.transients);
    let mut reasons = Vec::new();
    let settled = settled(system, transients);
    if !settled.is_empty() {
        reasons.push(format!(
            "{} would stop changing: in the end each part moves one way only, and not for ever",
            list(&settled)
        ));
    }
    let actions = &system.actions[..system.actions.len().saturating_sub(1)];
    let recurs = |index: &usize| !transients.contains(&Transient::Action(*index));
    let recurring = (0..actions.len())
        .filter(recurs)
        .map(|index| actions[index].name.clone());
    let recurring = recurring.unique().collect_vec();
    match argument.rounds {
        None => reasons.push("no step could then recur, not even stuttering, without breaking fairness or meeting the property".into()),
        Some(0) if recurring.is_empty() => reasons.extend([
            "it would then stutter for ever".into(),
            "but no state that it can reach allows that, without breaking fairness or meeting the property".into(),
        ]),
        Some(rounds) => {
            if !recurring.is_empty() {
                reasons.push(format!("only {} could be taken again and again", list(&recurring)));
            }
            reasons.push(match rounds {
                0 => "but then it could not meet every fairness condition even once more".into(),
                1 => "but then it could meet every fairness condition at most once more".into(),
                _ => format!("but then it could meet every fairness condition at most {rounds} more times"),
            });
        }
    }
    reasons
}

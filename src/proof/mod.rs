//! Proofs as people read them and machines check them.

mod cases;
mod certificate;
mod failure;
mod fold;
mod formula;
mod liveness;
mod names;
mod premises;
mod present;
mod text;
mod trim;

pub use cases::recheck;
pub use certificate::{is_certificate, needs_reachable_shape};
pub use failure::explain;
pub use formula::{Formula, Quantity, Reader};
pub use liveness::LivenessProof;
pub use premises::Premises;
pub use present::{Presentation, present};

use crate::trace::Trace;

/// One conjunct of the inductive invariant.
#[derive(Clone, Debug)]
pub struct Lemma {
    /// Its name, in the report and in the certificate.
    pub name: String,
    /// Its statement in TLA+.
    pub text: String,
    /// The indices of the lemmas that its induction step needs.
    pub supported_by: Vec<usize>,
}

/// A file of a certificate.
#[derive(Clone, Debug)]
pub struct CertificateFile {
    /// Its name within the certificate's folder.
    pub name: String,
    pub text: String,
}

/// Why the properties hold at every depth.
#[derive(Clone, Debug, Default)]
pub struct Proof {
    /// How it was found, such as "1-induction with mined lemmas".
    pub method: String,
    /// The properties themselves, then the lemmas that they need.
    pub lemmas: Vec<Lemma>,
    /// The certificate, if one was asked for.
    pub certificate: Vec<CertificateFile>,
}

/// Which actions break one conjunct.
#[derive(Clone, Debug)]
pub struct InductionRow {
    pub conjunct: String,
    /// For each of [`InductionFailure::actions`], whether it keeps the conjunct; `None` if undecided.
    pub kept: Vec<Option<bool>>,
}

/// A counterexample to induction. Its first state may be unreachable.
#[derive(Clone, Debug)]
pub struct InductionFailure {
    pub trace: Trace,
    /// The conjunct that the last step breaks.
    pub conjunct: String,
    /// The facts about the state before that step that make it so, in TLA+.
    pub relevant: Vec<String>,
    /// The names of the actions.
    pub actions: Vec<String>,
    /// What is left to prove.
    pub table: Vec<InductionRow>,
}

//! A proof as files: TLA+ for `bmc induct`, SMT-LIB for any solver, and DOT for the eye.

use super::cases::Case;
use super::names::{Names, words};
use super::present::{Family, Presentation};
use super::text::{Text, Writer};
use super::{CertificateFile, Formula, Lemma, Proof};
use crate::engine::{Invariant, Problem, Start};
use crate::explore::SYMBOL_ORDER;
use crate::runtime::budget::Budget;
use crate::solver::smtlib::Script;
use crate::source::Diagnostic;
use crate::spec::{ChoosePolicy, Demand, Model, Property, Request};
use crate::syntax::config;
use crate::value::Value;
use itertools::Itertools;
use std::cell::RefCell;
use std::collections::BTreeMap;

/// The first line of every file that is written here.
const HEADING: &str = "bmc certificate, format 1";

/// The comment of a certificate whose proof is over a reachable shape. Others are over a closed one.
const REACHABLE: &str = "The lemmas are about states made of values that reachable states have.";

/// The start of a constant that stands for a model value.
const MODEL_VALUE: &str = "Value_";

/// Each standard module that a lemma may need, with a piece of text that gives the need away.
const STANDARD_MODULES: [(&str, &[&str]); 3] = [
    ("FiniteSets", &["Cardinality("]),
    ("Sequences", &["Len(", "Head("]),
    ("TLC", &[" :> "]),
];

/// Whether the root module of `model` is a certificate.
pub fn is_certificate(model: &Model) -> bool {
    starts_with_comment(model, HEADING)
}

/// Whether the root module of `model` is the certificate of a proof over a reachable shape.
pub fn needs_reachable_shape(model: &Model) -> bool {
    is_certificate(model) && starts_with_comment(model, REACHABLE)
}

fn starts_with_comment(model: &Model, comment: &str) -> bool {
    let root = model.provenance.files.first();
    let mut lines = root.iter().flat_map(|root| root.1.text.lines().take(4));
    lines.any(|line| line.strip_prefix("\\* ") == Some(comment))
}

/// Whether `constant` is one that a certificate adds to the specification's.
pub(super) fn is_bookkeeping(model: &Model, constant: &str) -> bool {
    is_certificate(model)
        && (constant.starts_with(SYMBOL_ORDER) || constant.starts_with(MODEL_VALUE))
}

pub(super) struct Certificate {
    pub(super) files: Vec<CertificateFile>,
    /// The command that checks it.
    pub(super) command: String,
}

/// The TLA+ side of a certificate, in the making.
struct Module<'a> {
    request: &'a Request,
    model: &'a Model,
    budget: &'a Budget,
    names: &'a Names,
    /// The constant that stands for each model value, which a module cannot name otherwise.
    model_values: RefCell<BTreeMap<String, Value>>,
    definitions: Vec<String>,
    has_reachable_shape: bool,
}

fn fits_configuration(value: &Value) -> bool {
    match value {
        Value::Set(set) => set.elements().iter().all(fits_configuration),
        Value::Function(_) => false,
        _ => true,
    }
}

impl<'a> Module<'a> {
    fn new(request: &'a Request, model: &'a Model, budget: &'a Budget, names: &'a Names) -> Self {
        Self {
            request,
            model,
            budget,
            names,
            model_values: RefCell::default(),
            definitions: Vec::new(),
            has_reachable_shape: false,
        }
    }

    fn spell(&self, value: &Value) -> String {
        match value {
            Value::Model(name) => {
                let constant = self.names.free(&format!("{MODEL_VALUE}{}", name.text()));
                let mut declared = self.model_values.borrow_mut();
                declared.insert(constant.clone(), value.clone());
                constant
            }
            Value::Set(set) => format!(
                "{{{}}}",
                set.elements()
                    .iter()
                    .map(|element| self.spell(element))
                    .join(", ")
            ),
            Value::Function(function) => match function.as_sequence() {
                Some(elements) => format!(
                    "<<{}>>",
                    elements
                        .iter()
                        .map(|element| self.spell(element))
                        .join(", ")
                ),
                None => {
                    let mut entries = function
                        .entries()
                        .map(|(key, part)| format!("{} :> {}", self.spell(key), self.spell(part)));
                    format!("({})", entries.join(" @@ "))
                }
            },
            _ => value.to_string(),
        }
    }

    /// The entries of the CONSTANTS section: the configuration's, and those of `--const`.
    fn constants(&mut self) -> Vec<String> {
        let (request, model, budget) = (self.request, self.model, self.budget);
        let symbols = model
            .provenance
            .symbol_order
            .iter()
            .map(|text| Value::String(model.symbols.intern(text)));
        let mut entries = vec![format!(
            "{} = {{{}}}",
            self.names.free(SYMBOL_ORDER),
            symbols.format(", ")
        )];
        entries.extend(model.provenance.settings.iter().cloned());
        for given in request
            .constants
            .iter()
            .rev()
            .unique_by(|given| &given.name)
        {
            let constant = model
                .constants
                .iter()
                .find(|constant| constant.name == given.name);
            let value = constant.and_then(|constant| {
                crate::interpreter::constant(model, constant.value, budget).ok()
            });
            if let Some(value) = value.as_ref().filter(|value| fits_configuration(value)) {
                entries.push(format!("{} = {value}", given.name));
                continue;
            }
            let name = self.names.free(&format!("Given_{}", given.name));
            let text = value.map_or(given.expression.clone(), |value| self.spell(&value));
            self.definitions.push(format!("{name} == {text}"));
            entries.push(format!("{} <- {name}", given.name));
        }
        let model_values = self.model_values.borrow();
        entries.extend(
            model_values
                .iter()
                .map(|(constant, value)| format!("{constant} = {value}")),
        );
        entries
    }

    /// Declares the model values that `text` calls by their own names.
    fn declare_model_values(&mut self, text: &str) {
        for name in &self.model.provenance.model_values {
            if !self.names.contains(name) && words(text).any(|word| word == name) {
                let value = Value::Model(self.model.symbols.intern(name));
                let own = self.model_values.get_mut();
                own.insert(name.clone(), value);
            }
        }
    }

    /// The line of the configuration that asks for `property`, unless a proof is silent on it.
    /// A configuration holds only names, and no bare actions, so those get a definition.
    fn check(&mut self, property: &Property, is_invariant: bool) -> Option<String> {
        let is_safety = |demand: &Demand| !matches!(demand, Demand::Liveness(_));
        let is_action = match property.demands[..] {
            [Demand::NoDeadlock] => return None,
            _ if !property.demands.iter().any(is_safety) => return None,
            _ => self.is_bare_action(property),
        };
        let keyword = if is_invariant && !is_action {
            "INVARIANT"
        } else {
            "PROPERTY"
        };
        let text = &property.name;
        if !is_action && words(text).count() == 1 && self.names.contains(text) {
            return Some(format!("{keyword} {text}"));
        }
        self.declare_model_values(text);
        let mut body = format!("\n  {}\n", text.replace('\n', "\n  "));
        if is_action {
            let variables = self.model.variables.iter().filter(|it| !it.rigid);
            let variables = variables.map(|variable| &variable.name).format(", ");
            body = format!(" [][{body}]_<<{variables}>>");
        }
        let name = format!("Claim{}", self.definitions.len() + 1);
        let name = self.names.free(&name);
        let definition = format!("{name} =={}", body.trim_end());
        self.definitions.push(definition);
        Some(format!("{keyword} {name}"))
    }

    /// Whether `property` was given as an action, and not as `[][A]_v`.
    fn is_bare_action(&self, property: &Property) -> bool {
        // Only then is the demand the very text that was given, but for parentheses.
        let is_padding = |letter: char| letter.is_whitespace() || "()".contains(letter);
        let given = property.name.trim_matches(is_padding);
        matches!(property.demands[..], [Demand::Action(action)]
            if self.model[action].span.text().trim_matches(is_padding) == given)
    }

    fn configuration(&mut self, lemmas: &str) -> Result<String, Diagnostic> {
        let (request, model) = (self.request, self.model);
        let config = model
            .provenance
            .config
            .as_ref()
            .map(config::parse)
            .transpose()?
            .unwrap_or_default();
        let mut lines = vec![format!("\\* {HEADING}")];
        let listed = config.invariants.iter().map(|name| name.span.text());
        let named = request.invariants.iter().chain(&request.lemmas);
        let invariants = listed.chain(named.map(|text| text.trim())).collect_vec();
        let checks = model.properties.iter().filter_map(|property| {
            self.check(property, invariants.contains(&property.name.as_str()))
        });
        let checks = checks.collect_vec();
        lines.extend(
            self.constants()
                .into_iter()
                .map(|entry| format!("CONSTANT {entry}")),
        );
        let sections = [
            ("SPECIFICATION", config.specification.as_slice()),
            ("INIT", config.init.as_slice()),
            ("NEXT", config.next.as_slice()),
            ("CONSTRAINT", &config.constraints),
            ("ACTION_CONSTRAINT", &config.action_constraints),
        ];
        for (keyword, names) in sections {
            lines.extend(
                names
                    .iter()
                    .map(|name| format!("{keyword} {}", name.span.text())),
            );
        }
        lines.extend(checks);
        let deadlock = match model.demands().any(|it| it.1 == Demand::NoDeadlock) {
            true => "TRUE",
            false => "FALSE",
        };
        lines.extend([
            format!("INVARIANT {lemmas}"),
            format!("CHECK_DEADLOCK {deadlock}"),
        ]);
        Ok(lines.join("\n") + "\n")
    }

    fn text(&self, name: &str, command: &str) -> String {
        let body = self.definitions.join("\n\n");
        let is_wanted =
            |sign: &&str| body.contains(sign) && !self.names.contains(sign.trim_end_matches('('));
        let standard = STANDARD_MODULES
            .iter()
            .filter(|(_, signs)| signs.iter().any(is_wanted));
        let extended = [self.model.name.as_str(), "Integers"]
            .into_iter()
            .chain(standard.map(|module| module.0));
        let (command, extended) = (command.replace('\n', " "), extended.format(", "));
        let shape = match self.has_reachable_shape {
            true => format!("\\* {REACHABLE}\n"),
            false => String::new(),
        };
        let mut text = format!(
            "---- MODULE {name} ----\n\\* {HEADING}\n\\* Check it with: {command}\n{shape}EXTENDS {extended}\n\n\
             CONSTANT {} \\* Keeps the order in which CHOOSE tries names and strings.\n",
            self.names.free(SYMBOL_ORDER)
        );
        for constant in self.model_values.borrow().keys() {
            text += &format!("CONSTANT {constant}\n");
        }
        text + "\n" + &body + "\n====\n"
    }

    /// All the files, given the name and the text of each lemma.
    fn finish(
        mut self,
        proof: &Proof,
        lemmas: &[(String, String)],
        depth: usize,
        [base, step]: [String; 2],
    ) -> Result<Certificate, Diagnostic> {
        let definitions = lemmas
            .iter()
            .map(|(name, text)| format!("{name} == {text}"));
        self.definitions.extend(definitions);
        let all = self.names.free("Lemmas");
        let conjunction = match lemmas {
            [] => " TRUE".into(),
            _ => lemmas
                .iter()
                .map(|(name, _)| format!("\n  /\\ {name}"))
                .join(""),
        };
        self.definitions.push(format!("{all} =={conjunction}"));

        let root = format!("{}_Certificate", self.model.name);
        let command = command(&root, self.request, depth);
        let configuration = self.configuration(&all)?;
        let mut files = vec![
            (format!("{root}.tla"), self.text(&root, &command)),
            (format!("{root}.cfg"), configuration),
            ("base.smt2".into(), base),
            ("step.smt2".into(), step),
            ("support.dot".into(), graph(proof)),
        ];
        // With the specification's own modules the folder is complete.
        let sources = self
            .model
            .provenance
            .files
            .iter()
            .unique_by(|file| &file.1.name);
        files.extend(sources.map(|(module, file)| (format!("{module}.tla"), file.text.clone())));
        let files = files
            .into_iter()
            .map(|(name, text)| CertificateFile { name, text });
        Ok(Certificate {
            files: files.collect(),
            command,
        })
    }
}

/// The command that checks the module `root`, with the flags that no configuration can stand for.
fn command(root: &str, request: &Request, depth: usize) -> String {
    let mut words = vec!["bmc".to_owned(), "induct".into(), format!("{root}.tla")];
    let mut flag = |name: &str, value: &str| words.extend([name.to_owned(), value.to_owned()]);
    if depth > 1 {
        flag("-k", &depth.to_string());
    }
    request.any.iter().for_each(|name| flag("--any", name));
    request
        .assume
        .iter()
        .for_each(|text| flag("--assume", text));
    for (name, value) in [
        ("--cinit", &request.constant_init),
        ("--init", &request.init),
        ("--next", &request.next),
    ] {
        value.iter().for_each(|value| flag(name, value));
    }
    if request.choose == ChoosePolicy::Any {
        flag("--choose", "any");
    }
    shlex::try_join(words.iter().map(String::as_str)).unwrap_or_else(|_| words.join(" "))
}

fn script(problem: &Problem, mut case: Case, frames: usize, claim: &str) -> String {
    let (system, unrolling) = (problem.system, &mut case.unrolling);
    let names = Names::default();
    let writer = Writer::new(system, &names);
    let spell = |text: Text| Text::filled(&text.outline, text.fillers.iter().map(Value::to_string));
    let (mut bits, mut registers) = (Vec::new(), Vec::new());
    for bit in problem.bits.iter().map(|&index| &system.bits[index]) {
        if let Some(fact) = bit.meaning.clone().map(Formula::Fact) {
            let text = spell(writer.formula(&fact, true));
            bits.extend(
                (0..frames)
                    .map(|frame| (unrolling.at(frame, bit.current), format!("{text} @{frame}"))),
            );
        }
    }
    for action in &system.actions {
        let text = format!("{}({})", action.name, action.arguments.join(", "));
        bits.extend((0..frames).map(|frame| {
            (
                unrolling.at(frame, action.selector),
                format!("{text} @{frame}"),
            )
        }));
    }
    for register in problem
        .registers
        .iter()
        .map(|&index| &system.registers[index])
    {
        let text = spell(writer.place(&register.place));
        registers.extend((0..frames).map(|frame| {
            (
                unrolling.number_at(frame, register.current),
                format!("{text} @{frame}"),
            )
        }));
    }
    let failure = unrolling.terms.any(case.targets);
    let mut script = Script::new(&unrolling.terms);
    script.comment(&format!(
        "{HEADING}\n{claim}\nThe answer must be unsat. A name ends in the number of its state."
    ));
    bits.iter()
        .for_each(|(term, name)| script.name(*term, name));
    registers
        .iter()
        .for_each(|(number, name)| script.name_number(*number, name));
    case.premises
        .into_iter()
        .chain([failure])
        .for_each(|term| script.assert(term));
    script.command("(check-sat)");
    script.finish()
}

fn graph(proof: &Proof) -> String {
    let quote = |text: &str| format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""));
    let mut lines = vec![format!(
        "// {HEADING}\n// An arrow leads from a lemma to one whose step needs it."
    )];
    lines.push("digraph support {\n  rankdir=LR;\n  node [shape=box];".into());
    for lemma in &proof.lemmas {
        let tooltip: String = lemma.text.chars().take(2000).collect();
        lines.push(format!(
            "  {} [tooltip={}];",
            quote(&lemma.name),
            quote(&tooltip)
        ));
        let supports = lemma
            .supported_by
            .iter()
            .map(|&other| quote(&proof.lemmas[other].name));
        lines.extend(supports.map(|support| format!("  {support} -> {};", quote(&lemma.name))));
    }
    lines.join("\n") + "\n}\n"
}

/// The certificate of `proof`, whose last lemmas are `families`.
pub(super) fn write(
    how: &Presentation,
    problem: &Problem,
    invariant: &Invariant,
    proof: &Proof,
    families: &[Family],
    names: &Names,
) -> Result<Certificate, Diagnostic> {
    let mut module = Module::new(how.request, how.model, how.budget, names);
    module.has_reachable_shape = problem.system.has_reachable_shape;
    let own = &proof.lemmas[proof.lemmas.len() - families.len()..];
    let lemmas = own.iter().zip(families).filter_map(|(lemma, family)| {
        Some((
            lemma.name.clone(),
            family.text(names, &|value| module.spell(value))?,
        ))
    });
    let (lemmas, depth) = (lemmas.collect_vec(), invariant.depth);
    let base = format!("Base case: something fails in the first {depth} state(s) of a behaviour.");
    let step = match invariant.start {
        Start::Initial => format!("Step: a behaviour changes its state {depth} time(s)."),
        Start::Anywhere => format!(
            "Step: all holds in {depth} state(s) in a row, and something fails in the next."
        ),
    };
    let scripts = [
        script(problem, Case::base(problem, invariant), depth, &base),
        script(problem, Case::step(problem, invariant), depth + 1, &step),
    ];
    module.finish(proof, &lemmas, depth, scripts)
}

impl Proof {
    /// Gives a proof by 1-induction its certificate, from `lemmas` beyond the properties and from the
    /// base case and the step in SMT-LIB. Returns the command that checks it.
    pub fn certify(
        &mut self,
        request: &Request,
        model: &Model,
        lemmas: &[Lemma],
        scripts: &[String; 2],
        budget: &Budget,
    ) -> Result<String, Diagnostic> {
        let names = Names::of(model);
        let mut module = Module::new(request, model, budget, &names);
        for lemma in lemmas {
            module.declare_model_values(&lemma.text);
        }
        let lemmas = lemmas
            .iter()
            .map(|lemma| (lemma.name.clone(), lemma.text.clone()));
        let scripts = scripts
            .each_ref()
            .map(|script| format!("; {HEADING}\n{script}"));
        let Certificate { files, command } =
            module.finish(self, &lemmas.collect_vec(), 1, scripts)?;
        self.certificate = files;
        Ok(command)
    }
}

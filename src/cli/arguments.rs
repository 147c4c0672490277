//! The commands and their flags.

use crate::engine::Engine;
use crate::solver::Backend;
use crate::spec::{Assignment, ChoosePolicy, Request, Root, builtin};
use crate::syntax::{separate_tuples, split_list};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};
use std::path::PathBuf;
use std::time::Duration;

const EXAMPLES: &str = "\
Examples:
  bmc pactus --depth 12                     search a built-in protocol; `check` is the default
  bmc Spec.tla --inv Safe --const N=4       search your own, with the .cfg beside it
  bmc prove Spec.tla --trace report.html    prove it for every depth, or see why not
  bmc induct Spec.tla --lemma Helper        is the invariant inductive with this helper?
  bmc sweep pactus --const N=4..7           a table of verdicts over constants
  bmc replay Spec.tla bug.itf.json          does a stored counterexample still fit?
  bmc tlc -config MC.cfg -workers 4 MC      TLC's command line, with TLC's answers

`bmc COMMAND --help` lists the flags of a command.";

/// The steps that are searched unless `--depth` says otherwise.
const DEFAULT_DEPTH: usize = 10;

const TLC_FLAGS: &str = "\
TLC's flags:
  -config FILE             the configuration
  -deadlock                leave deadlock out
  -workers N|auto          the number of threads
  -tool                    write frames, for editors
  -simulate [num=N]        make random runs instead, with -depth STATES and -seed N
  -dumpTrace FORMAT FILE   store the counterexample as json, tla, dot or itf
Flags that only tune TLC are accepted.

Example:
  bmc tlc -config MC.cfg -deadlock MC";

const SWEEP_EXAMPLES: &str = "\
Here --const takes values between commas, and 4..7 stands for 4,5,6,7; write (4..7) for the set.
--timeout is the time for each instance.

Examples:
  bmc sweep pactus --const N=4..10 --const F=1..3 --depth 8
  bmc sweep pactus --prove --const 'FaultyNodes={},{0},{3}'
  bmc sweep pactus --const N=4..10 --commands | parallel | bmc sweep --merge -";

/// A symbolic model checker and prover for TLA+.
#[derive(Parser)]
#[command(name = "bmc", bin_name = "bmc", after_help = EXAMPLES, args_override_self = true)]
#[command(override_usage = "bmc [COMMAND] <SPEC> [OPTIONS]")]
pub struct CommandLine {
    #[command(subcommand)]
    pub command: Command,
    /// Print one JSON object instead of the report for people
    #[arg(long, global = true, help_heading = "Output")]
    pub json: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Search all behaviours up to a depth (the default command)
    #[command(after_help = "Examples:\n  bmc check pactus --depth 12\n  \
        bmc Spec.tla --inv Safe --const N=4 --trace bug.html")]
    Check(Check),
    /// Prove the properties for every depth, or find a counterexample of any length
    #[command(after_help = "Examples:\n  bmc prove pactus --certificate proof\n  \
        bmc prove Spec.tla --any N --assume 'N >= 1'")]
    Prove(Prove),
    /// Say whether the invariant is k-inductive as it stands, and if not, why
    #[command(after_help = "Example:\n  bmc induct Spec.tla --inv Safe --lemma TypeOK -k 2")]
    Induct(Induct),
    /// Make a table of verdicts over ranges of constants
    #[command(after_help = SWEEP_EXAMPLES)]
    Sweep(Sweep),
    /// Run a stored ITF trace against the specification again
    #[command(after_help = "Example:\n  bmc Spec.tla --trace bug.itf.json\n  \
        bmc replay Fixed.tla bug.itf.json")]
    Replay(Replay),
    /// Make seeded random runs as ITF, and check the properties on the way
    #[command(
        after_help = "Example:\n  bmc simulate Spec.tla --runs 100 --depth 30 --trace run.itf.json"
    )]
    Simulate(Simulate),
    /// Evaluate a constant expression, or any expression in each state of a trace
    #[command(
        after_help = "Examples:\n  bmc eval Spec.tla 'Cardinality(Quorums)'\n  \
        bmc eval Spec.tla 'Len(queue)' bug.itf.json"
    )]
    Eval(Eval),
    /// Take TLC's command line, decide the model for every depth, and answer as TLC does
    #[command(after_help = TLC_FLAGS)]
    Tlc {
        /// TLC's flags, and the module
        #[arg(
            value_name = "ARGUMENTS",
            trailing_var_arg = true,
            allow_hyphen_values = true
        )]
        #[arg(value_hint = ValueHint::FilePath)]
        words: Vec<String>,
    },
    /// Print the unrolled formula as SMT-LIB; `sat` means a violation
    #[command(after_help = "Example:\n  bmc smt pactus --depth 6 | z3 -in")]
    Smt(Smt),
    /// Show the built-in protocols, with their constants and properties
    List {
        /// Show only this one
        #[arg(value_parser = PossibleValuesParser::new(builtin::names()))]
        name: Option<String>,
    },
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(bmc completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    pub depth: Depth,
    /// Look for this many counterexamples that differ in their actions
    #[arg(long, value_name = "N", default_value = "1", value_parser = positive)]
    pub max_traces: usize,
    /// Show the first step at which each action can be taken
    #[arg(long)]
    pub coverage: bool,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Prove {
    /// Work on every liveness property of the configuration until it is decided
    #[arg(long)]
    pub liveness: bool,
    #[command(flatten)]
    pub proof: Proof,
}

/// What `prove` and `induct` both take.
#[derive(Args)]
pub struct Proof {
    /// Write the proof into this folder, as TLA+, SMT-LIB and DOT
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub certificate: Option<PathBuf>,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Induct {
    /// The number of states in the induction hypothesis
    #[arg(short, value_name = "K", default_value = "1", value_parser = positive)]
    pub k: usize,
    #[command(flatten)]
    pub proof: Proof,
}

#[derive(Args)]
pub struct Sweep {
    /// A .tla file, or a built-in protocol (see `bmc list`)
    #[arg(value_hint = ValueHint::FilePath, required_unless_present = "merge")]
    pub spec: Option<String>,
    #[command(flatten)]
    pub depth: Depth,
    /// Prove each instance instead of searching it to a depth
    #[arg(long, conflicts_with = "depth")]
    pub prove: bool,
    /// Run nothing; print one command per instance, for GNU parallel or a Slurm array
    #[arg(long, conflicts_with = "merge")]
    pub commands: bool,
    /// Run nothing; make the table from these JSON reports (- is standard input)
    #[arg(long, value_name = "FILE", num_args = 1.., value_hint = ValueHint::FilePath)]
    pub merge: Vec<PathBuf>,
    #[command(flatten)]
    pub model: ModelFlags,
    #[command(flatten)]
    pub resources: Resources,
}

#[derive(Args)]
pub struct Replay {
    #[command(flatten)]
    pub common: Common,
    /// An ITF trace, from bmc or Apalache
    #[arg(value_name = "TRACE", value_hint = ValueHint::FilePath, help_heading = None)]
    pub stored: PathBuf,
}

#[derive(Args)]
pub struct Simulate {
    #[command(flatten)]
    pub depth: Depth,
    /// The number of runs
    #[arg(long, value_name = "N", default_value = "1", value_parser = positive)]
    pub runs: usize,
    /// The seed; the same one gives the same runs
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Give up after this many seconds, with the runs so far
    #[arg(long, value_name = "SECS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Write each run (.json or .dot), or else the counterexample; repeatable
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = "Output")]
    pub trace: Vec<PathBuf>,
    #[command(flatten)]
    pub specification: Specification,
}

#[derive(Args)]
pub struct Eval {
    /// Give up after this many seconds
    #[arg(long, value_name = "SECS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    #[command(flatten)]
    pub specification: Specification,
    /// TLA+ text, in the scope of the module
    #[arg(value_name = "EXPR", allow_hyphen_values = true, help_heading = None)]
    pub expression: String,
    /// An ITF trace (- is standard input)
    #[arg(value_name = "TRACE", value_hint = ValueHint::FilePath, help_heading = None)]
    pub stored: Option<PathBuf>,
}

#[derive(Args)]
pub struct Smt {
    #[command(flatten)]
    pub depth: Depth,
    #[command(flatten)]
    pub specification: Specification,
    #[command(flatten)]
    pub resources: Resources,
}

#[derive(Args)]
pub struct Depth {
    /// The most steps of a behaviour [default: 10]
    #[arg(long, visible_alias = "length", value_name = "K")]
    #[arg(allow_negative_numbers = true, value_parser = natural)]
    pub depth: Option<usize>,
}

impl Depth {
    pub fn steps(&self) -> usize {
        self.depth.unwrap_or(DEFAULT_DEPTH)
    }
}

/// What all commands with a verdict take.
#[derive(Args)]
pub struct Common {
    #[command(flatten)]
    pub specification: Specification,
    #[command(flatten)]
    pub resources: Resources,
    /// Write the counterexample, by extension: .json (ITF), .tla, .dot, .html or .out; repeatable
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = "Output")]
    pub trace: Vec<PathBuf>,
    /// Write a JUnit report, with a test case for each property
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = "Output")]
    pub junit: Option<PathBuf>,
    /// Show whole states and all lemmas
    #[arg(long, short, help_heading = "Output")]
    pub verbose: bool,
    /// Show the size of the problem, and where the time went
    #[arg(long, help_heading = "Output")]
    pub stats: bool,
}

/// The specification, and the flags that select its model.
#[derive(Args)]
pub struct Specification {
    /// A .tla file, or a built-in protocol (see `bmc list`)
    #[arg(value_hint = ValueHint::FilePath, help_heading = None)]
    pub spec: String,
    #[command(flatten)]
    pub model: ModelFlags,
}

/// The names or expressions of one flag.
type Formulas = Vec<String>;

/// The flags that select a model.
#[derive(Args, Clone)]
#[command(next_help_heading = "Model")]
pub struct ModelFlags {
    /// The TLC configuration [default: the .cfg beside SPEC]
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub config: Option<PathBuf>,
    /// Check this invariant. With --property and --deadlock, it replaces the configuration's list
    #[arg(long = "inv", value_name = "NAMES", value_parser = formulas)]
    pub invariants: Vec<Formulas>,
    /// Check this temporal or action property
    #[arg(long = "property", visible_alias = "temporal", value_name = "NAMES")]
    #[arg(value_parser = formulas)]
    pub properties: Vec<Formulas>,
    /// Check for deadlock
    #[arg(long, conflicts_with = "no_deadlock")]
    pub deadlock: bool,
    /// Leave deadlock out of what the configuration asks for
    #[arg(long)]
    pub no_deadlock: bool,
    /// Keep only the invariants of what the configuration asks for
    #[arg(long)]
    pub invariants_only: bool,
    /// A helper invariant; it is proved, never assumed
    #[arg(long = "lemma", value_name = "NAMES", value_parser = formulas)]
    pub lemmas: Vec<Formulas>,
    /// Set or override a constant; repeatable
    #[arg(long = "const", value_name = "NAME=EXPR", value_parser = assignment)]
    pub constants: Vec<Assignment>,
    /// Leave these constants open, over every value that the assumptions allow
    #[arg(long, value_name = "NAMES", value_delimiter = ',', value_parser = name)]
    pub any: Vec<String>,
    /// One more assumption about the constants; repeatable
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    pub assume: Vec<String>,
    /// The initial predicate
    #[arg(long, value_name = "NAME")]
    pub init: Option<String>,
    /// The next-state action
    #[arg(long, value_name = "NAME")]
    pub next: Option<String>,
    /// A predicate that picks the constants without a value
    #[arg(long, value_name = "NAME")]
    pub cinit: Option<String>,
    /// CHOOSE takes TLC's witness, or any, so that a proof holds for every order
    #[arg(long, value_name = "tlc|any", default_value = "tlc")]
    #[arg(hide_possible_values = true)]
    pub choose: Choose,
    /// Look for modules in this folder too; repeatable
    #[arg(short = 'I', value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub include: Vec<PathBuf>,
}

/// What a run may use.
#[derive(Args, Clone)]
#[command(next_help_heading = "Resources")]
pub struct Resources {
    /// Give up after this many seconds, with `unknown`
    #[arg(long, value_name = "SECS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// The number of threads [default: $BMC_JOBS, or one per core]
    #[arg(long, short, value_name = "N", value_parser = positive)]
    pub jobs: Option<usize>,
    /// CaDiCaL for propositional queries and Z3 for the rest, or Z3 alone
    #[arg(long, value_name = "auto|z3", default_value = "auto")]
    #[arg(hide_possible_values = true)]
    pub solver: Solver,
    /// The seed of all random choices; with -j 1, the same seed gives the same run
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Use only these engines
    #[arg(long = "engine", value_name = "NAMES", value_delimiter = ',', value_parser = engine())]
    pub engines: Vec<Engine>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Choose {
    /// The witness that TLC takes
    Tlc,
    /// Any witness, so that a proof holds for every order
    Any,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Solver {
    /// CaDiCaL for propositional queries, Z3 for the rest
    Auto,
    /// Z3 alone
    Z3,
}

impl From<Solver> for Backend {
    fn from(solver: Solver) -> Self {
        match solver {
            Solver::Auto => Self::Auto,
            Solver::Z3 => Self::Z3,
        }
    }
}

impl ModelFlags {
    /// The request for this model of `spec`.
    pub fn request(&self, spec: &str) -> Request {
        let flags = self.clone();
        Request {
            config: flags.config,
            include: flags.include,
            constants: flags.constants,
            any: flags.any,
            assume: flags.assume,
            init: flags.init,
            next: flags.next,
            constant_init: flags.cinit,
            invariants: flags.invariants.concat(),
            properties: flags.properties.concat(),
            deadlock: flags.deadlock,
            lemmas: flags.lemmas.concat(),
            no_deadlock: flags.no_deadlock,
            invariants_only: flags.invariants_only,
            choose: match flags.choose {
                Choose::Tlc => ChoosePolicy::Tlc,
                Choose::Any => ChoosePolicy::Any,
            },
            ..Request::new(Root::Named(spec.to_owned()))
        }
    }
}

impl Specification {
    /// The request for the selected model.
    pub fn request(&self) -> Request {
        self.model.request(&self.spec)
    }
}

fn name(text: &str) -> Result<String, &'static str> {
    match text.trim() {
        "" => Err("a name is missing"),
        name => Ok(name.to_owned()),
    }
}

fn formulas(text: &str) -> Result<Formulas, &'static str> {
    split_list(&separate_tuples(text))
        .into_iter()
        .map(name)
        .collect()
}

fn engine() -> impl TypedValueParser<Value = Engine> {
    PossibleValuesParser::new(Engine::ALL.map(Engine::name)).try_map(|name| {
        let named = Engine::ALL.into_iter().find(|engine| engine.name() == name);
        named.ok_or("there is no such engine")
    })
}

fn assignment(text: &str) -> Result<Assignment, &'static str> {
    let parts = text.split_once('=');
    match parts.map(|(name, expression)| (name.trim(), expression.trim())) {
        Some((name, expression)) if !name.is_empty() && !expression.is_empty() => Ok(Assignment {
            name: name.to_owned(),
            expression: expression.to_owned(),
        }),
        _ => Err("write a name, = and a TLA+ expression, such as N=4 or 'Faulty={1,2}'"),
    }
}

fn natural(text: &str) -> Result<usize, &'static str> {
    text.parse().map_err(|_| "write a whole number, 0 or more")
}

pub fn positive(text: &str) -> Result<usize, &'static str> {
    let number = natural(text).ok().filter(|&number| number > 0);
    number.ok_or("write a whole number, 1 or more")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok();
    let time = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero())
        .ok_or("write a positive number of seconds, such as 60 or 0.5")
}

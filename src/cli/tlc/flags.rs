//! TLC's command line. Its flags have one dash and optional values, which clap cannot read.

use crate::report::tlc::Style;
use crate::source::{Cause, Diagnostic};
use crate::spec::{Request, Root};
use std::iter::Peekable;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

/// The states of a simulated trace, unless `-depth` says otherwise.
const SIMULATION_DEPTH: usize = 100;

/// Flags that only tune TLC, or name files that bmc has no use for.
const TUNING: &str = "-modelcheck -cleanup -gzip -terse -debug -view -noGenerateSpecTE -noTE \
    -noGenerateSpecTEBin -noTEBin";
const TUNING_WITH_VALUE: &str = "-fp -fpmem -fpbits -checkpoint -metadir -maxSetSize -aril \
    -lncheck -dfid -recover -coverage -teSpecOutDir -suppressMessages -messagesAsErrors";

/// A script that has `bmc tlc` in the place of `java` still names the class to run.
const MAIN_CLASS: &str = "tlc2.TLC";

/// TLC's flags that bmc's own commands have under another name.
const COUNTERPARTS: [(&str, &str); 10] = [
    ("-config", "write --config FILE"),
    ("-deadlock", "write --no-deadlock"),
    ("-workers", "write --jobs N"),
    ("-depth", "write --depth K"),
    ("-seed", "write --seed N"),
    ("-simulate", "use `bmc simulate`"),
    ("-tool", "write --trace FILE.out, or --json"),
    ("-dumpTrace", "write --trace FILE"),
    ("-continue", "write --max-traces N"),
    ("-coverage", "write --coverage"),
];

/// What a command line of TLC asks for.
pub struct Invocation {
    pub request: Request,
    pub style: Style,
    pub workers: Option<usize>,
    pub timeout: Option<Duration>,
    pub seed: u64,
    /// The number of traces, for `-simulate`.
    pub simulate: Option<usize>,
    /// The steps of each.
    pub steps: usize,
    /// The format and the file of each `-dumpTrace`.
    pub dumps: Vec<(String, PathBuf)>,
    /// What was asked for and will not be done.
    pub warnings: Vec<String>,
}

fn usage(message: String) -> Diagnostic {
    Diagnostic::new(Cause::Usage, message)
}

fn is_among(flags: &str, word: &str) -> bool {
    flags.split_whitespace().any(|flag| flag == word)
}

/// What to do instead, if `word` is a flag of TLC that was given to another command.
pub fn cure(word: &str) -> Option<&'static str> {
    let known = COUNTERPARTS.iter().find(|(flag, _)| *flag == word);
    let is_needless = [TUNING, TUNING_WITH_VALUE, "-difftrace -nowarning"];
    let is_needless = is_needless.iter().any(|flags| is_among(flags, word));
    known
        .map(|(_, cure)| *cure)
        .or(is_needless.then_some("leave it out"))
}

struct Words<'a>(Peekable<std::slice::Iter<'a, String>>);

impl<'a> Words<'a> {
    fn value(&mut self, flag: &str) -> Result<&'a str, Diagnostic> {
        let value = self.0.next().map(String::as_str);
        value.ok_or_else(|| usage(format!("{flag} needs a value")))
    }

    fn optional(&mut self, fits: impl Fn(&str) -> bool) -> Option<&'a str> {
        self.0.next_if(|word| fits(word)).map(String::as_str)
    }
}

fn number<T: FromStr>(flag: &str, text: &str) -> Result<T, Diagnostic> {
    text.parse()
        .map_err(|_| usage(format!("{flag} needs a number, not {text}")))
}

impl Invocation {
    pub fn parse(words: &[String]) -> Result<Self, Diagnostic> {
        let mut invocation = Self {
            request: Request::new(Root::Named(String::new())),
            style: Style::default(),
            workers: None,
            timeout: None,
            seed: 0,
            simulate: None,
            steps: SIMULATION_DEPTH - 1,
            dumps: Vec::new(),
            warnings: Vec::new(),
        };
        let (mut words, mut spec) = (Words(words.iter().peekable()), None);
        while let Some(word) = words.0.next() {
            if word.starts_with('-') {
                invocation.read_flag(word, &mut words)?;
            } else if word != MAIN_CLASS
                && let Some(first) = spec.replace(word)
            {
                return Err(usage(format!(
                    "more than one input file: {first} and {word}"
                )));
            }
        }
        let spec = spec.ok_or_else(|| usage("missing input TLA+ module".to_owned()))?;
        invocation.request.root = Root::Named(spec.clone());
        Ok(invocation)
    }

    fn read_flag(&mut self, flag: &str, words: &mut Words<'_>) -> Result<(), Diagnostic> {
        let mut without_effect = None;
        match flag {
            "-config" => self.request.config = Some(words.value(flag)?.into()),
            "-deadlock" => self.request.no_deadlock = true,
            // A lemma is checked beside the configuration's invariants, as TLC checks this.
            "-inv" => self.request.lemmas.push(words.value(flag)?.to_owned()),
            "-tool" => self.style.framed = true,
            "-nowarning" => self.style.quiet = true,
            "-difftrace" => self.style.differences = true,
            "-workers" => match words.value(flag)? {
                "auto" => self.workers = None,
                count => self.workers = Some(number::<std::num::NonZero<_>>(flag, count)?.get()),
            },
            "-seed" => self.seed = number::<i64>(flag, words.value(flag)?)?.cast_unsigned(),
            "-depth" => {
                // TLC counts states, and takes -1 for no limit.
                let states: i64 = number(flag, words.value(flag)?)?;
                self.steps = usize::try_from(states).map_or(usize::MAX, |it| it.saturating_sub(1));
            }
            "-simulate" | "-generate" => {
                self.simulate = Some(usize::MAX);
                let options = words.optional(|word| word.contains('=') && !word.starts_with('-'));
                for option in options.iter().flat_map(|options| options.split(',')) {
                    match option.split_once('=') {
                        Some(("num", count)) => self.simulate = Some(number("num", count)?),
                        Some(("file", _)) => {
                            without_effect =
                                Some("file= writes nothing; `bmc simulate` stores runs")
                        }
                        _ => {}
                    }
                }
            }
            "-dumpTrace" => {
                let format = words.value(flag)?.to_lowercase();
                self.dumps.push((format, words.value(flag)?.into()));
            }
            "-dump" => {
                words.optional(|word| word.split(',').any(|it| it == "dot" || it == "class"));
                words.value(flag)?;
                without_effect = Some("writes nothing, as bmc lists no states");
            }
            "-userFile" => {
                words.value(flag)?;
                without_effect = Some("writes nothing; Print goes to standard output");
            }
            "-continue" => without_effect = Some("has no effect; the first violation ends the run"),
            "-generateSpecTE" => {
                words.optional(|word| word == "nomonolith");
                without_effect = Some("writes nothing; `-dumpTrace tla FILE` does");
            }
            "-cp" | "-classpath" | "-jar" => drop(words.value(flag)?),
            _ if is_among(TUNING_WITH_VALUE, flag) => drop(words.value(flag)?),
            _ if is_among(TUNING, flag) => {}
            _ if flag.starts_with("-D") || flag.starts_with("-X") => self.read_java_option(flag)?,
            _ => return Err(usage(format!("unrecognized option: {flag}"))),
        }
        self.warnings
            .extend(without_effect.map(|why| format!("{flag} {why}")));
        Ok(())
    }

    fn read_java_option(&mut self, option: &str) -> Result<(), Diagnostic> {
        match option.split_once('=') {
            Some(("-DTLA-Library", folders)) => {
                let folders = std::env::split_paths(folders).filter(|folder| folder.is_dir());
                self.request.include.extend(folders);
            }
            Some((name @ "-Dtlc2.TLC.stopAfter", seconds)) => {
                self.timeout = Some(Duration::from_secs(number(name, seconds)?));
            }
            _ => {}
        }
        Ok(())
    }
}

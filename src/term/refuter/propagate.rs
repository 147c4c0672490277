//! The assignment, and what follows from it: by the clauses, downwards through every true gate,
//! and upwards through the watched ones.

use crate::term::and_inverter::{Circuit, Literal};

/// Learnt clauses with more literals than this are forgotten with their question.
const LONGEST_KEPT: usize = 12;

/// Why a literal holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reason {
    /// It was decided, or is a fact.
    None,
    /// This literal holds.
    Literal(Literal),
    /// This gate holds unless one of its operands does not.
    Gate(Literal),
    /// The clause at this position.
    Clause(u32),
}

/// A literal that is false, and a reason for it to hold.
pub struct Conflict(pub Literal, pub Reason);

#[derive(Clone, Copy)]
struct Watch {
    /// Another literal of the clause; while it holds, the clause need not be looked at.
    blocker: Literal,
    /// Where the clause is, or [`BINARY`].
    clause: u32,
}

const BINARY: u32 = u32::MAX;
const NO_CHOICE: u32 = u32::MAX;

/// Variables of which at most one holds.
struct Choice {
    members: Vec<Literal>,
    /// Those that watched gates read. Only they are made false when another holds.
    watched: Vec<Literal>,
    /// The last member that was seen to hold.
    chosen: Option<Literal>,
}

#[derive(Clone, Copy)]
pub(super) struct Variable {
    pub level: u32,
    pub reason: Reason,
    choice: u32,
    is_watched: bool,
    /// A mark for the analysis of a conflict.
    pub is_seen: bool,
}

pub struct Propagator {
    /// For each literal, whether it holds.
    truths: Vec<bool>,
    pub(super) variables: Vec<Variable>,
    trail: Vec<Literal>,
    propagated: usize,
    /// Where each decision stands in the trail.
    decisions: Vec<usize>,
    /// The longer clauses, each after its length, which is 0 once it is forgotten. The first two
    /// literals are watched.
    clauses: Vec<Literal>,
    /// Those that end with this question.
    passing: Vec<u32>,
    watches: Vec<Vec<Watch>>,
    /// The watched gates and members of choices, and for each literal the watched gates that read it.
    watched: Vec<Literal>,
    readers: Vec<Vec<Literal>>,
    choices: Vec<Choice>,
    pub ticks: usize,
}

impl Propagator {
    pub fn new() -> Self {
        let mut propagator = Self {
            truths: Vec::new(),
            variables: Vec::new(),
            trail: Vec::new(),
            propagated: 0,
            decisions: Vec::new(),
            clauses: Vec::new(),
            passing: Vec::new(),
            watches: Vec::new(),
            watched: Vec::new(),
            readers: Vec::new(),
            choices: Vec::new(),
            ticks: 0,
        };
        propagator.grow(1);
        propagator.assign(Literal::TRUE, Reason::None);
        propagator
    }

    /// Makes room for so many variables.
    pub fn grow(&mut self, variables: usize) {
        let unassigned = Variable {
            level: 0,
            reason: Reason::None,
            choice: NO_CHOICE,
            is_watched: false,
            is_seen: false,
        };
        self.ticks += 4 * (variables - self.variables.len());
        self.variables.resize(variables, unassigned);
        self.truths.resize(2 * variables, false);
        self.watches.resize_with(2 * variables, Vec::new);
        self.readers.resize_with(2 * variables, Vec::new);
    }

    #[inline]
    pub fn holds(&self, literal: Literal) -> bool {
        self.truths[literal.index()]
    }

    #[inline]
    fn is_open(&self, literal: Literal) -> bool {
        !self.holds(literal) && !self.holds(!literal)
    }

    /// The literals that hold, in the order in which they came to.
    pub fn trail(&self) -> &[Literal] {
        &self.trail
    }

    /// How many decisions have been made.
    pub fn level(&self) -> usize {
        self.decisions.len()
    }

    #[inline]
    fn assign(&mut self, literal: Literal, reason: Reason) {
        self.truths[literal.index()] = true;
        let variable = &mut self.variables[literal.variable()];
        (variable.level, variable.reason) = (self.decisions.len() as u32, reason);
        self.trail.push(literal);
    }

    #[inline]
    fn imply(&mut self, literal: Literal, reason: Reason) -> Result<(), Conflict> {
        if self.holds(!literal) {
            return Err(Conflict(literal, reason));
        }
        if !self.holds(literal) {
            self.assign(literal, reason);
        }
        Ok(())
    }

    /// Opens a level in which `literal`, which is not false, holds.
    pub fn decide(&mut self, literal: Literal) {
        self.decisions.push(self.trail.len());
        if !self.holds(literal) {
            self.assign(literal, Reason::None);
        }
    }

    pub(super) fn backtrack(&mut self, level: usize) {
        if let Some(&start) = self.decisions.get(level) {
            for literal in self.trail.drain(start..) {
                self.truths[literal.index()] = false;
            }
            self.decisions.truncate(level);
            self.propagated = self.propagated.min(start);
        }
    }

    pub(super) fn clause(&self, position: u32) -> &[Literal] {
        let position = position as usize;
        &self.clauses[position + 1..][..self.clauses[position].index()]
    }

    /// Stores a clause, and gives the reason that it is for its first literal.
    fn attach(&mut self, literals: &[Literal]) -> Reason {
        let (&[first, second, ..], position) = (literals, self.clauses.len() as u32) else {
            return Reason::None;
        };
        let (clause, reason) = if literals.len() == 2 {
            (BINARY, Reason::Literal(!second))
        } else {
            self.clauses.push(Literal(literals.len() as u32));
            self.clauses.extend(literals);
            (position, Reason::Clause(position))
        };
        for (own, blocker) in [(first, second), (second, first)] {
            self.watches[own.index()].push(Watch { blocker, clause });
        }
        reason
    }

    /// Adds a clause between questions. False if the facts contradict it.
    pub fn add_fact(&mut self, mut clause: Vec<Literal>) -> bool {
        if clause.iter().any(|&literal| self.holds(literal)) {
            return true;
        }
        clause.retain(|&literal| !self.holds(!literal));
        clause.sort_unstable();
        clause.dedup();
        match *clause {
            [only] => self.assign(only, Reason::None),
            _ => drop(self.attach(&clause)),
        }
        !clause.is_empty()
    }

    /// Adds a clause of which all but the first literal are false, the second since the latest level.
    pub(super) fn add_learnt(&mut self, clause: &[Literal]) {
        let reason = self.attach(clause);
        if let Reason::Clause(position) = reason
            && clause.len() > LONGEST_KEPT
        {
            self.passing.push(position);
        }
        self.assign(clause[0], reason);
    }

    pub fn add_choice(&mut self, members: Vec<Literal>) {
        for member in &members {
            self.variables[member.variable()].choice = self.choices.len() as u32;
        }
        self.choices.push(Choice {
            members,
            watched: Vec::new(),
            chosen: None,
        });
    }

    fn chosen(&self, choice: usize) -> Option<Literal> {
        let chosen = self.choices[choice].chosen;
        chosen.filter(|&chosen| self.holds(chosen))
    }

    /// A member of the earliest choice that is still to be made.
    pub fn open_choice(&self) -> Option<Literal> {
        let open = (0..self.choices.len()).filter(|&choice| self.chosen(choice).is_none());
        let mut members = open.flat_map(|choice| &self.choices[choice].members);
        members.find(|&&member| self.is_open(member)).copied()
    }

    /// Undoes the decisions, and forgets the watched gates and the long learnt clauses.
    pub fn end_question(&mut self, circuit: &Circuit) {
        self.backtrack(0);
        for gate in self.watched.drain(..) {
            let variable = &mut self.variables[gate.variable()];
            variable.is_watched = false;
            if let Some(choice) = self.choices.get_mut(variable.choice as usize) {
                choice.watched.clear();
            }
            for operand in circuit.operands(gate.variable()) {
                self.readers[operand.index()].clear();
            }
        }
        for position in self.passing.drain(..) {
            self.clauses[position as usize] = Literal(0);
        }
    }

    /// Has `gate` propagate upwards for the rest of this question, with `depth` levels below it.
    pub fn watch(
        &mut self,
        circuit: &Circuit,
        gate: Literal,
        depth: usize,
    ) -> Result<(), Conflict> {
        let operands = circuit.operands(gate.variable());
        let variable = &mut self.variables[gate.variable()];
        let choice = variable.choice as usize;
        if !std::mem::replace(&mut variable.is_watched, true) {
            self.ticks += 1 + operands.len();
            self.watched.push(gate);
            for operand in operands {
                self.readers[operand.index()].push(gate);
            }
            if choice < self.choices.len() {
                self.choices[choice].watched.push(gate);
                if let Some(chosen) = self.chosen(choice).filter(|&chosen| chosen != gate) {
                    self.imply(!gate, Reason::Literal(chosen))?;
                }
            }
        }
        if let Some(&operand) = operands.iter().find(|&&operand| self.holds(!operand)) {
            return self.imply(!gate, Reason::Literal(!operand));
        }
        for &operand in operands {
            let below = self.variables[operand.variable()];
            let is_wanted = depth > 0 || below.choice != NO_CHOICE;
            if is_wanted && !below.is_watched && self.is_open(operand) {
                let below = Literal::of(operand.variable());
                self.watch(circuit, below, depth.saturating_sub(1))?;
                if self.holds(!operand) {
                    return self.imply(!gate, Reason::Literal(!operand));
                }
            }
        }
        self.visit_gate(circuit, gate)
    }

    /// Propagates that `gate` holds unless one of its operands does not.
    #[inline]
    fn visit_gate(&mut self, circuit: &Circuit, gate: Literal) -> Result<(), Conflict> {
        let operands = circuit.operands(gate.variable());
        if self.holds(gate) || operands.is_empty() {
            return Ok(());
        }
        let mut open = self.is_open(gate).then_some(gate);
        for &operand in operands.iter().filter(|&&operand| !self.holds(operand)) {
            if self.holds(!operand) || open.replace(!operand).is_some() {
                return Ok(());
            }
        }
        self.imply(open.unwrap_or(gate), Reason::Gate(gate))
    }

    fn choose(&mut self, choice: usize, member: Literal) -> Result<(), Conflict> {
        if let Some(other) = self.chosen(choice).filter(|&other| other != member) {
            return Err(Conflict(!member, Reason::Literal(other)));
        }
        self.choices[choice].chosen = Some(member);
        for position in 0..self.choices[choice].watched.len() {
            let other = self.choices[choice].watched[position];
            if other != member {
                self.imply(!other, Reason::Literal(member))?;
            }
        }
        Ok(())
    }

    /// Visits the clauses that watch `falsified`.
    #[inline]
    fn visit_clauses(&mut self, falsified: Literal) -> Result<(), Conflict> {
        let mut watches = std::mem::take(&mut self.watches[falsified.index()]);
        let (mut position, mut result) = (0, Ok(()));
        while result.is_ok()
            && let Some(&Watch { blocker, clause }) = watches.get(position)
        {
            position += 1;
            if self.holds(blocker) {
                continue;
            }
            if clause == BINARY {
                result = self.imply(blocker, Reason::Literal(!falsified));
                continue;
            }
            let (start, length) = (clause as usize + 1, self.clause(clause).len());
            let literals = &mut self.clauses[start..start + length];
            let [first, second, rest @ ..] = literals else {
                position -= 1;
                watches.swap_remove(position);
                continue;
            };
            let other = Literal(first.0 ^ second.0 ^ falsified.0);
            if self.truths[other.index()] {
                watches[position - 1].blocker = other;
            } else if let Some(new) = rest.iter_mut().find(|it| !self.truths[(!**it).index()]) {
                (*first, *second) = (other, std::mem::replace(new, falsified));
                let blocker = other;
                self.watches[second.index()].push(Watch { blocker, clause });
                position -= 1;
                watches.swap_remove(position);
            } else {
                result = self.imply(other, Reason::Clause(clause));
            }
        }
        self.ticks += position / 4;
        self.watches[falsified.index()] = watches;
        result
    }

    pub fn propagate(&mut self, circuit: &Circuit) -> Result<(), Conflict> {
        while let Some(&literal) = self.trail.get(self.propagated) {
            self.propagated += 1;
            self.ticks += 1;
            let variable = self.variables[literal.variable()];
            if !literal.is_negated() {
                for &operand in circuit.operands(literal.variable()) {
                    self.imply(operand, Reason::Literal(literal))?;
                }
                if variable.choice != NO_CHOICE {
                    self.choose(variable.choice as usize, literal)?;
                }
            } else if variable.is_watched {
                self.visit_gate(circuit, !literal)?;
            }
            for position in 0..self.readers[(!literal).index()].len() {
                let gate = self.readers[(!literal).index()][position];
                self.imply(!gate, Reason::Literal(literal))?;
            }
            for position in 0..self.readers[literal.index()].len() {
                self.visit_gate(circuit, self.readers[literal.index()][position])?;
            }
            if !self.watches[(!literal).index()].is_empty() {
                self.visit_clauses(!literal)?;
            }
        }
        Ok(())
    }
}

//! A CDCL solver for very many tiny queries, each about one action.
//!
//! Only the lemmas last. A query assumes its facts at level 0, and most end there. Otherwise it
//! takes in just the gates that those facts leave open, and forgets them and all it learns again.

use crate::term::and_inverter::{Circuit, Literal};

/// Where a clause is: the store in the lowest bit, and the position above it.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Reason(u32);

const LASTING: u32 = 0;
const PASSING: u32 = 1;
const NO_REASON: Reason = Reason(u32::MAX);
/// The tag of a clause that is no lemma, and of one that was removed.
const UNTAGGED: u32 = u32::MAX;
const REMOVED: u32 = u32::MAX - 1;
const RESTART_INTERVAL: usize = 100;

#[derive(Clone, Copy)]
struct Watch {
    /// A literal of the clause; while it holds, the clause need not be looked at.
    blocker: Literal,
    clause: u32,
}

/// Clauses, each stored as its length, its tag and its literals, of which the first two are watched.
struct Store {
    words: Vec<u32>,
    watches: Vec<Vec<Watch>>,
}

impl Store {
    fn new(variables: usize) -> Self {
        Self {
            words: Vec::new(),
            watches: vec![Vec::new(); 2 * variables],
        }
    }

    fn add(&mut self, literals: &[Literal], tag: u32) -> u32 {
        let clause = self.words.len() as u32;
        self.words.extend([literals.len() as u32, tag]);
        self.words.extend(literals.iter().map(|literal| literal.0));
        if let [first, second, ..] = *literals {
            self.watches[first.index()].push(Watch {
                blocker: second,
                clause,
            });
            self.watches[second.index()].push(Watch {
                blocker: first,
                clause,
            });
        }
        clause
    }

    fn literals(&self, clause: u32) -> &[u32] {
        let start = clause as usize + 2;
        &self.words[start..start + self.words[clause as usize] as usize]
    }

    fn clear(&mut self) {
        let mut clause = 0;
        while let Some(&length) = self.words.get(clause) {
            for &literal in self.words[clause + 2..].iter().take(2.min(length as usize)) {
                self.watches[literal as usize].clear();
            }
            clause += 2 + length as usize;
        }
        self.words.clear();
    }
}

/// The assignment.
struct Trail {
    /// For each literal: 1 if it holds, -1 if its negation does.
    values: Vec<i8>,
    levels: Vec<u32>,
    reasons: Vec<Reason>,
    literals: Vec<Literal>,
    /// Where each decision stands.
    decisions: Vec<usize>,
    /// How many watches were visited.
    ticks: usize,
}

impl Trail {
    #[inline]
    fn assign(&mut self, literal: Literal, reason: Reason) {
        self.values[literal.index()] = 1;
        self.values[(!literal).index()] = -1;
        self.levels[literal.variable()] = self.decisions.len() as u32;
        self.reasons[literal.variable()] = reason;
        self.literals.push(literal);
    }

    /// Visits the clauses of `store` that watch `falsified`, and gives one that is in conflict.
    #[inline]
    fn visit(&mut self, store: &mut Store, kind: u32, falsified: Literal) -> Option<Reason> {
        let own = falsified.index();
        if store.watches.get(own).is_none_or(Vec::is_empty) {
            return None;
        }
        let mut watches = std::mem::take(&mut store.watches[own]);
        let (mut position, mut conflict) = (0, None);
        while let Some(&Watch { blocker, clause }) = watches.get(position) {
            position += 1;
            if self.values[blocker.index()] > 0 {
                continue;
            }
            self.ticks += 3;
            let start = clause as usize;
            if store.words[start + 1] == REMOVED {
                position -= 1;
                watches.swap_remove(position);
                continue;
            }
            let length = store.words[start] as usize;
            let literals = &mut store.words[start + 2..start + 2 + length];
            let other = Literal(literals[0] ^ literals[1] ^ falsified.0);
            if self.values[other.index()] > 0 {
                watches[position - 1].blocker = other;
                continue;
            }
            let reason = Reason(clause << 1 | kind);
            match (2..length).find(|&index| self.values[literals[index] as usize] >= 0) {
                Some(index) if self.values[literals[index] as usize] > 0 => {
                    watches[position - 1].blocker = Literal(literals[index]);
                }
                Some(index) => {
                    let new = Literal(literals[index]);
                    (literals[0], literals[1], literals[index]) = (other.0, new.0, falsified.0);
                    store.watches[new.index()].push(Watch {
                        blocker: other,
                        clause,
                    });
                    position -= 1;
                    watches.swap_remove(position);
                }
                None if self.values[other.index()] == 0 => self.assign(other, reason),
                None => {
                    conflict = Some(reason);
                    break;
                }
            }
        }
        self.ticks += position;
        store.watches[own] = watches;
        conflict
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Satisfiable,
    Unsatisfiable,
    GaveUp,
}

/// A clause that was added as a lemma.
#[derive(Clone, Copy)]
pub struct Handle(u32);

pub struct Solver<'a> {
    circuit: &'a Circuit,
    lasting: Store,
    /// The lasting clauses of one literal.
    units: Vec<u32>,
    /// The clauses of this query.
    passing: Store,
    /// For each learnt clause, by its tag, the clauses that it was derived from.
    antecedents: Vec<Vec<Reason>>,
    state_variables: usize,
    /// The gates below this have lasting clauses.
    base_end: usize,
    /// For each variable, the last query that took it in; and this query's number.
    loaded_in: Vec<u32>,
    query: u32,
    /// The inputs and state variables that the gates of this query read.
    reads: Vec<u32>,
    trail: Trail,
    propagated: usize,
    /// The value that a decision gives to each variable.
    phases: Vec<bool>,
    /// The variables of this query's conflicts, the latest last. They are decided first.
    recent: Vec<u32>,
    is_marked: Vec<bool>,
    /// Room for one clause.
    clause: Vec<Literal>,
    /// What showed the last query to be unsatisfiable.
    refutation: Refutation,
}

#[derive(Clone, Copy)]
enum Refutation {
    Clause(Reason),
    /// This assumption was false already.
    Assumption(Literal),
}

/// The clause by which `gate` holds if all its operands do.
fn long_clause(circuit: &Circuit, gate: usize) -> impl Iterator<Item = Literal> {
    let operands = circuit.operands(gate).iter().map(|&operand| !operand);
    [Literal::of(gate)].into_iter().chain(operands)
}

impl<'a> Solver<'a> {
    /// A solver in which the gates of `circuit` before `base_end` are defined once and for all.
    pub fn new(circuit: &'a Circuit, state_variables: usize, base_end: usize) -> Self {
        let end = circuit.end();
        let mut solver = Self {
            circuit,
            lasting: Store::new(base_end),
            units: Vec::new(),
            passing: Store::new(end),
            antecedents: Vec::new(),
            state_variables,
            base_end,
            loaded_in: vec![0; end],
            query: 0,
            reads: Vec::new(),
            trail: Trail {
                values: vec![0; 2 * end],
                levels: vec![0; end],
                reasons: vec![NO_REASON; end],
                literals: Vec::new(),
                decisions: Vec::new(),
                ticks: 0,
            },
            propagated: 0,
            phases: vec![false; end],
            recent: Vec::new(),
            is_marked: vec![false; end],
            clause: Vec::new(),
            refutation: Refutation::Assumption(Literal::FALSE),
        };
        solver.add(&[Literal::TRUE], None);
        for gate in state_variables..base_end {
            for &operand in circuit.operands(gate) {
                solver.add(&[!Literal::of(gate), operand], None);
            }
            solver.add(&long_clause(circuit, gate).collect::<Vec<_>>(), None);
        }
        solver
    }

    /// Adds a clause of distinct variables for all later queries. Cores name it by its `tag`.
    pub fn add(&mut self, clause: &[Literal], tag: Option<usize>) -> Handle {
        let tag = tag.map_or(UNTAGGED, |tag| tag as u32);
        let position = self.lasting.add(clause, tag);
        self.units.extend((clause.len() < 2).then_some(position));
        Handle(position)
    }

    pub fn remove(&mut self, handle: Handle) {
        self.lasting.words[handle.0 as usize + 1] = REMOVED;
        if self.lasting.literals(handle.0).len() < 2 {
            self.units.retain(|&unit| unit != handle.0);
        }
    }

    /// The visits of clauses since the last call.
    pub fn take_ticks(&mut self) -> usize {
        std::mem::take(&mut self.trail.ticks)
    }

    pub fn set_phase(&mut self, literal: Literal) {
        self.phases[literal.variable()] = !literal.is_negated();
    }

    /// After `Satisfiable`: whether `literal` holds. A gate or input that does not matter has no value.
    pub fn holds(&self, literal: Literal) -> bool {
        self.trail.values[literal.index()] > 0
    }

    /// The literals about the state that follow from `cube` by propagation, if it is consistent.
    pub fn consequences(&mut self, cube: &[Literal]) -> Option<Vec<Literal>> {
        self.start(cube).ok()?;
        let literals = self.trail.literals.iter().copied();
        Some(
            literals
                .filter(|literal| (1..self.state_variables).contains(&literal.variable()))
                .collect(),
        )
    }

    /// Whether `assumptions`, and one of `some` if there are any, can hold.
    pub fn solve(
        &mut self,
        assumptions: &[Literal],
        some: &[Literal],
        most_conflicts: usize,
    ) -> Answer {
        let prepared = self.start(assumptions).and_then(|()| {
            if !some.is_empty() {
                self.add_at_root(some.iter().copied())?;
            }
            self.load_open_gates()
        });
        let answer = match prepared {
            Ok(()) => self.search(most_conflicts),
            Err(refutation) => {
                self.refutation = refutation;
                Answer::Unsatisfiable
            }
        };
        self.trail.ticks += 2 * self.trail.literals.len() + self.passing.words.len() + 20;
        answer
    }

    /// Forgets the last query, and assigns the facts of the next: the assumptions, the operands
    /// of those that are true gates, and what the lemmas make of them.
    fn start(&mut self, assumptions: &[Literal]) -> Result<(), Refutation> {
        self.trail.decisions.clear();
        for literal in self.trail.literals.drain(..) {
            self.trail.values[literal.index()] = 0;
            self.trail.values[(!literal).index()] = 0;
        }
        self.passing.clear();
        self.antecedents.clear();
        self.recent.clear();
        self.reads.clear();
        (self.propagated, self.query) = (0, self.query.wrapping_add(1));
        if self.query == 0 {
            self.loaded_in.fill(0);
            self.query = 1;
        }
        for &unit in &self.units {
            let only = self.lasting.literals(unit).first();
            let (literal, reason) = (
                only.map_or(Literal::FALSE, |&only| Literal(only)),
                Reason(unit << 1 | LASTING),
            );
            match self.trail.values[literal.index()] {
                0 => self.trail.assign(literal, reason),
                1 => {}
                _ => return Err(Refutation::Clause(reason)),
            }
        }
        let (mut position, mut facts) = (self.trail.literals.len(), assumptions);
        loop {
            for &fact in facts {
                match self.trail.values[fact.index()] {
                    0 => self.trail.assign(fact, NO_REASON),
                    1 => {}
                    _ => return Err(Refutation::Assumption(fact)),
                }
            }
            let Some(&literal) = self.trail.literals.get(position) else {
                break;
            };
            position += 1;
            facts = if literal.is_negated() {
                &[]
            } else {
                self.circuit.operands(literal.variable())
            };
        }
        self.propagate()
            .map_or(Ok(()), |conflict| Err(Refutation::Clause(conflict)))
    }

    /// Adds a clause for this query before any decision, unless it holds already.
    fn add_at_root(&mut self, literals: impl Iterator<Item = Literal>) -> Result<(), Refutation> {
        self.clause.clear();
        let mut open = 0;
        for literal in literals {
            self.clause.push(literal);
            match self.trail.values[literal.index()] {
                0 => {
                    let last = self.clause.len() - 1;
                    self.clause.swap(open, last);
                    open += 1;
                }
                1 => return Ok(()),
                _ => {}
            }
        }
        let reason = Reason(self.passing.add(&self.clause, UNTAGGED) << 1 | PASSING);
        match open {
            0 => return Err(Refutation::Clause(reason)),
            1 => self.trail.assign(self.clause[0], reason),
            _ => {}
        }
        Ok(())
    }

    /// Defines the gates that are assumed false, and those below them. A gate with a false operand
    /// needs none of its others.
    fn load_open_gates(&mut self) -> Result<(), Refutation> {
        let assumed = self
            .trail
            .literals
            .iter()
            .rev()
            .filter(|literal| literal.is_negated() && literal.variable() >= self.base_end);
        // Each gate, with how many of its operands are loaded.
        let mut pending: Vec<(usize, usize)> =
            assumed.map(|literal| (literal.variable(), 0)).collect();
        while let Some((gate, done)) = pending.pop() {
            let operands = self.circuit.operands(gate);
            if done == 0 && std::mem::replace(&mut self.loaded_in[gate], self.query) == self.query {
                continue;
            }
            if gate < self.base_end || operands.is_empty() {
                self.reads
                    .extend(operands.is_empty().then_some(gate as u32));
                continue;
            }
            self.trail.ticks += 2;
            let unchecked = if done == 0 {
                operands
            } else {
                &operands[done - 1..done]
            };
            if let Some(&operand) = unchecked.iter().find(|&&operand| self.holds(!operand)) {
                self.add_at_root([!Literal::of(gate), operand].into_iter())?;
                // It may be false only by assumption, or as a gate above it says so.
                pending.push((operand.variable(), 0));
            } else if let Some(operand) = operands.get(done) {
                pending.extend([(gate, done + 1), (operand.variable(), 0)]);
            } else {
                for &operand in operands {
                    self.add_at_root([!Literal::of(gate), operand].into_iter())?;
                }
                self.add_at_root(long_clause(self.circuit, gate))?;
            }
        }
        Ok(())
    }

    fn propagate(&mut self) -> Option<Reason> {
        // The gates go first: they are few, and their conflicts need no lemma.
        let mut ahead = self.propagated;
        loop {
            while let Some(&literal) = self.trail.literals.get(ahead) {
                ahead += 1;
                if let Some(conflict) = self.trail.visit(&mut self.passing, PASSING, !literal) {
                    return Some(conflict);
                }
            }
            let &literal = self.trail.literals.get(self.propagated)?;
            self.propagated += 1;
            if let Some(conflict) = self.trail.visit(&mut self.lasting, LASTING, !literal) {
                return Some(conflict);
            }
        }
    }

    fn search(&mut self, most_conflicts: usize) -> Answer {
        let (mut conflicts, mut cursor) = (0, 0);
        loop {
            if let Some(conflict) = self.propagate() {
                if self.trail.decisions.is_empty() {
                    self.refutation = Refutation::Clause(conflict);
                    return Answer::Unsatisfiable;
                }
                conflicts += 1;
                if conflicts > most_conflicts {
                    return Answer::GaveUp;
                }
                self.resolve(conflict);
                cursor = 0;
            } else if conflicts % RESTART_INTERVAL == RESTART_INTERVAL - 1 {
                self.backtrack(0);
                (conflicts, cursor) = (conflicts + 1, 0);
            } else if let Some(variable) = self.next_decision(&mut cursor) {
                self.trail.decisions.push(self.trail.literals.len());
                self.trail.assign(
                    Literal::of(variable).negated_if(!self.phases[variable]),
                    NO_REASON,
                );
            } else {
                return Answer::Satisfiable;
            }
        }
    }

    /// The variables of recent conflicts, then those that the gates read, then the rest.
    fn next_decision(&mut self, cursor: &mut usize) -> Option<usize> {
        loop {
            let mut position = *cursor;
            let mut within = |list: &[u32], backwards: bool| match position.checked_sub(list.len())
            {
                Some(rest) => {
                    position = rest;
                    None
                }
                None if backwards => Some(list[list.len() - 1 - position] as usize),
                None => Some(list[position] as usize),
            };
            let listed = within(&self.recent, true).or_else(|| within(&self.reads, false));
            let variable = listed.or((position < self.state_variables).then_some(position))?;
            *cursor += 1;
            if self.trail.values[2 * variable] == 0 {
                return Some(variable);
            }
        }
    }

    fn backtrack(&mut self, level: usize) {
        if let Some(&start) = self.trail.decisions.get(level) {
            for literal in self.trail.literals.drain(start..) {
                self.trail.values[literal.index()] = 0;
                self.trail.values[(!literal).index()] = 0;
            }
            self.trail.decisions.truncate(level);
            self.propagated = start;
        }
    }

    fn store(&self, reason: Reason) -> &Store {
        if reason.0 & 1 == LASTING {
            &self.lasting
        } else {
            &self.passing
        }
    }

    /// Learns the clause of the first unique implication point, and jumps back to where it propagates.
    fn resolve(&mut self, mut reason: Reason) {
        let mut is_marked = std::mem::take(&mut self.is_marked);
        let level = self.trail.decisions.len() as u32;
        let (mut clause, mut antecedents, mut met) = (vec![Literal::TRUE], Vec::new(), Vec::new());
        let (mut open, mut position) = (0, self.trail.literals.len());
        loop {
            antecedents.push(reason);
            for &literal in self.store(reason).literals(reason.0 >> 1) {
                let variable = Literal(literal).variable();
                if self.trail.levels[variable] > 0
                    && !std::mem::replace(&mut is_marked[variable], true)
                {
                    met.push(variable as u32);
                    match self.trail.levels[variable] == level {
                        true => open += 1,
                        false => clause.push(Literal(literal)),
                    }
                }
            }
            position -= 1;
            while !is_marked[self.trail.literals[position].variable()] {
                position -= 1;
            }
            open -= 1;
            if open == 0 {
                break;
            }
            reason = self.trail.reasons[self.trail.literals[position].variable()];
        }
        clause[0] = !self.trail.literals[position];
        self.recent
            .retain(|&variable| !is_marked[variable as usize]);
        self.trail.ticks += self.recent.len() / 4 + 4 * met.len();
        met.iter()
            .for_each(|&variable| is_marked[variable as usize] = false);
        self.recent.extend(met.into_iter().rev());
        self.is_marked = is_marked;
        let level_of = |literal: &Literal| self.trail.levels[literal.variable()];
        if let Some(deepest) = (1..clause.len()).max_by_key(|&index| level_of(&clause[index])) {
            clause.swap(1, deepest);
        }
        self.backtrack(clause.get(1).map_or(0, level_of) as usize);
        let reason =
            Reason(self.passing.add(&clause, self.antecedents.len() as u32) << 1 | PASSING);
        self.antecedents.push(antecedents);
        self.trail.assign(clause[0], reason);
    }

    /// After `Unsatisfiable`: the tags of the lemmas that were used.
    pub fn core(&mut self) -> Vec<usize> {
        let (mut tags, mut variables, mut clauses, mut met) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        match self.refutation {
            Refutation::Clause(reason) => clauses.push(reason),
            Refutation::Assumption(literal) => variables.push(literal.variable()),
        }
        loop {
            while let Some(variable) = variables.pop() {
                if self.trail.values[2 * variable] != 0
                    && !std::mem::replace(&mut self.is_marked[variable], true)
                {
                    met.push(variable);
                    clauses.extend(
                        Some(self.trail.reasons[variable]).filter(|&reason| reason != NO_REASON),
                    );
                }
            }
            let Some(reason) = clauses.pop() else { break };
            let store = self.store(reason);
            let tag = store.words[(reason.0 >> 1) as usize + 1];
            variables.extend(
                store
                    .literals(reason.0 >> 1)
                    .iter()
                    .map(|&literal| Literal(literal).variable()),
            );
            match reason.0 & 1 {
                _ if tag >= REMOVED => {}
                LASTING => tags.push(tag as usize),
                _ => clauses.append(&mut self.antecedents[tag as usize]),
            }
        }
        met.into_iter()
            .for_each(|variable| self.is_marked[variable] = false);
        tags
    }
}

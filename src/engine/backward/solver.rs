//! A CDCL solver for very many tiny queries, each about one action.
//!
//! The lemmas are shared, and each action's clauses are kept apart, so a query never visits those
//! of another action. Assumptions are facts of level 0, and what is learnt lasts for one query.

use super::circuit::{Circuit, Literal};

/// Where a clause is: the store in the two lowest bits, and the position above them.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Reason(u32);

const SHARED: u32 = 0;
const LOCAL: u32 = 1;
const LEARNT: u32 = 2;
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
#[derive(Default)]
struct Store {
    words: Vec<u32>,
    watches: Vec<Vec<Watch>>,
}

impl Store {
    fn add(&mut self, literals: &[Literal], tag: u32, slot: impl Fn(Literal) -> usize) -> u32 {
        let clause = self.words.len() as u32;
        self.words.extend([literals.len() as u32, tag]);
        self.words.extend(literals.iter().map(|literal| literal.0));
        if let [first, second, ..] = *literals {
            self.watches[slot(first)].push(Watch {
                blocker: second,
                clause,
            });
            self.watches[slot(second)].push(Watch {
                blocker: first,
                clause,
            });
        }
        clause
    }

    fn add_gates(&mut self, circuit: &Circuit, slot: impl Fn(Literal) -> usize + Copy) {
        for variable in circuit.first..circuit.end() {
            let (gate, operands) = (Literal::of(variable), circuit.operands(variable));
            for &operand in operands {
                self.add(&[!gate, operand], UNTAGGED, slot);
            }
            if !operands.is_empty() {
                let clause: Vec<Literal> = [gate]
                    .into_iter()
                    .chain(operands.iter().map(|&operand| !operand))
                    .collect();
                self.add(&clause, UNTAGGED, slot);
            }
        }
    }

    fn literals(&self, clause: u32) -> &[u32] {
        let start = clause as usize + 2;
        &self.words[start..start + self.words[clause as usize] as usize]
    }
}

/// The clauses of one circuit.
#[derive(Default)]
pub struct Module {
    /// Its watches are numbered by its own variables, and then by `reads`.
    store: Store,
    /// The shared variables that it mentions.
    reads: Vec<u32>,
    inputs: Vec<u32>,
    nodes: usize,
}

impl Module {
    pub fn new(circuit: &Circuit) -> Self {
        let own = circuit.first..circuit.end();
        let operands = own.clone().flat_map(|variable| circuit.operands(variable));
        let mut reads: Vec<u32> = operands.map(|operand| operand.variable() as u32).collect();
        reads.retain(|&variable| (variable as usize) < own.start);
        reads.sort_unstable();
        reads.dedup();
        let mut store = Store::default();
        store
            .watches
            .resize(2 * (own.len() + reads.len()), Vec::new());
        store.add_gates(circuit, |literal| {
            let variable = literal.variable();
            let position = match variable.checked_sub(own.start) {
                Some(position) => position,
                None => own.len() + reads.partition_point(|&read| (read as usize) < variable),
            };
            2 * position + usize::from(literal.is_negated())
        });
        let inputs = own
            .clone()
            .filter(|&variable| circuit.operands(variable).is_empty());
        Self {
            store,
            reads,
            inputs: inputs.map(|variable| variable as u32).collect(),
            nodes: own.len(),
        }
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
    fn visit(
        &mut self,
        store: &mut Store,
        kind: u32,
        falsified: Literal,
        slot: impl Fn(Literal) -> usize,
    ) -> Option<Reason> {
        let own = slot(falsified);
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
            let reason = Reason(clause << 2 | kind);
            match (2..length).find(|&index| self.values[literals[index] as usize] >= 0) {
                Some(index) if self.values[literals[index] as usize] > 0 => {
                    watches[position - 1].blocker = Literal(literals[index]);
                }
                Some(index) => {
                    let new = Literal(literals[index]);
                    (literals[0], literals[1], literals[index]) = (other.0, new.0, falsified.0);
                    store.watches[slot(new)].push(Watch {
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

pub struct Solver {
    shared: Store,
    /// The shared clauses of one literal.
    units: Vec<u32>,
    learnt: Store,
    /// For each learnt clause, by its tag, the clauses that it was derived from.
    antecedents: Vec<Vec<Reason>>,
    /// The variables that are decided on, other than inputs.
    state_variables: usize,
    /// For each variable, its position in the current module.
    slots: Vec<u32>,
    trail: Trail,
    propagated: usize,
    /// The last value of each variable.
    phases: Vec<bool>,
    /// The variables of this query's conflicts, the latest last. They are decided first.
    recent: Vec<u32>,
    is_marked: Vec<bool>,
    /// What showed the last query to be unsatisfiable.
    refutation: Refutation,
}

#[derive(Clone, Copy)]
enum Refutation {
    Clause(Reason),
    /// This assumption was false already.
    Assumption(Literal),
}

const NO_SLOT: u32 = u32::MAX >> 2;

impl Solver {
    /// A solver in which `base`, over `state_variables` variables, is defined; modules follow it
    /// and end before `end`.
    pub fn new(state_variables: usize, base: &Circuit, end: usize) -> Self {
        let (mut shared, mut learnt) = (Store::default(), Store::default());
        shared.watches.resize(2 * base.end(), Vec::new());
        learnt.watches.resize(2 * end, Vec::new());
        shared.add_gates(base, Literal::index);
        let slot = |variable: usize| {
            variable
                .checked_sub(base.end())
                .map_or(NO_SLOT, |own| own as u32)
        };
        let mut solver = Self {
            shared,
            units: Vec::new(),
            learnt,
            antecedents: Vec::new(),
            state_variables,
            slots: (0..end).map(slot).collect(),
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
            refutation: Refutation::Assumption(Literal::FALSE),
        };
        solver.add(&[Literal::TRUE], None);
        solver
    }

    /// Adds a clause of distinct variables for all later queries. Cores name it by its `tag`.
    pub fn add(&mut self, clause: &[Literal], tag: Option<usize>) -> Handle {
        let tag = tag.map_or(UNTAGGED, |tag| tag as u32);
        let position = self.shared.add(clause, tag, Literal::index);
        self.units.extend((clause.len() < 2).then_some(position));
        Handle(position)
    }

    pub fn remove(&mut self, handle: Handle) {
        self.shared.words[handle.0 as usize + 1] = REMOVED;
        if self.shared.literals(handle.0).len() < 2 {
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

    /// After `Satisfiable`.
    pub fn holds(&self, literal: Literal) -> bool {
        self.trail.values[literal.index()] > 0
    }

    /// The literals about the state that follow from `cube` by propagation, if it is consistent.
    pub fn consequences(&mut self, cube: &[Literal]) -> Option<Vec<Literal>> {
        let module = &mut Module::default();
        if !self.start(cube) || self.propagate(module).is_some() {
            return None;
        }
        let literals = self.trail.literals.iter().copied();
        Some(
            literals
                .filter(|literal| (1..self.state_variables).contains(&literal.variable()))
                .collect(),
        )
    }

    /// Whether `assumptions`, and one of `some` if there are any, can hold with `module`.
    pub fn solve(
        &mut self,
        module: &mut Module,
        assumptions: &[Literal],
        some: &[Literal],
        most_conflicts: usize,
    ) -> Answer {
        if !self.start(assumptions) {
            return Answer::Unsatisfiable;
        }
        for (position, &read) in module.reads.iter().enumerate() {
            self.slots[read as usize] = (module.nodes + position) as u32;
        }
        let answer = self.search(module, some, most_conflicts);
        module
            .reads
            .iter()
            .for_each(|&read| self.slots[read as usize] = NO_SLOT);
        self.trail.ticks += self.trail.literals.len() * 2 + module.reads.len() / 4 + 20;
        answer
    }

    /// Forgets the last query, and assigns the facts of the next. Returns whether they agree.
    fn start(&mut self, assumptions: &[Literal]) -> bool {
        self.trail.decisions.clear();
        for literal in self.trail.literals.drain(..) {
            self.trail.values[literal.index()] = 0;
            self.trail.values[(!literal).index()] = 0;
        }
        let mut clause = 0;
        while let Some(&length) = self.learnt.words.get(clause) {
            for &literal in self.learnt.words[clause + 2..]
                .iter()
                .take(2.min(length as usize))
            {
                self.learnt.watches[literal as usize].clear();
            }
            clause += 2 + length as usize;
        }
        self.learnt.words.clear();
        self.antecedents.clear();
        self.recent.clear();
        self.propagated = 0;
        for &unit in &self.units {
            let literal = self
                .shared
                .literals(unit)
                .first()
                .map_or(Literal::FALSE, |&only| Literal(only));
            match self.trail.values[literal.index()] {
                0 => self.trail.assign(literal, Reason(unit << 2 | SHARED)),
                1 => {}
                _ => {
                    self.refutation = Refutation::Clause(Reason(unit << 2 | SHARED));
                    return false;
                }
            }
        }
        for &literal in assumptions {
            match self.trail.values[literal.index()] {
                0 => self.trail.assign(literal, NO_REASON),
                1 => {}
                _ => {
                    self.refutation = Refutation::Assumption(literal);
                    return false;
                }
            }
        }
        true
    }

    fn propagate(&mut self, module: &mut Module) -> Option<Reason> {
        let slots = &self.slots;
        let slot = |literal: Literal| {
            2 * slots[literal.variable()] as usize + usize::from(literal.is_negated())
        };
        // The module goes first: it is small, and its conflicts need no lemma.
        let mut ahead = self.propagated;
        loop {
            while let Some(&literal) = self.trail.literals.get(ahead) {
                ahead += 1;
                let conflict = self.trail.visit(&mut module.store, LOCAL, !literal, slot);
                if conflict.is_some() {
                    return conflict;
                }
            }
            let &literal = self.trail.literals.get(self.propagated)?;
            self.propagated += 1;
            let conflict = (self
                .trail
                .visit(&mut self.learnt, LEARNT, !literal, Literal::index))
            .or_else(|| {
                self.trail
                    .visit(&mut self.shared, SHARED, !literal, Literal::index)
            });
            if conflict.is_some() {
                return conflict;
            }
        }
    }

    fn search(&mut self, module: &mut Module, some: &[Literal], most_conflicts: usize) -> Answer {
        if !some.is_empty() {
            let mut clause = some.to_vec();
            clause.sort_by_key(|literal| -self.trail.values[literal.index()]);
            let reason = self.learn(&clause, Vec::new());
            let value = |position: usize| {
                clause
                    .get(position)
                    .map_or(-1, |literal| self.trail.values[literal.index()])
            };
            match (value(0), value(1)) {
                (-1, _) => {
                    self.refutation = Refutation::Clause(reason);
                    return Answer::Unsatisfiable;
                }
                (0, -1) => self.trail.assign(clause[0], reason),
                _ => {}
            }
        }
        let (mut conflicts, mut cursor) = (0, 0);
        loop {
            if let Some(conflict) = self.propagate(module) {
                if self.trail.decisions.is_empty() {
                    self.refutation = Refutation::Clause(conflict);
                    return Answer::Unsatisfiable;
                }
                conflicts += 1;
                if conflicts > most_conflicts {
                    return Answer::GaveUp;
                }
                self.resolve(module, conflict);
                cursor = 0;
            } else if conflicts % RESTART_INTERVAL == RESTART_INTERVAL - 1 {
                self.backtrack(0);
                (conflicts, cursor) = (conflicts + 1, 0);
            } else if let Some(variable) = self.next_decision(module, &mut cursor) {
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

    /// The variables of recent conflicts, then those that the module reads, then the rest.
    fn next_decision(&mut self, module: &Module, cursor: &mut usize) -> Option<usize> {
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
            let listed = within(&self.recent, true)
                .or_else(|| within(&module.inputs, false))
                .or_else(|| within(&module.reads, false));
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

    fn store<'s>(&'s self, module: &'s Module, reason: Reason) -> &'s Store {
        match reason.0 & 3 {
            SHARED => &self.shared,
            LOCAL => &module.store,
            _ => &self.learnt,
        }
    }

    fn learn(&mut self, clause: &[Literal], antecedents: Vec<Reason>) -> Reason {
        let position = self
            .learnt
            .add(clause, self.antecedents.len() as u32, Literal::index);
        self.antecedents.push(antecedents);
        Reason(position << 2 | LEARNT)
    }

    /// Learns the clause of the first unique implication point, and jumps back to where it propagates.
    fn resolve(&mut self, module: &Module, mut reason: Reason) {
        let mut is_marked = std::mem::take(&mut self.is_marked);
        let level = self.trail.decisions.len() as u32;
        let (mut clause, mut antecedents, mut met) = (vec![Literal::TRUE], Vec::new(), Vec::new());
        let (mut open, mut position) = (0, self.trail.literals.len());
        loop {
            antecedents.push(reason);
            for &literal in self.store(module, reason).literals(reason.0 >> 2) {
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
        let reason = self.learn(&clause, antecedents);
        self.trail.assign(clause[0], reason);
    }

    /// After `Unsatisfiable`: the tags of the lemmas that were used.
    pub fn core(&mut self, module: &Module) -> Vec<usize> {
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
            let store = self.store(module, reason);
            let tag = store.words[(reason.0 >> 2) as usize + 1];
            variables.extend(
                store
                    .literals(reason.0 >> 2)
                    .iter()
                    .map(|&literal| Literal(literal).variable()),
            );
            match reason.0 & 3 {
                LEARNT => clauses.append(&mut self.antecedents[tag as usize]),
                _ => tags.extend((tag < REMOVED).then_some(tag as usize)),
            }
        }
        met.into_iter()
            .for_each(|variable| self.is_marked[variable] = false);
        tags
    }
}

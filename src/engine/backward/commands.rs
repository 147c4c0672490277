//! A propositional problem as guarded commands, each with a circuit of its own.

use super::circuit::{Circuit, Cube, Literal, Translation};
use super::tuning::TUNING;
use crate::runtime::budget::{Budget, Work};
use crate::term::{Copier, Node, Operand, Term, Terms};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Command {
    pub circuit: Circuit,
    pub guard: Literal,
    /// The first node that the guard does not need.
    pub guard_end: usize,
    /// The new value of each state variable that it may change, ascending.
    pub updates: Vec<(usize, Literal)>,
    pub inputs: Vec<(Term, Literal)>,
    /// The sets of inputs of which exactly one holds; none stands for one that is not read.
    pub choices: Vec<Vec<Option<Literal>>>,
}

impl Command {
    /// `literal` after the step.
    pub fn after(&self, literal: Literal) -> Literal {
        match self
            .updates
            .binary_search_by_key(&literal.variable(), |update| update.0)
        {
            Ok(position) => self.updates[position].1.negated_if(literal.is_negated()),
            Err(_) => literal,
        }
    }
}

/// A guard, with new values of bits.
pub type Guarded = (Term, Vec<(Term, Term)>);

/// What the commands are made from.
pub struct Source {
    pub terms: Terms,
    pub bits: Vec<Term>,
    /// Predicates over the bits that lemmas may use too.
    pub atoms: Vec<Term>,
    pub well_formed: Term,
    pub inputs_valid: Term,
    pub one_hot: Vec<Vec<Term>>,
    pub initial: Guarded,
    pub actions: Vec<Guarded>,
    /// What must never hold.
    pub bad: Vec<Term>,
    /// For each symmetry, the image of each bit.
    pub symmetries: Vec<Vec<Term>>,
}

/// One way for something bad to happen.
pub struct Goal {
    /// Which of [`Source::bad`] it is a part of.
    pub bad: usize,
    pub command: Command,
}

pub struct Commands {
    pub terms: Terms,
    /// The term of each state variable; the first is TRUE.
    pub variables: Vec<Term>,
    /// Defines the condition that all guards share, then the atoms and what `constraints` mention.
    pub base: Circuit,
    /// Where the first of these ends.
    pub shared_end: usize,
    /// What every state meets.
    pub constraints: Vec<Vec<Literal>>,
    pub initial: Command,
    pub actions: Vec<Command>,
    pub goals: Vec<Goal>,
    /// For each literal, the actions that can make it true.
    pub makers: Vec<Vec<u32>>,
    /// The image of each state variable under each symmetry; the first is the identity.
    pub permutations: Vec<Vec<Literal>>,
}

fn conjuncts(terms: &Terms, term: Term) -> Vec<Term> {
    terms
        .conjuncts(term, 1 << 20)
        .into_iter()
        .unique()
        .collect()
}

fn disjuncts(terms: &Terms, term: Term) -> Vec<Term> {
    conjuncts(terms, !term)
        .into_iter()
        .map(|part| !part)
        .collect()
}

fn cone(terms: &Terms, roots: impl IntoIterator<Item = Term>) -> Vec<Operand> {
    terms.cone(roots.into_iter().map(Operand::Boolean), |_| false)
}

fn variables_of(terms: &Terms, roots: impl IntoIterator<Item = Term>) -> Vec<Term> {
    let variable = |node| match node {
        Operand::Boolean(term) if *terms.node(term) == Node::Variable => Some(term),
        _ => None,
    };
    cone(terms, roots)
        .into_iter()
        .filter_map(variable)
        .collect()
}

/// What it takes to turn a guard and its writes into a command.
struct Builder<'a> {
    source: &'a Source,
    terms: Terms,
    bits: FxHashSet<Term>,
    /// The literal of each bit and atom, and of `shared`.
    state: FxHashMap<Term, Literal>,
    /// The conjuncts that every guard has, such as a CONSTRAINT, and their conjunction.
    common: FxHashSet<Term>,
    shared: Term,
    /// For each input, the conjuncts of `inputs_valid` about it.
    concerning: FxHashMap<Term, Vec<Term>>,
    /// For each bit, the atoms that read it.
    readers: FxHashMap<Term, Vec<Term>>,
    /// The first node of a command.
    first: usize,
    /// The operands of all commands so far.
    size: usize,
}

impl<'a> Builder<'a> {
    fn new(source: &'a Source) -> Self {
        let (mut terms, bits) = (
            source.terms.clone(),
            source.bits.iter().copied().collect::<FxHashSet<_>>(),
        );
        let (mut concerning, mut readers) = (
            FxHashMap::<_, Vec<_>>::default(),
            FxHashMap::<_, Vec<_>>::default(),
        );
        for conjunct in conjuncts(&terms, source.inputs_valid) {
            for input in variables_of(&terms, [conjunct])
                .into_iter()
                .filter(|variable| !bits.contains(variable))
            {
                concerning.entry(input).or_default().push(conjunct);
            }
        }
        for &atom in &source.atoms {
            for bit in variables_of(&terms, [atom]) {
                readers.entry(bit).or_default().push(atom);
            }
        }
        let mut guards = source
            .actions
            .iter()
            .map(|action| action.0)
            .filter(|guard| !guard.is_constant());
        let mut common = guards
            .next()
            .map(|guard| conjuncts(&terms, guard))
            .unwrap_or_default();
        for guard in guards {
            let own: FxHashSet<Term> = conjuncts(&terms, guard).into_iter().collect();
            common.retain(|conjunct| own.contains(conjunct));
        }
        common.retain(|&conjunct| {
            variables_of(&terms, [conjunct])
                .iter()
                .all(|bit| bits.contains(bit))
        });
        Self {
            source,
            shared: terms.all(common.iter().copied()),
            common: common.into_iter().collect(),
            terms,
            bits,
            state: FxHashMap::default(),
            concerning,
            readers,
            first: 0,
            size: 0,
        }
    }

    /// The conjuncts of `guard`, and whether the common ones were among them and are left out.
    fn own_conjuncts(&self, guard: Term) -> (Vec<Term>, bool) {
        let mut parts = conjuncts(&self.terms, guard);
        let is_shared = parts
            .iter()
            .filter(|part| self.common.contains(part))
            .count()
            == self.common.len();
        parts.retain(|part| !is_shared || !self.common.contains(part));
        (parts, is_shared)
    }

    /// Terms whose disjunction is `bad`. Small ones make easy queries, and tell escapes apart.
    fn split(&mut self, bad: Term, depth: usize, found: &mut Vec<Term>) {
        for part in disjuncts(&self.terms, bad) {
            let (mut rest, is_shared) = self.own_conjuncts(part);
            let size = |term: Term| cone(&self.terms, [term]).len();
            let is_disjunction =
                |term: Term| term.is_negated() && matches!(self.terms.node(term), Node::And(_));
            let options = (0..rest.len()).filter(|&index| {
                depth > 0 && found.len() < TUNING.most_goals && is_disjunction(rest[index])
            });
            match options.map(|index| (size(rest[index]), index)).max() {
                Some((size, index)) if size > TUNING.smallest_split => {
                    let options = disjuncts(&self.terms, rest.swap_remove(index));
                    rest.extend(is_shared.then_some(self.shared));
                    let rest = self.terms.all(rest);
                    for option in options {
                        let case = self.terms.and(rest, option);
                        self.split(case, depth - 1, found);
                    }
                }
                _ => found.push(part),
            }
        }
    }

    fn command(&mut self, guard: Term, writes: &[(Term, Term)]) -> Option<Command> {
        let mut writes = writes
            .iter()
            .copied()
            .filter(|write| self.bits.contains(&write.0))
            .collect_vec();
        let mut later = Copier::default();
        writes
            .iter()
            .for_each(|&(bit, value)| later.bind(bit, value));
        let changed = writes.iter().filter_map(|write| self.readers.get(&write.0));
        let changed = changed.flatten().copied().unique().collect_vec();
        writes.extend(
            changed
                .into_iter()
                .map(|atom| (atom, later.substitute(&mut self.terms, atom, 0))),
        );

        let (mut conditions, is_shared) = self.own_conjuncts(guard);
        let mut roots = writes
            .iter()
            .map(|write| write.1)
            .chain(conditions.clone())
            .collect_vec();
        let mut seen = FxHashSet::default();
        while !roots.is_empty() && !self.concerning.is_empty() {
            let about = variables_of(&self.terms, roots)
                .into_iter()
                .filter_map(|input| self.concerning.get(&input));
            roots = about
                .flatten()
                .copied()
                .filter(|&conjunct| seen.insert(conjunct))
                .collect();
            conditions.extend(&roots);
        }
        conditions.extend(is_shared.then_some(self.shared));

        let mut translation = Translation::new(&self.terms, &self.state, self.first);
        let guard = translation.all(&conditions)?;
        let guard_end = translation.circuit.end();
        let mut updates = Vec::new();
        for (variable, value) in writes {
            let (own, value) = (translation.known(variable)?, translation.literal(value)?);
            updates.extend(
                (own != value).then_some((own.variable(), value.negated_if(own.is_negated()))),
            );
        }
        updates.sort_unstable();
        let is_input = |group: &&Vec<Term>| {
            !translation.inputs.is_empty() && group.iter().all(|member| !self.bits.contains(member))
        };
        let choices = self.source.one_hot.iter().filter(is_input);
        let choices = choices.map(|group| {
            group
                .iter()
                .map(|&member| translation.known(member))
                .collect_vec()
        });
        let choices = choices
            .filter(|group| group.iter().any(Option::is_some))
            .collect();
        self.size += translation.circuit.size();
        (self.size <= TUNING.most_operands).then_some(Command {
            circuit: translation.circuit,
            guard,
            guard_end,
            updates,
            inputs: translation.inputs,
            choices,
        })
    }
}

fn makers(variables: usize, actions: &[Command]) -> Vec<Vec<u32>> {
    let mut makers = vec![Vec::new(); 2 * variables];
    for (index, action) in actions.iter().enumerate() {
        for (&(variable, value), negate) in action.updates.iter().cartesian_product([false, true]) {
            let (literal, value) = (
                Literal::of(variable).negated_if(negate),
                value.negated_if(negate),
            );
            let only_keeps = !value.is_negated()
                && value.variable() >= action.circuit.first
                && action.circuit.operands(value.variable()).contains(&literal);
            makers[literal.index()]
                .extend((value != Literal::FALSE && !only_keeps).then_some(index as u32));
        }
    }
    makers
}

impl Commands {
    /// None if `source` compares integers or is too large.
    pub fn new(source: &Source, budget: &Budget) -> Option<Self> {
        let variables = [&[Term::TRUE][..], &source.bits, &source.atoms].concat();
        let literals = |count: usize| -> FxHashMap<Term, Literal> {
            let numbered = variables.iter().take(count).enumerate();
            numbered
                .map(|(index, term)| {
                    (
                        term.positive(),
                        Literal::of(index).negated_if(term.is_negated()),
                    )
                })
                .collect()
        };
        let mut builder = Builder::new(source);
        let (terms, plain) = (&builder.terms, literals(1 + source.bits.len()));
        let mut base = Translation::new(terms, &plain, variables.len());
        let (shared, shared_end) = (base.literal(builder.shared)?, base.circuit.end());
        let mut constraints = Vec::new();
        for conjunct in conjuncts(terms, source.well_formed) {
            if variables_of(terms, [conjunct])
                .iter()
                .all(|bit| plain.contains_key(bit))
            {
                let parts = disjuncts(terms, conjunct).into_iter();
                constraints.push(
                    parts
                        .map(|part| base.literal(part))
                        .collect::<Option<Vec<_>>>()?,
                );
            }
        }
        for (index, &atom) in variables.iter().enumerate().skip(plain.len()) {
            let (own, definition) = (Literal::of(index), base.literal(atom)?);
            constraints.extend([vec![!own, definition], vec![own, !definition]]);
        }
        let base = base.circuit;
        (builder.state, builder.first) = (literals(variables.len()), base.end());
        let node = builder.state.entry(builder.shared.positive());
        node.or_insert(shared.negated_if(builder.shared.is_negated()));

        let command = |builder: &mut Builder, guard: Term, writes: &[(Term, Term)]| {
            let command = builder.command(guard, writes)?;
            budget
                .spend(Work::nanos(100).times(command.circuit.size() + 100))
                .ok()?;
            Some(command)
        };
        let initial = command(&mut builder, source.initial.0, &source.initial.1)?;
        let actions = source
            .actions
            .iter()
            .map(|(guard, writes)| command(&mut builder, *guard, writes));
        let actions: Vec<Command> = actions.collect::<Option<_>>()?;
        let mut goals = Vec::new();
        for (bad, &term) in source.bad.iter().enumerate() {
            let mut parts = Vec::new();
            builder.split(term, TUNING.split_depth, &mut parts);
            for part in parts.into_iter().unique() {
                goals.push(Goal {
                    bad,
                    command: command(&mut builder, part, &[])?,
                });
            }
        }
        let generators = source.symmetries.iter().filter_map(|images| {
            let mut copier = Copier::default();
            source
                .bits
                .iter()
                .zip(images)
                .for_each(|(&bit, &image)| copier.bind(bit, image));
            let image = |&variable: &Term| {
                let image = copier.substitute(&mut builder.terms, variable, 0);
                let literal = builder
                    .state
                    .get(&image.positive())?
                    .negated_if(image.is_negated());
                (literal.variable() < variables.len()).then_some(literal)
            };
            variables
                .iter()
                .map(image)
                .collect::<Option<Vec<Literal>>>()
        });
        Some(Self {
            permutations: group(variables.len(), generators.collect()),
            makers: makers(variables.len(), &actions),
            terms: builder.terms,
            variables,
            base,
            shared_end,
            constraints,
            initial,
            actions,
            goals,
        })
    }

    /// The variable after the last of any command.
    pub fn end(&self) -> usize {
        let commands = self
            .actions
            .iter()
            .chain(self.goals.iter().map(|goal| &goal.command))
            .chain([&self.initial]);
        commands
            .map(|command| command.circuit.end())
            .max()
            .unwrap_or_default()
    }

    /// The actions that may lead into `cube` from outside it.
    pub fn entries(&self, cube: &[Literal]) -> Vec<usize> {
        let makers = cube
            .iter()
            .flat_map(|literal| &self.makers[literal.index()]);
        let makers = makers
            .map(|&action| action as usize)
            .sorted_unstable()
            .dedup();
        makers
            .filter(|&action| {
                cube.iter()
                    .all(|&literal| self.actions[action].after(literal) != Literal::FALSE)
            })
            .collect()
    }

    /// The literals about the state that give `roots` of `command` their values, when the nodes
    /// have the values that `holds` gives and the inputs keep theirs.
    pub fn lift(
        &self,
        command: &Command,
        roots: &[Literal],
        holds: impl Fn(Literal) -> bool,
    ) -> Cube {
        let operands = |gate: usize| match gate < command.circuit.first {
            true => self.base.operands(gate),
            false => command.circuit.operands(gate),
        };
        let mut seen = vec![false; command.circuit.end()];
        seen[0] = true;
        // False gates come last, so that they can choose an operand that is needed anyway.
        let (mut cube, mut false_gates) = (Vec::new(), Vec::new());
        let mut needed = roots.iter().map(|root| root.variable()).collect_vec();
        loop {
            while let Some(variable) = needed.pop() {
                let literal = Literal::of(variable);
                if std::mem::replace(&mut seen[variable], true) {
                } else if variable < self.variables.len() {
                    cube.push(literal.negated_if(!holds(literal)));
                } else if holds(literal) {
                    needed.extend(operands(variable).iter().map(|part| part.variable()));
                } else {
                    false_gates.push(variable);
                }
            }
            let Some(gate) = false_gates.pop() else { break };
            let cost = |part: &&Literal| match part.variable() {
                known if seen[known] => 0,
                state if state < self.variables.len() => 2,
                inner if part.is_negated() => 1 + 2 * operands(inner).len(),
                inner => 1 + 2 * operands(inner).len().min(1),
            };
            let false_parts = operands(gate).iter().filter(|&&part| !holds(part));
            needed.extend(false_parts.min_by_key(cost).map(|part| part.variable()));
        }
        cube.sort_unstable();
        cube
    }

    /// The distinct images of `cube`.
    pub fn orbit(&self, cube: &[Literal]) -> Vec<Cube> {
        let images = self.permutations.iter().map(|permutation| {
            cube.iter()
                .map(|&literal| image(permutation, literal))
                .sorted_unstable()
                .collect()
        });
        images.unique().collect()
    }
}

pub fn image(permutation: &[Literal], literal: Literal) -> Literal {
    permutation[literal.variable()].negated_if(literal.is_negated())
}

/// The group that as many of `generators` generate as keep it small.
fn group(variables: usize, generators: Vec<Vec<Literal>>) -> Vec<Vec<Literal>> {
    let mut group = vec![(0..variables).map(Literal::of).collect_vec()];
    let mut used: Vec<Vec<Literal>> = Vec::new();
    for generator in generators {
        used.push(generator);
        let (mut larger, mut position) = (group.clone(), 0);
        while position < larger.len() && larger.len() <= TUNING.most_permutations {
            for generator in &used {
                let product = larger[position]
                    .iter()
                    .map(|&literal| image(generator, literal))
                    .collect_vec();
                if !larger.contains(&product) {
                    larger.push(product);
                }
            }
            position += 1;
        }
        match larger.len() <= TUNING.most_permutations {
            true => group = larger,
            false => drop(used.pop()),
        }
    }
    group
}

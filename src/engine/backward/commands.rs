//! A propositional problem as guarded commands over one circuit.

use super::tuning::TUNING;
use crate::runtime::budget::{Budget, Work};
use crate::term::and_inverter::{Circuit, Cube, Literal, Translation};
use crate::term::{Copier, Node, Operand, Term, Terms};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Command {
    pub guard: Literal,
    /// The new value of each state variable that it may change, ascending.
    pub updates: Vec<(usize, Literal)>,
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
    /// For each action, the first that has its name.
    pub families: Vec<usize>,
    /// What must never hold.
    pub bad: Vec<Term>,
    /// For each symmetry, the image of each bit.
    pub symmetries: Vec<Vec<Term>>,
}

/// One way for something bad to happen.
pub struct Goal {
    /// Which of [`Source::bad`] it is a part of.
    pub bad: usize,
    pub conditions: Vec<Literal>,
}

pub struct Commands {
    pub terms: Terms,
    /// The term of each state variable; the first is TRUE.
    pub variables: Vec<Term>,
    pub circuit: Circuit,
    /// Where the gates end that `constraints` need, and then those that the guards do.
    pub base_end: usize,
    pub guards_end: usize,
    /// Ascending.
    pub inputs: Vec<(Literal, Term)>,
    /// The sets of inputs of which exactly one holds; none stands for one that is not read.
    pub choices: Vec<Vec<Option<Literal>>>,
    /// What every state meets, the definitions of the atoms included.
    pub constraints: Vec<Vec<Literal>>,
    pub initial: Command,
    pub actions: Vec<Command>,
    pub families: Vec<usize>,
    pub goals: Vec<Goal>,
    /// For each literal, the actions that can make it true.
    pub makers: Vec<Vec<u32>>,
    /// The image of each state variable under each symmetry; the first is the identity.
    pub permutations: Vec<Vec<Literal>>,
}

/// None once `budget` has ended.
fn variables_of(terms: &Terms, roots: Vec<Term>, budget: &Budget) -> Option<Vec<Term>> {
    let variable = |node| match node {
        Operand::Boolean(term) if *terms.node(term) == Node::Variable => Some(term),
        _ => None,
    };
    let cone = terms.cone(roots.into_iter().map(Operand::Boolean), |_| false);
    budget.spend(Work::nanos(80).times(cone.len())).ok()?;
    Some(cone.into_iter().filter_map(variable).collect())
}

/// Each variable, with those of `readers` that mention it.
fn readers_by_variable(
    terms: &Terms,
    readers: &[Term],
    budget: &Budget,
) -> Option<FxHashMap<Term, Vec<Term>>> {
    let mut found = FxHashMap::<_, Vec<_>>::default();
    for &reader in readers {
        for variable in variables_of(terms, vec![reader], budget)? {
            found.entry(variable).or_default().push(reader);
        }
    }
    Some(found)
}

/// Completes the guards and the writes of a source.
struct Completion {
    terms: Terms,
    bits: FxHashSet<Term>,
    /// For each input, the conjuncts of `inputs_valid` about it.
    axioms: FxHashMap<Term, Vec<Term>>,
    /// For each bit, the atoms that read it.
    atoms: FxHashMap<Term, Vec<Term>>,
}

impl Completion {
    fn new(source: &Source, budget: &Budget) -> Option<Self> {
        let (terms, bits) = (
            source.terms.clone(),
            source.bits.iter().copied().collect::<FxHashSet<_>>(),
        );
        let mut axioms = readers_by_variable(
            &terms,
            &terms.conjuncts(source.inputs_valid, 1 << 20),
            budget,
        )?;
        axioms.retain(|variable, _| !bits.contains(variable));
        let atoms = readers_by_variable(&terms, &source.atoms, budget)?;
        Some(Self {
            terms,
            bits,
            axioms,
            atoms,
        })
    }

    /// The guard with the axioms of its inputs, and the writes with those of the atoms.
    fn complete(&mut self, (guard, writes): &Guarded, budget: &Budget) -> Option<Guarded> {
        budget.spend(Work::nanos(200).times(writes.len())).ok()?;
        let mut writes = writes
            .iter()
            .copied()
            .filter(|write| self.bits.contains(&write.0))
            .collect_vec();
        let mut later = Copier::default();
        writes
            .iter()
            .for_each(|&(bit, value)| later.bind(bit, value));
        let changed = writes.iter().filter_map(|write| self.atoms.get(&write.0));
        let changed = changed.flatten().copied().unique().collect_vec();
        writes.extend(
            changed
                .into_iter()
                .map(|atom| (atom, later.substitute(&mut self.terms, atom, 0))),
        );
        let (mut conditions, mut seen) = (vec![*guard], FxHashSet::default());
        let mut roots = writes
            .iter()
            .map(|write| write.1)
            .chain([*guard])
            .collect_vec();
        while !roots.is_empty() && !self.axioms.is_empty() {
            let inputs = variables_of(&self.terms, roots, budget)?.into_iter();
            let axioms = inputs.filter_map(|input| self.axioms.get(&input)).flatten();
            roots = axioms
                .copied()
                .filter(|&axiom| seen.insert(axiom))
                .collect();
            conditions.extend(&roots);
        }
        Some((self.terms.all(conditions), writes))
    }
}

/// The parts of each of `bad`, split once more at their largest disjunction. Small goals make easy
/// queries, and tell escapes apart.
fn goals(circuit: &Circuit, bad: &[Vec<Literal>]) -> Vec<Goal> {
    let mut sizes = vec![1.0_f32; circuit.end()];
    for gate in 0..circuit.end() {
        sizes[gate] += circuit
            .operands(gate)
            .iter()
            .map(|part| sizes[part.variable()])
            .sum::<f32>();
    }
    let mut goals = Vec::new();
    for (bad, parts) in bad.iter().enumerate() {
        for &part in parts {
            let conjuncts = circuit.conjuncts(part).into_iter();
            let largest = conjuncts
                .max_by(|left, right| sizes[left.variable()].total_cmp(&sizes[right.variable()]));
            let options = largest.filter(|largest| {
                sizes[largest.variable()] > TUNING.smallest_split as f32
                    && goals.len() < TUNING.most_goals
            });
            let options = options.map_or(vec![Literal::TRUE], |largest| circuit.disjuncts(largest));
            goals.extend(options.into_iter().map(|option| Goal {
                bad,
                conditions: vec![option, part],
            }));
        }
    }
    goals
}

fn makers(circuit: &Circuit, variables: usize, actions: &[Command]) -> Vec<Vec<u32>> {
    let mut makers = vec![Vec::new(); 2 * variables];
    for (index, action) in actions.iter().enumerate() {
        for (&(variable, value), negate) in action.updates.iter().cartesian_product([false, true]) {
            let (literal, value) = (
                Literal::of(variable).negated_if(negate),
                value.negated_if(negate),
            );
            let only_keeps =
                !value.is_negated() && circuit.operands(value.variable()).contains(&literal);
            makers[literal.index()]
                .extend((value != Literal::FALSE && !only_keeps).then_some(index as u32));
        }
    }
    makers
}

impl Commands {
    /// None if `source` compares integers, or `budget` ends.
    pub fn new(source: &Source, budget: &Budget) -> Option<Self> {
        let variables = [&[Term::TRUE][..], &source.bits, &source.atoms].concat();
        let mut completion = Completion::new(source, budget)?;
        let initial = completion.complete(&source.initial, budget)?;
        let actions = source
            .actions
            .iter()
            .map(|action| completion.complete(action, budget));
        let actions: Vec<Guarded> = actions.collect::<Option<_>>()?;
        let bad = source.bad.iter().map(|&bad| {
            let parts = source.terms.conjuncts(!bad, 1 << 20).into_iter().unique();
            parts
                .map(|part| Some(completion.complete(&(!part, Vec::new()), budget)?.0))
                .collect()
        });
        let (bad, mut terms): (Vec<Vec<Term>>, _) = (bad.collect::<Option<_>>()?, completion.terms);

        let (mut translation, mut constraints) =
            (Translation::new(&source.bits, variables.len()), Vec::new());
        for conjunct in terms.conjuncts(source.well_formed, 1 << 20) {
            if variables_of(&terms, vec![conjunct], budget)?
                .iter()
                .all(|bit| completion.bits.contains(bit))
            {
                let parts = terms.conjuncts(!conjunct, 1 << 10).into_iter().unique();
                constraints.push(
                    parts
                        .map(|part| translation.literal(&terms, !part))
                        .collect(),
                );
            }
        }
        let atoms = (1 + source.bits.len()..)
            .map(Literal::of)
            .zip(&source.atoms);
        for (own, &atom) in atoms.clone() {
            let definition = translation.literal(&terms, atom);
            constraints.extend([vec![!own, definition], vec![own, !definition]]);
        }
        atoms.for_each(|(own, &atom)| translation.rename(atom, own));
        let base_end = translation.circuit.end();
        for (guard, _) in &actions {
            translation.literal(&terms, *guard);
        }
        let guards_end = translation.circuit.end();
        let mut command = |(guard, writes): &Guarded| {
            let (guard, mut updates) = (translation.literal(&terms, *guard), Vec::new());
            for &(variable, value) in writes {
                let (own, value) = (
                    translation.known(variable)?,
                    translation.literal(&terms, value),
                );
                updates.extend((own != value).then_some((own.variable(), value)));
            }
            updates.sort_unstable();
            Some(Command { guard, updates })
        };
        let (initial, actions) = (
            command(&initial)?,
            actions.iter().map(command).collect::<Option<Vec<_>>>()?,
        );
        let bad = bad.iter().map(|parts| {
            parts
                .iter()
                .map(|&part| translation.literal(&terms, part))
                .collect()
        });
        let bad: Vec<Vec<Literal>> = bad.collect();
        if translation.has_comparisons {
            return None;
        }

        let choices = source
            .one_hot
            .iter()
            .filter(|group| !group.iter().any(|member| completion.bits.contains(member)));
        let choices = choices.map(|group| {
            group
                .iter()
                .map(|&member| translation.known(member))
                .collect_vec()
        });
        let choices = choices
            .filter(|group| group.iter().any(Option::is_some))
            .collect();
        let generators = source.symmetries.iter().filter_map(|images| {
            let mut copier = Copier::default();
            source
                .bits
                .iter()
                .zip(images)
                .for_each(|(&bit, &image)| copier.bind(bit, image));
            let image = |&variable: &Term| {
                let image = translation.known(copier.substitute(&mut terms, variable, 0));
                image.filter(|image| image.variable() < variables.len())
            };
            variables
                .iter()
                .map(image)
                .collect::<Option<Vec<Literal>>>()
        });
        let permutations = group(variables.len(), generators.collect());
        let Translation {
            circuit, inputs, ..
        } = translation;
        Some(Self {
            makers: makers(&circuit, variables.len(), &actions),
            goals: goals(&circuit, &bad),
            permutations,
            families: source.families.clone(),
            terms,
            variables,
            circuit,
            base_end,
            guards_end,
            inputs,
            choices,
            constraints,
            initial,
            actions,
        })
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

    /// Literals about the state that make `roots` hold, given which literals hold in a model, and
    /// with its inputs.
    pub fn lift(&self, roots: &[Literal], holds: impl Fn(Literal) -> bool) -> Cube {
        let mut seen: FxHashSet<Literal> = [Literal::TRUE].into_iter().collect();
        // False gates come last, so that they can choose an operand that is needed anyway.
        let (mut cube, mut false_gates, mut needed) = (Vec::new(), Vec::new(), roots.to_vec());
        loop {
            while let Some(literal) = needed.pop() {
                match self.circuit.operands(literal.variable()) {
                    _ if !seen.insert(literal) => {}
                    [] => {
                        cube.extend((literal.variable() < self.variables.len()).then_some(literal))
                    }
                    operands if literal.is_negated() => false_gates.push(operands),
                    operands => needed.extend(operands),
                }
            }
            let Some(operands) = false_gates.pop() else {
                break;
            };
            let cost = |reason: &Literal| match self.circuit.operands(reason.variable()).len() {
                _ if seen.contains(reason) => 0,
                0 => 1 + usize::from(reason.variable() < self.variables.len()),
                _ if reason.is_negated() => 3,
                count => 1 + 2 * count,
            };
            let reasons = operands
                .iter()
                .map(|&part| !part)
                .filter(|&reason| holds(reason));
            needed.extend(reasons.min_by_key(cost));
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

//! Sorts the conjuncts of a temporal formula into kinds.

use super::analysis::{Arguments, Levels};
use super::store::Store;
use super::{
    Binder, BoundAction, Builtin, DefinitionId, ExprId, ExprKind, Level, LocalId, VariableId,
};
use crate::runtime::limits::MOST_TEMPORAL_PARTS;
use crate::source::{Cause, Diagnostic, Span};
use crate::value::Value;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// A state predicate `P`.
    Predicate,
    /// An action on its own.
    Action,
    /// `[]P`, given by `P`.
    Invariant,
    /// `[][A]_v`, given by `[A]_v`.
    Steps,
    /// Any other temporal formula.
    Temporal,
}

#[derive(Clone)]
pub struct Conjunct {
    pub form: Form,
    /// The expression that [`Form`] says, with the guards and quantifiers around it moved inside.
    pub expression: ExprId,
    /// The `A` of a `[][A]_v` that stands under no guard or quantifier.
    pub action: Option<ExprId>,
    pub span: Span,
}

type Conjuncts = Result<Vec<Conjunct>, Diagnostic>;

/// What the parameters in scope stand for.
#[derive(Default)]
struct Environment {
    levels: Arguments,
    arguments: FxHashMap<LocalId, Argument>,
}

#[derive(Clone)]
struct Argument {
    expression: ExprId,
    environment: Rc<Environment>,
    /// The length of [`Splitter::bound`] where it was written.
    depth: usize,
}

/// The operators that have been passed on the way to a subformula F: it stands for `[]~F`, `~F`,
/// `[]F` or `F`.
#[derive(Clone, Copy, Default, PartialEq)]
struct Prefix {
    always: bool,
    negated: bool,
}

impl Prefix {
    fn negated_if(self, negate: bool) -> Self {
        Self {
            negated: self.negated != negate,
            ..self
        }
    }
}

/// Splits formulas at conjunctions, through definitions, their arguments, `\A` over constant sets,
/// and guards that are constant.
pub struct Splitter<'a> {
    store: &'a mut Store,
    levels: Levels,
    /// The locals of the calls and quantifiers that are being split, outermost first.
    bound: Vec<LocalId>,
    visits: usize,
}

impl<'a> Splitter<'a> {
    /// `store` must be annotated.
    pub fn new(store: &'a mut Store) -> Self {
        Self {
            store,
            levels: Levels::default(),
            bound: Vec::new(),
            visits: 0,
        }
    }

    /// The level of a formula without free locals.
    pub fn level(&mut self, formula: ExprId) -> Level {
        self.level_in(formula, &Environment::default())
    }

    /// The conjuncts of a formula without free locals.
    pub fn split(&mut self, formula: ExprId) -> Conjuncts {
        self.visits = 0;
        self.conjuncts(formula, Prefix::default(), &Rc::default())
    }

    fn level_in(&mut self, formula: ExprId, environment: &Environment) -> Level {
        self.levels.of(self.store, formula, &environment.levels)
    }

    fn are_constant(
        &mut self,
        parts: impl IntoIterator<Item = ExprId>,
        environment: &Environment,
    ) -> bool {
        let mut parts = parts.into_iter();
        parts.all(|part| self.level_in(part, environment) == Level::Constant)
    }

    fn conjuncts(
        &mut self,
        formula: ExprId,
        prefix: Prefix,
        environment: &Rc<Environment>,
    ) -> Conjuncts {
        self.visits += 1;
        if self.visits > MOST_TEMPORAL_PARTS {
            let message = format!("a temporal formula has more than {MOST_TEMPORAL_PARTS} parts");
            return Err(Diagnostic::new(Cause::Limit, message).at(&self.store[formula].span));
        }
        let level = self.level_in(formula, environment);
        let kind = &self.store[formula].kind;
        let is_name = matches!(
            kind,
            ExprKind::Local(_) | ExprKind::Call(..) | ExprKind::CallLocal(..)
        );
        let is_plain_conjunction = prefix == Prefix::default()
            && (is_name || matches!(kind, ExprKind::And(_) | ExprKind::Forall(..)));
        let may_name_steps = level == Level::Action && is_name && prefix.always;
        if (level == Level::Temporal || may_name_steps)
            && let Some(parts) = self.take_apart(formula, prefix, environment)?
            // Unless safety turns up, a formula stays as it was written.
            && (is_plain_conjunction || parts.iter().any(|part| part.form != Form::Temporal))
        {
            return Ok(parts);
        }
        let whole = self.as_one(formula, level, prefix);
        let stuttering = (whole.form == Form::Steps && !self.allows_stuttering(whole.expression))
            .then(|| self.on_stuttering_steps(&whole));
        Ok([whole].into_iter().chain(stuttering).collect())
    }

    /// Whether `action` is written `[A]_v` or `~<<A>>_v`.
    fn allows_stuttering(&self, action: ExprId) -> bool {
        let store = &*self.store;
        let under_not = |expression: ExprId| match &store[expression].kind {
            ExprKind::Builtin(Builtin::Not, operand) => Some(&store[store.unfold(operand[0])].kind),
            _ => None,
        };
        let is_change = |&part: &ExprId| matches!(under_not(part), Some(ExprKind::Unchanged(_)));
        store.stuttering.contains(&action)
            || matches!(under_not(action), Some(ExprKind::And(parts)) if parts.iter().any(is_change))
    }

    /// `[]A` speaks of stuttering steps too, which Next need not take. This is the invariant that
    /// the one from each state satisfies `A`.
    fn on_stuttering_steps(&mut self, steps: &Conjunct) -> Conjunct {
        let (store, span) = (&mut *self.store, &steps.span);
        let flexible = store.variables.iter().positions(|it| !it.rigid);
        let mut parts = Vec::new();
        for index in flexible.collect_vec() {
            let variable = store.add_annotated(ExprKind::Variable(VariableId(index as u32)), span);
            parts.push(store.add_annotated(ExprKind::Unchanged(variable), span));
        }
        parts.push(steps.expression);
        let step = BoundAction {
            action: store.add_annotated(ExprKind::And(parts), span),
            variables: Vec::new(),
        };
        Conjunct {
            form: Form::Invariant,
            expression: store.add_annotated(ExprKind::Enabled(step), span),
            action: None,
            span: span.clone(),
        }
    }

    fn as_one(&mut self, formula: ExprId, level: Level, prefix: Prefix) -> Conjunct {
        let span = self.store[formula].span.clone();
        let mut expression = self.negated_if(formula, prefix.negated);
        let form = match (level, prefix.always) {
            (Level::Constant | Level::State, false) => Form::Predicate,
            (Level::Constant | Level::State, true) => Form::Invariant,
            (Level::Action, false) => Form::Action,
            (Level::Action, true) => Form::Steps,
            (Level::Temporal, always) => {
                if always {
                    let always = ExprKind::Always(expression);
                    expression = self.store.add_annotated(always, &span);
                }
                Form::Temporal
            }
        };
        let stutters = self.store.stuttering.contains(&expression);
        Conjunct {
            form,
            expression,
            action: stutters.then(|| self.store[expression].kind.children()[0]),
            span,
        }
    }

    fn negated_if(&mut self, formula: ExprId, negate: bool) -> ExprId {
        if !negate {
            return formula;
        }
        let span = self.store[formula].span.clone();
        let negation = ExprKind::Builtin(Builtin::Not, vec![formula]);
        self.store.add_annotated(negation, &span)
    }

    /// The conjuncts of `formula`, unless its outermost construct is no conjunction.
    fn take_apart(
        &mut self,
        formula: ExprId,
        prefix: Prefix,
        environment: &Rc<Environment>,
    ) -> Result<Option<Vec<Conjunct>>, Diagnostic> {
        let span = &self.store[formula].span.clone();
        let kind = self.store[formula].kind.clone();
        let all_with_prefix = |parts: &[ExprId]| parts.iter().map(|&it| (it, prefix)).collect_vec();
        let parts = match (&kind, prefix.negated) {
            (ExprKind::Builtin(Builtin::Not, operand), _) => {
                self.conjuncts(operand[0], prefix.negated_if(true), environment)
            }
            (ExprKind::Always(body), false) | (ExprKind::Eventually(body), true) => {
                let always = true;
                self.conjuncts(*body, Prefix { always, ..prefix }, environment)
            }
            (ExprKind::And(parts), false) | (ExprKind::Or(parts), true) => {
                self.conjunction(&all_with_prefix(parts), environment)
            }
            (ExprKind::Or(parts), false) | (ExprKind::And(parts), true) => {
                return self.disjunction(all_with_prefix(parts), span, environment);
            }
            (&ExprKind::Implies(premise, conclusion), negated) => {
                let parts = vec![(premise, prefix.negated_if(true)), (conclusion, prefix)];
                if !negated {
                    return self.disjunction(parts, span, environment);
                }
                self.conjunction(&parts, environment)
            }
            (ExprKind::Forall(binders, body), false) | (ExprKind::Exists(binders, body), true)
                if self.are_constant(binders.iter().map(|it| it.set), environment) =>
            {
                self.for_all(binders, *body, prefix, span, environment)
            }
            (&ExprKind::If(condition, ..), _) if self.are_constant([condition], environment) => {
                self.cases(formula, &[1, 2], prefix, environment)
            }
            (ExprKind::Case(arms, other), _)
                if self.are_constant(arms.iter().map(|arm| arm.condition), environment) =>
            {
                let values = (0..arms.len()).map(|arm| 2 * arm + 1);
                let values = values.chain(other.map(|_| 2 * arms.len()));
                self.cases(formula, &values.collect_vec(), prefix, environment)
            }
            (ExprKind::Local(local), _) => match self.argument(*local, environment) {
                Some(it) => self.conjuncts(it.expression, prefix, &it.environment),
                None => return Ok(None),
            },
            (ExprKind::Call(_, given) | ExprKind::CallLocal(_, given), _) => {
                match self.callee(formula, environment) {
                    Some(callee) => self.call(callee, given, prefix, span, environment),
                    None => return Ok(None),
                }
            }
            _ => return Ok(None),
        };
        parts.map(Some)
    }

    fn conjunction(
        &mut self,
        parts: &[(ExprId, Prefix)],
        environment: &Rc<Environment>,
    ) -> Conjuncts {
        let split = |&(part, prefix): &_| self.conjuncts(part, prefix, environment);
        parts.iter().map(split).flatten_ok().collect()
    }

    /// If all disjuncts but one are constant, they guard each conjunct of that one.
    fn disjunction(
        &mut self,
        parts: Vec<(ExprId, Prefix)>,
        span: &Span,
        environment: &Rc<Environment>,
    ) -> Result<Option<Vec<Conjunct>>, Diagnostic> {
        let (constant, others): (Vec<_>, Vec<_>) = parts
            .into_iter()
            .partition(|&(part, _)| self.are_constant([part], environment));
        let [(guarded, prefix)] = others[..] else {
            return Ok(None);
        };
        let mut conjuncts = self.conjuncts(guarded, prefix, environment)?;
        for (part, prefix) in constant.into_iter().rev() {
            let guard = self.negated_if(part, !prefix.negated);
            self.enclose(&mut conjuncts, span, |it| ExprKind::Implies(guard, it));
        }
        Ok(Some(conjuncts))
    }

    fn for_all(
        &mut self,
        binders: &[Binder],
        body: ExprId,
        prefix: Prefix,
        span: &Span,
        environment: &Rc<Environment>,
    ) -> Conjuncts {
        let depth = self.bound.len();
        let names = binders.iter().flat_map(|binder| binder.pattern.locals());
        self.bound.extend(names);
        let mut conjuncts = self.conjuncts(body, prefix, environment)?;
        self.bound.truncate(depth);
        self.enclose(&mut conjuncts, span, |part| {
            ExprKind::Forall(binders.to_vec(), part)
        });
        Ok(conjuncts)
    }

    /// Splits an IF or CASE whose children at the positions `arms` are its values. Each conjunct
    /// of an arm stays in the construct, with TRUE in the other arms.
    fn cases(
        &mut self,
        formula: ExprId,
        arms: &[usize],
        prefix: Prefix,
        environment: &Rc<Environment>,
    ) -> Conjuncts {
        let (kind, span) = (&self.store[formula].kind, &self.store[formula].span);
        let (kind, span) = (kind.clone(), span.clone());
        let truth = self.store.literal(Value::Bool(true), &span);
        let mut all = Vec::new();
        for &arm in arms {
            let mut conjuncts = self.conjuncts(kind.children()[arm], prefix, environment)?;
            self.enclose(&mut conjuncts, &span, |part| {
                let mut kind = kind.clone();
                let mut children = kind.children_mut();
                for &other in arms {
                    *children[other] = if other == arm { part } else { truth };
                }
                kind
            });
            all.append(&mut conjuncts);
        }
        Ok(all)
    }

    /// Puts each conjunct under a guard or a quantifier.
    fn enclose(
        &mut self,
        conjuncts: &mut [Conjunct],
        span: &Span,
        construct: impl Fn(ExprId) -> ExprKind,
    ) {
        for conjunct in conjuncts {
            let enclosed = construct(conjunct.expression);
            conjunct.expression = self.store.add_annotated(enclosed, span);
            conjunct.action = None;
        }
    }

    /// What a parameter stands for. That takes the parameter's place in a conjunct, so it is not
    /// given if one of its free locals has been bound again since.
    fn argument(&self, local: LocalId, environment: &Environment) -> Option<Argument> {
        let argument = environment.arguments.get(&local)?;
        let (free, since) = (
            &self.store[argument.expression].free,
            self.bound.get(argument.depth..)?,
        );
        let is_captured = free.iter().any(|local| since.contains(local));
        (!is_captured).then(|| argument.clone())
    }

    /// The definition that a call names, with the environment of its captures.
    fn callee(
        &self,
        call: ExprId,
        environment: &Rc<Environment>,
    ) -> Option<(DefinitionId, Rc<Environment>)> {
        match self.store[call].kind {
            ExprKind::Call(definition, _) | ExprKind::Operator(definition) => {
                (!self.store[definition].recursive).then(|| (definition, environment.clone()))
            }
            ExprKind::CallLocal(local, _) | ExprKind::Local(local) => {
                let argument = self.argument(local, environment)?;
                self.callee(argument.expression, &argument.environment)
            }
            _ => None,
        }
    }

    fn call(
        &mut self,
        (definition, home): (DefinitionId, Rc<Environment>),
        given: &[ExprId],
        prefix: Prefix,
        span: &Span,
        caller: &Rc<Environment>,
    ) -> Conjuncts {
        let (mut inside, depth) = (Environment::default(), self.bound.len());
        for &local in &self.store[definition].captures {
            let (level, argument) = (home.levels.get(&local), home.arguments.get(&local));
            inside.levels.extend(level.map(|&it| (local, it)));
            inside
                .arguments
                .extend(argument.map(|it| (local, it.clone())));
        }
        let parameters = self.store[definition].parameters.clone();
        for (&parameter, &expression) in parameters.iter().zip(given) {
            let level = self.level_in(expression, caller);
            inside.levels.insert(parameter, level);
            let argument = Argument {
                expression,
                environment: caller.clone(),
                depth,
            };
            inside.arguments.insert(parameter, argument);
        }
        self.bound.extend(parameters);
        let body = self.store[definition].body;
        let mut conjuncts = self.conjuncts(body, prefix, &Rc::new(inside))?;
        self.bound.truncate(depth);
        for conjunct in &mut conjuncts {
            for part in std::iter::once(&mut conjunct.expression).chain(&mut conjunct.action) {
                *part = self.under_call(definition, given, *part, span);
            }
        }
        Ok(conjuncts)
    }

    /// `part` of a definition's body, with those of the `given` arguments bound that it uses.
    fn under_call(
        &mut self,
        definition: DefinitionId,
        given: &[ExprId],
        part: ExprId,
        span: &Span,
    ) -> ExprId {
        let store = &mut *self.store;
        let pairs = store[definition]
            .parameters
            .iter()
            .copied()
            .zip(given.iter().copied());
        let (parameters, given): (Vec<_>, Vec<_>) = pairs
            .filter(|(local, _)| store[part].free.contains(local))
            .unzip();
        if parameters.is_empty() {
            return part;
        }
        let captures = store[part]
            .free
            .iter()
            .copied()
            .filter(|local| !parameters.contains(local))
            .collect();
        let copy = store.define(store[definition].name.clone(), parameters, part, span);
        store[copy].captures = captures;
        store.add_annotated(ExprKind::Call(copy, given), span)
    }
}

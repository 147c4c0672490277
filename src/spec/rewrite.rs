//! Walks over, and changed copies of, an expression with the definitions that it reaches.

use super::store::Store;
use super::{DefinitionId, ExprId, ExprKind};
use rustc_hash::{FxHashMap, FxHashSet};

impl Store {
    /// The expressions that evaluation of `roots` can reach, each after its parts unless they recur.
    pub fn reachable(&self, roots: impl IntoIterator<Item = ExprId>) -> Vec<ExprId> {
        let (mut order, mut seen) = (Vec::new(), FxHashSet::default());
        let mut waiting: Vec<_> = roots.into_iter().map(|root| (root, false)).collect();
        while let Some((expression, is_finished)) = waiting.pop() {
            if is_finished {
                order.push(expression);
            } else if seen.insert(expression) {
                waiting.push((expression, true));
                let parts = self.parts(expression).into_iter().rev();
                waiting.extend(parts.map(|part| (part, false)));
            }
        }
        order
    }

    /// A copy of `root` with what `replace` gives in place of each expression that it is asked about.
    /// Expressions and definitions that reach no replacement are shared. Annotates the store again.
    pub fn rewrite(
        &mut self,
        root: ExprId,
        replace: &mut dyn FnMut(&mut Self, ExprId) -> Option<ExprId>,
    ) -> ExprId {
        let mut images = FxHashMap::default();
        let mut users: FxHashMap<ExprId, Vec<ExprId>> = FxHashMap::default();
        let mut waiting = Vec::new();
        for expression in self.reachable([root]) {
            for part in self.parts(expression) {
                users.entry(part).or_default().push(expression);
            }
            if let Some(image) = replace(self, expression) {
                images.insert(expression, image);
                waiting.push(expression);
            }
        }
        if waiting.is_empty() {
            return root;
        }
        let mut copies = Vec::new();
        while let Some(changed) = waiting.pop() {
            for user in users.remove(&changed).unwrap_or_default() {
                images.entry(user).or_insert_with(|| {
                    let copy = self.add(self[user].kind.clone(), &self[user].span.clone());
                    if self.stuttering.contains(&user) {
                        self.stuttering.insert(copy);
                    }
                    waiting.push(user);
                    copies.push(copy);
                    copy
                });
            }
        }
        let mut definitions = FxHashMap::default();
        for copy in copies {
            let mut kind = self[copy].kind.clone();
            for child in kind.children_mut() {
                *child = *images.get(child).unwrap_or(child);
            }
            if let ExprKind::Call(definition, _) | ExprKind::Operator(definition) = &mut kind
                && let Some(&body) = images.get(&self[*definition].body)
            {
                *definition = *definitions
                    .entry(*definition)
                    .or_insert_with(|| self.with_body(*definition, body));
            }
            self.replace(copy, kind);
        }
        // An ENABLED that binds a definition must bind its copy, which an argument can bring in.
        for expression in &mut self.expressions {
            if let ExprKind::Enabled(bound) | ExprKind::Compose(bound, _) = &mut expression.kind {
                let copies = bound.variables.iter().filter_map(|it| definitions.get(it));
                let copies: Vec<_> = copies.copied().collect();
                bound.variables.extend(copies);
            }
        }
        self.annotate();
        images.get(&root).copied().unwrap_or(root)
    }

    /// A copy of `definition` with another body.
    pub fn with_body(&mut self, definition: DefinitionId, body: ExprId) -> DefinitionId {
        self.definitions.push(self[definition].clone());
        let copy = DefinitionId(self.definitions.len() as u32 - 1);
        self[copy].body = body;
        copy
    }
}

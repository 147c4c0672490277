//! Converts the grammar's modules and statements to the syntax tree.

use super::layout::Layout;
use super::{
    Binding, Body, Declaration, Definition, Expr, Instance, Kind, Module, Name, Unit, operators,
    syntax_error, too_deep, unescape,
};
use crate::runtime::limits::MOST_EXPRESSION_NESTING;
use crate::source::{Diagnostic, Span};
use itertools::Itertools;
use tree_sitter::Node;

/// Walks the grammar's tree.
pub struct Reader<'a> {
    /// The text that was parsed.
    layout: &'a Layout,
    /// How many expressions and modules enclose the node at hand.
    depth: usize,
    /// The modules that the module at hand instantiates.
    instantiates: Vec<Name>,
}

/// The children of `node` that carry meaning: no keywords, brackets or other punctuation.
pub fn parts(node: Node<'_>) -> Vec<Node<'_>> {
    let is_punctuation = |node: &Node<'_>| {
        matches!(
            node.kind(),
            "def_eq"
                | "set_in"
                | "gets"
                | "all_map_to"
                | "maps_to"
                | "case_box"
                | "case_arrow"
                | "label_as"
                | "langle_bracket"
                | "rangle_bracket"
                | "rangle_bracket_sub"
                | "bullet_conj"
                | "bullet_disj"
                | "header_line"
                | "single_line"
                | "double_line"
        )
    };
    let mut cursor = node.walk();
    let children = node.named_children(&mut cursor);
    children
        .filter(|child| !child.is_extra() && !is_punctuation(child))
        .collect()
}

impl<'a> Reader<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        Self {
            layout,
            depth: 0,
            instantiates: Vec::new(),
        }
    }

    /// The outermost modules under `root`.
    pub fn modules(&mut self, root: Node<'_>) -> Result<Vec<Module>, Diagnostic> {
        let mut modules = Vec::new();
        for node in parts(root)
            .into_iter()
            .filter(|node| node.kind() == "module")
        {
            let mut module = self.module(node)?;
            self.list_words(node, &mut module);
            modules.push(module);
        }
        match modules.is_empty() {
            true => Err(self.malformed(root)),
            false => Ok(modules),
        }
    }

    /// Lists tokens and strings, those of proofs too: they all count for TLC's order.
    fn list_words(&self, node: Node<'_>, module: &mut Module) {
        let words = super::words(self.text(node));
        let (strings, others): (Vec<_>, Vec<_>) = words.partition(|word| word.starts_with('"'));
        module.tokens = others.into_iter().unique().map(str::to_owned).collect();
        module.strings = strings.into_iter().unique().map(unescape).collect();
    }

    fn module(&mut self, node: Node<'_>) -> Result<Module, Diagnostic> {
        let outer = std::mem::take(&mut self.instantiates);
        let mut extends = Vec::new();
        let mut units = Vec::new();
        for part in parts(node).into_iter().skip(1) {
            match part.kind() {
                "extends" => extends = self.names(&parts(part)),
                _ => units.extend(self.nested(part, Self::unit)?),
            }
        }
        Ok(Module {
            name: self.name(self.field(node, "name")?),
            extends,
            units,
            instantiates: std::mem::replace(&mut self.instantiates, outer),
            tokens: Vec::new(),
            strings: Vec::new(),
        })
    }

    /// The statement, unless it matters only to proofs.
    pub fn unit(&mut self, node: Node<'_>) -> Result<Option<Unit>, Diagnostic> {
        let declarations = |reader: &Self| reader.declarations(&parts(node));
        Ok(Some(match node.kind() {
            "variable_declaration" => Unit::Variables(declarations(self)?),
            "constant_declaration" => Unit::Constants(declarations(self)?),
            "recursive_declaration" => Unit::Recursive(declarations(self)?),
            "local_definition" => {
                let [inner] = self.exactly(node)?;
                self.definition_or_instance(inner, true)?
            }
            "assumption" => {
                let body = parts(node).pop().ok_or_else(|| self.malformed(node))?;
                Unit::Assumption(self.fact(node, body)?, self.expression(body)?)
            }
            "theorem" => {
                return Ok(self
                    .fact(node, self.field(node, "statement")?)?
                    .map(Unit::Theorem));
            }
            "module" => Unit::Module(self.module(node)?),
            "use_or_hide" => return Ok(None),
            _ => self.definition_or_instance(node, false)?,
        }))
    }

    /// The definition that a named assumption or theorem makes.
    fn fact(&mut self, node: Node<'_>, body: Node<'_>) -> Result<Option<Definition>, Diagnostic> {
        let Some(name) = node.child_by_field_name("name") else {
            return Ok(None);
        };
        Ok(Some(Definition {
            name: self.name(name),
            parameters: Vec::new(),
            body: Body::Operator(self.expression(body)?),
            local: false,
            span: self.layout.span(node.start_byte()..body.end_byte()),
        }))
    }

    fn definition_or_instance(&mut self, node: Node<'_>, local: bool) -> Result<Unit, Diagnostic> {
        if node.kind() == "instance" {
            return Ok(Unit::Instance(self.instance(node)?, local));
        }
        let (name, body) = (self.field(node, "name")?, self.field(node, "definition")?);
        let mut heading = parts(node);
        heading.retain(|&part| part != name && part != body);
        let span = self.span(node);
        let (parameters, body) = match node.kind() {
            "function_definition" => {
                let bounds = self.bounds(&heading)?;
                let kind = Kind::Bind(Binding::Function, bounds, Box::new(self.expression(body)?));
                (
                    Vec::new(),
                    Body::Function(Expr {
                        kind,
                        span: span.clone(),
                    }),
                )
            }
            "module_definition" => (
                self.declarations(&heading)?,
                Body::Instance(self.instance(body)?),
            ),
            _ => (
                self.declarations(&heading)?,
                Body::Operator(self.expression(body)?),
            ),
        };
        Ok(Unit::Definition(Definition {
            name: self.name(name),
            parameters,
            body,
            local,
            span,
        }))
    }

    fn instance(&mut self, node: Node<'_>) -> Result<Instance, Diagnostic> {
        let children = parts(node);
        let (&module, rest) = children.split_first().ok_or_else(|| self.malformed(node))?;
        let module = self.name(module);
        self.instantiates.push(module.clone());
        let substitutions = rest.iter().map(|&substitution| {
            let [name, value] = self.exactly(substitution)?;
            Ok((self.name(name), self.expression(value)?))
        });
        Ok(Instance {
            substitutions: substitutions.collect::<Result<_, Diagnostic>>()?,
            module,
        })
    }

    pub fn declarations(&self, nodes: &[Node<'_>]) -> Result<Vec<Declaration>, Diagnostic> {
        let declaration = |&node: &Node<'_>| {
            Ok(match node.kind() {
                "operator_declaration" => Declaration {
                    name: self.name(self.field(node, "name")?),
                    arity: parts(node).len().saturating_sub(1),
                },
                _ => Declaration {
                    name: self.name(node),
                    arity: 0,
                },
            })
        };
        nodes.iter().map(declaration).collect()
    }

    /// An identifier, or an operator symbol in its usual spelling.
    pub fn name(&self, node: Node<'_>) -> Name {
        let symbol = match node.kind().ends_with("_op_symbol") {
            true => node.named_child(0).unwrap_or(node),
            false => node,
        };
        let text = match symbol.kind() {
            "nat_number_set" => "Nat",
            "int_number_set" => "Int",
            "real_number_set" => "Real",
            kind => operators::by_kind(kind).map_or(self.text(node), |operator| operator.symbol),
        };
        Name {
            text: text.to_owned(),
            span: self.span(node),
        }
    }

    pub fn names(&self, nodes: &[Node<'_>]) -> Vec<Name> {
        nodes.iter().map(|&node| self.name(node)).collect()
    }

    /// Reads `node` one level deeper.
    pub fn nested<'tree, T>(
        &mut self,
        node: Node<'tree>,
        read: impl FnOnce(&mut Self, Node<'tree>) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        if self.depth > MOST_EXPRESSION_NESTING {
            return Err(too_deep(&self.span(node)));
        }
        self.depth += 1;
        let result = read(self, node);
        self.depth -= 1;
        result
    }

    pub fn text(&self, node: Node<'_>) -> &'a str {
        self.layout.text.get(node.byte_range()).unwrap_or_default()
    }

    pub fn span(&self, node: Node<'_>) -> Span {
        self.layout.span(node.byte_range())
    }

    pub fn field<'tree>(&self, node: Node<'tree>, field: &str) -> Result<Node<'tree>, Diagnostic> {
        node.child_by_field_name(field)
            .ok_or_else(|| self.malformed(node))
    }

    /// The parts of a node that has `N` of them.
    pub fn exactly<'tree, const N: usize>(
        &self,
        node: Node<'tree>,
    ) -> Result<[Node<'tree>; N], Diagnostic> {
        parts(node).try_into().map_err(|_| self.malformed(node))
    }

    pub fn malformed(&self, node: Node<'_>) -> Diagnostic {
        let kind = node.kind().replace('_', " ");
        syntax_error(
            &self.span(node),
            format!("syntax error: cannot read this {kind}"),
        )
    }
}

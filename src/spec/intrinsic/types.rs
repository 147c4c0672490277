//! Apalache's type annotations, which stand in comments.

use crate::source::{SourceFile, Span};
use crate::syntax;
use itertools::Itertools;
use std::sync::Arc;

/// How many parts a type may have once its aliases are written out.
const MAX_PARTS: usize = 200;

pub enum Type {
    Bool,
    Int,
    /// `Str`, or an uninterpreted type, whose values are strings too.
    String,
    Set(Box<Type>),
    Sequence(Box<Type>),
    Function(Box<[Type; 2]>),
    Tuple(Vec<Type>),
    Record(Vec<(String, Type)>),
}

impl Type {
    /// Whether any value of it can be encoded. Strings are too many, and so are most keys.
    pub fn can_be_picked(&self) -> bool {
        match self {
            Self::Bool | Self::Int => true,
            Self::String => false,
            Self::Set(element) | Self::Sequence(element) => element.can_be_picked(),
            Self::Function(parts) => matches!(parts[0], Self::Bool) && parts[1].can_be_picked(),
            Self::Tuple(parts) => parts.iter().all(Self::can_be_picked),
            Self::Record(fields) => fields.iter().all(|field| field.1.can_be_picked()),
        }
    }
}

/// The type in the `@type` annotation directly before `declaration`. `files` hold the aliases.
pub fn annotated(declaration: &Span, files: &[(String, Arc<SourceFile>)]) -> Option<Type> {
    let before = &declaration.file.text[..declaration.start as usize];
    let (written, between) = before.rsplit_once("@type:")?.1.split_once(';')?;
    let mut code = between.lines().flat_map(|line| line.split("\\*").next());
    if !code.all(|line| matches!(line.trim(), "" | "*)")) {
        return None;
    }
    let mut parser = Parser {
        tokens: tokens(written),
        files,
        parts: 0,
    };
    parser.whole_type().filter(|_| parser.tokens.is_empty())
}

/// The tokens of a type, the first one last.
fn tokens(text: &str) -> Vec<&str> {
    let lines = text.lines().flat_map(|line| line.split("//").next());
    let lines = lines.map(|line| line.trim_start().trim_start_matches(['\\', '*']));
    let mut tokens = lines.flat_map(syntax::words).collect_vec();
    tokens.reverse();
    tokens
}

struct Parser<'a> {
    tokens: Vec<&'a str>,
    files: &'a [(String, Arc<SourceFile>)],
    parts: usize,
}

impl<'a> Parser<'a> {
    fn accept(&mut self, token: &str) -> bool {
        self.tokens.pop_if(|next| *next == token).is_some()
    }

    fn expect(&mut self, token: &str) -> Option<()> {
        self.accept(token).then_some(())
    }

    fn whole_type(&mut self) -> Option<Type> {
        let left = self.operand()?;
        if !self.accept("-") {
            return Some(left);
        }
        self.expect(">")?;
        Some(Type::Function(Box::new([left, self.whole_type()?])))
    }

    fn operand(&mut self) -> Option<Type> {
        self.parts = Some(self.parts + 1).filter(|&parts| parts <= MAX_PARTS)?;
        self.accept("$");
        Some(match self.tokens.pop()? {
            "Bool" => Type::Bool,
            "Int" => Type::Int,
            "Str" => Type::String,
            "Set" => Type::Set(self.operand()?.into()),
            "Seq" => Type::Sequence(self.operand()?.into()),
            "(" => self.whole_type().filter(|_| self.accept(")"))?,
            "<" => {
                self.expect("<")?;
                let parts = self.list(">", Self::whole_type)?;
                self.expect(">")?;
                Type::Tuple(parts)
            }
            "{" => Type::Record(self.list("}", Self::field)?),
            "[" => Type::Record(self.list("]", Self::field)?),
            name => match self.alias(name) {
                Some(text) => {
                    let outer = std::mem::replace(&mut self.tokens, tokens(text));
                    let found = self.whole_type().filter(|_| self.tokens.is_empty());
                    self.tokens = outer;
                    found?
                }
                None if syntax::is_identifier(name) && name == name.to_uppercase() => Type::String,
                None => return None,
            },
        })
    }

    fn field(&mut self) -> Option<(String, Type)> {
        let name = self.tokens.pop()?.to_owned();
        self.expect(":")?;
        Some((name, self.whole_type()?))
    }

    fn list<T>(&mut self, close: &str, item: fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.accept(",") {
            items.push(item(self)?);
        }
        self.expect(close).map(|()| items)
    }

    fn alias(&self, name: &str) -> Option<&'a str> {
        let texts = self.files.iter().map(|(_, file)| &file.text);
        let mut aliases = texts.flat_map(|text| text.split("@typeAlias:").skip(1));
        aliases.find_map(|rest| {
            let (defined, text) = rest.split_once(';')?.0.split_once('=')?;
            (tokens(defined) == [name]).then_some(text)
        })
    }
}

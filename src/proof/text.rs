//! Formulas as TLA+ text, with gaps where a process, a round or a like value stands.

use super::names::{Names, words};
use super::{Formula, Quantity};
use crate::system::{Access, Meaning, Place, System};
use crate::value::Value;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

/// Marks a gap. The text of no value holds it, since those that would are themselves gaps.
pub(super) const GAP: char = '\u{1}';

/// Text with gaps.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Text {
    /// The text, with [`GAP`] for each filler.
    pub(super) outline: String,
    /// What stands in the gaps.
    pub(super) fillers: Vec<Value>,
    /// Whether it needs parentheses to be an operand.
    is_compound: bool,
}

impl From<&str> for Text {
    fn from(text: &str) -> Self {
        Self {
            outline: text.to_owned(),
            ..Self::default()
        }
    }
}

impl Text {
    /// `form` with `parts` in place of its `$` signs.
    fn form<const N: usize>(form: &str, parts: [Text; N]) -> Self {
        let (mut text, mut parts) = (Self::default(), parts.into_iter());
        for piece in form.split('$') {
            text.outline.push_str(piece);
            if let Some(part) = parts.next() {
                text.outline.push_str(&part.outline);
                text.fillers.extend(part.fillers);
            }
        }
        text
    }

    fn compound(self) -> Self {
        Self {
            is_compound: true,
            ..self
        }
    }

    fn operand(self) -> Self {
        if self.is_compound {
            Self::form("($)", [self])
        } else {
            self
        }
    }

    fn list(parts: impl IntoIterator<Item = Text>, separator: &str) -> Self {
        let form = format!("${separator}$");
        let joined = parts.into_iter().reduce(|mut left, right| {
            let rest = Self::form(&form, [Self::default(), right]);
            left.outline.push_str(&rest.outline);
            left.fillers.extend(rest.fillers);
            left
        });
        joined.unwrap_or_default()
    }

    fn chain(mut parts: Vec<Text>, operator: &str) -> Self {
        match parts.len() {
            1 => parts.remove(0),
            _ => Self::list(parts.into_iter().map(Self::operand), operator).compound(),
        }
    }

    /// The text with `fillers` in the gaps.
    pub(super) fn filled(outline: &str, fillers: impl Iterator<Item = String>) -> String {
        outline
            .split(GAP)
            .map(str::to_owned)
            .interleave(fillers)
            .collect()
    }
}

/// Writes formulas about the states of one system.
pub(super) struct Writer<'a> {
    /// The elements that each set can hold.
    elements: FxHashMap<&'a Place, Vec<&'a Value>>,
    /// The strings that name processes or the like, rather than fields.
    identities: FxHashSet<&'a Value>,
    /// A name that is free to be bound.
    bound: String,
    names: &'a Names,
}

fn field<'v>(record: &'v Value, name: &Value) -> Option<&'v Value> {
    match record {
        Value::Function(function) => function.get(name),
        _ => None,
    }
}

impl<'a> Writer<'a> {
    pub(super) fn new(system: &'a System, names: &'a Names) -> Self {
        let mut elements: FxHashMap<&Place, Vec<&Value>> = FxHashMap::default();
        let mut users: FxHashMap<&Value, FxHashSet<&str>> = FxHashMap::default();
        for meaning in system.bits.iter().filter_map(|bit| bit.meaning.as_ref()) {
            let place = meaning.place();
            if let Some(Access::Key(key @ Value::String(_))) = place.path.first() {
                users.entry(key).or_default().insert(&place.variable);
            }
            if let Meaning::Contains(_, element) = meaning {
                elements.entry(place).or_default().push(element);
            }
        }
        users.retain(|_, variables| variables.len() > 1);
        Self {
            elements,
            identities: users.into_keys().collect(),
            bound: names.free("m"),
            names,
        }
    }

    fn value(&self, value: &Value) -> Text {
        let Value::Function(function) = value else {
            let is_plain = matches!(value, Value::String(_) | Value::Bool(_))
                && !self.identities.contains(value)
                && !value.to_string().contains(GAP);
            return match is_plain {
                true => value.to_string().as_str().into(),
                false => Text {
                    outline: GAP.into(),
                    fillers: vec![value.clone()],
                    is_compound: false,
                },
            };
        };
        if let Some(elements) = function.as_sequence() {
            return Text::form(
                "<<$>>",
                [Text::list(
                    elements.iter().map(|part| self.value(part)),
                    ", ",
                )],
            );
        }
        let fields = function.entries().map(|(key, part)| {
            Some(Text::form(
                "$ |-> $",
                [key.as_field_name()?.into(), self.value(part)],
            ))
        });
        if let Some(fields) = fields.collect::<Option<Vec<Text>>>() {
            return Text::form("[$]", [Text::list(fields, ", ")]);
        }
        let entries = function
            .entries()
            .map(|(key, part)| Text::form("$ :> $", [self.value(key), self.value(part)]));
        Text::form("($)", [Text::list(entries, " @@ ")])
    }

    fn access(&self, whole: Text, key: &Value) -> Text {
        match key
            .as_field_name()
            .filter(|_| !self.identities.contains(key))
        {
            Some(name) => Text::form("$.$", [whole, name.into()]),
            None => Text::form("$[$]", [whole, self.value(key)]),
        }
    }

    pub(super) fn place(&self, place: &Place) -> Text {
        place.path.iter().fold(
            place.variable.as_str().into(),
            |whole, access| match access {
                Access::Key(key) => self.access(whole, key),
                Access::Head => Text::form("Head($)", [whole]),
            },
        )
    }

    fn set<'v>(&self, elements: impl Iterator<Item = &'v Value>) -> Text {
        Text::form(
            "{$}",
            [Text::list(
                elements.map(|element| self.value(element)),
                ", ",
            )],
        )
    }

    /// The set of `values`, which are ascending, in the specification's words if it has some.
    fn named_set(&self, values: &[&Value]) -> Text {
        match (
            self.names.of_set(values),
            self.names.of_set_with_one_more(values),
        ) {
            (Some(name), _) => name.into(),
            (None, Some((name, other))) if values.len() > 2 => {
                Text::form("($ \\ {$})", [name.into(), self.value(other)])
            }
            _ => self.set(values.iter().copied()),
        }
    }

    /// What `meaning` says beyond the conditions of its place, or the opposite.
    fn bare(&self, meaning: &Meaning, holds: bool) -> Text {
        let place = self.place(meaning.place());
        let pick = |yes, no| if holds { yes } else { no };
        let number = |length: &usize| length.to_string().as_str().into();
        match meaning {
            Meaning::Is(_, value) => Text::form(pick("$ = $", "$ # $"), [place, self.value(value)]),
            Meaning::Contains(_, value) => {
                Text::form(pick("$ \\in $", "$ \\notin $"), [self.value(value), place])
            }
            Meaning::HasKey(_, value) => Text::form(
                pick("$ \\in DOMAIN $", "$ \\notin DOMAIN $"),
                [self.value(value), place],
            ),
            Meaning::LengthAtLeast(_, 1) => Text::form(pick("$ # <<>>", "$ = <<>>"), [place]),
            Meaning::LengthAtLeast(_, length) => {
                Text::form(pick("Len($) >= $", "Len($) < $"), [place, number(length)])
            }
            Meaning::Holds(_, value) => {
                let form = pick(
                    "\\E $ \\in DOMAIN $ : $[$] = $",
                    "\\A $ \\in DOMAIN $ : $[$] # $",
                );
                let index = || self.bound.as_str().into();
                Text::form(
                    form,
                    [index(), place.clone(), place, index(), self.value(value)],
                )
                .compound()
            }
            Meaning::IsNoneOf(_, values) => {
                let values = Text::list(values.iter().map(|value| self.value(value)), ", ");
                Text::form(pick("$ \\notin {$}", "$ \\in {$}"), [place, values])
            }
        }
    }

    /// The conditions of `place` and `test`; or if not `holds`, one of them fails or `test`.
    fn guarded(&self, place: &Place, holds: bool, test: Text) -> Text {
        let mut parts: Vec<Text> = place
            .conditions
            .iter()
            .map(|condition| self.bare(condition, holds))
            .collect();
        parts.push(test);
        Text::chain(parts, if holds { " /\\ " } else { " \\/ " })
    }

    /// A test on the fields of a record that picks just `chosen` of what `place` can hold.
    fn filter(&self, place: &Place, chosen: &[&Value]) -> Option<Text> {
        let (all, Some(Value::Function(first))) = (self.elements.get(place)?, chosen.first())
        else {
            return None;
        };
        let mut fields: Vec<(&Value, &Value)> = first.entries().collect();
        fields.retain(|&(name, value)| {
            all.iter().all(|element| field(element, name).is_some())
                && chosen
                    .iter()
                    .all(|element| field(element, name) == Some(value))
        });
        let is_exact = |fields: &[(&Value, &Value)]| {
            let matches = |element: &&&Value| {
                fields
                    .iter()
                    .all(|&(name, value)| field(element, name) == Some(value))
            };
            !fields.is_empty() && all.iter().filter(matches).count() == chosen.len()
        };
        if !is_exact(&fields) {
            return None;
        }
        // Names say more than numbers, so numbers are the first to go.
        fields.sort_by_key(|field| !matches!(field.1, Value::String(_)));
        for position in (0..fields.len()).rev() {
            let dropped = fields.remove(position);
            if !is_exact(&fields) {
                fields.insert(position, dropped);
            }
        }
        let test = |(name, value)| {
            Text::form(
                "$ = $",
                [
                    self.access(self.bound.as_str().into(), name),
                    self.value(value),
                ],
            )
        };
        Some(Text::list(fields.into_iter().map(test), " /\\ "))
    }

    /// At least `count` of the elements `chosen` are in `place`, or the opposite.
    fn census(&self, place: &Place, chosen: &[&Value], count: usize, holds: bool) -> Text {
        let (set, element) = (self.place(place), || Text::from(self.bound.as_str()));
        let is_whole = self
            .elements
            .get(place)
            .is_some_and(|all| all.len() == chosen.len());
        let subset = match self.filter(place, chosen) {
            _ if is_whole => set,
            Some(test) if count == 1 => {
                let form = if holds {
                    "\\E $ \\in $ : $"
                } else {
                    "~\\E $ \\in $ : $"
                };
                return Text::form(form, [element(), set, test]).compound();
            }
            Some(test) => Text::form("{$ \\in $ : $}", [element(), set, test]),
            None => {
                let chosen = chosen.iter().copied().sorted().collect_vec();
                let tests = chosen
                    .iter()
                    .map(|element| Text::form("$ \\in $", [self.value(element), set.clone()]));
                let is_compound = |element: &&Value| matches!(element, Value::Function(_));
                // Messages that differ only in their sender are counted by their senders.
                match self.gather(tests.collect(), |_| chosen.iter().all(is_compound)) {
                    (mut ranges, rest) if ranges.len() == 1 && rest.is_empty() => {
                        Text::form("{$}", [ranges.remove(0)])
                    }
                    _ => Text::form("$ \\cap $", [set, self.named_set(&chosen)]),
                }
            }
        };
        match (count, holds) {
            (1, true) => Text::form("$ # {}", [subset]),
            (1, false) => Text::form("$ = {}", [subset]),
            (_, true) => Text::form(&format!("Cardinality($) >= {count}"), [subset]),
            (_, false) => Text::form(&format!("Cardinality($) < {count}"), [subset]),
        }
    }

    fn at_least(&self, count: usize, counted: &[Formula], holds: bool) -> Text {
        let elements = counted.iter().map(|formula| match formula {
            Formula::Fact(Meaning::Contains(place, element)) => Some((place, element)),
            _ => None,
        });
        let elements: Vec<(&Place, &Value)> = elements.collect::<Option<_>>().unwrap_or_default();
        if let Ok(place) = elements.iter().map(|element| element.0).all_equal_value()
            && elements.iter().all_unique()
        {
            let chosen: Vec<&Value> = elements.iter().map(|element| element.1).collect();
            return self.guarded(place, holds, self.census(place, &chosen, count, holds));
        }
        let texts = counted.iter().map(|formula| self.formula(formula, true));
        let (ranges, rest) = self.gather(texts.collect(), |_| true);
        let sizes = ranges.into_iter();
        let sizes = sizes.map(|range| Text::form("Cardinality({$})", [range]));
        let ones = rest.into_iter();
        let ones = sizes.chain(ones.map(|text| Text::form("(IF $ THEN 1 ELSE 0)", [text])));
        let relation = if holds { ">=" } else { "<" };
        Text::form(&format!("$ {relation} {count}"), [Text::list(ones, " + ")])
    }

    /// The texts of `parts`, or of their negations. Where several deny a value to one place, one
    /// text speaks of the set of those values.
    fn merged(&self, parts: &[&Formula], holds: bool) -> Vec<Text> {
        let (mut texts, mut denied) = (Vec::new(), FxHashMap::<&Place, Vec<&Value>>::default());
        for &part in parts {
            match part {
                Formula::Not(inner) => match &**inner {
                    Formula::Fact(Meaning::Is(place, value)) => {
                        denied.entry(place).or_default().push(value)
                    }
                    _ => texts.push(self.formula(part, holds)),
                },
                _ => texts.push(self.formula(part, holds)),
            }
        }
        for (place, values) in denied {
            let (form, value) = match (&values[..], holds) {
                (&[only], true) => ("$ # $", only.clone()),
                (&[only], false) => ("$ = $", only.clone()),
                (_, true) => ("$ \\notin $", Value::set(values.into_iter().cloned())),
                (_, false) => ("$ \\in $", Value::set(values.into_iter().cloned())),
            };
            texts.push(self.guarded(
                place,
                !holds,
                Text::form(form, [self.place(place), self.value(&value)]),
            ));
        }
        let is_named = |values: &[&Value]| self.names.of_set(values).is_some();
        let (ranges, mut texts) = self.gather(texts, is_named);
        let form = if holds { "\\A $" } else { "\\E $" };
        let quantified = ranges.into_iter();
        texts.extend(quantified.map(|range| Text::form(form, [range]).compound()));
        texts
    }

    /// Turns `texts` that differ in one value into `n \in S : P(n)`, where `is_wanted` accepts the
    /// values of `S`. The other texts come second, in order.
    fn gather(
        &self,
        mut texts: Vec<Text>,
        is_wanted: impl Fn(&[&Value]) -> bool,
    ) -> (Vec<Text>, Vec<Text>) {
        texts.sort();
        let (mut ranges, mut rest) = (Vec::new(), Vec::new());
        for alike in texts.chunk_by(|left, right| left.outline == right.outline) {
            match self.range(alike, &is_wanted) {
                Some(range) => ranges.push(range),
                None => rest.extend_from_slice(alike),
            }
        }
        (ranges, rest)
    }

    fn range(&self, alike: &[Text], is_wanted: impl Fn(&[&Value]) -> bool) -> Option<Text> {
        let first = &alike[0];
        let column = |gap: usize| alike.iter().map(|text| &text.fillers[gap]).collect_vec();
        let varies = |gap: &usize| !column(*gap).iter().all_equal();
        let varying = (0..first.fillers.len()).filter(varies).collect_vec();
        let values = varying.iter().map(|&gap| column(gap)).all_equal_value();
        let values = values.ok().filter(|values| values.iter().all_unique())?;
        if !is_wanted(&values) {
            return None;
        }
        let wishes = (1..).map(|count| self.names.free(&"n".repeat(count)));
        let mut wishes = wishes.filter(|name| words(&first.outline).all(|word| word != name));
        let bound = wishes.next()?;
        let mut body = Text::default();
        for (gap, piece) in first.outline.split(GAP).enumerate() {
            body.outline.push_str(piece);
            if varying.contains(&gap) {
                body.outline.push_str(&bound);
            } else if let Some(filler) = first.fillers.get(gap) {
                body.outline.push(GAP);
                body.fillers.push(filler.clone());
            }
        }
        let set = self.named_set(&values);
        Some(Text::form(
            "$ \\in $ : $",
            [bound.as_str().into(), set, body],
        ))
    }

    /// Not all of `parts` hold, as an implication where that reads better.
    fn not_all(&self, parts: &[Formula]) -> Text {
        let (mut conclusions, mut premises): (Vec<&Formula>, Vec<&Formula>) = parts
            .iter()
            .partition(|part| matches!(part, Formula::Not(_)));
        premises.sort_by_cached_key(|part| self.formula(part, true));
        if conclusions.is_empty() {
            conclusions.extend(premises.pop());
        }
        let conclusion = Text::chain(self.merged(&conclusions, false), " \\/ ");
        if premises.is_empty() {
            return conclusion;
        }
        let premises = premises
            .into_iter()
            .map(|part| self.formula(part, true).operand());
        Text::form(
            "$ => $",
            [Text::list(premises, " /\\ "), conclusion.operand()],
        )
        .compound()
    }

    /// The subset relation that `formula` says of one element, if it does: its text, and how many
    /// elements there are to say it of.
    pub(super) fn inclusion(&self, formula: &Formula) -> Option<(Text, usize)> {
        let Formula::Not(denied) = formula else {
            return None;
        };
        let Formula::All(parts) = &**denied else {
            return None;
        };
        let ([Formula::Fact(inside), Formula::Not(outside)]
        | [Formula::Not(outside), Formula::Fact(inside)]) = &parts[..]
        else {
            return None;
        };
        match (inside, &**outside) {
            (Meaning::Contains(inner, element), Formula::Fact(Meaning::Contains(outer, same)))
                if element == same
                    && inner.conditions.is_empty()
                    && outer.conditions.is_empty() =>
            {
                let text = Text::form("$ \\subseteq $", [self.place(inner), self.place(outer)]);
                Some((text, self.elements.get(inner)?.len()))
            }
            _ => None,
        }
    }

    /// The text of `formula`, or of its negation. It has a value in every state of the shape.
    pub(super) fn formula(&self, formula: &Formula, holds: bool) -> Text {
        let pick = |yes, no| if holds { yes } else { no };
        let sides = |sides: &[Quantity; 2]| [0, 1].map(|side| self.quantity(&sides[side]));
        match formula {
            Formula::Fact(meaning) => {
                self.guarded(meaning.place(), holds, self.bare(meaning, holds))
            }
            Formula::Not(inner) => self.formula(inner, !holds),
            Formula::All(parts) if parts.is_empty() => pick("TRUE", "FALSE").into(),
            Formula::All(parts) if holds => {
                Text::chain(self.merged(&parts.iter().collect_vec(), true), " /\\ ")
            }
            Formula::All(parts) => self.not_all(parts),
            Formula::Ite(parts) => {
                let [yes, no] = [1, 2].map(|arm| self.formula(&parts[arm], holds).operand());
                Text::form(
                    "IF $ THEN $ ELSE $",
                    [self.formula(&parts[0], true), yes, no],
                )
                .compound()
            }
            Formula::AtLeast(count, counted) => self.at_least(*count, counted, holds),
            Formula::AtMost(both) => Text::form(pick("$ <= $", "$ > $"), sides(both)),
            Formula::Equal(both) => Text::form(pick("$ = $", "$ # $"), sides(both)),
        }
    }

    fn quantity(&self, quantity: &Quantity) -> Text {
        match quantity {
            Quantity::Constant(value) => Text {
                is_compound: *value < 0,
                ..value.to_string().as_str().into()
            },
            Quantity::At(place) if place.conditions.is_empty() => self.place(place),
            Quantity::At(place) => {
                let conditions = place
                    .conditions
                    .iter()
                    .map(|condition| self.bare(condition, true));
                Text::form(
                    "(IF $ THEN $ ELSE 0)",
                    [
                        Text::chain(conditions.collect(), " /\\ "),
                        self.place(place),
                    ],
                )
            }
            Quantity::Apply(operator, sides) => {
                let operand = |side| self.quantity(side).operand();
                let text = match (*operator, &**sides) {
                    ("+", [left, right]) | ("+", [right, left]) if negation_of(right).is_some() => {
                        Text::form(
                            "$ - $",
                            [operand(left), operand(negation_of(right).unwrap_or(right))],
                        )
                    }
                    (_, [left, right]) => {
                        Text::form(&format!("$ {operator} $"), [operand(left), operand(right)])
                    }
                };
                text.compound()
            }
            Quantity::Ite(test, arms) => {
                let parts = [
                    self.formula(test, true),
                    self.quantity(&arms[0]),
                    self.quantity(&arms[1]),
                ];
                Text::form("(IF $ THEN $ ELSE $)", parts)
            }
        }
    }
}

/// `x`, if `quantity` is `-1 * x`.
fn negation_of(quantity: &Quantity) -> Option<&Quantity> {
    match quantity {
        Quantity::Apply("*", sides) => match &**sides {
            [Quantity::Constant(-1), other] | [other, Quantity::Constant(-1)] => Some(other),
            _ => None,
        },
        _ => None,
    }
}

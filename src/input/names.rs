//! Turns an expression's names into symbols, by what each place in the study may use.

use std::ops::Range;

use super::columns::{Cell, Reach, Reading};
use super::document::{Item, Origin, Value};
use super::hints::{is_date, nearest};
use super::keys::Keys;
use crate::expr::{FUNCTIONS, Mistake, RESERVED_FUNCTIONS, Slot, Sym, Token, parse};

/// The most constants that may be defined one by another.
const LONGEST_CHAIN: usize = 256;

/// The names that the program supplies, and where.
const SUPPLIED: [(&str, &str); 6] = [
    ("T", "[material]"),
    ("age", "[cycle.*], [material], [geometry] and [growth]"),
    ("a", "the expressions of a custom geometry, of h1, and of inspection.pod"),
    ("membrane", "the expressions of a custom geometry, and of h1"),
    ("bending", "the expressions of a custom geometry, and of h1"),
    ("pressure", "the expressions of a custom geometry, and of h1"),
];

/// Whether the program keeps a name for itself.
pub(crate) fn is_reserved(name: &str) -> bool {
    name == "pi" || RESERVED_FUNCTIONS.contains(&name) || SUPPLIED.iter().any(|x| x.0 == name)
}

/// What an expression may name, beside the constants.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Scope {
    pub random: bool,
    /// Variables that are drawn in each cycle.
    pub per_cycle: bool,
    /// The place among the `[cycle.*]` of the one that it is in.
    pub cycle: Option<usize>,
    pub temperature: Option<Slot>,
    pub age: Option<Slot>,
    /// `a`, `half_length`, `membrane`, `bending` and `pressure`.
    pub crack: Option<[Slot; 5]>,
    /// `a` alone.
    pub depth: Option<Slot>,
}

impl Scope {
    pub fn random() -> Self {
        Self { random: true, ..Self::default() }
    }

    fn supplied(&self, name: &str) -> Option<Slot> {
        match name {
            "T" => self.temperature,
            "age" => self.age,
            "a" if self.depth.is_some() => self.depth,
            _ => {
                let index =
                    ["a", "half_length", "membrane", "bending", "pressure"].iter().position(|x| *x == name);
                Some(self.crack?[index?])
            }
        }
    }
}

#[derive(Clone)]
pub(super) enum Definition {
    /// It is expanded where it is used, so it may name whatever that place may.
    Expression(Item),
    Variable {
        slot: Slot,
        per_cycle: bool,
    },
}

impl<'r> Keys<'r> {
    /// Makes `name`, a key of this table, stand for its number or expression.
    pub fn define_expression(&self, name: &str) {
        if let Some(item) = self.item(name) {
            self.define(name, Definition::Expression(item.clone()));
        }
    }

    /// Makes `name`, a key of this table, stand for an input.
    pub fn define_variable(&self, name: &str, slot: Slot, per_cycle: bool) {
        self.define(name, Definition::Variable { slot, per_cycle });
    }

    /// Reads the expression that `name` stands for, for its mistakes alone.
    pub fn proofread_expression(&self, name: &str) {
        if let Some(item) = self.item(name) {
            self.expand(item, name, 0..0, item, &self.name_of(name));
        }
    }

    fn define(&self, name: &str, definition: Definition) {
        let is_constant = matches!(definition, Definition::Expression(_));
        let mut columns = self.reader.headings_of(name).into_iter().map(|index| self.reader.heading(index));
        if !matches!(parse(name).as_deref(), Ok([Token::Name(whole, _)]) if *whole == name) {
            self.refuse_key(
                name,
                "is not a name that an expression can use",
                "use letters, digits and _, with a letter first",
            );
        } else if is_reserved(name) {
            self.refuse_key(name, "is a reserved name", "choose another");
        } else if let Some(column) = columns.find(|column| column.reach != Reach::Row || !is_constant) {
            self.refuse_key(
                name,
                &format!("is defined twice: it is also a column of {}", column.file),
                "rename or remove one of them",
            );
        } else if self.reader.names.borrow_mut().insert(name.into(), definition).is_some() {
            self.refuse_key(name, "is defined twice, in [constants] and in [random]", "keep one");
        }
    }

    /// The symbol for a number or an expression. `used_in` is the key that needs it.
    pub(super) fn lower(&self, item: &Item, used_in: &str) -> Sym<'r> {
        let refuse = |complaint: &str, help: &str| {
            let key = self.reader.expanding.borrow().last().cloned().unwrap_or_else(|| used_in.into());
            let message = format!("`{key}` {complaint}");
            self.reader.report(Some(&item.origin), &self.path, message, || help.into());
            self.reader.stand_in()
        };
        let in_hours = "give a number; where a key takes a date, write the year first, as in 2020-04-03";
        match &item.value {
            Value::Date(_) => refuse("cannot be a date", in_hours),
            Value::Text(text) if is_date(text) => {
                refuse("looks like a date", &format!("{in_hours} (if this is arithmetic, put spaces in it)"))
            }
            Value::Text(text) if text.trim().is_empty() => {
                refuse("is empty", "give a number or an expression")
            }
            Value::Integer(x) => self.constant(*x as f64),
            Value::Number(x) => self.constant(*x),
            Value::Text(text) => {
                let tokens = parse(text).map_err(|Mistake { span, message, help }| {
                    self.mistake(item, span, message, || help.unwrap_or_default().into())
                });
                tokens.map_or_else(|stand_in| stand_in, |tokens| self.evaluate(item, tokens, used_in))
            }
            _ => refuse(
                &format!("must be a number or an expression in quotes, but it is {}", item.kind()),
                match item.table() {
                    Some(table) if table.contains_key("dist") => {
                        "a distribution goes in [random], under a name that expressions can then use"
                    }
                    Some(table) if table.contains_key("temperature") => {
                        "only a property in [material] can be a table against temperature"
                    }
                    _ => "",
                },
            ),
        }
    }

    fn evaluate(&self, item: &Item, tokens: Vec<Token>, used_in: &str) -> Sym<'r> {
        let mut stack: Vec<Sym<'r>> = Vec::new();
        for token in tokens {
            let count = match token {
                Token::Number(_) | Token::Name(..) => 0,
                Token::Negate => 1,
                Token::Operator(_) => 2,
                Token::Call(.., count) => count,
            };
            let x = stack.split_off(stack.len() - count);
            stack.push(match token {
                Token::Number(value) => self.constant(value),
                Token::Name(name, span) => self.name(item, name, span, used_in),
                Token::Call("illustrative", _, 1) => super::builtin::illustrative(self, used_in, x[0]),
                Token::Call(name, span, _) => self.call(item, name, span, &x),
                Token::Negate => -x[0],
                Token::Operator('+') => x[0] + x[1],
                Token::Operator('-') => x[0] - x[1],
                Token::Operator('*') => x[0] * x[1],
                Token::Operator('/') => x[0] / x[1],
                Token::Operator(_) => x[0].pow(x[1]),
            });
        }
        stack[0]
    }

    fn call(&self, item: &Item, name: &str, span: Range<usize>, arguments: &[Sym<'r>]) -> Sym<'r> {
        match FUNCTIONS.iter().find(|function| function.name == name) {
            Some(function) if function.takes(arguments.len()) => (function.build)(arguments),
            Some(function) => {
                let message = format!("`{name}` cannot take {} values", arguments.len());
                self.mistake(item, span, message, || {
                    format!("write {name}({})", function.arguments.join(", "))
                })
            }
            None => self.mistake(item, span, format!("unknown function `{name}`"), || match name {
                "log" => "write ln or log10".into(),
                _ if self.reader.names.borrow().contains_key(name) => {
                    format!("to multiply, write {name} * (...)")
                }
                _ => nearest(name, FUNCTIONS.iter().map(|function| function.name)),
            }),
        }
    }

    fn name(&self, item: &Item, name: &str, span: Range<usize>, used_in: &str) -> Sym<'r> {
        let misplaced = |what: &str, places: &str| {
            let message = format!("{what}`{name}` cannot be used in {used_in}");
            self.mistake(item, span.clone(), message, || format!("it can be used in {places}"))
        };
        let definition = self.reader.names.borrow().get(name).cloned();
        self.reader.named.borrow_mut().insert(name.into());
        if let Some(value) = self.column(item, (name, &span), definition.as_ref(), used_in) {
            return value;
        }
        match (definition, self.scope.supplied(name)) {
            (None, Some(slot)) => self.reader.graph.sym(slot),
            (Some(_), Some(_)) if !self.reader.is_rehearsing() => {
                let message = format!("`{name}` is the crack's here, but the study defines it too");
                self.mistake(item, span, message, || "rename the one in [constants] or [random]".into())
            }
            (Some(Definition::Variable { .. }), _) if !self.scope.random => {
                misplaced("the random variable ", "any section but [run], [history] and [[correlation]]")
            }
            (Some(Definition::Variable { per_cycle: true, .. }), _) if !self.scope.per_cycle => {
                misplaced("the per-cycle variable ", "[cycle.*]")
            }
            (Some(Definition::Variable { slot, .. }), _) => self.reader.graph.sym(slot),
            (Some(Definition::Expression(definition)), _) => {
                self.expand(item, name, span, &definition, used_in)
            }
            (None, None) if name == "pi" => self.constant(std::f64::consts::PI),
            (None, None) => match SUPPLIED.iter().find(|supplied| supplied.0 == name) {
                Some((_, places)) => misplaced("", places),
                None => self.mistake(item, span, format!("unknown name `{name}`"), || self.known_names(name)),
            },
        }
    }

    /// The value of the column that a name stands for, if it stands for one here.
    fn column(
        &self,
        item: &Item,
        (name, span): (&str, &Range<usize>),
        definition: Option<&Definition>,
        used_in: &str,
    ) -> Option<Sym<'r>> {
        let (reader, headings) = (self.reader, self.reader.headings_of(name));
        let (&heading, own) = (headings.first()?, reader.heading(*headings.first()?));
        let refuse =
            |complaint: String, help: &str| Some(self.mistake(item, span.clone(), complaint, || help.into()));
        let misplaced = |places: &str| {
            refuse(
                format!("the column `{name}` of {} cannot be used in {used_in}", own.file),
                &format!("it can be used in {places}"),
            )
        };
        let cell = |kind, reading| reader.cell(Cell { heading, kind, reading });
        if let Some(other) = headings.get(1).map(|&other| reader.heading(other).file) {
            return refuse(
                format!("`{name}` is a column of both {} and {other}", own.file),
                "rename one of them",
            );
        } else if is_reserved(name) || self.scope.supplied(name).is_some() && !reader.is_rehearsing() {
            return refuse(
                format!("`{name}` has a meaning of its own, but is also a column of {}", own.file),
                "rename the column",
            );
        }
        match (own.reach, self.scope.cycle, definition) {
            (Reach::Row, Some(_), Some(Definition::Expression(future))) => {
                let future = self.expand(item, name, span.clone(), future, used_in);
                Some(reader.graph.sym(reader.recorded()).if_below(0.5, future, cell(None, Reading::Recorded)))
            }
            (_, _, Some(_)) => None,
            (Reach::Location, ..) if !self.scope.random => {
                misplaced("any section but [run], [history], [fleet] and [[correlation]]")
            }
            (Reach::Location, ..) => Some(cell(None, Reading::Number)),
            (Reach::Kind | Reach::Row, None, _) => misplaced("[cycle.*]"),
            (Reach::Kind, kind, _) => Some(cell(kind, Reading::Number)),
            (Reach::Row, ..) => {
                reader.recorded();
                Some(cell(None, Reading::Number))
            }
        }
    }

    fn known_names(&self, wrong: &str) -> String {
        let names = self.reader.names.borrow();
        let mut known: Vec<_> = names.keys().map(String::as_str).collect();
        let columns: Vec<_> = [Reach::Location, Reach::Kind, Reach::Row]
            .into_iter()
            .flat_map(|reach| self.reader.headers(reach))
            .collect();
        known.extend(columns.iter().map(String::as_str));
        known.sort_unstable();
        known.extend(SUPPLIED.iter().map(|x| x.0).filter(|name| self.scope.supplied(name).is_some()));
        known.push("pi");
        match nearest(wrong, known) {
            guess if guess.ends_with('?') => guess,
            _ if names.is_empty() && columns.is_empty() => "define it in [constants] or [random]".into(),
            list => format!("define it in [constants] or [random], or {list}"),
        }
    }

    fn expand(
        &self,
        item: &Item,
        name: &str,
        span: Range<usize>,
        definition: &Item,
        used_in: &str,
    ) -> Sym<'r> {
        let (reader, key) = (self.reader, (name.to_owned(), self.scope));
        if let Some(&slot) = reader.expanded.borrow().get(&key) {
            return reader.graph.sym(slot);
        }
        if let Some(first) = reader.expanding.borrow().iter().position(|open| open == name) {
            let chain = reader.expanding.borrow()[first..].join(" -> ");
            let message = format!("`{name}` has a circular definition: {chain} -> {name}");
            return self.mistake(item, span, message, || "give one of these a value of its own".into());
        }
        if reader.expanding.borrow().len() >= LONGEST_CHAIN {
            let message =
                format!("constants are defined by one another deeper than the limit of {LONGEST_CHAIN}");
            return self.mistake(item, span, message, String::new);
        }
        reader.expanding.borrow_mut().push(name.into());
        let value = self.lower(definition, used_in);
        reader.expanding.borrow_mut().pop();
        reader.expanded.borrow_mut().insert(key, value.id());
        value
    }

    /// Reports a problem at some bytes of an expression, or at all of it if escapes have moved them.
    fn mistake(
        &self,
        item: &Item,
        within: Range<usize>,
        message: String,
        help: impl FnOnce() -> String,
    ) -> Sym<'r> {
        let Origin { source, span } = item.origin.clone();
        let written = self.reader.document.sources[source].1.get(span.clone());
        let span = match written.zip(item.text()).and_then(|(written, text)| written.find(text)) {
            Some(offset) => span.start + offset + within.start..span.start + offset + within.end,
            None => span,
        };
        self.reader.report(Some(&Origin { source, span }), &self.path, message, help);
        self.reader.stand_in()
    }
}

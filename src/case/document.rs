//! TOML as a tree in which every key and value knows its place.

use super::mistakes;
use crate::field::Function;
use crate::formula::{Place, Written};
use crate::{Error, Result, text::printable};
use std::{fmt, sync::Arc};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

#[derive(Clone, Debug)]
pub(super) enum Value {
    Number(f64),
    Text(Arc<str>),
    Flag(bool),
    Date,
    Function(Function),
    List(Vec<Keyed>),
    /// In the order of the file.
    Table(Vec<Keyed>),
}

#[derive(Clone, Debug)]
pub(super) struct Key {
    /// The last part of the key.
    pub name: Arc<str>,
    /// The whole dotted key, fit to print.
    pub path: Arc<str>,
    pub place: Place,
}

impl Key {
    pub fn child(&self, name: &str, place: Place) -> Self {
        let dot = if self.path.is_empty() { "" } else { "." };
        Self { name: name.into(), path: printable(&format!("{}{dot}{name}", self.path)).into(), place }
    }
}

/// A value with its key. The items of a list have the list's key.
#[derive(Clone, Debug)]
pub(super) struct Keyed {
    pub key: Key,
    pub value: Value,
    pub place: Place,
}

impl Keyed {
    pub fn document(file: &Place) -> Result<Self> {
        let text = mistakes::mended(file.text());
        let table = DeTable::parse(&text).map_err(|error| mistakes::explain(file, &error))?;
        let key = Key { name: "".into(), path: "".into(), place: file.slice(0..0) };
        Ok(Self::convert(key, &Spanned::new(0..0, DeValue::Table(table.into_inner())), file))
    }

    /// The TOML value that `place` holds.
    pub fn parse(key: Key, place: &Place) -> Result<Self> {
        let text = mistakes::mended(place.text());
        let value = DeValue::parse(&text).map_err(|error| mistakes::explain(place, &error))?;
        Ok(Self::convert(key, &value, place))
    }

    /// The TOML parser limits the depth of this recursion.
    fn convert(key: Key, parsed: &Spanned<DeValue>, whole: &Place) -> Self {
        let place = whole.slice(parsed.span());
        let value = match parsed.get_ref() {
            DeValue::Integer(digits) if digits.radix() != 10 => {
                let value = u128::from_str_radix(digits.as_str(), digits.radix());
                Value::Number(value.map_or(f64::INFINITY, |value| value as f64))
            }
            DeValue::Integer(_) | DeValue::Float(_) => {
                Value::Number(place.text().replace('_', "").parse().unwrap_or(f64::NAN))
            }
            DeValue::String(text) => Value::Text(text.as_ref().into()),
            DeValue::Boolean(flag) => Value::Flag(*flag),
            DeValue::Datetime(_) => Value::Date,
            DeValue::Array(items) => {
                Value::List(items.iter().map(|item| Self::convert(key.clone(), item, whole)).collect())
            }
            DeValue::Table(table) => {
                let mut entries: Vec<_> = table.iter().collect();
                entries.sort_by_key(|(name, _)| name.span().start);
                let children = entries.into_iter().map(|(name, value)| {
                    Self::convert(key.child(name.get_ref(), whole.slice(name.span())), value, whole)
                });
                Value::Table(children.collect())
            }
        };
        Self { key, value, place }
    }

    /// A table's entries or a list's items.
    pub fn children(&self) -> &[Self] {
        match &self.value {
            Value::List(children) | Value::Table(children) => children,
            _ => &[],
        }
    }

    /// The value of a dotted key below this table.
    pub fn find(&self, path: &str) -> Option<&Self> {
        path.split('.')
            .try_fold(self, |node, name| node.children().iter().find(|child| &*child.key.name == name))
    }

    pub fn require(&self, path: &str) -> Result<&Self> {
        self.find(path).ok_or_else(|| match path.split_once('.').and_then(|(table, _)| self.find(table)) {
            None if self.key.path.is_empty() => {
                Error::input(format!("{path} is missing")).at(self.place.source_name())
            }
            table => {
                let missing = self.key.child(path, self.place.clone()).path;
                table.unwrap_or(self).key.place.refuse(format_args!("{missing} is missing"))
            }
        })
    }

    /// Refuses a table that has both keys.
    pub fn exclude(&self, first: &str, second: &str) -> Result<()> {
        let (Some(first), Some(second)) = (self.find(first), self.find(second)) else { return Ok(()) };
        let culprit = if first.key.place.is_argument() { first } else { second };
        Err(culprit
            .key
            .place
            .refuse(format_args!("give {} or {}, not both", first.key.path, second.key.path)))
    }

    /// An error at the value. The `message` follows the key, as "must be positive" does.
    pub fn refuse(&self, message: impl fmt::Display) -> Error {
        self.place.refuse(format_args!("{} {message}", self.key.path))
    }

    /// As [`Self::refuse`], at the key.
    pub fn refuse_key(&self, message: impl fmt::Display) -> Error {
        self.key.place.refuse(format_args!("{} {message}", self.key.path))
    }

    /// The error for a value that is not of the `wanted` type.
    pub fn mismatch(&self, wanted: &str) -> Error {
        let found = match &self.value {
            Value::Number(_) => "a number".into(),
            Value::Text(text) => format!("the text `{}`", printable(text)),
            Value::Flag(flag) => flag.to_string(),
            Value::Date => "a date".into(),
            Value::Function(_) => "a function".into(),
            Value::List(_) => "a list".into(),
            Value::Table(_) => "a table".into(),
        };
        self.refuse(format_args!("must be {wanted}, not {found}"))
    }

    pub fn text(&self) -> Result<&str> {
        match &self.value {
            Value::Text(text) => Ok(text),
            Value::Number(_) | Value::Date if self.place.is_argument() => Ok(self.place.text()),
            _ => Err(self.mismatch("text in quotes")),
        }
    }

    /// A name, or a whole number as text.
    pub fn label(&self) -> Result<String> {
        match &self.value {
            Value::Text(text) => Ok(text.to_string()),
            Value::Number(number) if number.fract() == 0.0 => Ok(number.to_string()),
            _ => Err(self.mismatch("a name in quotes or a whole number")),
        }
    }

    pub fn flag(&self) -> Result<bool> {
        match &self.value {
            Value::Flag(flag) => Ok(*flag),
            Value::Text(text) => {
                text.trim().to_lowercase().parse().map_err(|_| self.mismatch("true or false"))
            }
            _ => Err(self.mismatch("true or false")),
        }
    }

    pub fn written(&self) -> Result<Written> {
        let text = match &self.value {
            Value::Text(text) => text.clone(),
            Value::Number(number) if number.is_finite() => format!("{number:e}").into(),
            Value::Number(_) => return Err(self.refuse("is not finite")),
            _ => return Err(self.mismatch("a number or a formula")),
        };
        Ok(Written { key: self.key.path.clone(), text, place: self.place.clone() })
    }

    /// The items of a list that must have one for each of `dim` axes.
    pub fn components(&self, dim: usize) -> Result<&[Self]> {
        match self.children().len() {
            count if count == dim => Ok(self.children()),
            count => {
                let advice = self.comma_advice(count > dim);
                Err(self
                    .refuse(format_args!("needs {dim} components on this {dim}D mesh, not {count}{advice}")))
            }
        }
    }

    /// Names a decimal comma, if that may be why a list `is_too_long`.
    pub fn comma_advice(&self, is_too_long: bool) -> String {
        let comma = mistakes::decimal_comma(self.place.text()).filter(|_| is_too_long);
        comma.map_or(String::new(), |_| format!("; {}", mistakes::DECIMAL_COMMA))
    }
}

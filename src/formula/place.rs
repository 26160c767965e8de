//! Places in a user's text, and errors that show them.

use crate::{Error, text::is_steering};
use std::{fmt, iter, ops::Range, sync::Arc};

/// The most characters that an excerpt shows before and after its mark; the mark gets twice as many.
const CONTEXT: usize = 30;

/// A case file, a command-line argument, or a host's tables written out.
pub(crate) struct Source {
    name: String,
    text: String,
    /// Where each line starts; empty if the lines are not numbered.
    lines: Vec<usize>,
    is_argument: bool,
}

impl Source {
    pub fn file(name: String, text: String) -> Place {
        let lines = iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        Place { span: 0..text.len(), source: Arc::new(Self { name, text, lines, is_argument: false }) }
    }

    pub fn argument(name: String, text: String) -> Place {
        Self::unnumbered(name, text, true)
    }

    pub fn tables(name: String, text: String) -> Place {
        Self::unnumbered(name, text, false)
    }

    fn unnumbered(name: String, text: String, is_argument: bool) -> Place {
        Place { span: 0..text.len(), source: Arc::new(Self { name, text, lines: Vec::new(), is_argument }) }
    }
}

/// A stretch of a [`Source`]. It displays as `case.toml:12`.
#[derive(Clone)]
pub(crate) struct Place {
    source: Arc<Source>,
    span: Range<usize>,
}

impl Place {
    pub fn text(&self) -> &str {
        &self.source.text[self.span.clone()]
    }

    pub fn source_name(&self) -> &str {
        &self.source.name
    }

    pub fn is_argument(&self) -> bool {
        self.source.is_argument
    }

    /// These bytes of [`Self::text`], widened to whole characters.
    pub fn slice(&self, bytes: Range<usize>) -> Self {
        let text = self.text();
        let start = (0..=bytes.start.min(text.len())).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0);
        let end = (bytes.end.max(start)..text.len()).find(|&at| text.is_char_boundary(at));
        let span = self.span.start + start..self.span.start + end.unwrap_or(text.len());
        Self { source: self.source.clone(), span }
    }

    /// Where `bytes` of `value` stand, if this place spells `value`, perhaps as a TOML string.
    pub fn part(&self, value: &str, bytes: Range<usize>) -> Self {
        match self.text() {
            text if text == value => self.slice(bytes),
            text if text.starts_with(['"', '\'']) => {
                let locate = |at: usize| spelled_at(text, value[..at].chars().count());
                self.slice(locate(bytes.start)..locate(bytes.end))
            }
            _ => self.clone(),
        }
    }

    /// An input error that shows this place's line and marks the place in it.
    pub fn refuse(&self, message: impl fmt::Display) -> Error {
        let text = &self.source.text;
        let start = text[..self.span.start].rfind('\n').map_or(0, |at| at + 1);
        let end = text[self.span.start..].find('\n').map_or(text.len(), |at| self.span.start + at);
        let split = self.span.end.min(end);
        let before = clipped(&text[start..self.span.start], 0, CONTEXT);
        let marked = clipped(&text[self.span.start..split], CONTEXT, CONTEXT);
        let after = clipped(&text[split..end], CONTEXT, 0);
        let number = self.line().map_or(String::new(), |line| line.to_string());
        let (margin, indent) = (" ".repeat(number.len()), " ".repeat(before.chars().count()));
        let mark = "^".repeat(marked.chars().count().max(1));
        Error::input(format!("{message}\n {number} | {before}{marked}{after}\n {margin} | {indent}{mark}"))
            .at(self)
    }

    fn line(&self) -> Option<usize> {
        let lines = &self.source.lines;
        (!lines.is_empty()).then(|| lines.partition_point(|&start| start <= self.span.start))
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.source.name)?;
        self.line().map_or(Ok(()), |line| write!(out, ":{line}"))
    }
}

impl fmt::Debug for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

/// The first `head` and last `tail` characters of `text`, safe to print, one column each.
fn clipped(text: &str, head: usize, tail: usize) -> String {
    let count = text.chars().count();
    let shown = |(index, character): (usize, char)| match character {
        _ if index >= head && index + tail < count => (index == head).then_some('…'),
        '\t' => Some(' '),
        _ if is_steering(character) => Some(char::REPLACEMENT_CHARACTER),
        _ => Some(character),
    };
    text.chars().enumerate().filter_map(shown).collect()
}

/// The byte in the TOML string `literal` at which character `index` of its value is spelled.
fn spelled_at(literal: &str, index: usize) -> usize {
    let has_escapes = literal.starts_with('"');
    let mut rest = match literal.strip_prefix("\"\"\"").or(literal.strip_prefix("'''")) {
        Some(rest) => rest.strip_prefix('\n').unwrap_or(rest),
        None => &literal[1..],
    };
    let mut passed = 0;
    loop {
        let mut characters = rest.chars();
        let length = match (characters.next(), characters.next()) {
            (Some('\\'), Some(' ' | '\t' | '\n')) if has_escapes => {
                rest = rest[1..].trim_ascii_start();
                continue;
            }
            _ if passed == index => break,
            (Some('\\'), Some('U')) if has_escapes => 10,
            (Some('\\'), Some('u')) if has_escapes => 6,
            (Some('\\'), Some('x')) if has_escapes => 4,
            (Some('\\'), _) if has_escapes => 2,
            (character, _) => character.map_or(0, char::len_utf8),
        };
        rest = rest.get(length..).unwrap_or_default();
        passed += 1;
    }
    literal.len() - rest.len()
}

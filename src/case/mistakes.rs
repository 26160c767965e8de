//! What people type that TOML does not allow: mended where the meaning is plain, else named.

use crate::{Error, formula::Place, text::escaped};
use std::ops::Range;

pub(super) const WINDOWS_PATH: &str =
    "in double quotes a backslash starts an escape; write a Windows path in single quotes, or with /";
const CURLY_QUOTES: &str = "curly quotes are not TOML; write straight ones, as in \"wall\"";
pub(super) const DECIMAL_COMMA: &str = "write a decimal point, not a decimal comma";

#[derive(Clone, Copy, PartialEq)]
enum Fragment {
    String,
    Comment,
    /// A bare key, a number or any other run of characters.
    Word,
    /// A space of any kind, or one of TOML's punctuation marks.
    Mark(char),
}

fn is_space(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{200b}' | '\u{feff}')
}

/// Splits TOML just finely enough to tell strings and comments from the rest.
fn pieces(text: &str) -> impl Iterator<Item = (Fragment, Range<usize>)> {
    let is_mark = |character| is_space(character) || "=,[]{}".contains(character);
    let mut at = 0;
    std::iter::from_fn(move || {
        let rest = &text[at..];
        let (piece, length) = match rest.chars().next()? {
            '"' | '\'' => (Fragment::String, Some(string_length(rest.as_bytes()))),
            '#' => (Fragment::Comment, rest.find('\n')),
            mark if is_mark(mark) => (Fragment::Mark(mark), Some(mark.len_utf8())),
            _ => (Fragment::Word, rest.find(|next| is_mark(next) || "\"'#".contains(next))),
        };
        let start = at;
        at += length.unwrap_or(rest.len());
        Some((piece, start..at))
    })
}

/// The length of the string that `bytes` start with, quotes included.
pub(super) fn string_length(bytes: &[u8]) -> usize {
    let quote = bytes[0];
    let fence = &bytes[..if bytes.starts_with(&[quote; 3]) { 3 } else { 1 }];
    let mut at = fence.len();
    while let Some(rest @ [first, ..]) = bytes.get(at..) {
        match first {
            b'\n' if fence.len() == 1 => return at,
            _ if rest.starts_with(fence) && !(fence.len() == 3 && rest.get(3) == Some(&quote)) => {
                return at + fence.len();
            }
            b'\\' if quote == b'"' => at += 2,
            _ => at += 1,
        }
    }
    bytes.len()
}

/// `text` with every byte in its place, but with plain spaces for unusual ones, and with digits for
/// numbers such as `.5` and `2.`. The values of numbers are read from the original.
pub(super) fn mended(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    let mut expects_value = false;
    for (piece, bytes) in pieces(text) {
        let word = &text[bytes];
        let is_loose_number = || {
            let is_bare = |side: &str| !side.bytes().any(|byte| byte.is_ascii_digit());
            let mantissa = word.split(['e', 'E']).next().and_then(|digits| digits.split_once('.'));
            word.parse::<f64>().is_ok()
                && mantissa.is_some_and(|(whole, rest)| is_bare(whole) || is_bare(rest))
        };
        match piece {
            Fragment::Mark(space) if !space.is_ascii() => out.extend(word.bytes().map(|_| ' ')),
            Fragment::Word if expects_value && is_loose_number() => out.extend(word.bytes().map(|_| '1')),
            _ => out.push_str(word),
        }
        expects_value = match piece {
            Fragment::Mark('=' | ',' | '[') => true,
            Fragment::Mark(mark) => expects_value && is_space(mark),
            _ => expects_value && piece == Fragment::Comment,
        };
    }
    out
}

/// The place of the first comma between two digits.
pub(super) fn decimal_comma(text: &str) -> Option<usize> {
    let at = text.as_bytes().windows(3).position(|three| matches!(three, [b'0'..=b'9', b',', b'0'..=b'9']));
    at.map(|at| at + 1)
}

/// The error for a fault that the TOML parser found in `place`, in the words of its likely cause.
pub(super) fn explain(place: &Place, error: &toml::de::Error) -> Error {
    let text = place.text();
    let span = error.span().unwrap_or(0..0);
    let message: String = error.message().chars().take_while(|&next| next != '\n').take(120).collect();
    let start = text.bytes().take(span.start).rposition(|byte| byte == b'\n').map_or(0, |at| at + 1);
    let end = text[start..].find('\n').map_or(text.len(), |at| start + at);
    let (mut is_value, mut brackets, mut advice) = (place.is_argument(), 0, "");
    for (piece, bytes) in pieces(text).filter(|(_, bytes)| bytes.end > start && bytes.start < end) {
        let word = &text[bytes.clone()];
        let is_at_fault = (bytes.start..=bytes.end).contains(&span.start);
        let is_between_digits =
            || decimal_comma(place.slice(bytes.start.saturating_sub(1)..bytes.end + 1).text()).is_some();
        let cause = match piece {
            Fragment::Word if word.contains(['“', '”', '„', '‘', '’', '«', '»']) => CURLY_QUOTES,
            Fragment::Word if word.starts_with("$MeshFormat") => {
                "this is a mesh and no case file; give it with --mesh"
            }
            Fragment::Word if word.starts_with("```") => "this is a Markdown fence; remove the line",
            Fragment::Word if word.contains(['−', '–']) => {
                "this is a typeset minus sign or dash; write -"
            }
            Fragment::Mark(',') if is_value && brackets == 0 && is_between_digits() => DECIMAL_COMMA,
            Fragment::String
                if is_at_fault && ["escape", "unicode"].iter().any(|sign| message.contains(sign)) =>
            {
                WINDOWS_PATH
            }
            _ => "",
        };
        if !cause.is_empty() {
            return place.slice(bytes).refuse(cause);
        }
        match piece {
            Fragment::Mark('=') => is_value = true,
            Fragment::Mark('[') => brackets += 1,
            Fragment::Mark(']') => brackets -= 1,
            Fragment::Word if is_at_fault => advice = remedy(&message, word, is_value, brackets > 0),
            _ => {}
        }
    }
    let message =
        escaped(message.trim_end_matches(", expected literal string").trim_end_matches(", expected nothing"));
    place.slice(span).refuse(format_args!("invalid TOML: {message}{advice}"))
}

/// What to do about the bare `word` that the parser's `message` is about, if anything is known.
fn remedy(message: &str, word: &str, is_value: bool, is_in_brackets: bool) -> &'static str {
    let has = |phrase| message.contains(phrase);
    match () {
        _ if has("duplicate") || has("boolean") || has("leading zero") => "",
        _ if is_value || has("must be quoted") => {
            "; text and formulas go in quotes, and numbers have no units"
        }
        _ if !word.is_ascii() => "; a name with accents goes in quotes, as in [boundary.\"entrée\"]",
        _ if is_in_brackets => "; if the name has spaces, quote it, as in [boundary.\"left side\"]",
        _ => "",
    }
}

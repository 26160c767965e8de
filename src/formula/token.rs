//! Splits a formula into numbers, names and signs.

use crate::text::printable;
use std::ops::Range;

/// What is wrong with some bytes of a formula.
pub(super) type Fault = (Range<usize>, String);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Number(f64),
    Name(&'a str),
    /// An operator, a bracket or a comma, in its usual spelling.
    Sign(&'static str),
    End,
}

/// Longer signs come before their prefixes.
const SIGNS: [&str; 14] = ["<=", ">=", "==", "!=", "<", ">", "+", "-", "*", "/", "^", "(", ")", ","];

/// Other spellings, as other languages and typeset text have them.
const SYNONYMS: [(&str, &str); 12] = [
    ("&&", "and"),
    ("&", "and"),
    ("||", "or"),
    ("|", "or"),
    ("**", "^"),
    ("−", "-"),
    ("×", "*"),
    ("·", "*"),
    ("⋅", "*"),
    ("≤", "<="),
    ("≥", ">="),
    ("≠", "!="),
];

fn starts_name(character: char) -> bool {
    character.is_alphabetic() || character == '_'
}

fn continues_name(character: char) -> bool {
    starts_name(character) || character.is_ascii_digit()
}

/// Whether a formula can refer to `text`.
pub(crate) fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name)
}

/// The first token at or after byte `from`, and its bytes.
pub(super) fn next(text: &str, from: usize) -> Result<(Token<'_>, Range<usize>), Fault> {
    let rest = text[from..].trim_start();
    let start = text.len() - rest.len();
    let span = |length| start..start + length;
    let Some(first) = rest.chars().next() else { return Ok((Token::End, from..from)) };
    if starts_name(first) {
        let length = rest.find(|character| !continues_name(character)).unwrap_or(rest.len());
        return Ok((Token::Name(&rest[..length]), span(length)));
    }
    if first.is_ascii_digit() || first == '.' {
        let digits = &rest[..number_length(rest.as_bytes())];
        return match digits.parse::<f64>() {
            Ok(value) if value.is_finite() => Ok((Token::Number(value), span(digits.len()))),
            Ok(_) => Err((span(digits.len()), "this number is too large; the limit is 1.8e308".into())),
            Err(_) => Err((span(digits.len()), format!("`{}` is not a number", printable(digits)))),
        };
    }
    let mut spellings = SYNONYMS.into_iter().chain(SIGNS.map(|sign| (sign, sign)));
    match spellings.find(|(spelling, _)| rest.starts_with(spelling)) {
        Some((spelling, sign)) => Ok((Token::Sign(sign), span(spelling.len()))),
        None => Err((span(first.len_utf8()), stray(first))),
    }
}

fn number_length(bytes: &[u8]) -> usize {
    let mantissa = bytes.iter().take_while(|&&byte| byte.is_ascii_digit() || byte == b'.').count();
    let marker = match bytes[mantissa..] {
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => 2,
        [b'e' | b'E', b'0'..=b'9', ..] => 1,
        _ => return mantissa,
    };
    mantissa + marker + bytes[mantissa + marker..].iter().take_while(|byte| byte.is_ascii_digit()).count()
}

fn stray(character: char) -> String {
    let advice = match character {
        '“' | '”' | '„' | '‘' | '’' => "; curly quotes come from a word processor",
        '–' | '—' => "; write a minus as -",
        '²' | '³' => "; write a power with ^",
        '[' | ']' | '{' | '}' => "; group with ( and )",
        '=' => "; compare with ==",
        '?' | ':' => "; write if(test, a, b)",
        ';' => "; separate arguments with a comma",
        _ => "",
    };
    let (shown, code) = (printable(&character.to_string()), u32::from(character));
    format!("`{shown}` (U+{code:04X}) cannot stand in a formula{advice}")
}

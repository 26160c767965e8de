//! JSON that is safe to show on a terminal.

use crate::text::is_steering;
use serde::Serialize;
use std::fmt::Write;

/// `value` as indented JSON, with a final line break. Characters that could steer a terminal are escaped.
///
/// # Panics
/// If JSON cannot hold the value, as with a map whose keys are not text. It holds all of this crate's.
pub fn json(value: &impl Serialize) -> String {
    let plain = serde_json::to_string_pretty(value).expect("our records have text keys");
    let mut out = String::with_capacity(plain.len() + 1);
    for character in plain.chars() {
        // JSON itself lets C1 controls and direction marks through. They can only be within strings.
        if character != '\n' && is_steering(character) {
            let _ = write!(out, "\\u{:04x}", u32::from(character));
        } else {
            out.push(character);
        }
    }
    out + "\n"
}

#[cfg(test)]
mod tests {
    #[test]
    fn names_are_escaped_and_read_back_unchanged() {
        let name = "é\"\n\u{1b}\u{9b}\u{202e}";
        let text = super::json(&name);
        assert_eq!(text, "\"é\\\"\\n\\u001b\\u009b\\u202e\"\n");
        assert_eq!(serde_json::from_str::<String>(&text).unwrap(), name);
    }
}

//! Words and figures for messages.

pub(crate) const AXES: [&str; 3] = ["x", "y", "z"];

/// The most characters of a user's text that a message repeats.
const LONGEST: usize = 80;

/// Whether `character` could steer a terminal, break a line or reorder the text around it.
pub(crate) fn is_steering(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
        || matches!(character, '\u{fffe}' | '\u{ffff}')
}

/// `text` in full, with the characters that could steer a terminal written as escapes such as `\u{1b}`.
pub fn escaped(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for character in text.chars() {
        if is_steering(character) {
            out.extend(character.escape_default());
        } else {
            out.push(character);
        }
    }
    out
}

/// A name or token as a message may repeat it: escaped, and without its middle if it is long.
pub fn printable(text: &str) -> String {
    if text.chars().nth(LONGEST).is_none() {
        return escaped(text);
    }
    let head = text.char_indices().nth(LONGEST / 2).map_or(0, |(at, _)| at);
    let tail = text.char_indices().nth_back(LONGEST / 2 - 2).map_or(0, |(at, _)| at);
    escaped(&format!("{}…{}", &text[..head], &text[tail..]))
}

/// Names as a message may list them: the first few, and how many more there are.
pub(crate) fn some_of(names: impl IntoIterator<Item = String>) -> String {
    const LISTED: usize = 16;
    let mut names = names.into_iter();
    let listed = names.by_ref().take(LISTED).collect::<Vec<_>>().join(", ");
    match names.count() {
        0 => listed,
        more => format!("{listed}, and {more} more"),
    }
}

/// As in "1 face" and "2 faces".
pub(crate) fn counted(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

/// A path as a message shows it: escaped, and whole, so that it can be typed again.
pub fn shown(path: &std::path::Path) -> String {
    escaped(&path.to_string_lossy())
}

/// The candidate that `word` most likely misspells, ignoring case; none if all are far off.
pub(crate) fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let clipped = |text: &str| text.chars().take(LONGEST).flat_map(char::to_lowercase).collect::<String>();
    let word = clipped(word);
    let close = |candidate: &'a str| {
        let other = clipped(candidate);
        let distance = strsim::osa_distance(&word, &other);
        let (a, b) = (word.chars().count(), other.chars().count());
        let abbreviates = a.min(b) >= 3 && (word.contains(&other) || other.contains(&word));
        (abbreviates || distance <= (a.max(b) + 1) / 3).then_some((distance, candidate))
    };
    candidates.into_iter().filter_map(close).min_by_key(|&(distance, _)| distance).map(|(_, name)| name)
}

/// The end of a message that offers the [`nearest`] candidate; empty if there is none.
pub(crate) fn suggestion<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    nearest(word, candidates).map(|near| format!("; did you mean `{}`?", printable(near))).unwrap_or_default()
}

/// A size such as `1.5 GiB`.
pub fn bytes(count: u64) -> String {
    const UNITS: [&str; 6] = ["KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
    match count.max(1).ilog(1024) {
        0 => format!("{count} B"),
        power => format!("{:.1} {}", count as f64 / 1024f64.powi(power as i32), UNITS[power as usize - 1]),
    }
}

/// A number to five digits, such as `1.25` or `7.8446e-6`.
pub(crate) fn figure(value: f64) -> String {
    to_digits(value, 5, 1e-3..1e6)
}

/// A number to nine digits, which resolve centimetres in map coordinates.
pub(crate) fn rounded(value: f64) -> String {
    to_digits(value, 9, 1e-4..1e9)
}

/// A point, as in "(0.5, 0.25)".
pub(crate) fn position(point: &[f64]) -> String {
    format!("({})", point.iter().map(|&x| rounded(x)).collect::<Vec<_>>().join(", "))
}

/// Sizes outside `plain` get an exponent.
fn to_digits(value: f64, digits: usize, plain: std::ops::Range<f64>) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    match rounded.abs() {
        0.0 => "0".into(),
        size if plain.contains(&size) => rounded.to_string(),
        _ => format!("{rounded:e}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn printable_text_cannot_steer_a_terminal() {
        assert_eq!(printable("entrée 1"), "entrée 1");
        assert_eq!(printable("a\u{1b}[2J\n\u{202e}\u{9b}"), r"a\u{1b}[2J\n\u{202e}\u{9b}");
    }

    #[test]
    fn long_text_keeps_both_ends() {
        let short = printable(&format!("start{}end.msh", "é".repeat(5000)));
        assert_eq!(short.chars().count(), LONGEST);
        assert!(short.starts_with("start") && short.ends_with("end.msh"));
    }

    #[test]
    fn nearest_suggests_only_what_is_close() {
        let keys = ["mu", "lambda", "gamma", "tolerance", "mean_density"];
        let words = ["lamda", "MU", "nu", "tol", "density", "banana"];
        let expected =
            [Some("lambda"), Some("mu"), Some("mu"), Some("tolerance"), Some("mean_density"), None];
        assert_eq!(words.map(|word| nearest(word, keys)), expected);
    }

    #[test]
    fn figures_have_five_digits() {
        assert_eq!(
            [-0.0, 1.25, -1234.567, 7.844581e-6, 2e9].map(figure),
            ["0", "1.25", "-1234.6", "7.8446e-6", "2e9"]
        );
    }

    #[test]
    fn sizes_have_binary_units() {
        assert_eq!([0, 1023, 3 << 29, u64::MAX].map(bytes), ["0 B", "1023 B", "1.5 GiB", "16.0 EiB"]);
    }
}

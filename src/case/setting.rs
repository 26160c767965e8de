//! `--set KEY=VALUE`.

use super::document::{Key, Keyed, Value};
use super::function::Functions;
use super::mistakes::string_length;
use crate::Result;
use crate::formula::{Place, Source};
use crate::text::{printable, suggestion};
use toml::de::DeValue;

/// No key of a case has more parts than `boundary.NAME.type`; one more still gets a precise message.
const MAX_PARTS: usize = 4;

/// Replaces the key's value as a whole, and makes the tables above it where they are missing.
pub(super) fn apply(root: &mut Keyed, setting: &str, functions: Functions) -> Result<()> {
    let shown = printable(setting.split('=').next().unwrap_or_default().trim());
    let whole = Source::argument(format!("--set {shown}"), setting.into());
    let (parts, place) = split(&whole)?;
    let (mut node, count) = (root, parts.len());
    for (depth, (name, name_place)) in parts.into_iter().enumerate() {
        let key = node.key.child(&name, name_place.clone());
        let Value::Table(children) = &mut node.value else {
            return Err(
                name_place.refuse(format_args!("{} is not a table; set it as a whole", node.key.path))
            );
        };
        let index = children.iter().position(|child| child.key.name == key.name).unwrap_or(children.len());
        if index == children.len() {
            children.push(Keyed { key: key.clone(), value: Value::Table(Vec::new()), place: name_place });
        }
        node = &mut children[index];
        if depth + 1 == count {
            *node = value(key, &place)?;
            node.adopt(functions);
        }
    }
    Ok(())
}

/// The parts of the key, each with its place, and the place of the value.
fn split(whole: &Place) -> Result<(Vec<(String, Place)>, Place)> {
    let text = whole.text();
    let malformed = || whole.refuse("a setting is KEY=VALUE, as in fluid.mu=1e-2");
    let (mut parts, mut start) = (Vec::new(), 0);
    while parts.len() < MAX_PARTS {
        let rest = text[start..].trim_start();
        let quoted = if rest.starts_with(['"', '\'']) { string_length(rest.as_bytes()) } else { 0 };
        let from = text.len() - rest.len() + quoted;
        let end = from + text[from..].find(['.', '=']).ok_or_else(malformed)?;
        let place = trimmed(&whole.slice(start..end));
        let name = match DeValue::parse(place.text()).map(|name| name.into_inner()) {
            Ok(DeValue::String(name)) => name.into_owned(),
            _ if quoted > 0 || place.text().is_empty() => return Err(malformed()),
            _ => place.text().into(),
        };
        parts.push((name, place));
        start = end + 1;
        if text[end..].starts_with('=') {
            return Ok((parts, trimmed(&whole.slice(start..text.len()))));
        }
    }
    Err(whole.refuse("no key has this many parts; put a name with dots in quotes"))
}

fn trimmed(place: &Place) -> Place {
    let text = place.text();
    place.slice(text.len() - text.trim_start().len()..text.trim_end().len())
}

/// A value that opens as a list, a table or a string must be TOML; anything else may be bare text.
fn value(key: Key, place: &Place) -> Result<Keyed> {
    match Keyed::parse(key.clone(), place) {
        Err(_) if !place.text().starts_with(['[', '{', '"', '\'']) => {
            Ok(Keyed { key, value: Value::Text(place.text().into()), place: place.clone() })
        }
        parsed => parsed,
    }
}

/// A warning for each constant from a setting that no formula mentions, which is likely a slip.
pub(super) fn unused_constants(root: &Keyed) -> Vec<String> {
    let constants = root.find("constants").map_or(&[][..], Keyed::children);
    let (set, written): (Vec<_>, Vec<_>) =
        constants.iter().partition(|constant| constant.place.is_argument());
    let warn = |constant: &&Keyed| {
        let hint = suggestion(&constant.key.name, written.iter().map(|other| &*other.key.name));
        format!("{} is set, but no formula uses it{hint}", constant.key.path)
    };
    set.iter().filter(|constant| !mentions(root, &constant.key.name)).map(warn).collect()
}

fn mentions(node: &Keyed, name: &str) -> bool {
    match &node.value {
        Value::Text(text) => {
            text.split(|letter: char| !letter.is_alphanumeric() && letter != '_').any(|word| word == name)
        }
        _ => node.children().iter().any(|child| mentions(child, name)),
    }
}

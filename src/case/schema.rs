//! Every key of a case file, with its type.

use super::document::{Keyed, Value};
use crate::text::{nearest, printable, suggestion};
use crate::{Error, Result};
use Kind::{Field, Fields, Flag, FlagOrFormula, FlagOrTable, Formula, Label, List, Named, Table, Text};

/// The version of the case format.
const FORMAT: f64 = 1.0;

enum Kind {
    /// A number or a formula.
    Formula,
    /// The same, or a host's function of position.
    Field,
    /// A list of those for the axes, or one function for all.
    Fields,
    Text,
    Flag,
    FlagOrFormula,
    FlagOrTable(Keys),
    /// A name or a whole number.
    Label,
    /// Items of one kind, and what a message calls the list.
    List(&'static Kind, &'static str),
    Table(Keys),
    /// A table whose keys the user chooses.
    Named(&'static Kind),
}

type Keys = &'static [(&'static str, Kind)];

const PER_AXIS: &str = "a list with an entry for each axis, such as [1, 0]";

const VECTOR: Kind = List(&Formula, PER_AXIS);

const POINT: Kind = List(&Formula, "a list of points, each in its own brackets, such as [[0.5, 0.5]]");

const BOX: Kind = Table(&[("min", VECTOR), ("max", VECTOR), ("cells", VECTOR)]);

const BOUNDARY: Kind = Table(&[
    ("type", Text),
    ("where", Field),
    ("velocity", Fields),
    ("density", Field),
    ("pressure", Field),
    ("traction", Fields),
    ("slip_length", Field),
    ("accommodation", Field),
    ("flow", Text),
    ("partner", Label),
]);

const LINE: Kind = Table(&[("from", VECTOR), ("to", VECTOR), ("points", Formula)]);

const PICTURE: Kind = FlagOrTable(&[
    ("field", Text),
    ("window", Table(&[("min", VECTOR), ("max", VECTOR)])),
    ("slice", Table(&[("at", VECTOR), ("normal", VECTOR)])),
]);

#[rustfmt::skip]
const CASE: Keys = &[
    ("format", Formula),
    ("mesh", Table(&[
        ("file", Text), ("box", BOX), ("ground", Field), ("refine", Formula),
        ("scale", Formula), ("merge", FlagOrFormula), ("tags", Text),
        ("regions", List(&Label, "a list of names or numbers, such as [\"gas\", 20]")),
    ])),
    ("constants", Named(&Formula)),
    ("fluid", Table(&[
        ("mu", Formula), ("lambda", Formula), ("c", Formula), ("gamma", Formula),
        ("mass", Formula), ("mean_density", Formula), ("ambient_pressure", Formula),
    ])),
    ("force", Table(&[("f", Fields), ("g", Fields), ("potential", Field)])),
    ("boundary", Named(&BOUNDARY)),
    ("exact", Table(&[("density", Field), ("velocity", Fields), ("manufacture", Flag)])),
    ("scheme", Table(&[("order", Formula), ("reconstruction", Text), ("stress", Text)])),
    ("solver", Table(&[("method", Text), ("tolerance", Formula), ("max_iterations", Formula), ("tau", Formula)])),
    ("output", Table(&[
        ("probes", List(&POINT, "a list of points, such as [[0.5, 0.5]]")), ("picture", PICTURE), ("pivot", VECTOR),
        ("lines", List(&LINE, "a list of lines, such as [{ from = [0, 0], to = [1, 1], points = 100 }]")),
        ("silence", List(&Text, "a list of kinds of warning, such as [\"unresolved\"]")),
    ])),
];

/// Checks the format's version, then all keys, types and the syntax of formulas.
pub(super) fn check(root: &Keyed) -> Result<()> {
    // This comes first, since a later format may have keys that are unknown here.
    if let Some(format) = root.find("format") {
        match format.written()?.text.trim().parse::<f64>() {
            Ok(FORMAT) => {}
            Ok(later) if later > FORMAT && later.fract() == 0.0 => {
                return Err(format
                    .refuse(format_args!("is newer than {FORMAT}, which this stillair reads; update it")));
            }
            _ => return Err(format.refuse(format_args!("must be {FORMAT}"))),
        }
    }
    check_kind(root, &Table(CASE))
}

fn check_kind(node: &Keyed, kind: &Kind) -> Result<()> {
    match (kind, &node.value) {
        (FlagOrFormula | FlagOrTable(_), _) if node.flag().is_ok() => Ok(()),
        (FlagOrTable(keys), Value::Table(_)) => check_kind(node, &Table(keys)),
        (FlagOrTable(keys), _) => {
            Err(node.mismatch(&format!("true or false, or a table with the keys {}", listed(keys))))
        }
        (FlagOrFormula, Value::List(_) | Value::Table(_)) => Err(node.mismatch("true, false or a distance")),
        (Field | Fields, Value::Function(_)) => Ok(()),
        (Fields, _) => check_kind(node, &List(&Field, PER_AXIS)),
        (Formula | Field | FlagOrFormula, _) => node.written()?.check(),
        (Label, _) => node.label().map(drop),
        (Text, _) => node.text().map(drop),
        (Flag, _) => node.flag().map(drop),
        (List(kind, _), Value::List(children)) | (Named(kind), Value::Table(children)) => {
            children.iter().try_for_each(|child| check_kind(child, kind))
        }
        (Table(keys), Value::Table(children)) => children.iter().try_for_each(|child| {
            let known = keys.iter().find(|(name, _)| *name == &*child.key.name);
            check_kind(child, &known.ok_or_else(|| unknown(child, keys))?.1)
        }),
        (List(_, wanted), _) => Err(node.mismatch(wanted)),
        (Table(keys), _) if keys.iter().any(|(name, _)| *name == &*node.key.name) => {
            Err(node.refuse_key("lacks the boundary's name, as in [boundary.left]"))
        }
        (Table(keys), _) => Err(node.mismatch(&format!("a table with the keys {}", listed(keys)))),
        (Named(_), _) => Err(node.mismatch("a table")),
    }
}

fn listed(keys: Keys) -> String {
    keys.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ")
}

fn unknown(node: &Keyed, keys: Keys) -> Error {
    let name = &*node.key.name;
    let holds_it = |kind: &Kind| matches!(kind, Table(keys) if keys.iter().any(|(key, _)| *key == name));
    let homes = CASE
        .iter()
        .map(|(table, kind)| (*table, kind))
        .chain([("mesh.box", &BOX), ("boundary.NAME", &BOUNDARY)]);
    let home = homes.into_iter().find(|(_, kind)| holds_it(kind));
    let advice = match (nearest(name, keys.iter().map(|(name, _)| *name)), home) {
        (Some(near), _) if near.eq_ignore_ascii_case(name) => {
            format!("keys are in lower case: write `{near}`")
        }
        (Some(near), Some((table, _))) if name.len() > 2 => {
            format!("did you mean `{near}`, or {table}.{name}?")
        }
        (_, Some((table, _))) => format!("`{name}` belongs under [{table}]"),
        (Some(near), None) => format!("did you mean `{near}`?"),
        (None, None) => format!("the keys here are {}", listed(keys)),
    };
    node.key.place.refuse(format_args!("unknown key `{}`; {advice}", node.key.path))
}

/// The meaning of the word that `node` holds.
pub(super) fn choose<T: Copy>(node: &Keyed, choices: &[(&str, T)]) -> Result<T> {
    let word = node.text()?.trim();
    let names = || choices.iter().map(|(name, _)| *name);
    choices.iter().find(|(name, _)| *name == word).map(|(_, meaning)| *meaning).ok_or_else(|| {
        let advice = suggestion(word, names());
        let all = names().collect::<Vec<_>>().join(", ");
        node.refuse(format_args!("must be one of {all}, not `{}`{advice}", printable(word)))
    })
}

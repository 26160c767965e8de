//! The `[boundary.NAME]` tables.

use super::document::Keyed;
use super::manufacture::Manufactured;
use super::reader::{Given, Reader};
use super::schema::choose;
use crate::{Boundary, Condition, Friction, Result, Traction};

#[derive(Clone, Copy, Debug, PartialEq)]
enum TableType {
    Wall,
    Slip,
    Inflow,
    Open,
    Periodic,
}

const TYPES: [(&str, TableType); 5] = [
    ("wall", TableType::Wall),
    ("slip", TableType::Slip),
    ("inflow", TableType::Inflow),
    ("open", TableType::Open),
    ("periodic", TableType::Periodic),
];

/// Whether the flow is normal.
const FLOWS: [(&str, bool); 2] = [("free", false), ("normal", true)];

impl TableType {
    /// The keys that go with this type.
    fn keys(self) -> &'static [&'static str] {
        match self {
            Self::Wall => &["velocity", "slip_length", "accommodation"],
            Self::Slip => &[],
            Self::Inflow => &["velocity", "density"],
            Self::Open => &["pressure", "traction", "density", "flow"],
            Self::Periodic => &["partner"],
        }
    }
}

impl<'a> Reader<'a> {
    pub fn boundary(
        &mut self,
        table: &'a Keyed,
        exact: Option<&Manufactured<'a>>,
        dim: usize,
    ) -> Result<Boundary> {
        let kind = kind_of(table)?;
        let pressure = self.scalar(table, "pressure", dim)?;
        let traction = self.vector(table, "traction", dim)?;
        let mut velocity = self.vector(table, "velocity", dim)?;
        let mut density = self.scalar(table, "density", dim)?;
        if let Some(Given { node, formulas, .. }) = &density
            && let [formula] = formulas[..]
            && self.sheet.graph().constant(formula.value).is_some()
        {
            self.positive(node)?;
        }
        let (slip_length, accommodation) =
            (self.scalar(table, "slip_length", dim)?, self.scalar(table, "accommodation", dim)?);
        let is_normal = table.find("flow").map_or(Ok(false), |node| choose(node, &FLOWS))?;
        let partner = table.find("partner").map(Keyed::label).transpose()?;
        if let Some(exact) = exact {
            if kind.keys().contains(&"velocity") {
                velocity.get_or_insert_with(|| exact.velocity.clone());
            }
            // Gas that enters at a given pressure has the density of that pressure.
            if kind.keys().contains(&"density") && pressure.is_none() {
                density.get_or_insert_with(|| exact.density.clone());
            }
        }
        velocity.take_if(|velocity| kind == TableType::Wall && velocity.is_zero());
        let data = [velocity, density, pressure, traction, slip_length, accommodation];
        let values = data.each_ref().map(|given| given.as_ref().map(Given::signature));
        let signature = format!("{kind:?} {is_normal} {partner:?} {values:?}");
        let [velocity, density, pressure, traction, slip_length, accommodation] =
            data.map(|given| given.map(|given| self.field(&given, dim)).transpose());
        let friction = slip_length?.map(Friction::SlipLength).or(accommodation?.map(Friction::Accommodation));
        let condition = match (kind, velocity?, density?) {
            (TableType::Wall, velocity, _) => match friction {
                Some(friction) => Condition::SlipWall(velocity, friction),
                None => Condition::Wall(velocity),
            },
            (TableType::Periodic, ..) => Condition::Periodic(partner.ok_or_else(|| {
                table.refuse_key("is periodic, and needs a partner, as in partner = \"right\"")
            })?),
            (TableType::Slip, ..) => Condition::Slip,
            (TableType::Inflow, Some(velocity), Some(density)) => Condition::Inflow(velocity, density),
            (TableType::Inflow, None, _) => {
                return Err(table.refuse_key("is an inflow, and needs a velocity"));
            }
            (TableType::Inflow, ..) => {
                return Err(table.refuse_key("is an inflow, and needs the gas's density"));
            }
            (TableType::Open, _, density) => {
                let load = match (pressure?, traction?, exact) {
                    (Some(pressure), ..) => Traction::Pressure(pressure),
                    (_, Some(traction), _) => Traction::Vector(traction),
                    (.., Some(exact)) => Traction::Stress(exact.stress(self)?),
                    _ => return Err(table.refuse_key("is open, and needs a pressure or a traction")),
                };
                if is_normal { Condition::NormalFlow(load, density) } else { Condition::Open(load, density) }
            }
        };
        let selection = self.scalar(table, "where", dim)?.map(|test| self.field(&test, dim)).transpose()?;
        Ok(Boundary { name: table.key.name.to_string(), condition, signature: Some(signature), selection })
    }
}

/// The table's type, if its other keys go with that.
fn kind_of(table: &Keyed) -> Result<TableType> {
    let missing = || table.refuse_key("needs a type: wall, slip, inflow, open or periodic");
    let node = table.find("type").ok_or_else(missing)?;
    let kind = choose(node, &TYPES)?;
    let is_foreign =
        |entry: &&Keyed| !["type", "where"].iter().chain(kind.keys()).any(|key| *key == &*entry.key.name);
    if let Some(entry) = table.children().iter().find(is_foreign) {
        let takes = if kind == TableType::Slip { "no other key".into() } else { kind.keys().join(", ") };
        return Err(entry.refuse_key(format_args!(
            "does not go with type = \"{}\", which takes {takes}",
            node.text()?.trim()
        )));
    }
    table.exclude("pressure", "traction")?;
    table.exclude("slip_length", "accommodation")?;
    Ok(kind)
}

//! From a problem's periodic tables to the joined mesh.

use super::tables::fault;
use crate::mesh::{Mismatch, Pair};
use crate::scheme::real::in_space;
use crate::text::{figure, printable};
use crate::{Error, Mesh, Problem, Result, parallel};

/// A potential that differs across a pair by less than this share of its size does so by the round-off of the mesh's file.
const JUMP: f64 = 1e-6;
/// The cells that are sample enough for that size.
const SAMPLED: usize = 64;

/// Each periodic table's name and partner.
pub(crate) fn names(problem: &Problem) -> Vec<[String; 2]> {
    let tables = problem.boundaries.iter();
    tables.filter_map(|table| Some([table.name.clone(), table.condition.partner()?.into()])).collect()
}

/// The mesh with the problem's periodic sides joined, if it has any.
pub(crate) fn joined(mesh: Mesh, problem: &Problem) -> Result<Mesh> {
    let (mut pairs, mut named, mut owners) =
        (Vec::<Pair>::new(), Vec::new(), vec![None; mesh.boundary.len()]);
    for names in self::names(problem) {
        let key = format!("boundary.{}", names[0]);
        let faces = |name: &str, key: &str| {
            let groups: Vec<_> =
                mesh.groups_called(name).into_iter().map(|place| &mesh.groups[place]).collect();
            let mut faces: Vec<_> = groups.iter().flat_map(|group| &group.faces).copied().collect();
            faces.sort_unstable();
            faces.dedup();
            fault(&mesh, name, &groups).map_or(Ok(faces), |fault| Err(problem.places.refuse(key, fault)))
        };
        let pair = [faces(&names[0], &key)?, faces(&names[1], &format!("{key}.partner"))?];
        // Each of two partners may name the other.
        if pairs
            .iter()
            .any(|[first, second]| [second, first] == pair.each_ref() || [first, second] == pair.each_ref())
        {
            continue;
        }
        for (name, faces) in names.iter().zip(&pair) {
            for &face in faces {
                if let Some(earlier) = owners[face as usize].replace(printable(name)) {
                    let message = format!(
                        "the face at {} is periodic twice, in `{earlier}` and in `{}`; a pair needs two groups, and a \
                         group has one partner",
                        mesh.place(mesh.face_centre(face as usize)),
                        printable(name)
                    );
                    return Err(problem.places.refuse(&key, message));
                }
            }
        }
        pairs.push(pair);
        named.push(names);
    }
    if pairs.is_empty() {
        return Ok(mesh);
    }
    mesh.joined(&pairs).map_err(|mismatch| refusal(&mesh, problem, &named[mismatch.pair], &mismatch))
}

fn refusal(mesh: &Mesh, problem: &Problem, names: &[String; 2], mismatch: &Mismatch) -> Error {
    let Mismatch { half, face, shift, .. } = *mismatch;
    let [own, other] = [half, 1 - half].map(|half| printable(&names[half]));
    let (entity, steps) =
        (["Curve", "Surface"][mesh.dim - 2], mesh.in_space(shift, 0.0).map(figure).join(", "));
    let message = format!(
        "the periodic boundaries do not match: the face of `{own}` at {} has no partner in `{other}`, which seems to \
         be shifted by {}. One side's mesh must be a shifted copy of the other's. In Gmsh, add \
         `Periodic {entity} {{B}} = {{A}} Translate {{{steps}}};`, where A and B are the tags of `{}` and `{}`",
        mesh.place(mesh.face_centre(face)),
        mesh.place(if half == 0 { shift } else { shift.map(|x| 0.0 - x) }),
        printable(&names[0]),
        printable(&names[1]),
    );
    problem.places.refuse(&format!("boundary.{}", names[0]), message)
}

/// Refuses a potential that jumps across a periodic side, since no atmosphere rests in it.
pub(super) fn check_potential<const D: usize>(mesh: &Mesh, problem: &Problem) -> Result<()> {
    let Some(potential) = problem.potential.as_ref().filter(|_| mesh.is_joined()) else { return Ok(()) };
    let levels = |points: &[[f64; 3]]| potential.value.scalars(points);
    let cells = (0..mesh.cell_count()).step_by(mesh.cell_count().div_ceil(SAMPLED));
    let size =
        parallel::largest(&levels(&cells.map(|cell| mesh.simplex(cell).centre()).collect::<Vec<_>>())?);
    let joints = mesh.joints().iter().filter(|joint| joint.side < joint.twin);
    let sides = joints.flat_map(|joint| [joint.side, joint.twin]);
    let places: Vec<_> = sides.map(|side| in_space(mesh.side_face::<D>(side as usize).centre())).collect();
    for (levels, places) in levels(&places)?.chunks(2).zip(places.chunks(2)) {
        if (levels[0] - levels[1]).abs() > JUMP * size {
            let [here, there] =
                [0, 1].map(|end| format!("{} at {}", figure(levels[end]), mesh.place(places[end])));
            let message = format!(
                "force.potential is not periodic: it is {here}, and {there}. Give the pull along the period as force.g"
            );
            return Err(problem.places.refuse("force.potential", message));
        }
    }
    Ok(())
}

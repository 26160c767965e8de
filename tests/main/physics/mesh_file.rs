//! A channel in a Gmsh file, and the keys that say what to make of such a file.

use super::*;
use std::fmt::Write;

/// x, and the height.
pub type Place = [f64; 2];

/// A pressure drop along the channel.
pub const DRIVEN: &str = r#"
    fluid = { mu = 1, c = 100 }
    solver.tolerance = 1e-10
    boundary.left = { type = "open", pressure = 110 }
    boundary.right = { type = "open", pressure = 100 }
"#;

/// The box of 3 × 1 (× 1) in 6 × 4 (× 3) bricks. Its cells above half the height are the region `upper`.
#[derive(Clone)]
pub struct Channel {
    dim: usize,
    points: Vec<Vec<f64>>,
    cells: Vec<Vec<usize>>,
    groups: Vec<(String, Vec<Vec<usize>>)>,
}

impl Channel {
    pub fn new(dim: usize) -> Self {
        let bricks = if dim == 2 { &[6, 4][..] } else { &[6, 3, 4] };
        let grid = Mesh::grid(&vec![0.0; dim], &[3.0, 1.0, 1.0][..dim], bricks).unwrap();
        let points = grid.points().chunks(dim).map(<[f64]>::to_vec).collect();
        let cells = grid.cells().chunks(dim + 1).map(|cell| cell.iter().map(|&own| own as usize).collect());
        Self { dim, points, cells: cells.collect(), groups: Vec::new() }
    }

    pub fn with_ends(self) -> Self {
        self.group("left", |[x, _]| x == 0.0).group("right", |[x, _]| x == 3.0)
    }

    fn centre(&self, corners: &[usize]) -> Place {
        [0, self.dim - 1]
            .map(|axis| corners.iter().map(|&own| self.points[own][axis]).sum::<f64>() / corners.len() as f64)
    }

    /// Names the faces, inner or outer, whose centres pass the test.
    pub fn group(mut self, name: &str, test: impl Fn(Place) -> bool) -> Self {
        let sides =
            self.cells.iter().flat_map(|cell| (0..cell.len()).map(|i| [&cell[..i], &cell[i + 1..]].concat()));
        self.groups.push((name.into(), sides.filter(|face| test(self.centre(face))).collect()));
        self
    }

    /// Gives the cells on one `side` copies of the points on a `seam`.
    pub fn torn(mut self, seam: impl Fn(Place) -> bool, side: impl Fn(Place) -> bool) -> Self {
        for point in (0..self.points.len()).filter(|&point| seam(self.centre(&[point]))).collect::<Vec<_>>() {
            self.points.push(self.points[point].clone());
            for cell in 0..self.cells.len() {
                if side(self.centre(&self.cells[cell])) {
                    self.cells[cell]
                        .iter_mut()
                        .filter(|own| **own == point)
                        .for_each(|own| *own = self.points.len() - 1);
                }
            }
        }
        self
    }

    pub fn text(&self) -> String {
        let (dim, count) = (self.dim, self.groups.len());
        let mut text = format!(
            "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n{}\n{dim} 2 \"upper\"\n",
            count + 1
        );
        (1..)
            .zip(&self.groups)
            .for_each(|(tag, group)| writeln!(text, "{} {tag} \"{}\"", dim - 1, group.0).unwrap());
        writeln!(text, "$EndPhysicalNames\n$Nodes\n{}", self.points.len()).unwrap();
        for (label, point) in (1..).zip(&self.points) {
            writeln!(text, "{label} {} {} {}", point[0], point[1], point.get(2).unwrap_or(&0.0)).unwrap();
        }
        let faces =
            (1..).zip(&self.groups).flat_map(|(tag, group)| group.1.iter().map(move |face| (tag, face)));
        let cells = self.cells.iter().map(|cell| (1 + i32::from(self.centre(cell)[1] > 0.5), cell));
        let elements: Vec<_> = faces.chain(cells).collect();
        writeln!(text, "$EndNodes\n$Elements\n{}", elements.len()).unwrap();
        for (label, (tag, corners)) in (1..).zip(elements) {
            let nodes: String = corners.iter().map(|own| format!(" {}", own + 1)).collect();
            writeln!(text, "{label} {} 2 {tag} 1{nodes}", [1, 2, 4][corners.len() - 2]).unwrap();
        }
        text + "$EndElements\n"
    }

    /// [`DRIVEN`] on this mesh, with further settings.
    pub fn try_trial(&self, settings: &[&str]) -> Result<Trial> {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("channel.msh"), self.text()).unwrap();
        let mut case = Case::parse(format!("mesh.file = 'channel.msh'{DRIVEN}"), "case.toml", folder.path())?;
        case.set(IDEALISED)?;
        settings.iter().try_for_each(|setting| case.set(&in_dimension(self.dim, setting)))?;
        Ok(Trial { mesh: case.mesh()?, case })
    }

    pub fn trial(&self, settings: &[&str]) -> Trial {
        self.try_trial(settings).unwrap_or_else(|error| panic!("{error}"))
    }

    pub fn refusal(&self, settings: &[&str]) -> String {
        let outcome = self.try_trial(settings).and_then(|trial| trial.attempt(Backend::Cpu).map(drop));
        outcome.unwrap_err().to_string()
    }
}

/// [`DRIVEN`] in a box of these bounds and bricks, whose vertical ones come last.
pub fn plain(dim: usize, max: &str, cells: &str) -> Trial {
    Trial::new(
        dim,
        &format!(
            "mesh.box = {{ min = [0, |0,| 0], max = [{max}], cells = [{cells}] }}\nconstants.height = 'up'{DRIVEN}"
        ),
    )
}

fn flow(trial: &Trial) -> f64 {
    mass_flow(&trial.solve(Backend::Cpu), "right")
}

#[test]
fn merged_selected_scaled_and_trimmed_meshes_flow_as_the_plain_box() {
    for dim in DIMS {
        let (channel, whole) = (Channel::new(dim).with_ends(), flow(&plain(dim, "3, |1,| 1", "6, |3,| 4")));
        let halves = Channel::new(dim).torn(|[x, _]| x == 1.5, |[x, _]| x > 1.5).with_ends();
        assert_near(flow(&halves.trial(&["mesh.merge=true"])), whole, 1e-8);
        assert_below(flow(&halves.trial(&["mesh.merge=false"])), 1e-12);

        let ends =
            ["boundary.left.where=x < 1e-9", "boundary.right.where=x > 2.9 and x > 3 - 1e-9 or x < -1"];
        assert_near(flow(&Channel::new(dim).trial(&ends)), whole, 1e-8);
        assert_near(flow(&channel.trial(&["mesh.scale=1e-3"])), whole * 1e-3_f64.powi(dim as i32), 1e-8);
        for regions in ["mesh.regions=['upper']", "mesh.regions=[1]"] {
            assert_near(
                flow(&channel.trial(&[regions])),
                flow(&plain(dim, "3, |1,| 0.5", "6, |3,| 2")),
                1e-8,
            );
        }
    }
}

#[test]
fn a_table_that_would_have_no_effect_is_refused() {
    let channel =
        Channel::new(2).with_ends().group("floor", |[_, up]| up == 0.0).group("gate", |[x, _]| x == 1.0);
    let mut astray = Channel::new(2).with_ends();
    astray.groups[1].1.push(vec![0, astray.points.len() - 1]);
    for (message, words) in [
        (channel.refusal(&["boundary.left.where=x < 0"]), "`left` holds at the centre of no boundary face"),
        (channel.refusal(&["boundary.left.where=z < 0"]), "the mesh is 2D"),
        (
            channel.refusal(&["boundary.gate={type='open', pressure=1}"]),
            "`gate` lies inside the gas, as at (1, ",
        ),
        (
            channel.refusal(&["boundary.floor.type=slip", "mesh.regions=[2]"]),
            "`floor` touches none of the cells",
        ),
        (channel.refusal(&["mesh.regions=['uper']"]), "did you mean `upper`"),
        (channel.refusal(&["mesh.regions=[]"]), "would keep no cell"),
        (channel.refusal(&["mesh.merge=-1"]), "must be true, false or a distance"),
        (channel.refusal(&["mesh.scale=0"]), "must be positive"),
        (astray.refusal(&[]), "`right` has 1 face that no cell has"),
    ] {
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn a_probe_on_a_round_wall_takes_the_nearest_point_of_the_mesh() {
    for dim in DIMS {
        let text =
            "fluid = { mu = 1, c = 100 }\nboundary.right = { type = 'wall', velocity = ['-up', |0,| 'x'] }";
        let probing = |radius: f64| {
            let probes = format!("output.probes=[['{radius}*cos(1)', |0.5,| '{radius}*sin(1)']]");
            Trial::on(shape::ring(dim, [4, 4, 24]), text)
                .with(&probes)
                .attempt(Backend::Cpu)
                .map(|own| own.summary().probes[0].clone())
        };
        let probe = probing(2.0).unwrap();
        assert_all_near(
            &[probe.velocity[0], probe.velocity[dim - 1]],
            &[-2.0 * 1f64.sin(), 2.0 * 1f64.cos()],
            0.02,
        );
        assert_eq!(probe.at[0], 2.0 * 1f64.cos());
        assert!(probing(2.2).unwrap_err().to_string().contains("outside the mesh"));
    }
}

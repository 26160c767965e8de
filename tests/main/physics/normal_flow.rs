//! Open sides that the gas crosses along their normal.

use super::shape::{Shape, ring};
use super::*;

const ENDS: &str = r#"
    fluid = { mu = 1, c = 1e9 }
    boundary.left = { type = "open", pressure = "c + 12", flow = "normal" }
    boundary.right = { type = "open", pressure = "c", flow = "normal" }
    |boundary.front.type = "slip"
    boundary.back.type = "slip"|
"#;

#[test]
fn a_short_channel_has_poiseuilles_flow_however_it_is_turned() {
    let turned = |dim: usize, angle: f64| {
        let (sine, cosine) = angle.sin_cos();
        let (tilt, upright) = if dim == 3 { (angle / 2.0).sin_cos() } else { (0.0, 1.0) };
        let bend = |[x, y, z]: [f64; 3]| {
            let [x, z] = [cosine * x - sine * z, sine * x + cosine * z];
            [upright * x - tilt * y, tilt * x + upright * y, z]
        };
        Shape::bent(dim, [3, 2, 6], bend).mesh()
    };
    for (dim, angle) in [(2, 0.0), (2, 0.7), (3, 2.0)] {
        for (walls, known) in [("", 1.0), ("boundary.top = { type = 'wall', slip_length = 1 }", 2.5)] {
            in_every_way(Trial::on(turned(dim, angle), &format!("{ENDS}{walls}")), |solution, order| {
                assert_near(volume_flow(solution, "right"), known, [0.04, 1e-6][order - 1]);
                let inlet = solution.summary().boundaries["left"].mean_pressure.unwrap();
                assert_near(inlet - 1e9, 12.0, 1e-3);
            });
        }
    }
}

/// A source has u = Q / (2π r) at one pressure, so the normal stresses differ by 2μ ∂u/∂r alone.
#[test]
fn gas_crosses_a_curved_side_along_its_normal() {
    let text = format!("{ENDS}force.f = ['-up', 'x']");
    in_every_way(Trial::on(ring(2, [8, 1, 64]), &text), |solution, _| {
        assert_near(volume_flow(solution, "right"), 16.0 * std::f64::consts::PI, 0.02);
        let vertices = solution.mesh().points().chunks(2).zip(solution.velocity().chunks(2));
        for (at, u) in vertices.filter(|(at, _)| at[0].hypot(at[1]) > 1.999) {
            assert_below(at[0] * u[1] - at[1] * u[0], 1e-9);
        }
    });
}

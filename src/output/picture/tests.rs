use super::*;
use crate::Mesh;
use crate::mesh::tests::{distorted_box, unit_box};
use crate::scheme::velocity::tests::sampled;

fn view_of(solution: &Solution) -> View {
    let slice = Slice::of(solution);
    View::new(slice, raster::outline(&solution.mesh, slice).into_iter().flatten().collect())
}

/// The picture's width and pixels.
fn drawn(solution: &Solution) -> (usize, Vec<Colour>) {
    let mut bytes = Vec::new();
    write(solution, &mut bytes).unwrap();
    let mut reader = png::Decoder::new(io::Cursor::new(bytes)).read_info().unwrap();
    let mut pixels = vec![[0; 3]; reader.output_buffer_size().unwrap() / 3];
    (reader.next_frame(pixels.as_flattened_mut()).unwrap().width as usize, pixels)
}

#[test]
fn every_pixel_samples_its_own_point() {
    for dim in [2, 3] {
        let mesh = Mesh::build(distorted_box(dim, 6, &mut fastrand::Rng::with_seed(6))).unwrap();
        let solution = sampled(&mesh, |[x, y, z]| [1.0 + x + 2.0 * y + 3.0 * z, 0.0, 0.0], |[x, _, _]| x);
        let view = view_of(&solution);
        for (pixel, sample) in Raster::new(&solution, &view).samples.iter().enumerate() {
            let ([x, y, z], sample) =
                (view.point(pixel % view.size[0], pixel / view.size[0]), sample.unwrap());
            assert!((sample.speed - (1.0 + x + 2.0 * y + 3.0 * z)).abs() < 1e-12);
            assert!((sample.density - x).abs() < 0.2);
        }
    }
}

#[test]
fn streamlines_of_a_rotation_are_circles_that_run_with_it() {
    let mesh = Mesh::build(unit_box(2, 3)).unwrap();
    let solution = sampled(&mesh, |[x, y, _]| [0.5 - y, x - 0.5, 0.0], |_| 1.0);
    let lines = streamlines::trace(&Raster::new(&solution, &view_of(&solution)), 0.7);
    assert!(lines.iter().filter(|line| line.first() == line.last()).count() >= 8);
    for line in lines {
        let arms: Vec<_> = line.iter().map(|[x, y]| [x - 300.0, 300.0 - y]).collect();
        assert!(arms.iter().all(|[x, y]| (x.hypot(*y) - arms[0][0].hypot(arms[0][1])).abs() < 0.5));
        assert!(arms.windows(2).all(|arm| arm[0][0] * arm[1][1] > arm[0][1] * arm[1][0]));
    }
}

#[test]
fn round_off_does_not_look_like_a_flow() {
    let mesh = Mesh::build(unit_box(2, 4)).unwrap();
    let mut solution = sampled(&mesh, |[x, y, _]| [1e-16 * y, 1e-16 * x, 0.0], |[_, y, _]| 1.0 + 1e-12 * y);
    for at_rest in [false, true] {
        solution.summary.at_rest = at_rest;
        let (width, pixels) = drawn(&solution);
        let at = |panel: usize, x: usize, y: usize| {
            pixels[(MARGINS[1] + y) * width + panel * width / 2 + MARGINS[0] + x]
        };
        assert_eq!((5..595).all(|x| (5..595).all(|y| at(1, x, y) == STILL)), at_rest);
        // A density that varies by 1e-12 still spans the colours.
        assert_eq!([at(0, 20, 590), at(0, 20, 10)], [DENSITY.0[0], DENSITY.0[8]]);
    }
}

#[test]
fn only_a_thin_domain_is_stretched_and_the_caption_says_so() {
    for (max, size, expected) in [
        ([4.0, 1.0], [1240, 310], "8 triangles"),
        ([1e-3, 1e-6], [1240, 248], "8 triangles  ·  y is stretched 200 times"),
        ([1.0, 100.0], [152, 760], "8 triangles  ·  x is stretched 20 times"),
    ] {
        let mesh = Mesh::grid(&[0.0; 2], &max, &[2, 2]).unwrap();
        let solution = sampled(&mesh, |point| point, |_| 1.0);
        let view = view_of(&solution);
        assert_eq!((view.size, &caption(&solution, &view, ["x", "y"])[..]), (size, expected));
        assert!(drawn(&solution).1.contains(&DENSITY.0[4]));
    }
}

#[test]
fn the_slice_holds_the_flow_and_meets_the_mesh() {
    let mesh = Mesh::build(unit_box(3, 4)).unwrap();
    for (flow, normal) in [([1.0, 0.0, 0.0], 1), ([0.0, 1.0, 0.0], 0), ([1.0, 1.0, 0.0], 1), ([0.0; 3], 1)] {
        let slice = Slice::of(&sampled(&mesh, |_| flow, |[_, _, z]| 2.0 - z));
        assert!(slice.normal == normal && (slice.level - 0.5).abs() < 1e-5, "{flow:?} {slice:?}");
    }
    let corner = [0., 0., 0., 1., 0., 0., 0., 1., 0., 0., 0., 1.];
    let apart =
        Mesh::new(3, &[corner, corner.map(|x| x + 100.0)].concat(), &[0, 1, 2, 3, 4, 5, 6, 7]).unwrap();
    let solution = sampled(&apart, |_| [1.0, 0.0, 0.0], |_| 1.0);
    assert!(Raster::new(&solution, &view_of(&solution)).samples.iter().flatten().count() > 100_000);
}

#[test]
fn a_singular_corner_does_not_take_all_the_colours() {
    let mesh = Mesh::build(unit_box(2, 20)).unwrap();
    let [smooth, singular] = [0.0, 50.0].map(|peak| {
        let density = |[x, y, _]: [f64; 3]| if x + y < 0.07 { 1.0 + peak } else { 1.0 + x };
        let solution = sampled(&mesh, |point| point, density);
        Raster::new(&solution, &view_of(&solution)).bulk_of_density()
    });
    let [low, high] = singular.unwrap();
    assert!(smooth.is_none() && (1.0..1.05).contains(&low) && (1.95..2.0).contains(&high));
}

use super::*;
use crate::mesh::simplex::Vector;
use crate::mesh::tests::{distorted_box, unit_box};
use crate::scheme::velocity::tests::sampled;
use crate::{Slice, Window};

fn view_of(solution: &Solution) -> View {
    super::view_of(solution).unwrap()
}

fn caption(solution: &Solution) -> String {
    caption::lines(&caption::notes(solution, &view_of(solution)), |_| true).concat()
}

/// The coordinates on the page of a pixel's centre.
fn place(view: &View, pixel: usize) -> [f64; 2] {
    let ([[left, right], [bottom, top]], [width, height]) = (view.ranges, view.size);
    let share = |index: usize, count: usize| (index as f64 + 0.5) / count as f64;
    [left + share(pixel % width, width) * (right - left), top + share(pixel / width, height) * (bottom - top)]
}

/// A box of `bricks` whose points are moved, with those that then coincide joined.
fn bent(dim: usize, bricks: usize, bend: impl Fn(Vector) -> Vector) -> Mesh {
    let mut raw = unit_box(dim, bricks);
    raw.points.iter_mut().for_each(|point| *point = bend(*point));
    raw.groups.clear();
    let import = crate::mesh::Import { merge: Some(crate::mesh::Merge::RoundOff), ..Default::default() };
    Mesh::import(raw, &import).unwrap()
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
fn every_pixel_samples_its_own_point_in_any_window_of_any_slice() {
    let slice = |at, normal| Some(Slice::new(at, normal));
    // The last number is the share of the view that the mesh fills.
    for (dim, window, slice, filled) in [
        (2, None, None, 1.0),
        (2, Some(Window::new(&[0.3, -1.0], &[0.31, 0.02])), None, 1.0),
        (3, None, None, 1.0),
        (3, None, slice([0.0, 0.0, 1.0], [0.0, 0.0, -1e300]), 1.0),
        (3, Some(Window::new(&[0.0; 2], &[0.5; 2])), slice([0.0; 3], [1.0, 0.0, 0.0]), 1.0),
        (3, Some(Window::new(&[0.2; 3], &[0.5; 3])), None, 1.0),
        (3, None, slice([0.5; 3], [1.0; 3]), 0.75),
    ] {
        let mesh = Mesh::build(distorted_box(dim, 6, &mut fastrand::Rng::with_seed(6))).unwrap();
        let mut solution = sampled(&mesh, |[x, y, z]| [1.0 + x + 2.0 * y + 3.0 * z, 0.0, 0.0], |[x, _, _]| x);
        (solution.picture.window, solution.picture.slice) = (window.clone(), slice);
        let view = view_of(&solution);
        let samples = Raster::new(&solution, &view).samples;
        for (pixel, sample) in samples.iter().enumerate().filter_map(|(pixel, own)| Some((pixel, (*own)?))) {
            let [x, y, z] = view.page.plane.point(place(&view, pixel));
            assert!((sample.speed - (1.0 + x + 2.0 * y + 3.0 * z)).abs() < 1e-12);
            assert!((sample.value - x).abs() < 0.2);
        }
        let share = samples.iter().flatten().count() as f64 / samples.len() as f64;
        assert!((share - filled).abs() <= 0.01 * (1.0 - filled), "{share} {:?}", solution.picture);
        assert!(window.is_none_or(|window| (view.ranges[1][1] - window.max[1]).abs() < 1e-12));
        let is_in_frame =
            |spot: &[f32; 2]| (0..2).all(|k| (-1.0..view.size[k] as f32 + 1.0).contains(&spot[k]));
        assert!(view.outline.iter().flatten().all(is_in_frame));
    }
}

#[test]
fn each_field_is_drawn_with_its_own_values() {
    let mesh = Mesh::build(unit_box(2, 3)).unwrap();
    let mut solution = sampled(&mesh, |[x, y, _]| [-y, 4.0 * x, 0.0], |_| 2.0);
    for (field, value) in
        [(Quantity::Pressure, 6.0), (Quantity::PressureDeviation, 3.0), (Quantity::Vorticity, 5.0)]
    {
        solution.picture.field = field;
        let range = Raster::new(&solution, &view_of(&solution)).range(|sample| sample.value).unwrap();
        assert!(range.iter().all(|end| (end - value).abs() < 1e-12), "{field:?} {range:?}");
    }
    let both = drawn(&solution).0;
    solution.picture.field = Quantity::Speed;
    assert_eq!(2 * drawn(&solution).0, both);
}

#[test]
fn a_thin_ring_or_arc_is_unrolled_and_its_flow_runs_along_the_page() {
    // The chords cut deeper than the gap is wide.
    for (dim, degrees, times) in [(2, 360.0, 0), (3, 360.0, 0), (2, 200.0, 0), (2, 360.0, 1)] {
        let mesh = bent(dim, 16, |[along, across, z]| {
            let ((sine, cosine), radius) =
                (f64::to_radians(degrees * along + 7.0).sin_cos(), 2.0 + 2e-3 * across);
            [5.0 + radius * cosine, radius * sine, z]
        });
        let mesh = mesh.refined(times).unwrap();
        let solution = sampled(&mesh, |[x, y, _]| [-y, x - 5.0, 0.0], |_| 1.0);
        let (view, caption) = (view_of(&solution), caption(&solution));
        assert!(caption.contains("unrolled about (5, 0") && caption.contains("r is stretched"), "{caption}");
        let [[first, last], [inner, outer]] = view.ranges;
        assert!((last - first - degrees).abs() < 1e-6 && (inner - 2.0).abs() + (outer - 2.002).abs() < 1e-9);
        let samples = Raster::new(&solution, &view).samples;
        // The gap between two chords is 2% narrower.
        let filled = samples.iter().flatten().filter(|sample| sample.speed > 1.9).count();
        assert!(view.size[1] > 200 && filled >= samples.len() * (100 - 2 * times) / 100);
        assert!(samples.iter().flatten().map(|sample| sample.heading[0]).all(|rightwards| rightwards > 0.0));
    }
}

#[test]
fn a_slanting_channel_is_turned_and_a_disc_or_a_wide_ring_stays() {
    let channel = bent(2, 4, |[s, t, _]| [80.0 * s - 0.6 * t, 60.0 * s + 0.8 * t, 0.0]);
    let words = "32 triangles  ·  s runs along (0.8, 0.6) and t along (−0.6, 0.8), from (0, 0)  ·  t is stretched 20 times";
    assert_eq!(caption(&sampled(&channel, |point| point, |_| 1.0)), words);
    let disc = bent(2, 8, |[x, y, _]| {
        let (x, y) = (2.0 * x - 1.0, 2.0 * y - 1.0);
        [x * (1.0 - y * y / 2.0).sqrt(), y * (1.0 - x * x / 2.0).sqrt(), 0.0]
    });
    let ring = bent(2, 8, |[s, t, _]| [(2.0 + t) * (6.0 * s).cos(), (2.0 + t) * (6.0 * s).sin(), 0.0]);
    for mesh in [disc, ring] {
        assert_eq!(caption(&sampled(&mesh, |point| point, |_| 1.0)), "128 triangles");
    }
}

#[test]
fn a_caption_breaks_between_its_notes_where_it_can() {
    let notes = ["a", "b", "c d", "a very long note"].map(String::from);
    assert_eq!(
        caption::lines(&notes, |line| line.chars().count() < 10),
        ["a  ·  b", "c d  ·  a", "very long", "note"]
    );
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
        assert_eq!([at(0, 20, 590), at(0, 20, 10)], [VIRIDIS.0[0], VIRIDIS.0[8]]);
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
        assert_eq!((view.size, &caption(&solution)[..]), (size, expected));
        assert!(drawn(&solution).1.contains(&VIRIDIS.0[4]));
    }
}

#[test]
fn the_slice_holds_the_flow_and_meets_the_mesh() {
    let mesh = Mesh::build(unit_box(3, 4)).unwrap();
    for (flow, normal) in [([1.0, 0.0, 0.0], 1), ([0.0, 1.0, 0.0], 0), ([1.0, 1.0, 0.0], 1), ([0.0; 3], 1)] {
        let slice = view_of(&sampled(&mesh, |_| flow, |[_, _, z]| 2.0 - z)).page.plane;
        assert!(
            slice.normal_axis == Some(normal) && (slice.origin[normal] - 0.5).abs() < 1e-5,
            "{flow:?} {slice:?}"
        );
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
        Raster::new(&solution, &view_of(&solution)).bulk()
    });
    let [low, high] = singular.unwrap();
    assert!(smooth.is_none() && (1.0..1.05).contains(&low) && (1.95..2.0).contains(&high));
}

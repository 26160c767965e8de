//! Seeded round trips and mutations.

use fastrand::Rng;

use super::writers::FileForm::{BigEndian, LittleEndian, Text};
use super::*;
use crate::mesh::tests::{distorted_box, with_shuffled_cells};
use crate::{ErrorKind, Mesh};

/// Distinct node numbers in a random order, some dense and some up to `largest`.
fn labels(count: usize, largest: u64, rng: &mut Rng) -> Vec<u64> {
    let step = largest / count as u64;
    let label = |index| if rng.bool() { index } else { largest - index * (step / 2) - rng.u64(..step / 2) };
    let mut labels: Vec<_> = (0..count as u64).map(label).collect();
    rng.shuffle(&mut labels);
    labels
}

#[test]
fn meshes_survive_a_round_trip_bit_for_bit() {
    for seed in 0..24 {
        let rng = &mut Rng::with_seed(seed);
        let mut raw = with_shuffled_cells(distorted_box(rng.usize(2..=3), rng.usize(1..5), rng), rng);
        let scale = 10f64.powi(rng.i32(-20..20));
        raw.points.iter_mut().flatten().for_each(|x| *x *= scale);
        (1..)
            .zip(&mut raw.groups)
            .for_each(|(tag, group)| (group.name, group.number) = (None, Some(3 * tag)));
        let narrow = labels(raw.points.len(), i32::MAX as u64, rng);
        let wide = labels(raw.points.len(), u64::MAX, rng);
        let check = |bytes: Vec<u8>, expected: &RawMesh, format: &str| {
            assert_same(&parse_as("a", bytes).expect(format), expected, &format!("{format}, seed {seed}"));
        };

        for form in [Text, LittleEndian, BigEndian] {
            check(writers::gmsh_22(&raw, &narrow, form), &raw, "Gmsh 2.2");
            check(writers::gmsh_41(&raw, &narrow, form, 4), &raw, "Gmsh 4.1");
            check(writers::gmsh_41(&raw, &wide, form, 8), &raw, "Gmsh 4.1");
            check(writers::medit(&raw, form, rng.u64(2..=4)), &raw, "Medit");
        }
        check(writers::freefem(&raw), &raw, "FreeFEM");

        let folder = tempfile::tempdir().unwrap();
        let paths = ["node", "ele", ["edge", "face"][raw.dim - 2]]
            .map(|end| folder.path().join(format!("é 1.{end}")));
        paths
            .iter()
            .zip(writers::triangle(&raw, &wide))
            .for_each(|(path, bytes)| fs::write(path, bytes).unwrap());
        assert_same(&read(&paths[rng.usize(..3)], None).unwrap(), &raw, "Triangle");

        raw.groups.clear();
        check(writers::vtk(&raw, Text), &raw, "VTK");
        check(writers::vtk(&raw, BigEndian), &raw, "VTK");
        for form in [LittleEndian, BigEndian] {
            for block in [None, Some(rng.usize(16..400))] {
                check(writers::vtu(&raw, form, 4 << rng.usize(..2), block), &raw, "VTU");
            }
        }
    }
}

fn mutate(bytes: &mut Vec<u8>, rng: &mut Rng) {
    const WORDS: [&[u8]; 8] =
        [b"0", b"-1", b"\n", b"nan", b"4294967296", b"18446744073709551615", b"1e300", &[0xff; 8]];
    let start = rng.usize(..bytes.len());
    let span = start..rng.usize(start..bytes.len().min(start + 20));
    let replacement = match rng.u8(..5) {
        0 => return bytes[start] = rng.u8(..),
        1 => return bytes[start] = rng.digit(10) as u8,
        2 => Vec::new(),
        3 => bytes[span.clone()].repeat(2),
        _ => WORDS[rng.usize(..WORDS.len())].to_vec(),
    };
    bytes.splice(span, replacement);
}

#[test]
fn a_mutated_file_is_a_mesh_or_a_short_refusal() {
    let rng = &mut Rng::with_seed(5);
    let (mut built, mut refused) = (0, 0);
    for (name, original) in samples() {
        for _ in 0..200 {
            let mut bytes = original.clone();
            (0..rng.usize(1..4)).for_each(|_| mutate(&mut bytes, rng));
            match parse_as(&name, bytes).and_then(Mesh::build) {
                Ok(mesh) => {
                    assert!(mesh.info().measure > 0.0 && mesh.points().iter().all(|x| x.is_finite()));
                    built += 1;
                }
                Err(error) => {
                    let message = error.to_string();
                    assert_eq!(error.kind(), ErrorKind::Input);
                    assert!(message.contains(name.split('.').next().unwrap()), "{message}");
                    assert!(message.len() < 600 && !message.contains(char::is_control), "{message}");
                    refused += 1;
                }
            }
        }
    }
    assert!(built > 500 && refused > 500, "{built} built, {refused} refused");
}

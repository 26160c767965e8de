//! The smoothers, the sparse operations, and the cycle that is made of them.

use super::assembled::{Spatial, Triplets};
use super::bed::AnySystem;
use super::*;
use crate::backend::Memory;
use crate::backend::sliced::Sliced;
use crate::kernels::bubbles::BubbleKernels;
use crate::kernels::sparse::{Nodes, Sparse, SparseKernel};
use crate::scheme::boundary::Freedom;
use crate::solver::cycle::{Cycle, CycleSetup};
use std::sync::Arc;

fn sliced(rows: &[Vec<(usize, f64)>]) -> Arc<Sliced> {
    Arc::new(Sliced::new(rows.len(), |row| rows[row].iter().copied()).coded())
}

#[test]
fn bubbles_take_a_jacobi_step() {
    let mut rng = Rng::with_seed(14);
    for bed in bed::usual() {
        let len = bed.mesh.face_count;
        let vectors = [(); 4].map(|()| random(&mut rng, len, -1.0..1.0));
        let [scale, residual, bubbles, measure] = &vectors;
        let expected = [
            each(len, |i| bubbles[i] + scale[i].powi(2) * residual[i]),
            each(len, |i| scale[i] * residual[i] + 0.5 * measure[i]),
        ];
        on_every_backend!(bed, |kernels| {
            let [scale, residual, mut bubbles, mut measure] =
                vectors.each_ref().map(|values| upload(kernels, values));
            kernels.relax_bubbles(1.0, &scale, &residual, &mut bubbles, 0.5, &mut measure);
            assert_close("bubbles", &download(kernels, &bubbles), &expected[0]);
            assert_close("measure", &download(kernels, &measure), &expected[1]);
        });
    }
}

/// The kernel solves with L and Lᵀ, so multiplying by them must lead back.
#[test]
fn chains_of_any_length_are_solved_with_their_factor() {
    let (mut rng, len) = (Rng::with_seed(15), 3000);
    let mut faces: Vec<usize> = (0..len).collect();
    rng.shuffle(&mut faces);
    let (mut rows, mut factor) = (Vec::new(), Triplets { rows: len, entries: Vec::new() });
    for _ in 0..131 {
        let (chain, mut row) = (faces.split_off(faces.len() - rng.usize(1..30)), Vec::new());
        for (place, &face) in chain.iter().enumerate() {
            let (diagonal, left) = (1.0 + rng.f64(), if place == 0 { 0.0 } else { rng.f64() - 0.5 });
            row.extend([(face, diagonal.recip()), (face, left)]);
            factor.entries.extend([(face, face, diagonal), (face, chain[place.saturating_sub(1)], left)]);
        }
        rows.push(row);
    }
    let transposed =
        Triplets { rows: len, entries: factor.entries.iter().map(|&(i, j, value)| (j, i, value)).collect() };
    let vectors = [(); 3].map(|()| random(&mut rng, len, -1.0..1.0));
    let on_chains = each(len, |face| if faces.contains(&face) { 0.0 } else { vectors[0][face] });
    for bed in bed::usual() {
        on_every_backend!(bed, |kernels| {
            let [mut residual, mut bubbles, mut measure] =
                vectors.each_ref().map(|values| upload(kernels, values));
            let chains = kernels.matrix(&sliced(&rows));
            kernels.relax_chains(1.0, &chains, &mut residual, &mut bubbles, &mut measure);
            let [step, z] = [(bubbles, &vectors[1]), (measure, &vectors[2])].map(|(buffer, before)| {
                let after = download(kernels, &buffer);
                each(len, |face| after[face] - before[face])
            });
            assert_close("L z", &factor.times(&z), &on_chains);
            assert_close("Lᵀ step", &transposed.times(&step), &z);
            assert!(faces.iter().all(|&face| step[face] == 0.0));
        });
    }
}

#[test]
fn sparse_operations_follow_their_formulas() {
    check_sparse_operations([3001, 3100], 12, 1 << 20);
    check_sparse_operations([1001, 1001], 12, 1 << 20);
    // A GPU's threads share such rows.
    check_sparse_operations([203, 203], 300, 1 << 20);
    // With zero, these are as many values as a palette holds.
    check_sparse_operations([3001, 3100], 12, 15);
    check_sparse_operations([203, 203], 300, 15);
}

#[test]
fn only_a_matrix_of_few_values_and_columns_is_coded() {
    let words = |values: usize, column: usize| {
        Sliced::new(8 * values, |row| [(column, (row % values) as f64)].into_iter()).coded().entry_words()
    };
    assert_eq!([words(16, (1 << 28) - 1), words(17, 0), words(1, 1 << 28)], [1, 2, 2]);
}

fn check_sparse_operations([rows, columns]: [usize; 2], longest: usize, values: usize) {
    let mut rng = Rng::with_seed(16);
    let value = |rng: &mut Rng| rng.usize(..values) as f64 / values as f64 - 0.5;
    let row = |_| (0..rng.usize(0..longest)).map(|_| (rng.usize(0..columns), value(&mut rng))).collect();
    let matrix: Vec<Vec<_>> = (0..rows).map(row).collect();
    for bed in bed::usual() {
        for (width, slips) in [(1, false), (bed.mesh.dim, false), (bed.mesh.dim, true)] {
            let freedom = |row: usize| {
                let unit =
                    Spatial::from_fn(|k, _| if k < width { rng.f64() - 0.5 } else { 0.0 }).normalize().into();
                [Freedom::Free, Freedom::Across(unit), Freedom::Along(unit), Freedom::Fixed][row % 4]
            };
            let freedom: Vec<Freedom<3>> = (0..if slips { rows } else { 0 }).map(freedom).collect();
            let projected = |values: &[f64]| {
                each(rows * width, |i| {
                    let node = &values[i / width * width..][..width];
                    match freedom.get(i / width) {
                        None | Some(Freedom::Free) => values[i],
                        Some(Freedom::Across(normal)) => values[i] - dot(normal, node) * normal[i % width],
                        Some(Freedom::Along(tangent)) => dot(tangent, node) * tangent[i % width],
                        Some(Freedom::Fixed) => 0.0,
                    }
                })
            };
            let len = rows * width;
            let [x, rhs, old, diagonal] =
                [columns * width, len, len, rows].map(|len| random(&mut rng, len, -1.0..1.0));
            let product = each(len, |i| {
                matrix[i / width].iter().map(|&(j, value)| value * x[j * width + i % width]).sum()
            });
            let [product, residual, start] =
                [&product, &each(len, |i| rhs[i] - product[i]), &x].map(|own| projected(own));
            let smoothed = each(len, |i| x[i] + 1.5 * diagonal[i / width] * residual[i]);
            let started = each(len, |i| 2.5 * diagonal[i / width] * start[i]);
            on_every_backend!(bed, |kernels| {
                let nodes = Nodes {
                    width,
                    inverse_diagonal: upload(kernels, &diagonal),
                    freedom: kernels.filled(4 * freedom.len(), |i| freedom[i / 4].packed()[i % 4]),
                };
                let (matrix, own_x, rhs) =
                    (kernels.matrix(&sliced(&matrix)), upload(kernels, &x), &upload(kernels, &rhs));
                for (name, operation, expected) in [
                    ("product", Sparse::Product, &product),
                    ("add", Sparse::Add, &each(len, |i| old[i] + product[i])),
                    ("residual", Sparse::Residual { rhs }, &residual),
                    ("smooth", Sparse::Smooth { rhs, weight: 1.5 }, &smoothed),
                    ("start", Sparse::Start { weight: 2.5 }, &started),
                ] {
                    let mut out = upload(kernels, &old);
                    kernels.sparse(operation, &matrix, &nodes, &own_x, &mut out);
                    assert_close(name, &download(kernels, &out), expected);
                }
                if rows == columns {
                    let [mut apart, mut together, mut scratch] = [(); 3].map(|()| upload(kernels, &old));
                    kernels.smooth_twice([2.5, 1.5], &matrix, &nodes, rhs, [&mut together, &mut scratch]);
                    kernels.sparse(Sparse::Start { weight: 2.5 }, &matrix, &nodes, rhs, &mut scratch);
                    kernels.sparse(
                        Sparse::Smooth { rhs, weight: 1.5 },
                        &matrix,
                        &nodes,
                        &scratch,
                        &mut apart,
                    );
                    assert_close("twice", &download(kernels, &together), &download(kernels, &apart));
                }
            });
        }
    }
}

/// Conjugate gradients on A u = load until r·M r has fallen to 10⁻¹⁰ of its start. They seek out the
/// extreme eigenvalues of M A first, so a negative one would show in that product. Gives the steps.
fn conjugate_gradients(
    stiffness: &Triplets,
    cycle: &mut dyn FnMut(&[f64]) -> Vec<f64>,
    load: &[f64],
) -> usize {
    let (len, mut residual, mut direction) = (load.len(), load.to_vec(), cycle(load));
    let mut products = vec![dot(load, &direction)];
    while let Some(&product) = products.last().filter(|last| last.abs() > 1e-10 * products[0]) {
        assert!(product > 0.0 && products.len() < 100, "{products:?}");
        let image = stiffness.times(&direction);
        let length = product / dot(&direction, &image);
        residual = each(len, |i| residual[i] - length * image[i]);
        let step = cycle(&residual);
        let next = dot(&residual, &step);
        direction = each(len, |i| step[i] + next / product * direction[i]);
        products.push(next);
    }
    products.len() - 1
}

#[test]
fn the_cycle_is_symmetric_and_positive_definite() {
    let mut rng = Rng::with_seed(17);
    for bed in bed::usual().iter().chain(bed::walled()) {
        let preconditioner = match &bed.system {
            AnySystem::Plane(system) => CycleSetup::plain(system, Default::default()),
            AnySystem::Solid(system) => CycleSetup::plain(system, Default::default()),
        };
        assert!(preconditioner.smoother.chains.rows > 0);
        let (stiffness, len) = (bed.space.stiffness(preconditioner.smoother.viscosity), bed.velocity_len());
        let [x, y] = [(); 2].map(|()| random(&mut rng, len, -1.0..1.0));
        on_every_backend!(bed, |kernels| {
            let mut cycle = Cycle::new(kernels, &bed.layout, &preconditioner);
            let mut cycled = |load: &[f64]| {
                let [load, mut u] =
                    [load, &vec![0.0; len]].map(|own| upload_velocity(kernels, bed.mesh, own));
                cycle.run(kernels, &load, None, &mut u);
                download_velocity(kernels, &u)
            };
            let (of_x, of_y) = (cycled(&x), cycled(&y));
            let gap = (dot(&y, &of_x) - dot(&x, &of_y)).abs() / dot(&of_x, &of_x).sqrt();
            assert!(gap < ROUND_OFF, "{gap:e}");
            let steps = conjugate_gradients(&stiffness, &mut cycled, &stiffness.times(&of_x));
            assert!((1..=25).contains(&steps), "{steps} steps");
        });
    }
}

#[test]
fn the_second_orders_cycle_takes_the_energy_out_of_any_error() {
    let mut rng = Rng::with_seed(19);
    for (bed, has_lines) in bed::second().iter().chain(bed::layered()).zip([false, false, true, true]) {
        let setup = match &bed.system {
            AnySystem::Plane(system) => CycleSetup::plain(system, Default::default()),
            AnySystem::Solid(system) => CycleSetup::plain(system, Default::default()),
        };
        let (stiffness, len) = (bed.stiffness(setup.smoother.viscosity), bed.velocity_len());
        let loads = [random(&mut rng, len, -1.0..1.0), vec![0.0; len]];
        on_every_backend!(bed, |kernels| {
            let (mut cycle, pressure) =
                (Cycle::new(kernels, &bed.layout, &setup), upload(kernels, &vec![0.0; bed.padded()]));
            assert!(cycle.smoother.bundles.is_some() && (cycle.smoother.lines.is_some() || !has_lines));
            let [load, none, mut u] = [0, 1, 1].map(|own| upload_velocity(kernels, bed.mesh, &loads[own]));
            // The first cycle makes an error that the boundaries allow.
            let energies = [&load, &none, &none, &none, &none].map(|load| {
                cycle.advance::<3>(kernels, load, &pressure, &mut u);
                let error = download_velocity(kernels, &u);
                dot(&error, &stiffness.times(&error))
            });
            assert!(energies.windows(2).all(|pair| pair[1] < 0.8 * pair[0]), "{energies:?}");
        });
    }
}

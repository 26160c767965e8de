//! Ruge and Stüben's coarsening: some nodes stay, and each other takes its value from those that it is strongly
//! coupled to. Its levels are larger than aggregation's, but no basis function reaches across a jump of the
//! coefficient.

use super::csr::Csr;
use super::strength::Strength;
use std::cmp::Reverse;

/// The coarse index of a node that does not stay.
const FINE: u32 = u32::MAX;
/// The most nodes that one takes its value from. More would fill the coarse matrices, and gain no cycle.
const SOURCES: usize = 3;
/// Two nodes must share a source if their coupling is this many times as strong as a strong one must be.
/// Asking it of all strong ones makes the levels a fifth larger, and gains no cycle.
const CLOSE: f64 = 2.0;

pub(super) fn prolongator(strength: &Strength) -> Csr {
    let (matrix, mut count) = (strength.matrix, 0..);
    let index = |stays: bool| if stays { count.next().unwrap_or(FINE) } else { FINE };
    let coarse: Vec<u32> = staying(strength).into_iter().map(index).collect();
    Csr::from_rows(matrix.rows(), count.start as usize, |i, row| {
        if coarse[i] != FINE {
            return row.add(coarse[i] as usize, 1.0);
        }
        let mut sources = [(usize::MAX, 0.0); SOURCES];
        for source in strength.strong(i).filter(|&(j, _)| coarse[j] != FINE) {
            if source.1 < sources[SOURCES - 1].1 {
                sources[SOURCES - 1] = source;
                sources.sort_by(|a, b| a.1.total_cmp(&b.1));
            }
        }
        let place = |node: usize| sources.iter().position(|&(source, _)| source == node);
        // Any other strong neighbour follows the sources that it shares, and a weak one follows this node.
        let (mut couplings, mut diagonal) = (sources.map(|(_, coupling)| coupling), 0.0);
        for (j, value) in matrix.row(i).filter(|&(j, _)| place(j).is_none()) {
            let mut shared = [0.0; SOURCES];
            if value <= strength.thresholds[i] {
                matrix.row(j).for_each(|(k, pull)| {
                    place(k).into_iter().for_each(|place| shared[place] = pull.min(0.0))
                });
            }
            match shared.iter().sum() {
                0.0 => diagonal += value,
                total => (0..SOURCES).for_each(|place| couplings[place] += value * shared[place] / total),
            }
        }
        let diagonal = f64::max(diagonal, -couplings.iter().sum::<f64>());
        for (&(j, _), coupling) in sources.iter().zip(couplings).filter(|&(_, coupling)| coupling < 0.0) {
            row.add(coarse[j] as usize, -coupling / diagonal);
        }
    })
}

/// Each other node is strongly coupled to one that stays, and shares one with each close neighbour.
fn staying(strength: &Strength) -> Vec<bool> {
    let count = strength.matrix.rows();
    let nodes = || (0..count).filter(|&i| strength.takes_part(i));
    let couplings = |i: usize| strength.strong(i).filter(|&(j, _)| strength.takes_part(j));
    let strong = |i: usize| couplings(i).map(|(j, _)| j);
    // Those that most others depend on come first, which keeps the level small.
    let (mut dependants, mut order) = (vec![0_u32; count], Vec::from_iter(nodes()));
    nodes().flat_map(strong).for_each(|j| dependants[j] += 1);
    order.sort_by_key(|&i| Reverse(dependants[i]));
    let mut stays = vec![false; count];
    for i in order {
        stays[i] = strong(i).next().is_some() && !strong(i).any(|j| stays[j]);
    }
    let mut source_of = vec![usize::MAX; count];
    for i in nodes() {
        if stays[i] {
            continue;
        }
        strong(i).filter(|&j| stays[j]).for_each(|j| source_of[j] = i);
        let close = couplings(i).filter(|&(j, value)| !stays[j] && value <= CLOSE * strength.thresholds[i]);
        let mut apart = close.filter(|&(j, _)| !strong(j).any(|k| source_of[k] == i));
        match (apart.next(), apart.next()) {
            (Some((j, _)), None) => stays[j] = true,
            (Some(_), Some(_)) => stays[i] = true,
            _ => {}
        }
    }
    stays
}

#[cfg(test)]
mod tests {
    use super::*;

    const SIDE: usize = 24;

    /// Diffusion on a grid, with the conductance `edge(node, node)`.
    fn grid(edge: impl Fn(usize, usize) -> f64 + Sync) -> Csr {
        Csr::from_rows(SIDE * SIDE, SIDE * SIDE, |i, row| {
            for j in (0..SIDE * SIDE)
                .filter(|j| (i / SIDE).abs_diff(j / SIDE) + (i % SIDE).abs_diff(j % SIDE) == 1)
            {
                row.add(i, edge(i.min(j), i.max(j)));
                row.add(j, -edge(i.min(j), i.max(j)));
            }
        })
    }

    #[test]
    fn a_coarse_level_is_smaller_and_keeps_constants_whatever_the_conductances() {
        let matrix = grid(|i, j| 1e6_f64.powf(fastrand::Rng::with_seed((1000 * i + j) as u64).f64()));
        let prolongator = prolongator(&Strength::new(&matrix));
        assert!(3 * prolongator.width < 2 * matrix.rows(), "{}", prolongator.width);
        for i in 0..matrix.rows() {
            assert!((prolongator.row(i).map(|(_, weight)| weight).sum::<f64>() - 1.0).abs() < 1e-9);
        }
    }

    #[test]
    fn no_basis_function_reaches_through_a_throat() {
        let pore = |i: usize| (i / SIDE / 5, i % SIDE / 7);
        let matrix = grid(|i, j| if pore(i) == pore(j) { 1.0 } else { 1e-3 });
        let functions = prolongator(&Strength::new(&matrix)).transposed();
        for function in 0..functions.rows() {
            let pores: Vec<_> = functions.row(function).map(|(i, _)| pore(i)).collect();
            assert!(pores.iter().all(|own| *own == pores[0]), "{pores:?}");
        }
    }
}

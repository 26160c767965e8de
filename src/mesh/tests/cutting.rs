//! The two orders' cuts of a tetrahedron's core.

use super::*;
use crate::Order;

fn flat_count(mesh: &Mesh) -> usize {
    (0..mesh.cell_count()).filter(|&cell| mesh.lengths::<3>(cell).thickness().is_some()).count()
}

#[test]
fn flat_cells_stay_flat_for_the_second_order_alone() {
    let coarse = built(moved(unit_box(3, 2), |[x, y, z]| [x + 0.4 * y, y, 0.01 * z]));
    let [first, second] =
        [Order::First, Order::Second].map(|order| coarse.clone().refined_for(2, order).unwrap());
    check(&second);
    assert_eq!(flat_count(&second), 64 * coarse.cell_count());
    assert!(flat_count(&first) < first.cell_count());

    let stepwise = coarse.refined(1).unwrap().refined(1).unwrap();
    for (mesh, other) in [(&first, &second), (&second, &first), (&stepwise, &second)] {
        assert!(mesh.cut_otherwise().unwrap().unwrap().has_cells_of(other));
    }
}

#[test]
fn other_cells_are_cut_alike() {
    for dim in [2, 3] {
        let coarse = built(distorted_box(dim, 3, &mut Rng::with_seed(5)));
        let second = coarse.clone().refined_for(2, Order::Second).unwrap();
        assert!(second.has_cells_of(&coarse.refined(2).unwrap()) && second.cut_otherwise().is_none());
    }
}

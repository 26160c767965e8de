//! Preconditioned conjugate gradients, in Chronopoulos and Gear's form, whose two inner products come
//! back in one readback.

use super::{Operator, Preconditioner, Sections, Vectors};
use crate::Result;

/// Ends a solve that round-off keeps from its reduction.
const MOST_STEPS: usize = 1000;

pub(crate) struct ConjugateGradients<V> {
    /// z = M⁻¹ r, and A z.
    preconditioned: [V; 2],
    /// p, and A p.
    direction: [V; 2],
}

/// What a solve did.
pub(crate) struct Descent {
    /// Each applies the preconditioner once.
    pub steps: usize,
    /// The first residual's norm √(r·M⁻¹r).
    pub initial: f64,
}

impl<V> ConjugateGradients<V> {
    pub fn new(mut zeros: impl FnMut() -> V) -> Self {
        Self { preconditioned: [zeros(), zeros()], direction: [zeros(), zeros()] }
    }

    /// Adds A⁻¹ residual to x, until the residual has shrunk by `reduction`. It overwrites the residual.
    pub fn solve<B: Vectors>(
        &mut self,
        backend: &mut B,
        operator: &impl Operator<B, V>,
        preconditioner: &mut impl Preconditioner<B, V>,
        [residual, x]: [&mut V; 2],
        reduction: f64,
    ) -> Result<Descent>
    where
        V: Sections<B>,
    {
        let Self { preconditioned: [z, z_image], direction: [p, p_image] } = self;
        let (mut descent, mut previous) = (Descent { steps: 0, initial: 0.0 }, None);
        loop {
            preconditioner.precondition(backend, residual, z);
            operator.apply(backend, z, z_image);
            z.dot(backend, residual, 0);
            z.dot(backend, z_image, 1);
            let [square, energy, ..] = backend.take_sums()?;
            descent.steps += 1;
            let (beta, curvature) = match previous {
                Some((old_square, old_alpha)) => {
                    (square / old_square, energy - square * square / (old_square * old_alpha))
                }
                None => (0.0, energy),
            };
            if previous.is_none() {
                descent.initial = square.abs().sqrt();
            }
            let goes_on = curvature > 0.0 && descent.steps < MOST_STEPS;
            if !goes_on {
                return Ok(descent);
            }
            let alpha = square / curvature;
            p.axpby(backend, 1.0, z, beta);
            x.axpby(backend, alpha, p, 1.0);
            if square <= (reduction * descent.initial).powi(2) {
                return Ok(descent);
            }
            p_image.axpby(backend, 1.0, z_image, beta);
            residual.axpby(backend, -alpha, p_image, 1.0);
            previous = Some((square, alpha));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linear::model::*;

    fn solve(
        operator: &impl Operator<Plain, Vec<f64>>,
        preconditioner: &mut impl Preconditioner<Plain, Vec<f64>>,
        mut rhs: Vec<f64>,
    ) -> (Vec<f64>, Descent) {
        let (len, mut x) = (rhs.len(), vec![0.0; rhs.len()]);
        let mut cg = ConjugateGradients::new(|| vec![0.0; len]);
        let descent = cg.solve(&mut Plain::default(), operator, preconditioner, [&mut rhs, &mut x], 1e-5);
        (x, descent.unwrap())
    }

    #[test]
    fn it_ends_after_as_many_steps_as_there_are_eigenvalues() {
        let exact = random(8, 1);
        let rhs = Laplacian::times(&exact);
        let (x, descent) = solve(&Laplacian, &mut Times(9.0), rhs.clone());
        // One more step finds the residual gone.
        assert!(descent.steps <= 9 && distance(&x, &exact) < 1e-5, "{} steps", descent.steps);
        assert!((descent.initial - 3.0 * dot(&rhs, &rhs).sqrt()).abs() < 1e-14);
    }

    #[test]
    fn with_multigrid_the_steps_do_not_grow() {
        for depth in [4, 12] {
            let exact = random((1 << depth) - 1, 2);
            let (x, descent) = solve(&Laplacian, &mut multigrid(depth, 0), Laplacian::times(&exact));
            assert!(descent.steps <= 6 && distance(&x, &exact) < 1e-4, "{} steps", descent.steps);
        }
    }

    #[test]
    fn without_a_descent_it_stops_and_changes_nothing() {
        for (factor, rhs) in [(1.0, 0.0), (-1.0, 1.0), (1.0, f64::NAN)] {
            let (x, descent) = solve(&Times(factor), &mut Times(1.0), vec![rhs; 3]);
            assert_eq!((x, descent.steps), (vec![0.0; 3], 1));
        }
    }
}

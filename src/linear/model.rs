//! A back end in f64 and the Laplacian on a line, on which the methods are tested.

use super::*;

#[derive(Default)]
pub(super) struct Plain(Products);

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub(super) fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

pub(super) fn random(len: usize, seed: u64) -> Vec<f64> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..len).map(|_| rng.f64() - 0.5).collect()
}

impl Store for Plain {
    type Buffer = Vec<f64>;

    fn zeros(&mut self, len: usize) -> Vec<f64> {
        vec![0.0; len]
    }
}

impl Vectors for Plain {
    fn clear(&mut self, buffer: &mut Vec<f64>) {
        buffer.fill(0.0);
    }

    fn axpby(&mut self, a: f32, x: &Vec<f64>, b: f32, y: &mut Vec<f64>) {
        y.iter_mut().zip(x).for_each(|(y, x)| *y = f64::from(a) * x + f64::from(b) * *y);
    }

    fn dot(&mut self, a: &Vec<f64>, b: &Vec<f64>, sum: usize) {
        self.0[sum] += dot(a, b);
    }

    fn take_sums(&mut self) -> Result<Products> {
        Ok(std::mem::take(&mut self.0))
    }
}

impl Histories for Plain {
    fn record(&mut self, history: &mut Vec<f64>, slots: Slots, step: &Vec<f64>, dual: &Vec<f64>) {
        history
            .chunks(step.len())
            .take(slots.used)
            .zip(&mut self.0)
            .for_each(|(old, sum)| *sum += dot(old, dual));
        self.0[HISTORY] += dot(step, dual);
        history[slots.next * step.len()..][..step.len()].copy_from_slice(step);
    }

    /// With all digits.
    fn record_rounded(&mut self, history: &mut Vec<f64>, slots: Slots, step: &Vec<f64>) {
        history.resize(HISTORY * step.len(), 0.0);
        self.record(history, slots, step, step);
    }

    fn mix(&mut self, history: &mut Vec<f64>, slots: Slots, weights: &[f32; HISTORY], x: &mut Vec<f64>) {
        let own = x.clone();
        for (old, &weight) in history.chunks(own.len()).zip(weights).take(slots.used) {
            (0..own.len()).for_each(|i| x[i] += f64::from(weight) * (old[i] - own[i]));
        }
        history[slots.next * own.len()..][..own.len()].copy_from_slice(&own);
    }

    fn shift(&mut self, history: &mut Vec<f64>, slots: Slots, origin: &Vec<f64>, factor: f32) {
        for old in history.chunks_mut(origin.len()).take(slots.used) {
            old.iter_mut().zip(origin).for_each(|(old, origin)| *old = f64::from(factor) * (*old - origin));
        }
    }
}

impl Sections<Plain> for Vec<f64> {
    const COUNT: usize = 1;

    fn section(&self, _: usize) -> &Self {
        self
    }

    fn section_mut(&mut self, _: usize) -> &mut Self {
        self
    }
}

/// The stencil (−1, 2, −1) / 4 with zeros beyond both ends. Its eigenvalues fill (0, 1).
pub(super) struct Laplacian;

impl Laplacian {
    pub fn times(x: &[f64]) -> Vec<f64> {
        let at = |i: usize| x.get(i).unwrap_or(&0.0);
        (0..x.len()).map(|i| (2.0 * x[i] - at(i.wrapping_sub(1)) - at(i + 1)) / 4.0).collect()
    }
}

impl Operator<Plain, Vec<f64>> for Laplacian {
    fn apply(&self, _: &mut Plain, x: &Vec<f64>, out: &mut Vec<f64>) {
        *out = Self::times(x);
    }
}

impl Relaxation<Plain, Vec<f64>> for Laplacian {
    fn relax(&self, _: &mut Plain, weight: f32, rhs: &Vec<f64>, x: Option<&Vec<f64>>, out: &mut Vec<f64>) {
        let x = x.cloned().unwrap_or(vec![0.0; rhs.len()]);
        let image = Self::times(&x);
        *out = (0..x.len()).map(|i| x[i] + f64::from(weight) * (rhs[i] - image[i])).collect();
    }
}

/// Linear interpolation from every second point. The restriction is scaled so that the Galerkin
/// product is the same stencil again.
impl Level<Plain> for Laplacian {
    fn relaxation(&self) -> &impl Relaxation<Plain, Vec<f64>> {
        self
    }

    fn residual(&self, _: &mut Plain, rhs: &Vec<f64>, x: &Vec<f64>, out: &mut Vec<f64>) {
        *out = rhs.iter().zip(Self::times(x)).map(|(rhs, image)| rhs - image).collect();
    }

    fn restrict(&self, _: &mut Plain, fine: &Vec<f64>, coarse: &mut Vec<f64>) {
        *coarse = fine.windows(3).step_by(2).map(|near| dot(near, &[1.0, 2.0, 1.0])).collect();
    }

    fn add_prolonged(&self, _: &mut Plain, coarse: &Vec<f64>, fine: &mut Vec<f64>) {
        for (i, value) in coarse.iter().enumerate() {
            (2 * i..).zip([0.5, 1.0, 0.5]).for_each(|(j, share)| fine[j] += share * value);
        }
    }
}

/// A multiple of the identity.
pub(super) struct Times(pub f64);

impl Operator<Plain, Vec<f64>> for Times {
    fn apply(&self, _: &mut Plain, x: &Vec<f64>, out: &mut Vec<f64>) {
        *out = x.iter().map(|x| self.0 * x).collect();
    }
}

impl Preconditioner<Plain, Vec<f64>> for Times {
    fn precondition(&mut self, backend: &mut Plain, residual: &Vec<f64>, out: &mut Vec<f64>) {
        self.apply(backend, residual, out);
    }
}

/// A cycle on 2^depth − 1 points, down to one. The top `twice` levels give the next two cycles.
pub(super) fn multigrid(depth: u32, twice: u32) -> VCycle<Laplacian, Times, Vec<f64>> {
    let points = |level: u32| (1 << (depth - level)) - 1;
    let stage = |level| {
        Stage::new(&mut Plain::default(), Laplacian, [points(level), points(level + 1)], level < twice)
    };
    VCycle::new((0..depth - 1).map(stage).collect(), Times(2.0), Chebyshev::new(2, 0.25..1.0))
}

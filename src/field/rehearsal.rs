//! Gathers the points at which a loop samples costly fields, so that each field is called once.

use super::{Field, Points};
use crate::Result;

/// What a loop keeps between its samples.
#[derive(Default)]
pub(crate) struct Scratch {
    registers: Vec<f64>,
    is_rehearsing: bool,
    gathered: Vec<Gathered>,
}

/// The points of one field, in the order of the loop.
struct Gathered {
    field: Field,
    components: usize,
    axes: [Vec<f64>; 3],
    values: Vec<f64>,
    /// The points that the loop has passed.
    used: usize,
}

/// Does `work`, which must change nothing but its `samples`. If that meets costly fields, it is done twice: with
/// made-up values to learn the points, and then with the true ones.
pub(crate) fn rehearsed<S: AsMut<Scratch>, T>(samples: &mut S, work: impl Fn(&mut S) -> T) -> T {
    samples.as_mut().is_rehearsing = true;
    loop {
        let outcome = work(samples);
        let Scratch { registers, is_rehearsing, gathered } = samples.as_mut();
        if !std::mem::take(is_rehearsing) || gathered.is_empty() {
            gathered.clear();
            return outcome;
        }
        for Gathered { field, components, axes, values, .. } in gathered {
            values.resize(*components * axes[0].len(), 0.0);
            field.0.sample(axes.each_ref().map(Vec::as_slice), values, registers);
        }
    }
}

impl AsMut<Self> for Scratch {
    fn as_mut(&mut self) -> &mut Self {
        self
    }
}

impl Scratch {
    /// As [`Field::sample`].
    pub fn sample(&mut self, field: &Field, points: Points, out: &mut [f64]) -> Result<()> {
        let (count, components) = (points[0].len(), out.len() / points[0].len());
        let is_own = |own: &Gathered| own.field.is(field) && own.components == components;
        let place = self.gathered.iter().position(is_own);
        if self.is_rehearsing && field.is_costly() {
            let place = place.unwrap_or_else(|| {
                let (field, axes, values) = (field.clone(), Default::default(), Vec::new());
                self.gathered.push(Gathered { field, components, axes, values, used: 0 });
                self.gathered.len() - 1
            });
            self.gathered[place].axes.iter_mut().zip(points).for_each(|(axis, new)| axis.extend(new));
            out.fill(1.0);
            return Ok(());
        }
        // The true values may lead the loop to other points.
        let is_next = |own: &&mut Gathered| (0..3).all(|k| own.axes[k][own.used..].starts_with(points[k]));
        let Some(own) = place.map(|place| &mut self.gathered[place]).filter(is_next) else {
            return field.sample(points, out, &mut self.registers);
        };
        for (out, values) in out.chunks_mut(count).zip(own.values.chunks(own.axes[0].len())) {
            out.copy_from_slice(&values[own.used..][..count]);
        }
        own.used += count;
        field.check(points, out)
    }
}

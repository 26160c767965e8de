//! Fields that a host such as Python computes. A call costs it far more than a point does.

use super::{Field, Points, Sampler};
use crate::Error;
use crate::formula::Place;
use crate::text::position;
use std::{any::Any, fmt, sync::Arc};

/// A slope is taken over this share of the mesh's extent to either side. Round-off and curvature then each cost about
/// 1e-10 of it.
const STEP: f64 = 1e-5;

/// What a [`Function`] is asked for. This is no part of the library.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Request {
    /// The key of the case that it is given for.
    pub key: Arc<str>,
    /// The coordinates of a point.
    pub dim: usize,
    /// Those of a vector; none for a scalar.
    pub components: Option<usize>,
    /// The first coordinate of all points, then the second, and so on.
    pub axes: Vec<f64>,
}

/// A host's function of position, which gives one component at all points, then the next. If it gives nothing, the work
/// ends with an error that the host should replace by its own. This is no part of the library.
#[doc(hidden)]
#[derive(Clone)]
pub struct Function(pub Arc<dyn Fn(Request) -> Option<Vec<f64>> + Send + Sync>);

impl fmt::Debug for Function {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("Function")
    }
}

/// A function as the value of a key.
pub(crate) struct Called {
    pub function: Function,
    pub key: Arc<str>,
    pub place: Place,
    pub dim: usize,
    pub components: Option<usize>,
    /// Whether its values are taken to last. Any other may read variables that change between solves.
    pub lasts: bool,
}

impl Sampler for Called {
    fn sample(&self, points: Points, out: &mut [f64], _: &mut Vec<f64>) {
        let (key, axes) = (self.key.clone(), points[..self.dim].concat());
        let values = self.function.0(Request { key, dim: self.dim, components: self.components, axes });
        match values.as_ref().and_then(|values| values.get(..out.len())) {
            Some(values) => out.copy_from_slice(values),
            None => out.fill(f64::NAN),
        }
    }

    fn is_costly(&self) -> bool {
        true
    }

    fn equals(&self, other: &dyn Any) -> bool {
        other.downcast_ref::<Self>().is_some_and(|other| {
            self.lasts
                && other.lasts
                && self.dim == other.dim
                && Arc::ptr_eq(&self.function.0, &other.function.0)
        })
    }

    fn blame(&self, point: [f64; 3], _: usize, fault: &str) -> Error {
        self.place.refuse(format_args!("{} {fault} at {}", self.key, position(&point[..self.dim])))
    }
}

/// The components of some fields in turn. Each comes with their count.
pub(crate) struct Stacked(pub Vec<(Field, usize)>);

impl Sampler for Stacked {
    fn sample(&self, points: Points, mut out: &mut [f64], scratch: &mut Vec<f64>) {
        for (field, components) in &self.0 {
            let length = out.len().min(components * points[0].len());
            if let Some(own) = out.split_off_mut(..length).filter(|own| !own.is_empty()) {
                field.0.sample(points, own, scratch);
            }
        }
    }

    fn is_costly(&self) -> bool {
        self.0.iter().any(|(field, _)| field.is_costly())
    }

    fn blame(&self, point: [f64; 3], component: usize, fault: &str) -> Error {
        let mut owners = self.0.iter().flat_map(|(field, count)| (0..*count).map(move |own| (field, own)));
        let (field, own) = owners.nth(component).unwrap_or((&self.0[0].0, 0));
        field.blame(point, own, fault)
    }
}

/// ∂u_i/∂x_j at i·dim + j, by central differences.
pub(crate) struct Slopes {
    pub field: Field,
    /// Of the mesh, along each of its axes.
    pub extent: Vec<f64>,
}

impl Sampler for Slopes {
    fn sample(&self, points: Points, out: &mut [f64], scratch: &mut Vec<f64>) {
        let (count, dim) = (points[0].len(), self.extent.len());
        let mut values = vec![0.0; 2 * count * out.len().div_ceil(count * dim)];
        for (axis, extent) in self.extent.iter().enumerate() {
            let mut ends = points.map(|own| own.repeat(2));
            let (ahead, behind) = ends[axis].split_at_mut(count);
            ahead.iter_mut().for_each(|x| *x += STEP * extent);
            behind.iter_mut().for_each(|x| *x -= STEP * extent);
            self.field.0.sample(ends.each_ref().map(Vec::as_slice), &mut values, scratch);
            let rise = |values: &[f64], point: usize| values[point] - values[count + point];
            for (slopes, values) in
                out.chunks_mut(count).skip(axis).step_by(dim).zip(values.chunks(2 * count))
            {
                (0..count).for_each(|point| slopes[point] = rise(values, point) / rise(&ends[axis], point));
            }
        }
    }

    fn is_costly(&self) -> bool {
        self.field.is_costly()
    }

    fn blame(&self, point: [f64; 3], component: usize, fault: &str) -> Error {
        self.field.blame(point, component / self.extent.len(), &format!("or its slope {fault}"))
    }
}

//! The view that a window or a slice asks for. It depends on the mesh alone, so it can be refused before the solve.

use super::layout;
use super::page::Page;
use super::plane::Plane;
use super::view::View;
use crate::mesh::simplex::{Bounds, Vector};
use crate::problem::Places;
use crate::text::position;
use crate::{Error, Mesh, Picture, Result, Slice, Window};

/// The normals of the slices through a window in space, of which the first that meets the mesh is taken.
const NORMALS: [Vector; 3] = [[0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, 1.0]];

/// None if the picture has neither a window nor a slice.
pub(super) fn view(mesh: &Mesh, picture: &Picture, places: &Places) -> Result<Option<View>> {
    let steering = Steering { mesh, window: picture.window.as_ref(), places };
    steering.check(picture.slice.as_ref())?;
    let in_space = steering.window.is_some_and(|window| window.min.len() == 3);
    let through_middle = |normal: Vector| steering.view(&Slice { at: None, normal });
    match &picture.slice {
        Some(slice) => steering.view(slice).map(Some),
        None if in_space => {
            let [first, second, third] = NORMALS;
            let others = || through_middle(second).or_else(|_| through_middle(third));
            through_middle(first).or_else(|error| others().map_err(|_| error)).map(Some)
        }
        None => steering.window.map(|_| steering.view(&Slice::default())).transpose(),
    }
}

struct Steering<'a> {
    mesh: &'a Mesh,
    window: Option<&'a Window>,
    places: &'a Places,
}

impl Steering<'_> {
    fn refuse(&self, key: &str, fault: &str) -> Error {
        let key = format!("output.picture.{key}");
        self.places.refuse(&key, format!("{key} {fault}"))
    }

    fn check(&self, slice: Option<&Slice>) -> Result<()> {
        if let Some(Window { min, max }) = self.window {
            if min.len() != max.len() || !(2..=self.mesh.dim).contains(&min.len()) {
                return Err(
                    self.refuse("window", "needs 2 coordinates in both corners or, on a 3D mesh, 3 in both")
                );
            }
            if !min.iter().zip(max).all(|(min, max)| min < max) {
                let fault =
                    format!("must have min below max, but goes from {} to {}", position(min), position(max));
                return Err(self.refuse("window", &fault));
            }
        }
        let is_finite = |vector: &Vector| vector.iter().all(|x| x.is_finite());
        match slice {
            Some(_) if self.mesh.dim == 2 => {
                Err(self.refuse("slice", "applies only to a 3D mesh, and this one is 2D"))
            }
            Some(Slice { normal, .. }) if *normal == [0.0; 3] || !is_finite(normal) => {
                Err(self.refuse("slice.normal", "must be finite and not zero, such as [0, 0, 1]"))
            }
            Some(Slice { at: Some(at), .. }) if !is_finite(at) => {
                Err(self.refuse("slice.at", "must be finite"))
            }
            _ => Ok(()),
        }
    }

    /// A 2D mesh is its own slice.
    fn view(&self, slice: &Slice) -> Result<View> {
        let (mesh, whole) = (self.mesh, self.mesh.bounds());
        let misses = |key: &str, what: String| {
            self.refuse(key, &format!("shows none of the mesh, which reaches {}: {what}", mesh.reach()))
        };
        let extent =
            |Window { min, max }: &Window| format!("it goes from {} to {}", position(min), position(max));
        let region = match self.window.filter(|window| window.min.len() == 3) {
            Some(window) => {
                whole.shared(window.bounds(), 3).ok_or_else(|| misses("window", extent(window)))?
            }
            None => whole,
        };
        let at = slice.at.unwrap_or([0, 1, 2].map(|axis| region.low[axis].midpoint(region.high[axis])));
        let plane = if mesh.dim == 2 {
            Plane::upright(2, 0.0)
        } else {
            Plane::through(at, slice.normal).nudged(region)
        };
        let course = format!("passes through {} with the normal {}", position(&at), position(&slice.normal));
        let (page, limits) = match self.window {
            None => (Page::fitted(mesh, plane), None),
            Some(window) if window.min.len() == 3 => (Page::flat(plane), Some(plane.within(region))),
            Some(window) => (Page::flat(plane), Some(window.bounds())),
        };
        let [a, b] = plane.names();
        Err(match (View::new(mesh, page, limits), self.window) {
            (Some(view), _) if layout::shows_any(mesh, &view) => return Ok(view),
            (Some(view), window) if !view.outline.is_empty() => self.refuse(
                window.map_or("slice", |_| "window"),
                "meets only parts of the mesh that are thinner than a pixel; give a small window around one",
            ),
            (_, Some(window)) if mesh.dim == 2 => misses("window", extent(window)),
            (_, Some(window)) if window.min.len() == 3 => {
                misses("window", format!("{}, and the slice {course}", extent(window)))
            }
            (_, Some(window)) if !Page::flat(plane).outline(mesh).is_empty() => {
                misses("window", format!("{} in {a} and {b}, on the slice that {course}", extent(window)))
            }
            _ => misses("slice", format!("it {course}")),
        })
    }
}

impl Window {
    fn bounds(&self) -> Bounds {
        let [low, high] =
            [&self.min, &self.max].map(|corner| [0, 1, 2].map(|axis| *corner.get(axis).unwrap_or(&0.0)));
        Bounds { low, high }
    }
}

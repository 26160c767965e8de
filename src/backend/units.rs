//! The units in which kernels work, so that f32 sees numbers near 1 whatever the user's units are.

use crate::scheme::system::System;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Units<const D: usize> {
    /// The size of a mean cell.
    pub length: f64,
    pub density: f64,
    /// p′ at that density.
    pub slope: f64,
    pub viscosity: f64,
    /// The size of the correction that is being sought. It shrinks with the residual.
    pub speed: f64,
}

impl<const D: usize> Units<D> {
    pub fn new(system: &System<D>) -> Self {
        let (fluid, density) = (&system.problem.fluid, system.mean_density);
        let length = system.geometry.cell_size;
        Self { length, density, slope: fluid.slope(density), viscosity: fluid.mu, speed: 1.0 }
    }

    pub fn area(&self) -> f64 {
        self.length.powi(D as i32 - 1)
    }

    pub fn volume(&self) -> f64 {
        self.length.powi(D as i32)
    }

    /// Of a face flux or a bubble.
    pub fn flux(&self) -> f64 {
        self.speed * self.area()
    }

    /// Of a pressure, or of the load on a bubble.
    pub fn pressure(&self) -> f64 {
        self.viscosity * self.speed / self.length
    }

    /// Of the load on a vertex.
    pub fn force(&self) -> f64 {
        self.pressure() * self.area()
    }

    /// Of a residual's norm: the root of a viscous power.
    pub fn norm(&self) -> f64 {
        self.speed * (self.viscosity * self.area() / self.length).sqrt()
    }

    /// The relative change of density that goes with the unit of pressure.
    pub fn compression(&self) -> f64 {
        self.pressure() / (self.slope * self.density)
    }
}

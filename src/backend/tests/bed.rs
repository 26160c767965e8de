//! The meshes that the battery runs on, and the back ends for each.

use super::assembled::{Assembled, Spatial, Triplets};
use super::quadratic::Space;
use crate::backend::cells::BLOCK;
use crate::backend::cpu::{Cpu, Instructions};
use crate::backend::gpu::adapter::Adapter;
use crate::backend::gpu::{Context, Gpu, Room, Tiles};
use crate::mesh::{RawGroup, RawMesh};
use crate::scheme::element::Viscosity;
use crate::scheme::geometry::Geometry;
use crate::scheme::layout::Layout;
use crate::scheme::system::System;
use crate::{Boundary, Condition, Field, Fluid, Mesh, Order, Problem, Reconstruction, Traction};
use fastrand::Rng;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

/// A limit for a binding, in bytes, that cuts even the beds' vectors on the cells into pieces. The second order's are
/// longer, and its shaders have more of them.
const NARROW: u64 = 16 << 10;

/// The best adapter, and on Linux that of the GL driver too.
pub(crate) fn adapters() -> Vec<(wgpu::Backends, Adapter)> {
    let apis =
        [wgpu::Backends::PRIMARY].into_iter().chain(cfg!(target_os = "linux").then_some(wgpu::Backends::GL));
    let best = |api| {
        let adapter = Adapter::of(api).into_iter().next();
        (api, adapter.unwrap_or_else(|| panic!("no adapter for {api:?}; scripts/test installs Mesa's")))
    };
    apis.map(best).collect()
}

/// Beds with every kind of boundary, in 2D and 3D.
pub(super) fn mixed(reconstruction: Reconstruction) -> &'static [Bed; 2] {
    static BDM1: LazyLock<[Bed; 2]> = LazyLock::new(|| Bed::pair(Reconstruction::Bdm1, boundaries));
    static RT0: LazyLock<[Bed; 2]> = LazyLock::new(|| Bed::pair(Reconstruction::Rt0, boundaries));
    static NONE: LazyLock<[Bed; 2]> = LazyLock::new(|| Bed::pair(Reconstruction::None, boundaries));
    match reconstruction {
        Reconstruction::Bdm1 => &BDM1,
        Reconstruction::Rt0 => &RT0,
        Reconstruction::None => &NONE,
    }
}

/// The beds for kernels that know nothing of the reconstruction.
pub(super) fn usual() -> &'static [Bed; 2] {
    mixed(Reconstruction::Bdm1)
}

/// Beds without slip, where the kernels take shorter ways.
pub(super) fn walled() -> &'static [Bed; 2] {
    static WALLED: LazyLock<[Bed; 2]> = LazyLock::new(|| Bed::pair(Reconstruction::Bdm1, |_| Vec::new()));
    &WALLED
}

/// Those of the second order, with every kind of boundary.
pub(super) fn second() -> &'static [Bed; 2] {
    static SECOND: LazyLock<[Bed; 2]> =
        LazyLock::new(|| Bed::of_order(Order::Second, Reconstruction::Bdm1, boundaries, 0));
    &SECOND
}

/// The same without the channel, so that most cells are flat.
pub(super) fn layered() -> &'static [Bed; 2] {
    static LAYERED: LazyLock<[Bed; 2]> =
        LazyLock::new(|| Bed::of_order(Order::Second, Reconstruction::Bdm1, |_| Vec::new(), 1));
    &LAYERED
}

/// The usual beds of both orders.
pub(super) fn both() -> impl Iterator<Item = &'static Bed> {
    usual().iter().chain(second())
}

pub(super) enum AnySystem {
    Plane(System<2>),
    Solid(System<3>),
}

pub(super) enum AnyBackend<'a> {
    Cpu2(&'a mut Cpu<2>),
    Cpu3(&'a mut Cpu<3>),
    Gpu(&'a mut Gpu),
}

pub(super) struct Bed {
    pub mesh: &'static Mesh,
    pub layout: Layout,
    pub system: AnySystem,
    /// The cells, and the first order's matrices.
    pub space: Assembled,
    /// Shared among the tests, since a device is slow to open.
    gpus: Vec<(String, Mutex<Gpu>)>,
}

impl Bed {
    fn pair(reconstruction: Reconstruction, boundaries: fn(usize) -> Vec<Boundary>) -> [Self; 2] {
        Self::of_order(Order::First, reconstruction, boundaries, 0)
    }

    fn of_order(
        order: Order,
        reconstruction: Reconstruction,
        boundaries: fn(usize) -> Vec<Boundary>,
        first_part: usize,
    ) -> [Self; 2] {
        let problem = |dim| Problem {
            order,
            reconstruction,
            boundaries: boundaries(dim),
            ..Problem::new(Fluid::new(1.0, 1.0))
        };
        [
            Self::new(problem(2), first_part, AnySystem::Plane),
            Self::new(problem(3), first_part, AnySystem::Solid),
        ]
    }

    fn new<const D: usize>(problem: Problem, first_part: usize, wrap: fn(System<D>) -> AnySystem) -> Self {
        let geometry = Arc::new(Geometry::new(&mesh(D, first_part)));
        let system = System::<D>::new(&geometry, &problem, None, &mut Vec::new()).unwrap();
        let (adapters, tiles) = (adapters(), Tiles::new(&geometry.mesh, &system.layout));
        let open = |adapter| Context::open(adapter).unwrap();
        let narrow = (
            "in pieces".into(),
            open(&adapters[0].1).narrowed(if system.layout.is_second() { 8 * NARROW } else { NARROW }),
        );
        let contexts =
            adapters.iter().map(|(api, adapter)| (format!("{api:?}"), open(adapter))).chain([narrow]);
        let load = |context| Mutex::new(Gpu::new(&Arc::new(context), &system, &tiles, Room::default()));
        let gpus = contexts.map(|(name, context)| (name, load(context))).collect();
        let (mesh, boundaries) = (Box::leak(Box::new(geometry.mesh.clone())), &system.boundaries);
        let space = Assembled::new(mesh, boundaries.bubbles(), &boundaries.entering, geometry.cell_size);
        Self { mesh, layout: system.layout, system: wrap(system), space, gpus }
    }

    /// The length of a vector on the gas's points.
    pub fn padded(&self) -> usize {
        self.layout.padded()
    }

    /// That of a velocity as one vector: the vertices' components, and then the bubbles.
    pub fn velocity_len(&self) -> usize {
        self.layout.vertices + self.layout.bubbles()
    }

    /// The densities of entering gas, which follow the points.
    pub fn given_densities(&self) -> usize {
        self.space.given_densities * if self.layout.is_second() { self.mesh.dim } else { 1 }
    }

    pub fn stiffness(&self, viscosity: Viscosity) -> Triplets {
        if self.layout.is_second() {
            Space::new(self).stiffness(viscosity)
        } else {
            self.space.stiffness(viscosity)
        }
    }

    pub fn pressure_load(&self) -> Triplets {
        if self.layout.is_second() { Space::new(self).pressure_load() } else { self.space.pressure_load() }
    }

    pub fn weight_load(&self, kind: Reconstruction, g: &[[Spatial; 4]]) -> Triplets {
        if self.layout.is_second() {
            Space::new(self).weight_load(kind, g)
        } else {
            self.space.weight_load(kind, g)
        }
    }

    /// Names each back end before its turn, which a failed test then shows.
    pub fn with_backends(&self, run: &mut dyn FnMut(AnyBackend)) {
        for instructions in [Instructions::best(), Instructions::Scalar] {
            println!("{}D on the CPU: {instructions:?}", self.mesh.dim);
            match &self.system {
                AnySystem::Plane(system) => run(AnyBackend::Cpu2(&mut cpu(system, instructions))),
                AnySystem::Solid(system) => run(AnyBackend::Cpu3(&mut cpu(system, instructions))),
            }
        }
        for (api, gpu) in &self.gpus {
            println!("{}D on the GPU: {api}", self.mesh.dim);
            run(AnyBackend::Gpu(&mut gpu.lock().unwrap_or_else(PoisonError::into_inner)));
        }
    }
}

fn cpu<const D: usize>(system: &System<D>, instructions: Instructions) -> Cpu<D> {
    Cpu { instructions, ..Cpu::new(system) }
}

/// Three boxes with all points shaken, so that no side is flat. The channel spans several of the
/// CPU's patches and of the GPU's runs, the stack has flat cells, and the last block is not full.
fn mesh(dim: usize, first_part: usize) -> Mesh {
    let parts: [(&str, &[usize], f64); 3] = match dim {
        2 => [("channel", &[96, 64], 1.0), ("stack", &[5, 13], 0.05), ("cup", &[3, 3], 1.0)],
        _ => [("channel", &[9, 9, 9], 1.0), ("stack", &[3, 2, 8], 0.05), ("cup", &[2, 2, 3], 1.0)],
    };
    let (mut whole, mut rng) = (RawMesh { dim, ..RawMesh::default() }, Rng::with_seed(1));
    for (index, (name, bricks, height)) in parts.into_iter().enumerate().skip(first_part) {
        let max: Vec<f64> = bricks.iter().map(|&count| count as f64).collect();
        let part = RawMesh::grid(&vec![0.0; dim], &max, bricks, None).unwrap();
        let first = whole.points.len() as u32;
        let moved = |points: Vec<u32>| points.into_iter().map(|point| first + point).collect::<Vec<_>>();
        whole.cells.extend(moved(part.cells));
        whole.groups.extend(part.groups.into_iter().map(|side| RawGroup {
            name: side.name.map(|side| format!("{name} {side}")),
            faces: moved(side.faces),
            ..RawGroup::default()
        }));
        for mut point in part.points {
            point[..dim].iter_mut().for_each(|x| *x += 0.3 * (rng.f64() - 0.5));
            point[0] -= 10.0 * index as f64;
            point[dim - 1] *= height;
            whole.points.push(point);
        }
    }
    let mesh = Mesh::build(whole).unwrap();
    assert!(mesh.parts.len() == 3 - first_part && !mesh.cell_count().is_multiple_of(BLOCK));
    mesh
}

/// Slip sides meet in creases, and some cells have two of them.
fn boundaries(dim: usize) -> Vec<Boundary> {
    let one = || Field::scalar(|_| 1.0);
    let mut boundaries = vec![
        Boundary::new("channel left", Condition::Inflow(Field::vector(|_| [1.0, 0.0, 0.0]), one())),
        Boundary::new("channel right", Condition::Open(Traction::Pressure(one()), None)),
    ];
    let slippery =
        ["channel bottom", "cup bottom", "cup right"].into_iter().chain((dim == 3).then_some("channel back"));
    boundaries.extend(slippery.map(|name| Boundary::new(name, Condition::Slip)));
    boundaries
}

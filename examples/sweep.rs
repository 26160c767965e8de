//! One solver for a series of problems: `cargo run --release --example sweep [FOLDER]`.

use stillair::{
    Boundary, Condition, Device, Field, Fluid, Mesh, Options, Problem, Solver, Space, State, Traction,
};

const LENGTH: f64 = 50.0;

/// Gas in a channel of height 1, with μ = c = 1, between the pressures `inlet` and 1.
fn channel(inlet: f64) -> Problem {
    let open = |pressure: f64| Condition::Open(Traction::Pressure(Field::scalar(move |_| pressure)), None);
    let mut problem = Problem::new(Fluid::new(1.0, 1.0));
    problem.boundaries = vec![Boundary::new("left", open(inlet)), Boundary::new("right", open(1.0))];
    problem
}

/// Raises the inlet's pressure, and compares the mass flow with that of lubrication theory.
pub fn sweep(folder: Option<String>) -> stillair::Result<()> {
    let mesh = Mesh::grid(&[0.0, 0.0], &[LENGTH, 1.0], &[200, 16])?;
    let device = Device::open(&Options::default())?;
    let mut solver = Solver::new(&Space::new(&device, &mesh), &channel(1.0))?;
    let mut state = State::default();

    println!("inlet  mass flow  in theory  pressure half-way  cycles");
    for inlet in [1.25, 1.5, 2.0, 3.0] {
        // Only the boundary data change, so the multigrid stays. The state still holds the last answer.
        solver.update(&channel(inlet))?;
        let mut solution = solver.solve(&mut state, &mut ())?;

        let (flow, cycles) = (solution.summary().boundaries["right"].mass_flow, solution.summary().cycles);
        let expected = (inlet * inlet - 1.0) / (24.0 * LENGTH);
        let middle = solution.at(&[[LENGTH / 2.0, 0.5, 0.0]]).remove(0).expect("the point is in the mesh");
        println!("{inlet:<5}  {flow:.3e}   {expected:.3e}   {:<17.3}  {cycles}", middle.pressure);
        assert!((flow / expected - 1.0).abs() < 0.03);
        if let Some(folder) = &folder {
            solution.write(format!("{folder}/inlet-{inlet}"), true)?;
        }
    }
    Ok(())
}

#[cfg_attr(test, allow(dead_code))]
fn main() -> stillair::Result<()> {
    sweep(std::env::args().nth(1))
}

//! A summary as `stillair solve` prints it.

use crate::text::{figure, printable, rounded};
use crate::{Numbers, Summary};
use std::fmt;

/// The most boundaries or probes that are listed.
const MOST_LISTED: usize = 12;

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let vector = |values: &[f64]| {
            format!("({})", values.iter().map(|&x| figure(x)).collect::<Vec<_>>().join(", "))
        };
        let mut lines = Vec::new();
        let mut add = |label: &str, text: String| lines.push(format!("{label:<11} {text}"));

        let shape = if self.dim == 2 { "triangles" } else { "tetrahedra" };
        let order = if self.order == 2 { " of the second order" } else { "" };
        add("mesh", format!("{} {shape}, {} unknowns{order}", self.cells, self.unknowns));
        add("ran on", format!("{} ({})", self.backend, printable(&self.device)));
        add(
            if self.converged { "converged" } else { "UNFINISHED" },
            format!(
                "{} steps, {} cycles, residual {:.1e}, {:.2} s",
                self.iterations,
                self.cycles,
                self.residual,
                self.seconds.total()
            ),
        );
        // Five digits would hide a difference of one pascal in an atmosphere.
        let precise = if self.density.min > 0.999 * self.density.max { rounded } else { figure };
        let ([min, max], mass) = ([self.density.min, self.density.max].map(precise), figure(self.mass));
        add("density", format!("{min} to {max}, mass {mass}"));
        let rest = if self.at_rest { ", which is round-off: the gas is at rest" } else { "" };
        add("speed", format!("up to {}{rest}", figure(self.speed_max)));
        if let Some(Numbers { reynolds, mach, knudsen }) = self.numbers.filter(|_| !self.at_rest) {
            add("numbers", format!("Reynolds {reynolds:.2e}, Mach {mach:.2e}, Knudsen {knudsen:.2e}"));
        }
        if let Some(errors) = self.errors {
            let known =
                errors.named().into_iter().filter_map(|(name, error)| Some(format!("{name} {:.4e}", error?)));
            add("errors", known.collect::<Vec<_>>().join(", "));
        }
        for (name, flow) in self.boundaries.iter().take(MOST_LISTED) {
            let (name, mass_flow, force) = (printable(name), figure(flow.mass_flow), vector(&flow.force));
            let mut text = format!("{name}: mass flow {mass_flow}, force {force}");
            text.extend(flow.mean_pressure.map(|pressure| format!(", pressure {}", precise(pressure))));
            text.extend(match flow.torque[..] {
                [] => None,
                [torque] => Some(format!(", torque {}", figure(torque))),
                _ => Some(format!(", torque {}", vector(&flow.torque))),
            });
            add("boundary", text);
        }
        if self.boundaries.values().any(|flow| flow.mass_flow != 0.0) {
            add("imbalance", format!("{:.1e} in all mass flows together", self.mass_imbalance));
        }
        for probe in self.probes.iter().take(MOST_LISTED) {
            let (at, velocity) = (vector(&probe.at), vector(&probe.velocity));
            let [density, pressure] = [probe.density, probe.pressure].map(precise);
            add("probe", format!("{at}: velocity {velocity}, density {density}, pressure {pressure}"));
        }
        if self.boundaries.len().max(self.probes.len()) > MOST_LISTED {
            add("", "the summary lists more boundaries or probes".into());
        }
        out.write_str(&lines.join("\n"))
    }
}

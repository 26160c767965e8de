//! How a caller watches and steers a solve.

use crate::{State, Warning};
use std::fmt;

/// Watches a solve, and may stop it. `()` watches nothing, and a closure sees the steps alone.
///
/// It may be called on any of the device's threads.
pub trait Observer: Send {
    /// A phase begins.
    fn phase(&mut self, _phase: Phase) {}

    /// A step is done.
    fn step(&mut self, _progress: Progress) -> Next {
        Next::Continue
    }

    /// Something that the user should know, such as that a guess was given up.
    fn note(&mut self, _text: &str) {}

    /// The text of a doubt about the mesh, the problem, the device or the answer.
    fn warning(&mut self, _text: &str) {}

    /// Each warning of the summary, as it arises. By default it goes on to [`Observer::warning`], unless its
    /// kind is `reading` or `unused`.
    fn doubt(&mut self, warning: &Warning) {
        if !warning.kind.is_remark() {
            self.warning(&warning.text);
        }
    }

    /// A state to save: after [`Next::Checkpoint`], and before the CPU takes over from a GPU.
    fn checkpoint(&mut self, _state: &State) {}
}

impl Observer for () {}

impl<F: FnMut(Progress) -> Next + Send> Observer for F {
    fn step(&mut self, progress: Progress) -> Next {
        self(progress)
    }
}

/// A part of a solve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// The iteration. From here on, even a solve that fails leaves its progress in the state.
    Iteration,
    /// The distance from an exact solution.
    ErrorNorms,
}

/// How far a solve has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The density steps so far.
    pub iterations: usize,
    /// The multigrid cycles so far.
    pub cycles: usize,
    /// An estimate of the relative residual, which must reach the tolerance.
    pub residual: f64,
}

/// As in "step 12, residual 3.4e-5".
impl fmt::Display for Progress {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "step {}, residual {:.1e}", self.iterations, self.residual)
    }
}

/// What an observer asks for after a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Next {
    /// Go on.
    Continue,
    /// Hand the state to [`Observer::checkpoint`], and go on.
    Checkpoint,
    /// End with [`ErrorKind::Interrupted`](crate::ErrorKind::Interrupted), unless this step has converged.
    Stop,
}

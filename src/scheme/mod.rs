//! What the terms of the equations stand on, in f64: the elements, the boundaries and the background.
//!
//! Code here takes the dimension as `D`. Arrays over a cell's corners or sides have four slots, of
//! which the first `D + 1` are used; side i lies opposite corner i.

pub(crate) mod assembly;
pub(crate) mod background;
pub(crate) mod batch;
pub(crate) mod boundary;
pub(crate) mod cell;
pub(crate) mod element;
pub(crate) mod gas_law;
pub(crate) mod geometry;
pub(crate) mod iterate;
pub(crate) mod layout;
mod lookahead;
pub(crate) mod memo;
pub(crate) mod moments;
pub(crate) mod norms;
pub(crate) mod probes;
pub(crate) mod quadratic;
pub(crate) mod quadrature;
pub(crate) mod real;
pub(crate) mod reconstruction;
mod rules;
mod slope;
pub(crate) mod system;
pub(crate) mod velocity;

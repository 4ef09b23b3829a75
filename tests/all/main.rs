//! The tests that use dwell from outside. They are one program, so that it is linked once.

mod common;
mod fleet;
mod growth;
mod initiation;
mod product;
mod sheet;
mod vector_lanes;

use dwell::Lanes;

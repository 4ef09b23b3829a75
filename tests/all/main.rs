//! The tests that use dwell from outside. They are one program, so that it is linked once.

mod common;
mod growth;
mod initiation;
mod product;
mod sheet;

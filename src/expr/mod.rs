//! Expressions: parsed from text, gathered in one graph, and evaluated over lanes as rarely as their
//! names allow.

mod domain;
mod functions;
mod graph;
mod memo;
mod parse;
mod program;
mod table;
mod thermal;

pub(crate) use domain::Domain;
pub(crate) use functions::{FUNCTIONS, RESERVED_FUNCTIONS};
pub(crate) use graph::{Graph, Level, Slot, Sym};
pub(crate) use memo::Memo;
pub(crate) use parse::{Mistake, Token, parse};
pub(crate) use program::{Check, Effect, Formula, Needs, Notice, Notices, Program, Values};
pub(crate) use table::interpolate;

#[cfg(test)]
mod tests;

//! The product as a whole: the study file, the commands, and agreement with independent programs.

mod baseline;
mod commands;
mod expressions;
mod fitting;
mod historian;
mod history;
mod importance;
mod limits;
mod materials;
mod merging;
mod mistakes;
mod newcomer;
mod random_studies;
mod references;
mod repeatability;
mod report;
mod sampling;
mod schema;
mod sensitivity;
mod steps;
pub mod support;
mod sweep;
mod variables;
mod warnings;

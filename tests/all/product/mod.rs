//! The product as a whole: the study file, the commands, and agreement with independent programs.

mod baseline;
mod commands;
mod expressions;
mod history;
mod limits;
mod merging;
mod mistakes;
mod random_studies;
mod references;
mod repeatability;
mod steps;
mod support;
mod variables;
mod warnings;

//! The study as text: files read and merged, and keys read from them with errors that point at the line.
//!
//! A model reads its own keys through [`Keys`], and gets symbols to build its constants from.

mod builtin;
mod columns;
mod data;
mod document;
mod expression;
mod files;
mod hints;
mod keys;
mod like;
mod merge;
mod names;
mod numbers;
mod reader;
mod scope;
mod stranded;
mod variant;

pub(crate) use builtin::{BUILTINS, Builtin};
pub(crate) use columns::{Cell, Heading, Reach, Reading};
pub(crate) use document::Document;
pub(crate) use files::{LARGEST, load};
pub(crate) use hints::{guess, nearest};
pub(crate) use keys::Keys;
pub(crate) use merge::LIFE_SECTIONS;
pub(crate) use reader::{MOST_PROBLEMS, Reader, Remarks};
pub(crate) use scope::{Scope, is_reserved};

//! What can go wrong, sorted by who has to act.

use std::fmt;
use std::path::{Path, PathBuf};

/// Why a study could not be read or run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is wrong. Each problem says where, and what to do.
    #[error("{}", .0.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n\n"))]
    Input(Vec<Problem>),
    /// A result could not be written.
    #[error("error: could not write {}: {source}", printable(&path.display().to_string()))]
    Output {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        source: std::io::Error,
    },
    /// The system refused the worker threads.
    #[error("error: could not start the worker threads: {0}; try fewer with the option `threads`")]
    Threads(String),
    /// The work was asked to stop. What a run had done is in its folder, if it has one, to be resumed.
    #[error("error: stopped before the end")]
    Stopped,
    /// `dwell submit` could not hand a job to Slurm.
    #[doc(hidden)]
    #[error("error: {0}")]
    Slurm(String),
}

impl Error {
    /// The exit code of the `dwell` program for this error: 2 for bad input, 1 for anything else.
    pub fn exit_code(&self) -> u8 {
        if matches!(self, Self::Input(_)) { 2 } else { 1 }
    }

    /// For `map_err`: a failure to write `path`.
    #[doc(hidden)]
    pub fn output(path: &Path) -> impl FnOnce(std::io::Error) -> Self {
        let path = path.to_owned();
        |source| Self::Output { path, source }
    }
}

impl From<Problem> for Error {
    fn from(problem: Problem) -> Self {
        Self::Input(vec![problem])
    }
}

/// One mistake in the input. It displays with the line that holds it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    message: String,
    help: Option<String>,
    place: Option<Box<SourcePosition>>,
}

/// A range of characters in one line of a file.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SourcePosition {
    pub file: String,
    /// The line's number, from 1.
    pub line: usize,
    /// The first character of the range, from 1.
    pub column: usize,
    pub width: usize,
    pub text: String,
}

impl Problem {
    #[doc(hidden)]
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), help: None, place: None }
    }

    /// Adds what the user should do.
    #[doc(hidden)]
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    /// Puts the circumstances in which it arises before its message.
    #[doc(hidden)]
    pub fn within(self, context: &str) -> Self {
        Self { message: format!("{context}: {}", self.message), ..self }
    }

    #[doc(hidden)]
    pub fn at(mut self, place: Option<SourcePosition>) -> Self {
        self.place = place.map(Box::new);
        self
    }

    /// Adds words to the end of its message.
    #[doc(hidden)]
    pub fn followed_by(mut self, words: &str) -> Self {
        self.message += words;
        self
    }

    /// Orders problems by file and line, with those that have no position last.
    #[doc(hidden)]
    pub fn cmp_place(&self, other: &Self) -> std::cmp::Ordering {
        (self.place.is_none(), &self.place).cmp(&(other.place.is_none(), &other.place))
    }

    #[doc(hidden)]
    pub fn place(&self) -> Option<&SourcePosition> {
        self.place.as_deref()
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What to do about it.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// The file that holds the mistake, if one does.
    pub fn file(&self) -> Option<&str> {
        self.place().map(|place| place.file.as_str())
    }

    /// The line of that file, from 1.
    pub fn line(&self) -> Option<usize> {
        self.place().map(|place| place.line)
    }
}

/// Users' text with its control characters replaced, so that it cannot drive a terminal.
pub fn printable(text: &str) -> String {
    let safe = |c: char| match c {
        '\t' => ' ',
        c if c.is_control() => char::REPLACEMENT_CHARACTER,
        c => c,
    };
    text.chars().map(safe).collect()
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// The most characters of a long line that are shown either side of the mistake.
        const CONTEXT: usize = 80;
        write!(f, "error: {}", printable(&self.message))?;
        let margin = " ".repeat(self.line().map_or(1, |line| line.to_string().len()));
        if let Some(SourcePosition { file, line, column, width, text }) = self.place() {
            let skipped = (column - 1).saturating_sub(CONTEXT);
            let (before, width) = (column - 1 - skipped, (*width).clamp(1, CONTEXT));
            let shown: String = text.chars().skip(skipped).take(before + width + CONTEXT).collect();
            write!(f, "\n{margin}--> {}:{line}:{column}", printable(file))?;
            write!(f, "\n{line} | {}", printable(&shown))?;
            write!(f, "\n{margin} | {}{}", " ".repeat(before), "^".repeat(width))?;
        }
        match &self.help {
            Some(help) => write!(f, "\n{margin} = help: {}", printable(help)),
            None => Ok(()),
        }
    }
}

impl std::error::Error for Problem {}

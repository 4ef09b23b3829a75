//! What is gathered while a study is read: its graph, checks, problems and warnings.

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, HashSet};

use indexmap::IndexSet;

use super::document::{Document, Origin};
use super::names::{Definition, Scope};
use crate::error::Problem;
use crate::expr::{Check, Graph, Level, Needs, Notice, Slot, Sym};

const MOST_PROBLEMS: usize = 50;

/// Reading goes on after a problem, with a stand-in for the value, so that all are reported at once.
pub(crate) struct Reader {
    pub document: Document,
    pub graph: Graph,
    pub(super) names: RefCell<HashMap<String, Definition>>,
    /// The named expressions that are being expanded, outermost first, and those that have been.
    pub(super) expanding: RefCell<Vec<String>>,
    pub(super) expanded: RefCell<HashMap<(String, Scope), Slot>>,
    pub(super) checks: RefCell<Vec<Check>>,
    /// The constants and variables that some expression names.
    pub(super) named: RefCell<HashSet<String>>,
    /// The whole names of keys that have been reported as misspelt or missing.
    pub(super) excused: RefCell<HashSet<String>>,
    stand_in: Slot,
    problems: RefCell<Vec<Problem>>,
    reported: RefCell<HashSet<(Option<Origin>, String)>>,
    /// While set, keys are only being checked for mistakes, and ask for nothing.
    rehearsing: Cell<bool>,
    causes: RefCell<IndexSet<String>>,
    notices: RefCell<IndexSet<String>>,
    warnings: RefCell<IndexSet<String>>,
}

/// What a study has to say, once it is read.
pub(crate) struct Remarks {
    pub causes: Vec<String>,
    pub notices: Vec<String>,
    pub warnings: Vec<String>,
}

impl Reader {
    pub fn new(document: Document) -> Self {
        let graph = Graph::default();
        Self {
            stand_in: graph.input(Level::Trial),
            warnings: RefCell::new(document.warnings.iter().cloned().collect()),
            document,
            graph,
            names: RefCell::default(),
            expanding: RefCell::default(),
            expanded: RefCell::default(),
            checks: RefCell::default(),
            named: RefCell::default(),
            excused: RefCell::default(),
            problems: RefCell::default(),
            reported: RefCell::default(),
            rehearsing: Cell::new(false),
            causes: RefCell::default(),
            notices: RefCell::default(),
        }
    }

    /// The value of a key that was wrong.
    pub(super) fn stand_in(&self) -> Sym<'_> {
        self.graph.sym(self.stand_in)
    }

    pub(super) fn is_rehearsing(&self) -> bool {
        self.rehearsing.get()
    }

    /// Whether any expression that has been read names this constant or variable.
    pub fn is_named(&self, name: &str) -> bool {
        self.named.borrow().contains(name)
    }

    pub fn has_problems(&self) -> bool {
        !self.problems.borrow().is_empty()
    }

    /// Records a problem, once however often its line is read. `path` is the table that was being read,
    /// which differs when one cycle is `like` another.
    pub(super) fn report(
        &self,
        origin: Option<&Origin>,
        path: &str,
        message: String,
        help: impl FnOnce() -> String,
    ) {
        let mut problems = self.problems.borrow_mut();
        let sameness =
            (origin.cloned(), if origin.is_some() { message.replace(path, "") } else { message.clone() });
        if problems.len() >= MOST_PROBLEMS || !self.reported.borrow_mut().insert(sameness) {
            return;
        }
        let problem = match (origin, self.document.sources.first()) {
            (Some(origin), _) => self.document.problem(origin, message),
            (None, Some((file, _))) => Problem::new(format!("{file}: {message}")),
            (None, None) => Problem::new(message),
        };
        let help = help();
        problems.push(if help.is_empty() { problem } else { problem.with_help(help) });
    }

    pub fn warn(&self, text: impl Into<String>) {
        if !self.rehearsing.get() {
            self.warnings.borrow_mut().insert(text.into());
        }
    }

    /// The index of a reason for a life to be invalid.
    pub fn cause(&self, text: impl Into<String>) -> u32 {
        self.causes.borrow_mut().insert_full(text.into()).0 as u32
    }

    pub fn notice(&self, text: impl Into<String>) -> Notice {
        const LAST: usize = 63;
        if self.rehearsing.get() {
            return Notice(0);
        }
        let (mut notices, text) = (self.notices.borrow_mut(), text.into());
        let room = notices.len() < LAST || notices.contains(&text);
        Notice(
            notices.insert_full(if room { text } else { "another range of validity was passed".into() }).0
                as u8,
        )
    }

    /// The slots and checks asked for since the last time.
    pub fn take_needs(&self) -> Needs {
        Needs::take(&self.graph, self.checks.take())
    }

    /// Reads keys for their mistakes alone. Needs must have been taken.
    pub fn rehearse(&self, read: impl FnOnce()) {
        self.rehearsing.set(true);
        read();
        self.rehearsing.set(false);
        self.take_needs();
    }

    /// The problems in the order of their lines, if there are any.
    pub fn finish(&self) -> Result<Remarks, Vec<Problem>> {
        let mut problems = self.problems.take();
        let list = |texts: &RefCell<IndexSet<String>>| Vec::from_iter(texts.take());
        if problems.is_empty() {
            return Ok(Remarks {
                causes: list(&self.causes),
                notices: list(&self.notices),
                warnings: list(&self.warnings),
            });
        }
        problems.sort_by(|a, b| (a.place().is_none(), a.place()).cmp(&(b.place().is_none(), b.place())));
        if problems.len() == MOST_PROBLEMS {
            problems.push(Problem::new(format!("only the first {MOST_PROBLEMS} problems are shown")));
        }
        Err(problems)
    }
}

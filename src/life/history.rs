//! Which kind of cycle comes when.

pub(crate) const MOST_CYCLES: u32 = 10_000_000;

/// Cycles of one kind, one after another.
#[derive(Clone, Copy)]
pub(crate) struct Run {
    /// An index into the model's kinds.
    pub kind: usize,
    pub count: u64,
    /// Takes the place of the kind's own dwell.
    pub hours: Option<f64>,
}

#[derive(Default)]
pub(crate) struct Sequence {
    pub runs: Vec<Run>,
    /// The number of cycles up to the end of each run.
    ends: Vec<u64>,
}

impl Sequence {
    pub fn new(runs: Vec<Run>) -> Self {
        let total = |sum: &mut u64, run: &Run| {
            *sum += run.count;
            Some(*sum)
        };
        Self { ends: runs.iter().scan(0, total).collect(), runs }
    }

    pub fn cycles(&self) -> u64 {
        self.ends.last().copied().unwrap_or(0)
    }

    /// From 0.
    fn at(&self, cycle: u64) -> Option<Run> {
        self.runs.get(self.ends.partition_point(|&end| end <= cycle)).copied()
    }
}

pub(crate) enum Future {
    None,
    /// Never empty.
    Repeat(Sequence),
    /// Each life draws among these kinds, by these weights.
    Mix(Vec<(usize, f64)>),
}

pub(crate) struct History {
    pub record: Sequence,
    pub future: Future,
    /// It ends with whichever of these comes first. The hours may be infinite.
    pub until_hours: f64,
    pub until_cycle: u64,
    /// The longest piece of a dwell, in a study that uses `age`.
    pub step: Option<f64>,
}

impl History {
    /// The run that holds a cycle, from 1; or None if its kind is drawn.
    pub fn planned(&self, cycle: u32) -> Option<Run> {
        let index = u64::from(cycle) - 1;
        self.record.at(index).or_else(|| match &self.future {
            Future::Repeat(block) => block.at((index - self.record.cycles()) % block.cycles()),
            _ => None,
        })
    }

    pub fn mix(&self) -> &[(usize, f64)] {
        if let Future::Mix(mix) = &self.future { mix } else { &[] }
    }
}

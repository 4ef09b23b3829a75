//! Which dwell computes the blocks of a run, and how they are to be read.
//!
//! Only this version's blocks can be run again. Those of an earlier one are read as its manifest says, and are never
//! mixed with any others.

use std::path::Path;

use dwell_kernel::error::Problem;

use super::Job;
use super::layout::Layout;
use crate::store::{BlockKey, BlockSchema, MANIFEST, Manifest, VERSION};

pub(super) struct BlockFormat {
    pub version: String,
    pub layout: Layout,
    pub schema: BlockSchema,
    pub key: BlockKey,
}

impl BlockFormat {
    /// That of this dwell.
    pub fn own(job: &Job, shards: u64) -> Self {
        let layout = Layout::new(job, shards);
        Self::new(VERSION, job, layout, schema(job, layout))
    }

    /// That of a run with blocks in `folder`.
    pub fn of(run: &Manifest, folder: &Path, job: &Job, shards: u64) -> Result<Self, Problem> {
        let (version, name) = (&run.version, folder.display());
        if version == VERSION {
            return Ok(Self::own(job, shards));
        } else if numbers(version) > numbers(VERSION) {
            let message =
                format!("{name} was run by dwell {version}, which is newer than this, dwell {VERSION}");
            return Err(Problem::new(message).with_help("use that version or a later one"));
        }
        let Some(schema) = &run.schema else { return Ok(Self::unrecorded(version, folder, job, shards)) };
        let layout = Layout::recorded(schema.shape, job, shards).ok_or_else(|| {
            Problem::new(format!("the {MANIFEST} of {name} is damaged")).with_help("restore it from a copy")
        })?;
        Ok(Self::new(version, job, layout, schema.clone()))
    }

    /// dwell 0.2.0 left no legend. The key of its blocks shows whether its lists were those of today. If not, the
    /// lives are as good, but their causes and notices can only be given by number.
    fn unrecorded(version: &str, folder: &Path, job: &Job, shards: u64) -> Self {
        /// More causes than any study has had. Any beyond would be counted as having none.
        const CAUSES: u32 = 1 << 12;
        /// Today's words of a cause, and that version's.
        const REWORDED: [&str; 2] = ["was not `appears` or later", "was not no earlier than `appears`"];
        let layout = Layout::unrecorded(job, shards);
        let causes = job.causes.iter().map(|cause| cause.replace(REWORDED[0], REWORDED[1])).collect();
        let mut block_format = Self::new(version, job, layout, BlockSchema { causes, ..schema(job, layout) });
        let keys: Vec<_> = BlockKey::all_in(folder).collect();
        if let Some(&key) = keys.first().filter(|_| !keys.contains(&block_format.key)) {
            let numbered = |what: &str, count: u32| {
                let words =
                    |i| format!("{what} {i} of dwell {version}; merge with that version for its words");
                (1..=count).map(words).collect()
            };
            block_format.key = key;
            block_format.schema.causes = numbered("cause", CAUSES);
            block_format.schema.notices = numbered("notice", u64::BITS);
        }
        block_format
    }

    /// The text of the key must never change.
    fn new(version: &str, job: &Job, layout: Layout, schema: BlockSchema) -> Self {
        let lists = [&schema.input_names, &schema.causes, &schema.notices].map(|list| list.join("\n"));
        let text =
            format!("dwell {version}, {}, {}\n{}", job.identity, layout.describe(), lists.join("\n\n"));
        Self { version: version.to_owned(), layout, schema, key: BlockKey::new(&text) }
    }

    pub fn is_own(&self) -> bool {
        self.version == VERSION
    }

    /// The job as the dwell of this edition saw it.
    pub fn job<'a>(&'a self, job: &Job<'a>) -> Job<'a> {
        let BlockSchema { input_names, causes, notices, pilot, .. } = &self.schema;
        Job { input_names, causes, notices, pilot: *pilot, ..*job }
    }
}

fn schema(job: &Job, layout: Layout) -> BlockSchema {
    BlockSchema {
        shape: layout.shape,
        input_names: job.input_names.to_vec(),
        causes: job.causes.to_vec(),
        notices: job.notices.to_vec(),
        pilot: job.pilot,
    }
}

/// The parts of a version, by which versions are in order.
fn numbers(version: &str) -> Vec<u64> {
    version.split(['.', '-']).map_while(|part| part.parse().ok()).collect()
}

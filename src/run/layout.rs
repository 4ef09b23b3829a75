//! How the lives of a run are cut into blocks, and the blocks dealt to shards.
//!
//! A piece is the consecutive trials of one location that are run together. A block is one file of pieces:
//! some locations by some trials. The blocks that cover the same trials make a band, and blocks are numbered
//! band by band. No result depends on any of this. A manifest records the sizes, so they may change between versions;
//! the numbering and the deal may not.

use std::ops::Range;

use super::Job;
use crate::store::{BlockShape, Shard};

/// Pieces are whole vectors of lanes.
const LANES: u64 = 64;
/// The most trials in a piece. The more there are, the more alike are those that share a vector.
const PIECE: u64 = 4096;
/// A piece is larger than this only while each shard has [`PLENTY`] to share among its threads, and the inputs of one
/// are at most so many values.
const MODEST: u64 = 1024;
const PLENTY: u64 = 24;
const PIECE_INPUTS: u64 = 1 << 18;
/// Long lives make smaller pieces and blocks, of about so many cycles, so that a stop does not wait long.
const PIECE_CYCLES: u64 = 1 << 23;
const BLOCK_CYCLES: u64 = 1 << 26;
/// A small run has smaller pieces, until each shard has about this many.
const FEWEST_PIECES: u64 = 8;
/// A large run has larger blocks, until there are about this many, or this many for each shard.
const BLOCKS: u64 = 512;
const SHARD_BLOCKS: u64 = 128;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Layout {
    pub locations: usize,
    pub trials: u64,
    pub shards: u64,
    pub cut: BlockShape,
}

impl Layout {
    pub fn new(job: &Job, shards: u64) -> Self {
        let each = (job.sites.len() as u64 * job.trials / (PLENTY * shards))
            .min(PIECE_INPUTS / (1 + job.input_names.len() as u64));
        // A run that may stop early must not run far past its stop.
        let largest =
            if job.precision.is_some() { MODEST } else { (each / LANES * LANES).clamp(MODEST, PIECE) };
        Self::with_pieces_up_to(largest, job, shards)
    }

    /// That of dwell 0.2.0, whose shards do not record it. A test holds it, should the rule below change.
    pub fn unrecorded(job: &Job, shards: u64) -> Self {
        Self::with_pieces_up_to(1024, job, shards)
    }

    fn with_pieces_up_to(largest: u64, job: &Job, shards: u64) -> Self {
        let (locations, cycles) = (job.sites.len() as u64, job.cycles_per_life.max(1));
        let shared = (locations * job.trials).div_ceil(FEWEST_PIECES * shards).next_multiple_of(LANES);
        // Small pieces leave lanes empty, which is a fair price only for even shards.
        let shared = if shards == 1 { (2 * shared).max(MODEST / 4) } else { shared };
        let piece = shared.min(PIECE_CYCLES / cycles / LANES * LANES).clamp(LANES, largest).min(job.trials);
        let pieces = locations * job.trials.div_ceil(piece);
        let not_tiny = (MODEST / piece).min(pieces / (FEWEST_PIECES * shards));
        let held = (pieces / BLOCKS.max(SHARD_BLOCKS * shards)).max(not_tiny);
        let held = held.min(BLOCK_CYCLES / (piece * cycles)).max(1);
        let deepest = if job.precision.is_some() { (4 / locations).max(1) } else { u64::MAX };
        let deep = held.min(job.trials.div_ceil(piece)).min(deepest);
        let cut = BlockShape { piece, width: (held / deep).min(locations) as usize, depth: deep * piece };
        Self { locations: job.sites.len(), trials: job.trials, shards, cut }
    }

    /// The layout that a manifest records; none if no run of this job could have it.
    pub fn recorded(cut: BlockShape, job: &Job, shards: u64) -> Option<Self> {
        let fits = (1..=job.trials).contains(&cut.piece)
            && (1..=job.sites.len()).contains(&cut.width)
            && (1..job.trials + cut.piece).contains(&cut.depth)
            && cut.depth.is_multiple_of(cut.piece);
        fits.then_some(Self { locations: job.sites.len(), trials: job.trials, shards, cut })
    }

    /// Is part of the key of every block, so its text must never change.
    pub fn describe(&self) -> String {
        let Self { locations, trials, cut: BlockShape { piece, width, depth }, .. } = self;
        format!("{locations} by {trials} in blocks of {width} by {depth} and pieces of {piece}")
    }

    fn band(&self) -> u64 {
        self.locations.div_ceil(self.cut.width) as u64
    }

    /// How many blocks it takes to hold the first so many trials.
    pub fn blocks_for(&self, trials: u64) -> u64 {
        trials.div_ceil(self.cut.depth) * self.band()
    }

    /// The block that has this turn when all those of the first locations come first.
    pub fn by_location(&self, turn: u64) -> u64 {
        let bands = self.trials.div_ceil(self.cut.depth);
        turn % bands * self.band() + turn / bands
    }

    /// The locations and the trials of a block.
    fn extent(&self, block: u64) -> (Range<usize>, Range<u64>) {
        let (location, trial) =
            ((block % self.band()) as usize * self.cut.width, block / self.band() * self.cut.depth);
        (
            location..self.locations.min(location + self.cut.width),
            trial..self.trials.min(trial + self.cut.depth),
        )
    }

    pub fn lives_in(&self, block: u64) -> u64 {
        let (locations, trials) = self.extent(block);
        locations.len() as u64 * (trials.end - trials.start)
    }

    pub fn pieces_in(&self, block: u64) -> usize {
        let (locations, trials) = self.extent(block);
        locations.len() * (trials.end - trials.start).div_ceil(self.cut.piece) as usize
    }

    /// The blocks that hold any of these lives, in order.
    pub fn blocks_of(
        &self,
        locations: &Range<usize>,
        trials: &Range<u64>,
    ) -> impl Iterator<Item = u64> + use<> {
        let (band, across) =
            (self.band(), locations.start / self.cut.width..locations.end.div_ceil(self.cut.width));
        let bands = trials.start / self.cut.depth..trials.end.div_ceil(self.cut.depth);
        bands.flat_map(move |row| across.clone().map(move |column| row * band + column as u64))
    }

    /// The pieces of a block that hold any of these lives, location by location.
    pub fn pieces_of(
        &self,
        block: u64,
        locations: &Range<usize>,
        trials: &Range<u64>,
    ) -> impl Iterator<Item = Piece> + use<> {
        let ((all, own), size) = (self.extent(block), self.cut.piece);
        let deep = (own.end - own.start).div_ceil(size);
        let rows =
            trials.start.saturating_sub(own.start) / size..deep.min((trials.end - own.start).div_ceil(size));
        (all.start.max(locations.start)..all.end.min(locations.end)).flat_map(move |location| {
            rows.clone().map(move |row| Piece {
                place: (location - all.start) * deep as usize + row as usize,
                location,
                trials: own.start + row * size..own.end.min(own.start + (row + 1) * size),
            })
        })
    }

    /// The block that a shard gets in one round of the deal; it may lie past the last.
    pub fn dealt(&self, shard: Shard, round: u64) -> u64 {
        round * self.shards + (shard.index + self.shift(round)) % self.shards
    }

    /// The shard that a block is dealt to.
    pub fn owner(&self, block: u64) -> usize {
        ((block + self.shards - self.shift(block / self.shards)) % self.shards) as usize
    }

    /// Each round begins at another shard, so that no pattern in the fleet file gives one all the slow lives.
    fn shift(&self, round: u64) -> u64 {
        ((round.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) * self.shards) >> 32
    }
}

pub(super) struct Piece {
    /// Among the pieces of its block.
    pub place: usize,
    pub location: usize,
    pub trials: Range<u64>,
}

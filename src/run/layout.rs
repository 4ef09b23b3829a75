//! How the lives of a run are partitioned into blocks, and the blocks assigned to shards.
//!
//! A chunk is the consecutive trials of one location that are run together. A block is one file of chunks: some
//! locations by some trials. Blocks form a grid, numbered in row-major order, in which a row covers one range of
//! trials. No result depends on any of this. A manifest records the sizes, so they may change between versions; the
//! numbering and the assignment to shards may not.

use std::ops::Range;

use crate::store::{BlockShape, Shard};
use crate::study::Study;

/// The trials of a chunk are a multiple of this, so that they fill whole SIMD vectors.
const LANES: u64 = 64;
/// The most trials in a chunk. Its lives are sorted before they share a vector, so a larger chunk has less SIMD
/// divergence.
const MAX_CHUNK_TRIALS: u64 = 4096;
/// A chunk has more trials than this only if each shard still has [`CHUNKS_PER_SHARD`] chunks to share among its
/// threads, and a chunk holds at most [`MAX_CHUNK_INPUTS`] input values.
const SMALL_CHUNK_TRIALS: u64 = 1024;
const CHUNKS_PER_SHARD: u64 = 24;
const MAX_CHUNK_INPUTS: u64 = 1 << 18;
/// Long lives make smaller chunks and blocks, of about so many cycles, so that a stop does not wait long.
const CHUNK_CYCLES: u64 = 1 << 23;
const BLOCK_CYCLES: u64 = 1 << 26;
/// A small run has smaller chunks, until each shard has about this many.
const MIN_CHUNKS_PER_SHARD: u64 = 8;
/// A large run has larger blocks, until there are about this many, or this many for each shard.
const TARGET_BLOCKS: u64 = 512;
const TARGET_BLOCKS_PER_SHARD: u64 = 128;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct BlockLayout {
    pub locations: usize,
    pub trials: u64,
    pub shards: u64,
    pub shape: BlockShape,
}

impl BlockLayout {
    pub fn new(study: &Study, shards: u64) -> Self {
        let trials_per_chunk = (study.sites.len() as u64 * study.trials() / (CHUNKS_PER_SHARD * shards))
            .min(MAX_CHUNK_INPUTS / (1 + study.input_names.len() as u64));
        // A run that may stop early must not run far past its stop.
        let largest = if study.options.precision.is_some() {
            SMALL_CHUNK_TRIALS
        } else {
            (trials_per_chunk / LANES * LANES).clamp(SMALL_CHUNK_TRIALS, MAX_CHUNK_TRIALS)
        };
        Self::with_chunks_up_to(largest, study, shards)
    }

    /// The layout of dwell 0.2.0, whose shards do not record theirs. A test pins it, in case
    /// [`Self::with_chunks_up_to`] changes.
    pub fn unrecorded(study: &Study, shards: u64) -> Self {
        Self::with_chunks_up_to(1024, study, shards)
    }

    fn with_chunks_up_to(largest: u64, study: &Study, shards: u64) -> Self {
        let (locations, cycles) = (study.sites.len() as u64, study.cycles().max(1));
        let balanced_trials =
            (locations * study.trials()).div_ceil(MIN_CHUNKS_PER_SHARD * shards).next_multiple_of(LANES);
        // Small chunks leave lanes empty, which is a fair price only for even shards.
        let balanced_trials =
            if shards == 1 { (2 * balanced_trials).max(SMALL_CHUNK_TRIALS / 4) } else { balanced_trials };
        let chunk = balanced_trials
            .min(CHUNK_CYCLES / cycles / LANES * LANES)
            .clamp(LANES, largest)
            .min(study.trials());
        let chunks = locations * study.trials().div_ceil(chunk);
        let min_chunks_per_block = (SMALL_CHUNK_TRIALS / chunk).min(chunks / (MIN_CHUNKS_PER_SHARD * shards));
        let chunks_per_block =
            (chunks / TARGET_BLOCKS.max(TARGET_BLOCKS_PER_SHARD * shards)).max(min_chunks_per_block);
        let chunks_per_block = chunks_per_block.min(BLOCK_CYCLES / (chunk * cycles)).max(1);
        let max_chunks_per_location =
            if study.options.precision.is_some() { (4 / locations).max(1) } else { u64::MAX };
        let chunks_per_location =
            chunks_per_block.min(study.trials().div_ceil(chunk)).min(max_chunks_per_location);
        let shape = BlockShape {
            chunk,
            width: (chunks_per_block / chunks_per_location).min(locations) as usize,
            depth: chunks_per_location * chunk,
        };
        Self { locations: study.sites.len(), trials: study.trials(), shards, shape }
    }

    /// The layout that a manifest records; none if no run of this study could have it.
    pub fn recorded(shape: BlockShape, study: &Study, shards: u64) -> Option<Self> {
        let fits = (1..=study.trials()).contains(&shape.chunk)
            && (1..=study.sites.len()).contains(&shape.width)
            && (1..study.trials() + shape.chunk).contains(&shape.depth)
            && shape.depth.is_multiple_of(shape.chunk);
        fits.then_some(Self { locations: study.sites.len(), trials: study.trials(), shards, shape })
    }

    /// The layout as text. It is hashed into the key of every block, so it must never change.
    pub fn describe(&self) -> String {
        let Self { locations, trials, shape: BlockShape { chunk, width, depth }, .. } = self;
        format!("{locations} by {trials} in blocks of {width} by {depth} and pieces of {chunk}")
    }

    fn blocks_per_row(&self) -> u64 {
        self.locations.div_ceil(self.shape.width) as u64
    }

    /// How many blocks it takes to hold the first so many trials.
    pub fn blocks_for(&self, trials: u64) -> u64 {
        trials.div_ceil(self.shape.depth) * self.blocks_per_row()
    }

    /// The block at this position in column-major order, in which all the blocks of the first locations come first.
    pub fn block_in_location_order(&self, position: u64) -> u64 {
        let block_rows = self.trials.div_ceil(self.shape.depth);
        position % block_rows * self.blocks_per_row() + position / block_rows
    }

    /// The locations and the trials of a block.
    fn extent(&self, block: u64) -> BlockExtent {
        let (location, trial) = (
            (block % self.blocks_per_row()) as usize * self.shape.width,
            block / self.blocks_per_row() * self.shape.depth,
        );
        BlockExtent {
            locations: location..self.locations.min(location + self.shape.width),
            trials: trial..self.trials.min(trial + self.shape.depth),
        }
    }

    pub fn lives_in(&self, block: u64) -> u64 {
        let BlockExtent { locations, trials } = self.extent(block);
        locations.len() as u64 * (trials.end - trials.start)
    }

    pub fn chunks_in(&self, block: u64) -> usize {
        let BlockExtent { locations, trials } = self.extent(block);
        locations.len() * (trials.end - trials.start).div_ceil(self.shape.chunk) as usize
    }

    /// The blocks that hold any of these lives, in order.
    pub fn blocks_of(
        &self,
        locations: &Range<usize>,
        trials: &Range<u64>,
    ) -> impl Iterator<Item = u64> + use<> {
        let (blocks_per_row, block_columns) = (
            self.blocks_per_row(),
            locations.start / self.shape.width..locations.end.div_ceil(self.shape.width),
        );
        let block_rows = trials.start / self.shape.depth..trials.end.div_ceil(self.shape.depth);
        block_rows.flat_map(move |row| {
            block_columns.clone().map(move |column| row * blocks_per_row + column as u64)
        })
    }

    /// The chunks of a block that hold any of these lives, location by location.
    pub fn chunks_of(
        &self,
        block: u64,
        locations: &Range<usize>,
        trials: &Range<u64>,
    ) -> impl Iterator<Item = Chunk> + use<> {
        let BlockExtent { locations: block_locations, trials: block_trials } = self.extent(block);
        let size = self.shape.chunk;
        let chunks_per_location = (block_trials.end - block_trials.start).div_ceil(size);
        let rows = trials.start.saturating_sub(block_trials.start) / size
            ..chunks_per_location.min((trials.end - block_trials.start).div_ceil(size));
        (block_locations.start.max(locations.start)..block_locations.end.min(locations.end)).flat_map(
            move |location| {
                rows.clone().map(move |row| Chunk {
                    index: (location - block_locations.start) * chunks_per_location as usize + row as usize,
                    location,
                    trials: block_trials.start + row * size
                        ..block_trials.end.min(block_trials.start + (row + 1) * size),
                })
            },
        )
    }

    /// The block that a shard gets in one round of the round-robin assignment. It may lie past the last block.
    pub fn assigned_block(&self, shard: Shard, round: u64) -> u64 {
        round * self.shards + (shard.index + self.shard_offset(round)) % self.shards
    }

    /// The index of the shard that a block is assigned to.
    pub fn shard_of(&self, block: u64) -> usize {
        ((block + self.shards - self.shard_offset(block / self.shards)) % self.shards) as usize
    }

    /// The rotation of the shards in one round, by Fibonacci hashing, so that no pattern in the fleet file gives one
    /// shard all the slow lives.
    fn shard_offset(&self, round: u64) -> u64 {
        ((round.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) * self.shards) >> 32
    }
}

struct BlockExtent {
    locations: Range<usize>,
    trials: Range<u64>,
}

pub(super) struct Chunk {
    /// The index of the chunk within its block.
    pub index: usize,
    pub location: usize,
    pub trials: Range<u64>,
}

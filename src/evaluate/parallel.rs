//! Makes blocks on many threads, and reduces them in order if need be.

use std::collections::BTreeMap;
use std::num::NonZero;
use std::ops::Range;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use dwell_kernel::error::Error;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// How many blocks, for each thread, may be begun and not yet reduced. This bounds the memory.
const BLOCKS_IN_FLIGHT: u64 = 8;

struct Queue<T> {
    /// The blocks that have been begun.
    begun: u64,
    /// The blocks that have been reduced.
    reduced: u64,
    /// The blocks that wait for their turn.
    ready: BTreeMap<u64, T>,
    stopped: bool,
}

struct Pipeline<T> {
    queue: Mutex<Queue<T>>,
    changed: Condvar,
    blocks: u64,
    window: u64,
}

/// Worker threads, which are started when they are first needed and then kept.
pub(crate) struct Workers {
    threads: usize,
    pool: Mutex<Option<Arc<ThreadPool>>>,
}

impl Workers {
    /// By default, one for each core.
    pub fn new(threads: Option<usize>) -> Self {
        let threads = threads.and_then(NonZero::new).or_else(|| thread::available_parallelism().ok());
        Self { threads: threads.map_or(1, NonZero::get), pool: Mutex::default() }
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    /// Calls `make` for each of `0..blocks` in parallel, and `reduce` on the results in order, until it
    /// fails. The workers take turns to reduce, so no more than `threads` threads are ever busy.
    pub fn in_order<T: Send>(
        &self,
        blocks: u64,
        make: &(dyn Fn(u64) -> T + Sync),
        reduce: &mut (dyn FnMut(u64, T) -> Result<(), Error> + Send),
    ) -> Result<(), Error> {
        let queue = Mutex::new(Queue { begun: 0, reduced: 0, ready: BTreeMap::new(), stopped: false });
        let window = BLOCKS_IN_FLIGHT.saturating_mul(self.threads as u64);
        let (pipeline, reduce) =
            (Pipeline { queue, changed: Condvar::new(), blocks, window }, Mutex::new(reduce));
        self.on_each_thread(blocks, &|| {
            let _stop = StopOnExit(&pipeline);
            while let Some(index) = pipeline.begin() {
                let mut turn = pipeline.made(index, make(index));
                while let Some((index, block)) = turn {
                    lock(&reduce)(index, block)?;
                    turn = pipeline.reduced();
                }
            }
            Ok(())
        })
    }

    /// Calls `work` for each block in parallel, beginning them in order, until it fails. A slow block holds
    /// back no other.
    pub fn in_any_order(
        &self,
        blocks: Range<u64>,
        work: &(dyn Fn(u64) -> Result<(), Error> + Sync),
    ) -> Result<(), Error> {
        /// The blocks not yet begun. However a worker leaves, the others begin no more.
        struct Remaining<'a>(&'a Mutex<Range<u64>>);
        impl Drop for Remaining<'_> {
            fn drop(&mut self) {
                *lock(self.0) = 0..0;
            }
        }

        let (count, blocks) = (blocks.end.saturating_sub(blocks.start), Mutex::new(blocks));
        self.on_each_thread(count, &|| {
            let remaining = Remaining(&blocks);
            std::iter::from_fn(|| lock(remaining.0).next()).try_for_each(work)
        })
    }

    /// No more threads are started than there are blocks, and none if one would do.
    fn on_each_thread(
        &self,
        blocks: u64,
        work: &(dyn Fn() -> Result<(), Error> + Sync),
    ) -> Result<(), Error> {
        match self.threads.min(usize::try_from(blocks).unwrap_or(usize::MAX)) {
            0 | 1 => work(),
            threads => self.pool_of_at_least(threads)?.broadcast(|_| work()).into_iter().collect(),
        }
    }

    fn pool_of_at_least(&self, threads: usize) -> Result<Arc<ThreadPool>, Error> {
        let mut kept = lock(&self.pool);
        if let Some(pool) = kept.as_ref().filter(|pool| pool.current_num_threads() >= threads) {
            return Ok(pool.clone());
        }
        let pool =
            ThreadPoolBuilder::new().num_threads(threads).thread_name(|i| format!("dwell-{i}")).build();
        Ok(kept.insert(Arc::new(pool.map_err(|error| Error::Threads(error.to_string()))?)).clone())
    }
}

/// A worker's panic reaches the caller through rayon, so a poisoned lock needs no second one.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<T> Queue<T> {
    /// The next block to reduce, if it is ready. While one thread holds it, no other finds any.
    fn turn(&mut self) -> Option<(u64, T)> {
        self.ready.remove_entry(&self.reduced)
    }
}

impl<T> Pipeline<T> {
    /// Waits for room, and returns the next block to make.
    fn begin(&self) -> Option<u64> {
        let open = |queue: &Queue<T>| !queue.stopped && queue.begun < self.blocks;
        let full = |queue: &mut Queue<T>| open(queue) && queue.begun - queue.reduced >= self.window;
        let mut queue =
            self.changed.wait_while(lock(&self.queue), full).unwrap_or_else(PoisonError::into_inner);
        open(&queue).then(|| {
            queue.begun += 1;
            queue.begun - 1
        })
    }

    /// Hands in a block, and returns one that the caller must now reduce.
    fn made(&self, index: u64, block: T) -> Option<(u64, T)> {
        let mut queue = lock(&self.queue);
        queue.ready.insert(index, block);
        queue.turn()
    }

    /// Says that the caller has reduced its block, and returns the next that it must reduce.
    fn reduced(&self) -> Option<(u64, T)> {
        let mut queue = lock(&self.queue);
        queue.reduced += 1;
        self.changed.notify_all();
        queue.turn()
    }
}

/// A worker leaves when every block has been begun, or by an error or a panic. In each case no other
/// may begin a block, or wait for room.
struct StopOnExit<'a, T>(&'a Pipeline<T>);

impl<T> Drop for StopOnExit<'_, T> {
    fn drop(&mut self) {
        lock(&self.0.queue).stopped = true;
        self.0.changed.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use std::panic::catch_unwind;
    use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
    use std::time::Duration;

    use super::*;

    #[test]
    fn a_slow_block_holds_back_the_rest_and_keeps_its_place() {
        let (begun, mut order) = (AtomicU64::new(0), Vec::new());
        let make = |index| {
            begun.fetch_add(1, SeqCst);
            thread::sleep(Duration::from_millis(if index % 100 == 0 { 20 } else { 0 }));
            index
        };
        let mut reduce = |index, block| {
            assert!(begun.load(SeqCst) <= index + 3 * BLOCKS_IN_FLIGHT);
            order.push(block);
            Ok(())
        };
        Workers::new(Some(3)).in_order(300, &make, &mut reduce).unwrap();
        assert_eq!(order, (0..300).collect::<Vec<_>>());
    }

    #[test]
    fn an_error_stops_every_thread() {
        let mut reduce = |index, ()| if index == 5 { Err(Error::Threads("five".into())) } else { Ok(()) };
        assert!(Workers::new(Some(4)).in_order(u64::MAX, &|_| (), &mut reduce).is_err());
    }

    #[test]
    fn a_panic_reaches_the_caller() {
        let run =
            || Workers::new(Some(4)).in_order(u64::MAX, &|index| assert_ne!(index, 5), &mut |_, ()| Ok(()));
        assert!(catch_unwind(run).is_err());
    }
}

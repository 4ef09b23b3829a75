//! Which blocks are known to be sound, so that one thread can read them while others make the rest.

use std::collections::BTreeSet;
use std::io;
use std::sync::{Condvar, Mutex, PoisonError};

use crate::evaluate::lock;

#[derive(Default)]
pub(super) struct ReadyBlocks {
    state: Mutex<ReadyState>,
    changed: Condvar,
}

#[derive(Default)]
struct ReadyState {
    blocks: BTreeSet<u64>,
    /// Whether no more blocks will be added.
    closed: bool,
}

impl ReadyBlocks {
    pub fn add(&self, block: u64) {
        lock(&self.state).blocks.insert(block);
        self.changed.notify_all();
    }

    pub fn has(&self, block: u64) -> bool {
        lock(&self.state).blocks.contains(&block)
    }

    /// Waits until a block is ready. Fails if the set is closed without it.
    pub fn wait_for(&self, block: u64) -> io::Result<()> {
        let awaited = |state: &mut ReadyState| !state.closed && !state.blocks.contains(&block);
        let state =
            self.changed.wait_while(lock(&self.state), awaited).unwrap_or_else(PoisonError::into_inner);
        state.blocks.contains(&block).then_some(()).ok_or_else(|| io::Error::other("a block was not run"))
    }

    /// Runs `make`, and then closes the set and wakes every waiting thread, even if `make` panics.
    pub fn close_after<T>(&self, make: impl FnOnce() -> T) -> T {
        struct Close<'a>(&'a ReadyBlocks);
        impl Drop for Close<'_> {
            fn drop(&mut self) {
                lock(&self.0.state).closed = true;
                self.0.changed.notify_all();
            }
        }
        let _close = Close(self);
        make()
    }
}

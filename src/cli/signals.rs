//! Ctrl-C and its like. Only the program listens for signals; the library never does.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

/// Makes Ctrl-C and SIGTERM set `stop`. A second one, a little later, ends the program at once. If the system
/// refuses any of this a signal simply ends it, which loses no more than the blocks in hand.
pub(super) fn listen(stop: &Arc<AtomicBool>) {
    // `timeout` and the like send one signal twice, which must count as one.
    const DEBOUNCE: Duration = Duration::from_millis(500);
    let (stop, warned) = (Arc::clone(stop), Arc::new(AtomicBool::new(false)));
    for signal in [SIGINT, SIGTERM] {
        _ = flag::register_conditional_default(signal, Arc::clone(&warned));
        _ = flag::register(signal, Arc::clone(&stop));
    }
    // A write past `ulimit -f` then fails as on a full disk, with a message.
    #[cfg(unix)]
    let _ = flag::register(signal_hook::consts::SIGXFSZ, Arc::new(AtomicBool::new(false)));
    _ = thread::Builder::new().spawn(move || {
        while !stop.load(Relaxed) {
            thread::sleep(DEBOUNCE / 2);
        }
        thread::sleep(DEBOUNCE);
        warned.store(true, Relaxed);
        super::remark("stopping after the blocks in hand; Ctrl-C again stops at once");
    });
}

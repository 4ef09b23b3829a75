//! The lock that keeps two runs out of one folder.

use std::fs::{self, File, TryLockError};
use std::path::Path;

use dwell_kernel::error::{Error, Problem};

use super::paths::exists;

/// The lock file. It stays after a run, since removing it would let two later runs lock different files.
const LOCK: &str = ".dwell.lock";

pub(super) struct Lock(File);

impl Lock {
    /// Makes and locks a folder. One that has never been locked must first pass `check`, so that a refusal leaves
    /// no lock file among the user's own. The caller checks again once it holds the lock.
    pub fn take(folder: &Path, check: impl FnOnce() -> Result<(), Error>) -> Result<Self, Error> {
        fs::create_dir_all(folder).map_err(Error::output(folder))?;
        let path = folder.join(LOCK);
        if !has_been_locked(folder) {
            check()?;
        }
        let file = File::options().create(true).truncate(false).write(true).open(&path);
        let file = file.map_err(Error::output(folder))?;
        match file.try_lock() {
            Ok(()) => Ok(Self(file)),
            Err(TryLockError::Error(error)) => Err(Error::output(&path)(error)),
            Err(TryLockError::WouldBlock) => {
                let problem = Problem::new(format!("another run is writing to {}", folder.display()));
                Err(problem
                    .with_help("wait for it to finish, or choose another folder with the option `folder`")
                    .into())
            }
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // Closing alone would leave it held by any child process that is being started.
        let _ = self.0.unlock();
    }
}

/// Whether dwell has ever run anything in the folder.
pub(super) fn has_been_locked(folder: &Path) -> bool {
    exists(&folder.join(LOCK))
}

/// Whether a run holds the folder. It writes nothing there.
pub(crate) fn is_in_use(folder: &Path) -> bool {
    let lock = Some(folder.join(LOCK)).filter(|path| path.is_file()).and_then(|path| File::open(path).ok());
    lock.is_some_and(|lock| matches!(lock.try_lock_shared(), Err(TryLockError::WouldBlock)))
}

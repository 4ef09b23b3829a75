//! The result folder: who may write to it, and how new files replace old ones.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::{CURVE, INPUTS, InputFile, PERCENTILES, STUDY, SUMMARY, TRIALS};
use crate::error::{Error, Problem};

/// Stays after a run: removing it would let two later runs lock different files.
const LOCK: &str = ".dwell.lock";
/// The folder that holds the new files until all are ready.
const STAGING: &str = ".dwell.partial";
/// What a run replaces, besides its summary.
const RESULTS: [&str; 4] = [TRIALS, PERCENTILES, CURVE, STUDY];

/// The run that wants a folder.
pub(crate) struct Claim<'a> {
    /// The hash of the study without its number of trials.
    pub identity: &'a str,
    pub trials: u64,
    /// Whether it may replace anything.
    pub overwrite: bool,
}

/// What the summary of a finished run says about it.
#[derive(Deserialize)]
struct Earlier {
    identity: String,
    trials: u64,
    inputs: Vec<EarlierInput>,
}

#[derive(Deserialize)]
struct EarlierInput {
    path: String,
    copy: String,
}

impl Earlier {
    fn read(folder: &Path) -> Option<Self> {
        serde_json::from_slice(&read_file(&folder.join(SUMMARY))?).ok()
    }
}

/// A locked result folder. Nothing in it changes until [`Folder::commit`].
pub(crate) struct Folder {
    path: PathBuf,
    staging: PathBuf,
    /// The staged copies of inputs.
    copies: Vec<String>,
    /// The copies of inputs that belong to another study's results, which this run replaces.
    stale: Vec<String>,
    lock: File,
}

impl Folder {
    /// Makes and locks the folder, if this run may replace what it holds.
    pub fn claim(path: &Path, claim: &Claim) -> Result<Self, Error> {
        fs::create_dir_all(path).map_err(Error::output(path))?;
        if !path.join(LOCK).exists() {
            // A refusal leaves no lock file among the user's own.
            check(path, claim)?;
        }
        let (lock, staging) = (lock(path)?, path.join(STAGING));
        let mut folder = Self { path: path.to_owned(), staging, copies: Vec::new(), stale: Vec::new(), lock };
        check(path, claim)?;
        if let Some(earlier) = Earlier::read(path).filter(|earlier| earlier.identity != claim.identity) {
            let unchanged = |input: &EarlierInput| {
                let bytes = read_file(&path.join(&input.copy));
                bytes.is_some_and(|bytes| InputFile::new(&input.path, &bytes).copy == input.copy)
            };
            folder.stale = earlier.inputs.into_iter().filter(unchanged).map(|input| input.copy).collect();
        }

        // A killed run leaves its staged files behind.
        allow_absent(fs::remove_dir_all(&folder.staging)).map_err(Error::output(path))?;
        fs::create_dir_all(folder.staging.join(INPUTS)).map_err(Error::output(path))?;
        let inputs = path.join(INPUTS);
        if exists(&inputs) {
            tempfile::tempfile_in(&inputs).map_err(Error::output(&inputs))?;
        }
        Ok(folder)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// A file with no name, which goes when it is closed.
    pub fn scratch(&self) -> Result<File, Error> {
        tempfile::tempfile_in(&self.staging).map_err(Error::output(&self.path))
    }

    /// An empty file that becomes `name` at the commit.
    pub(super) fn stage(&self, name: &str) -> Result<File, Error> {
        File::create(self.staging.join(name)).map_err(Error::output(&self.path.join(name)))
    }

    /// Stages a whole file.
    pub fn write(&self, name: &str, bytes: &[u8]) -> Result<(), Error> {
        let mut file = self.stage(name)?;
        file.write_all(bytes).and_then(|()| file.sync_all()).map_err(Error::output(&self.path.join(name)))
    }

    /// Stages the copy of a file that the study read.
    pub fn copy_input(&mut self, path: &str, bytes: &[u8]) -> Result<InputFile, Error> {
        let input = InputFile::new(path, bytes);
        // Some file systems ignore case.
        if let Some(copy) = self.copies.iter().find(|copy| copy.eq_ignore_ascii_case(&input.copy)) {
            return Ok(InputFile { copy: copy.clone(), ..input });
        }
        self.write(&input.copy, bytes)?;
        self.stale.retain(|copy| !copy.eq_ignore_ascii_case(&input.copy));
        self.copies.push(input.copy.clone());
        Ok(input)
    }

    /// Moves the staged files into place. The old summary goes before any result changes and the new
    /// one comes last, so a summary never stands beside another run's files.
    pub fn commit(self) -> Result<(), Error> {
        let install = |name: &str| {
            let target = self.path.join(name);
            fs::rename(self.staging.join(name), &target).map_err(Error::output(&target))
        };
        let remove = |name: &str| {
            let target = self.path.join(name);
            allow_absent(fs::remove_file(&target)).map_err(Error::output(&target))
        };
        let inputs = self.path.join(INPUTS);
        fs::create_dir_all(&inputs).map_err(Error::output(&inputs))?;
        self.copies.iter().try_for_each(|copy| install(copy))?;
        remove(SUMMARY)?;
        for name in RESULTS {
            if exists(&self.staging.join(name)) { install(name)? } else { remove(name)? }
        }
        self.stale.iter().try_for_each(|copy| remove(copy))?;
        install(SUMMARY)
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        // The next run clears whatever cannot be removed now.
        let _ = fs::remove_dir_all(&self.staging);
        // Closing alone would leave it held by any child process that is being started.
        let _ = self.lock.unlock();
    }
}

fn lock(folder: &Path) -> Result<File, Error> {
    let path = folder.join(LOCK);
    let file = File::options().create(true).truncate(false).write(true).open(&path);
    let file = file.map_err(Error::output(folder))?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::Error(error)) => Err(Error::output(&path)(error)),
        Err(TryLockError::WouldBlock) => {
            let problem = Problem::new(format!("another run is writing to {}", folder.display()));
            Err(problem.with_help("wait for it to finish, or choose another folder with --out").into())
        }
    }
}

/// Refuses a folder in which the run would destroy something that it does not make again.
fn check(folder: &Path, claim: &Claim) -> Result<(), Error> {
    let names = || RESULTS.into_iter().chain([SUMMARY]);
    let is_folder = |path: &PathBuf| path.symlink_metadata().is_ok_and(|found| found.is_dir());
    if let Some(path) = names().map(|name| folder.join(name)).find(is_folder) {
        return Err(Error::output(&path)(io::ErrorKind::IsADirectory.into()));
    }
    let holds = match Earlier::read(folder) {
        _ if claim.overwrite => return Ok(()),
        Some(earlier) if earlier.identity != claim.identity => "the results of a different study".to_owned(),
        Some(earlier) if earlier.trials > claim.trials => {
            format!("a larger run of this study ({} trials)", earlier.trials)
        }
        Some(_) => return Ok(()),
        None => match names().filter(|name| exists(&folder.join(name))).collect::<Vec<_>>().join(", ") {
            found if found.is_empty() => return Ok(()),
            found => format!("{found}, but no finished run of dwell"),
        },
    };
    let problem = Problem::new(format!("{} already holds {holds}", folder.display()));
    Err(problem
        .with_help("choose another folder with --out, or replace what is there with --overwrite")
        .into())
}

/// True also for a broken link.
fn exists(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

/// The bytes of an ordinary file; reading a pipe could wait for ever.
fn read_file(path: &Path) -> Option<Vec<u8>> {
    path.is_file().then(|| fs::read(path).ok())?
}

fn allow_absent(result: io::Result<()>) -> io::Result<()> {
    result.or_else(|error| if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) })
}

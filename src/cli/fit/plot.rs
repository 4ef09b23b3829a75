//! Where the figure of a fit goes, so that no file of the user's is lost.

use std::io::Read;
use std::path::{Path, PathBuf};

use clap::Args;
use dwell_kernel::error::printable;

use crate::cli::files::{self, Existing};
use crate::cli::remark;
use crate::{Error, Fit, Problem};

#[derive(Args)]
pub(super) struct Plot {
    /// Where to draw the fit [default: the file's name with the kind, as in tests-rupture.svg]
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    /// Draw nothing
    #[arg(long, conflicts_with = "plot")]
    no_plot: bool,
}

impl Plot {
    /// Refuses a `--plot` that may not be written.
    pub fn check(&self) -> Result<(), Problem> {
        let Some(path) = &self.plot else { return Ok(()) };
        let (complaint, help) = if !path.extension().is_some_and(|it| it.eq_ignore_ascii_case("svg")) {
            ("is not an SVG file", "end its name with .svg")
        } else if !may_replace(path) {
            (
                "is there already, and is not a figure as dwell drew it",
                "remove it, or give --plot another name",
            )
        } else {
            return Ok(());
        };
        Err(Problem::new(format!("{} {complaint}", path.display())).with_help(help))
    }

    /// Writes the plot, and gives its path unless there is none. Without `--plot`, the path is the first of
    /// `STEM.svg`, `STEM-2.svg`, ... that may be replaced.
    pub fn draw(&self, fit: &Fit, stem: &str, warnings: &mut Vec<String>) -> Result<Option<String>, Error> {
        let numbered = (2..1000).map(|number| format!("{stem}-{number}.svg"));
        let names = [format!("{stem}.svg")].into_iter().chain(numbered).map(PathBuf::from);
        let path = self.plot.iter().cloned().chain(names).find(|path| may_replace(path));
        let Some(path) = path.filter(|_| !self.no_plot) else { return Ok(None) };
        let (shown, svg) = (path.display().to_string(), fit.svg());
        match files::write(&[(path, svg.clone() + &signature(svg.as_bytes()))], Existing::Replace) {
            Ok(()) => {
                remark(&format!("the fit is drawn in {}", printable(&shown)));
                Ok(Some(shown))
            }
            Err(error) if self.plot.is_some() => Err(error),
            Err(_) => {
                warnings.push(format!("the fit could not be drawn in {shown}: name a place with --plot"));
                Ok(None)
            }
        }
    }
}

/// The last line of a plot's file: a CRC-32 of the rest, which shows whether the user has edited it.
fn signature(svg: &[u8]) -> String {
    format!("\n<!-- dwell fit {:08x} -->\n", crc32fast::hash(svg))
}

/// Whether nothing is there, or only a figure that is still as dwell drew it.
fn may_replace(path: &Path) -> bool {
    let mut bytes = Vec::new();
    let Ok(found) = path.symlink_metadata() else { return true };
    let read = found.is_file()
        && std::fs::File::open(path).and_then(|file| file.take(1 << 28).read_to_end(&mut bytes)).is_ok();
    let (svg, last) = bytes.split_at(bytes.len().saturating_sub(signature(&[]).len()));
    read && last == signature(svg).as_bytes()
}

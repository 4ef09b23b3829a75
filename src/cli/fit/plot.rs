//! Where the figure of a fit goes, so that no file of the user's is lost.

use std::path::PathBuf;

use clap::Args;
use dwell_kernel::error::printable;

use crate::cli::files::{self, Existing};
use crate::cli::remark;
use crate::store::ChecksumLine;
use crate::{Error, Fit, Problem};

/// The last line of a plot.
const CHECKSUM: ChecksumLine = ChecksumLine { prefix: "\n<!-- dwell fit ", suffix: " -->\n" };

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
        } else if !CHECKSUM.may_replace(path) {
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
        let path = self.plot.iter().cloned().chain(names).find(|path| CHECKSUM.may_replace(path));
        let Some(path) = path.filter(|_| !self.no_plot) else { return Ok(None) };
        let (shown, svg) = (path.display().to_string(), fit.svg());
        match files::write(&[(path, CHECKSUM.insert(&svg, ""))], Existing::Replace) {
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

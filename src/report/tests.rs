//! What the terminal shows.

use dwell_kernel::format::{hours, number};
use dwell_kernel::life::Mode;

use super::*;
use crate::run::tests::{MockStudy, blocks, ends, finished, mock, recorded};
use crate::study::NotChecked;

#[test]
fn numbers_have_four_figures_and_hours_are_whole() {
    let numbers = [0.0512, 1.23456e-7, 226_233.0, 999.96, 0.099996, -12.0, -0.0, 3e12, f64::NAN];
    let shown = ["0.05120", "1.235e-7", "226,200", "1,000", "0.1000", "-12.00", "0", "3.000e12", "NaN"];
    assert_eq!(numbers.map(number), shown);
    assert_eq!([226_233.4, 1e6, 12.345_6, 0.0].map(hours), ["226,233", "1,000,000", "12.35", "0"]);
}

#[test]
fn a_large_mean_does_not_hide_a_small_spread() {
    let pairs = [
        (100_001.45, 1.8),
        (210_084.0, 30_580.0),
        (210_084.0, 300.0),
        (-0.500_012_3, 1e-5),
        (2.000_12e-7, 1e-10),
        (5.0, 0.0),
        (0.0, 1.0),
    ];
    let shown = ["100,001.45", "210,100", "210,084", "-0.5000123", "2.00012e-7", "5.000", "0"];
    assert_eq!(pairs.map(|(x, spread)| format::with_resolution(x, spread)), shown);
}

#[test]
fn the_table_reads_aloud() {
    let lives =
        blocks(
            |i| if i < 500 { ends(Mode::Leak, 100.0 * (i + 1) as f64) } else { ends(Mode::Survived, 6e4) },
        );
    let mock = MockStudy {
        title: Some("Header\u{1b}[2J"),
        units: &[recorded(0.0, Some(8000.0))],
        checked: &["leak".into(), "fracture".into()],
        not_checked: &[NotChecked { mode: "rupture".into(), reason: "no rupture law".into() }],
        ..mock(1000, &lives)
    };
    let expected = "\
Header\u{fffd}[2J
1,000 trials, seed 1

Probability of failure:    0.5000 (95% interval 0.4685 to 0.5315)

Outcome      lives   fraction
  leak         500     0.5000
  fracture    none
  survived     500     0.5000

Life to failure                hours      95% interval       hours from now   years from now
  10%                         10,000   8,200 to 12,000               10,000            1.250
  50%                         50,000    46,900 or more               50,000            6.250
  90%             beyond the history                     beyond the history
  From now: among the lives with no failure so far.

Not checked: rupture (no rupture law)
";
    assert_eq!(run_table(&finished(&mock).0), expected);
}

#[test]
fn no_probability_reads_as_impossible_or_certain() {
    let table = |survivors| {
        let lives = blocks(move |i| ends(if i < survivors { Mode::Survived } else { Mode::Leak }, 9.0));
        run_table(&finished(&mock(100_000, &lives)).0)
    };
    assert!(table(100_000).contains("below 3.689e-5 (95% confidence; none seen)"));
    assert!(table(1).contains(" 0.99999"));
    assert!(table(0).contains("above 0.999963 "));
}

//! How long each reading stands for.

use super::timestamps::HOUR;

/// So many equal steps in a row show that the rate of sampling has changed.
const STEPS_OF_NEW_RATE: usize = 12;
/// How long a reading holds by default, where readings are logged only when the value changes.
pub(super) const UNEVEN_HOLD: i64 = 24 * HOUR;

pub(super) struct Spacing {
    /// The usual time between readings, in milliseconds.
    pub interval: i64,
    pub even: bool,
    /// For each reading, the time that it stands for. Any more before the next is a gap.
    pub lengths: Vec<i64>,
}

/// Equal but for a logger's jitter.
fn near(step: i64, usual: i64) -> bool {
    10 * (step - usual).abs() <= usual
}

impl Spacing {
    /// `times` rise, and there are two or more. A reading holds until the next if that is within `hold`.
    pub fn of(times: &[i64], hold: Option<i64>) -> Self {
        let steps = Vec::from_iter(times.windows(2).map(|pair| pair[1] - pair[0]));
        let interval = usual(&steps);
        let mut current = interval;
        let mut intervals = Vec::with_capacity(times.len());
        for (index, &step) in steps.iter().enumerate() {
            let stretch = steps.get(index..index + STEPS_OF_NEW_RATE);
            if !near(step, current) && stretch.is_some_and(|steps| steps.iter().all(|&it| near(it, step))) {
                current = if near(step, interval) { interval } else { step };
            }
            intervals.push(current);
        }
        let regular = steps.iter().zip(&intervals).filter(|(step, usual)| near(**step, **usual)).count();
        let even = 2 * regular >= steps.len();
        let hold = hold.unwrap_or(if even { 0 } else { UNEVEN_HOLD });
        let length =
            |(&step, &usual): (&i64, &i64)| if 2 * step <= 3 * usual || step <= hold { step } else { usual };
        let lengths = steps.iter().zip(&intervals).map(length).chain([current]).collect();
        Self { interval, even, lengths }
    }
}

/// The commonest step, or the median if no step is common. A tie goes to the shorter.
fn usual(steps: &[i64]) -> i64 {
    let mut sorted = steps.to_vec();
    sorted.sort_unstable();
    let commonest = sorted.chunk_by(|a, b| a == b).rev().max_by_key(|equal| equal.len());
    commonest
        .filter(|equal| 4 * equal.len() >= sorted.len())
        .map_or(sorted[(sorted.len() - 1) / 2], |equal| equal[0])
}

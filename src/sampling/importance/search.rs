//! Finds failures, wherever they are, in two ways that miss different things.
//!
//! Widening every distribution reaches any broad region, even one whose margin is hidden behind another's.
//! Climbing the margin reaches a narrow one. The climbers never compete, so no region crowds out another.

use super::{Pilot, Point, dot};

/// The factors on every spread that are tried in turn, and the lives at each.
const SCALES: [f64; 6] = [1.0, 1.5, 2.0, 2.5, 3.0, 4.0];
const AT_EACH: usize = 500;
/// Widening stops once this many of those fail, and goes on at that width for so many lives more.
const ENOUGH: usize = 15;
const SURVEY: usize = 4000;
/// Failure is common if this many fail with no widening.
const COMMON: usize = 100;
/// How many of those failures are followed up.
const SEEDS: usize = 96;

/// The climbers that start from each of the first few scales, and the most steps of each.
const CLIMBERS: [usize; 3] = [24, 12, 12];
const CLIMB: usize = 100;

pub(super) enum Found {
    CommonFailure,
    Failures(Vec<Point>),
}

struct Climber {
    at: Point,
    margin: f64,
    stride: f64,
}

impl Pilot<'_> {
    pub(super) fn search(&mut self) -> Found {
        let (mut failures, mut climbers, mut width) = (Vec::new(), Vec::new(), 1.0);
        for (rung, scale) in SCALES.into_iter().enumerate() {
            let points: Vec<_> = (0..AT_EACH).map(|_| self.draw(scale)).collect();
            let margins = self.margins(&points);
            let (failed, mut survived): (Vec<_>, Vec<_>) =
                points.into_iter().zip(margins).partition(|life| life.1.is_infinite());
            let count = failed.len();
            if rung == 0 && count >= COMMON {
                return Found::CommonFailure;
            }
            failures.extend(failed.into_iter().map(|life| life.0));
            survived.sort_by(|a, b| b.1.total_cmp(&a.1));
            survived.truncate(CLIMBERS.get(rung).copied().unwrap_or(0));
            climbers.extend(survived.into_iter().map(|(at, margin)| Climber { at, margin, stride: 0.7 }));
            width = scale;
            if count >= ENOUGH {
                break;
            }
        }
        let points: Vec<_> = (0..SURVEY).map(|_| self.draw(width)).collect();
        let failed = self.failed(&points);
        failures.extend(points.into_iter().zip(failed).filter(|life| life.1).map(|life| life.0));

        let mut seeds = varied(failures);
        seeds.extend(self.climb(climbers));
        Found::Failures(seeds)
    }

    /// Each takes any random step that is no worse, until it fails: Rechenberg's (1 + 1) strategy.
    fn climb(&mut self, mut climbers: Vec<Climber>) -> Vec<Point> {
        let mut failures = Vec::new();
        for _ in 0..CLIMB {
            let tried: Vec<_> = climbers.iter().map(|it| self.step(&it.at, it.stride, 4.0)).collect();
            let margins = self.margins(&tried);
            for (climber, (at, margin)) in climbers.iter_mut().zip(tried.into_iter().zip(margins)) {
                if margin >= climber.margin {
                    *climber = Climber { at, margin, stride: (climber.stride * 1.3).min(1.0) };
                } else {
                    climber.stride *= 0.92;
                }
            }
            failures.extend(climbers.extract_if(.., |it| it.margin.is_infinite()).map(|it| it.at));
        }
        failures
    }
}

/// Half are the first, which took the least widening. Each of the rest lies in the direction furthest from
/// all those chosen before it.
fn varied(failures: Vec<Point>) -> Vec<Point> {
    let mut left: Vec<_> = failures.into_iter().map(|it| (dot(&it.z, &it.z).sqrt(), -1.0f64, it)).collect();
    let mut chosen = Vec::new();
    while chosen.len() < SEEDS && !left.is_empty() {
        let furthest = (0..left.len()).min_by(|&a, &b| left[a].1.total_cmp(&left[b].1));
        let (length, _, point) = left.remove(furthest.filter(|_| chosen.len() >= SEEDS / 2).unwrap_or(0));
        for (own_length, cosine, other) in &mut left {
            *cosine = cosine.max(dot(&point.z, &other.z) / (length * *own_length));
        }
        chosen.push(point);
    }
    chosen
}

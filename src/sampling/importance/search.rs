//! Finds failures, wherever they are, in two ways that miss different things.
//!
//! Widening every distribution reaches any broad region, even one whose margin is hidden behind another's.
//! Climbing the margin reaches a narrow one. The climbers never compete, so no region crowds out another.

use super::{Pilot, Point, dot};

/// The factors on every spread that are tried in turn, and the lives at each.
const SCALES: [f64; 6] = [1.0, 1.5, 2.0, 2.5, 3.0, 4.0];
const LIVES_PER_SCALE: usize = 500;
/// Widening stops once this many of those fail, and goes on at that width for so many lives more.
const ENOUGH_FAILURES: usize = 15;
const SURVEY_LIVES: usize = 4000;
/// Failure is common if this many fail with no widening.
const COMMON_FAILURES: usize = 100;
/// How many of those failures are followed up.
const MAX_SEEDS: usize = 96;

/// The climbers that start from each of the first few scales, and the most steps of each.
const CLIMBERS: [usize; 3] = [24, 12, 12];
const MAX_CLIMB_STEPS: usize = 100;

pub(super) enum SearchResult {
    CommonFailure,
    Failures(Vec<Point>),
}

struct HillClimber {
    at: Point,
    margin: f64,
    step_size: f64,
}

impl Pilot<'_> {
    pub(super) fn search(&mut self) -> SearchResult {
        let (mut failures, mut climbers, mut width) = (Vec::new(), Vec::new(), 1.0);
        for (level, scale) in SCALES.into_iter().enumerate() {
            let points: Vec<_> = (0..LIVES_PER_SCALE).map(|_| self.draw(scale)).collect();
            let margins = self.margins(&points);
            let (failed, mut survived): (Vec<_>, Vec<_>) =
                points.into_iter().zip(margins).partition(|life| life.1.is_infinite());
            let count = failed.len();
            if level == 0 && count >= COMMON_FAILURES {
                return SearchResult::CommonFailure;
            }
            failures.extend(failed.into_iter().map(|life| life.0));
            survived.sort_by(|a, b| b.1.total_cmp(&a.1));
            survived.truncate(CLIMBERS.get(level).copied().unwrap_or(0));
            climbers.extend(survived.into_iter().map(|(at, margin)| HillClimber {
                at,
                margin,
                step_size: 0.7,
            }));
            width = scale;
            if count >= ENOUGH_FAILURES {
                break;
            }
        }
        let points: Vec<_> = (0..SURVEY_LIVES).map(|_| self.draw(width)).collect();
        let failed = self.failed(&points);
        failures.extend(points.into_iter().zip(failed).filter(|life| life.1).map(|life| life.0));

        let mut seeds = diverse_subset(failures);
        seeds.extend(self.hill_climb(climbers));
        SearchResult::Failures(seeds)
    }

    /// Each takes any random step that is no worse, until it fails: Rechenberg's (1 + 1) strategy.
    fn hill_climb(&mut self, mut climbers: Vec<HillClimber>) -> Vec<Point> {
        let mut failures = Vec::new();
        for _ in 0..MAX_CLIMB_STEPS {
            let proposals: Vec<_> =
                climbers.iter().map(|it| self.pcn_step(&it.at, it.step_size, 4.0)).collect();
            let margins = self.margins(&proposals);
            for (climber, (at, margin)) in climbers.iter_mut().zip(proposals.into_iter().zip(margins)) {
                if margin >= climber.margin {
                    *climber = HillClimber { at, margin, step_size: (climber.step_size * 1.3).min(1.0) };
                } else {
                    climber.step_size *= 0.92;
                }
            }
            failures.extend(climbers.extract_if(.., |it| it.margin.is_infinite()).map(|it| it.at));
        }
        failures
    }
}

/// Half are the first, which took the least widening. Each of the rest lies in the direction furthest from
/// all those chosen before it.
fn diverse_subset(failures: Vec<Point>) -> Vec<Point> {
    let mut left: Vec<_> = failures.into_iter().map(|it| (dot(&it.z, &it.z).sqrt(), -1.0f64, it)).collect();
    let mut chosen = Vec::new();
    while chosen.len() < MAX_SEEDS && !left.is_empty() {
        let furthest = (0..left.len()).min_by(|&a, &b| left[a].1.total_cmp(&left[b].1));
        let (length, _, point) = left.remove(furthest.filter(|_| chosen.len() >= MAX_SEEDS / 2).unwrap_or(0));
        for (own_length, cosine, other) in &mut left {
            *cosine = cosine.max(dot(&point.z, &other.z) / (length * *own_length));
        }
        chosen.push(point);
    }
    chosen
}

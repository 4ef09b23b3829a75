//! Finds failures, wherever they are, in two ways that miss different things.
//!
//! Scaled-sigma sampling, which widens every distribution, reaches any broad region, even one whose margin is hidden behind another's.
//! Hill climbing on the margin reaches a narrow one. The climbers never compete, so no region crowds out another.

use dwell_kernel::error::Error;

use super::{Pilot, Point, dot};

/// The factors on every standard deviation that are tried in turn.
const SCALES: [f64; 6] = [1.0, 1.5, 2.0, 2.5, 3.0, 4.0];
const LIVES_PER_SCALE: usize = 500;
/// Widening stops at the first scale at which this many lives fail.
const ENOUGH_FAILURES: usize = 15;
/// The further lives that are drawn at the last scale.
const SURVEY_LIVES: usize = 4000;
/// Failure is common if this many fail with no widening.
const COMMON_FAILURES: usize = 100;
/// The most failures from widening that start a Markov chain.
const MAX_SEEDS: usize = 96;

/// The number of hill climbers that start from each of the first few scales.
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
    pub(super) fn search(&mut self) -> Result<SearchResult, Error> {
        let (mut failures, mut climbers, mut width) = (Vec::new(), Vec::new(), 1.0);
        for (level, scale) in SCALES.into_iter().enumerate() {
            let points: Vec<_> = (0..LIVES_PER_SCALE).map(|_| self.draw(scale)).collect();
            let margins = self.margins(&points)?;
            let (failed, mut survived): (Vec<_>, Vec<_>) =
                points.into_iter().zip(margins).partition(|(_, margin)| margin.is_infinite());
            let count = failed.len();
            if level == 0 && count >= COMMON_FAILURES {
                return Ok(SearchResult::CommonFailure);
            }
            failures.extend(failed.into_iter().map(|(point, _)| point));
            survived.sort_by(|(_, a), (_, b)| b.total_cmp(a));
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
        let failed = self.failed(&points)?;
        failures.extend(points.into_iter().zip(failed).filter(|&(_, failed)| failed).map(|(point, _)| point));

        let mut seeds = diverse_subset(failures);
        seeds.extend(self.hill_climb(climbers)?);
        Ok(SearchResult::Failures(seeds))
    }

    /// Rechenberg's (1 + 1) evolution strategy: each climber takes any random step that is no worse, until it fails.
    fn hill_climb(&mut self, mut climbers: Vec<HillClimber>) -> Result<Vec<Point>, Error> {
        let mut failures = Vec::new();
        for _ in 0..MAX_CLIMB_STEPS {
            let proposals: Vec<_> =
                climbers.iter().map(|it| self.pcn_step(&it.at, it.step_size, 4.0)).collect();
            let margins = self.margins(&proposals)?;
            for (climber, (at, margin)) in climbers.iter_mut().zip(proposals.into_iter().zip(margins)) {
                if margin >= climber.margin {
                    *climber = HillClimber { at, margin, step_size: (climber.step_size * 1.3).min(1.0) };
                } else {
                    climber.step_size *= 0.92;
                }
            }
            failures.extend(climbers.extract_if(.., |it| it.margin.is_infinite()).map(|it| it.at));
        }
        Ok(failures)
    }
}

/// Chooses the seeds of the Markov chains. Half are the first failures, which took the least widening. The rest
/// come by farthest-point sampling: each lies in the direction furthest from all those chosen before it.
fn diverse_subset(failures: Vec<Point>) -> Vec<Point> {
    struct Candidate {
        point: Point,
        length: f64,
        /// The cosine of its angle to the nearest of the chosen points.
        max_cosine: f64,
    }
    let candidate =
        |point: Point| Candidate { length: dot(&point.z, &point.z).sqrt(), max_cosine: -1.0, point };
    let mut candidates: Vec<_> = failures.into_iter().map(candidate).collect();
    let mut chosen = Vec::new();
    while chosen.len() < MAX_SEEDS && !candidates.is_empty() {
        let furthest = (0..candidates.len())
            .min_by(|&a, &b| candidates[a].max_cosine.total_cmp(&candidates[b].max_cosine));
        let next = candidates.remove(furthest.filter(|_| chosen.len() >= MAX_SEEDS / 2).unwrap_or(0));
        for other in &mut candidates {
            let cosine = dot(&next.point.z, &other.point.z) / (next.length * other.length);
            other.max_cosine = other.max_cosine.max(cosine);
        }
        chosen.push(next.point);
    }
    chosen
}

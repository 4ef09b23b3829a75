//! Counts the lives of one location.

use std::collections::BTreeMap;
use std::io;

use dwell_kernel::life::{Mode, Outcome};

use super::Aggregation;
use crate::stats::{
    ConditionalTally, Estimate, Estimator, Event, EventTimes, FleetSample, WeightNormaliser, Years,
};

/// The lives that were invalid or met a notice.
#[derive(Clone, Debug, Default)]
pub(super) struct WarningCounts {
    /// By [`Outcome::cause`].
    pub causes: BTreeMap<Option<u32>, u64>,
    /// By the bit of [`Outcome::notices`].
    pub notices: Vec<u64>,
}

impl WarningCounts {
    fn add(&mut self, life: &Outcome) {
        if life.mode == Mode::Invalid {
            *self.causes.entry(life.cause).or_default() += 1;
        }
        let mut notices = life.notices;
        while notices != 0 {
            self.notices.resize(u64::BITS as usize, 0);
            self.notices[notices.trailing_zeros() as usize] += 1;
            notices &= notices - 1;
        }
    }

    pub fn merge(&mut self, other: &Self) {
        other.causes.iter().for_each(|(&cause, count)| *self.causes.entry(cause).or_default() += count);
        self.notices.resize(self.notices.len().max(other.notices.len()), 0);
        self.notices.iter_mut().zip(&other.notices).for_each(|(own, more)| *own += more);
    }
}

/// What is known of the lives of one location so far.
pub(super) struct Tally<'a> {
    pub initiation: Option<EventTimes<'a>>,
    pub failure: EventTimes<'a>,
    /// The weight in each mode.
    modes: [f64; Mode::ALL.len()],
    /// The sums of the importance weights, and of their squares.
    pub weights: [f64; 2],
    pub warning_counts: WarningCounts,
    pub last_hours: f64,
    pub scale: WeightNormaliser,
    /// With a record and no fleet, which has its own figures from now.
    future: Option<Future>,
}

/// What follows the record.
struct Future {
    now: f64,
    years: Years,
    prospect: ConditionalTally,
    /// Some life has gone on into it.
    reached: bool,
}

impl<'a> Tally<'a> {
    pub fn new(run: &Aggregation<'a>, location: usize, estimator: &Estimator) -> io::Result<Self> {
        let (site, scale) = (&run.study.sites[location], scale(run, location)?);
        let times = |event| {
            let seen = EventTimes::new(event, run.now(site.unit), scale, estimator, run.scratch);
            if run.probability_only { seen.without_times() } else { seen }
        };
        Ok(Self {
            initiation: site.has_initiation.then(|| times(Event::Initiation)),
            failure: times(Event::Failure),
            modes: [0.0; _],
            weights: [0.0; 2],
            warning_counts: WarningCounts::default(),
            last_hours: 0.0,
            scale,
            future: run.now(site.unit).filter(|_| run.layout.is_none()).map(|now| Future {
                now,
                years: Years::undivided(now),
                prospect: ConditionalTally::new(scale, estimator),
                reached: false,
            }),
        })
    }

    pub fn add(&mut self, life: &Outcome, group: usize) -> io::Result<()> {
        self.modes[life.mode as usize] += life.weight * life.likelihood / self.scale.whole_history;
        self.weights = [self.weights[0] + life.weight, self.weights[1] + life.weight * life.weight];
        self.last_hours = self.last_hours.max(life.end_hours);
        self.warning_counts.add(life);
        if let Some(Future { now, years, prospect, reached }) = &mut self.future {
            prospect.add(FleetSample::new(life, years), true, group);
            *reached |= !Event::Failure.is_past(life, *now);
        }
        self.initiation.as_mut().map_or(Ok(()), |seen| seen.add(life, group))?;
        self.failure.add(life, group)
    }

    /// Initiation, if the life has it, and then failure.
    pub fn events(&self) -> impl Iterator<Item = &EventTimes<'a>> {
        self.initiation.iter().chain([&self.failure])
    }

    /// None if the history has no record or no future, or no life is left.
    pub fn failure_from_now(&self, estimator: &Estimator) -> Option<Estimate> {
        self.future.as_ref().filter(|future| future.reached)?.prospect.probability(estimator).probability
    }

    pub fn modes(&self) -> [f64; Mode::ALL.len()] {
        let lives = &self.failure.lives;
        if lives.count == 0 {
            return Mode::ALL.map(|mode| f64::from(mode == Mode::Invalid));
        }
        let mut modes = self.modes.map(|weight| (weight / lives.weight).min(1.0));
        if self.scale.known_mean {
            // The weights of the survivors are the large ones, and what the others leave is far surer.
            modes[Mode::Survived as usize] = 0.0;
            modes[Mode::Survived as usize] = (1.0 - modes.iter().sum::<f64>()).max(0.0);
        }
        modes
    }
}

/// An inspected location's weights are measured against its largest.
fn scale(run: &Aggregation, location: usize) -> io::Result<WeightNormaliser> {
    let site = &run.study.sites[location];
    let (mut whole, mut ahead, now) = (0f64, 0f64, run.now(site.unit));
    if site.inspected {
        run.each_life(location, |_, life| {
            let past = now.is_some_and(|now| Event::Failure.is_past(life, now));
            whole = whole.max(life.weight * life.likelihood);
            if !(past && life.mode.failed() && life.mode != Mode::Invalid) {
                ahead = ahead.max(life.weight * life.likelihood);
            }
            Ok(())
        })?;
    }
    let [whole, ahead] = [whole, ahead].map(|largest| if largest > 0.0 { largest } else { 1.0 });
    Ok(WeightNormaliser {
        whole_history: whole,
        from_now: ahead,
        known_mean: run.design.weighted && !site.inspected,
    })
}

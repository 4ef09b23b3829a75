//! Counts the lives of one location, and draws its conclusions.

use std::collections::BTreeMap;
use std::io;

use super::Run;
use super::warnings::{self, Concern};
use crate::life::{Mode, Outcome};
use crate::stats::{
    self, Chance, CurvePoint, Estimate, Estimator, Event, EventTimes, Member, Outlook, Percentile, Request,
    Scale, View,
};

/// The records that a thread gathers before it hands them over.
const RECORDS: usize = 1 << 12;

/// The lives that were invalid or met a notice.
#[derive(Clone, Debug, Default)]
pub(super) struct Remarks {
    /// By [`Outcome::cause`].
    pub causes: BTreeMap<Option<u32>, u64>,
    /// By the bit of [`Outcome::notices`].
    pub notices: Vec<u64>,
}

impl Remarks {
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

/// What a location of a fleet has besides.
pub(super) struct Ahead {
    /// From year 1.
    pub hazard: Vec<Chance>,
    pub within_horizon: Chance,
    pub member: Member,
}

/// What the lives of one location showed.
pub(super) struct Findings {
    pub location: usize,
    pub failure: Estimate,
    pub initiation: Option<Estimate>,
    /// The probability of each mode.
    pub modes: [f64; Mode::ALL.len()],
    pub effective_failures: f64,
    /// Of the lives that survived to now.
    pub effective_trials: f64,
    pub percentiles: Vec<Percentile>,
    pub curve: Vec<CurvePoint>,
    pub ahead: Option<Ahead>,
    pub remarks: Remarks,
    pub concerns: Vec<Concern>,
}

/// What is known of the lives of one location so far.
pub(super) struct Tally<'a> {
    pub initiation: Option<EventTimes<'a>>,
    pub failure: EventTimes<'a>,
    /// The weight in each mode.
    modes: [f64; Mode::ALL.len()],
    /// The sums of the importance weights, and of their squares.
    pub weights: [f64; 2],
    remarks: Remarks,
    last_hours: f64,
    scale: Scale,
}

impl<'a> Tally<'a> {
    fn new(run: &Run<'a>, location: usize, estimator: &Estimator) -> io::Result<Self> {
        let (site, scale) = (&run.job.sites[location], scale(run, location)?);
        let times = |event| {
            let seen = EventTimes::new(event, run.now(site.unit), scale, estimator, run.scratch);
            if run.brief { seen.without_times() } else { seen }
        };
        Ok(Self {
            initiation: site.has_initiation.then(|| times(Event::Initiation)),
            failure: times(Event::Failure),
            modes: [0.0; _],
            weights: [0.0; 2],
            remarks: Remarks::default(),
            last_hours: 0.0,
            scale,
        })
    }

    fn add(&mut self, life: &Outcome, group: usize) -> io::Result<()> {
        self.modes[life.mode as usize] += life.weight * life.likelihood / self.scale.whole;
        self.weights = [self.weights[0] + life.weight, self.weights[1] + life.weight * life.weight];
        self.last_hours = self.last_hours.max(life.end_hours);
        self.remarks.add(life);
        self.initiation.as_mut().map_or(Ok(()), |seen| seen.add(life, group))?;
        self.failure.add(life, group)
    }

    /// Initiation, if the life has it, and then failure.
    pub fn events(&self) -> impl Iterator<Item = &EventTimes<'a>> {
        self.initiation.iter().chain([&self.failure])
    }

    fn modes(&self) -> [f64; Mode::ALL.len()] {
        let lives = &self.failure.lives;
        if lives.count == 0 {
            return Mode::ALL.map(|mode| f64::from(mode == Mode::Invalid));
        }
        let mut modes = self.modes.map(|weight| (weight / lives.weight).min(1.0));
        if self.scale.nominal {
            // The weights of the survivors are the large ones, and what the others leave is far surer.
            modes[Mode::Survived as usize] = 0.0;
            modes[Mode::Survived as usize] = (1.0 - modes.iter().sum::<f64>()).max(0.0);
        }
        modes
    }
}

/// An inspected location's weights are measured against its largest.
fn scale(run: &Run, location: usize) -> io::Result<Scale> {
    let site = &run.job.sites[location];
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
    Ok(Scale { whole, ahead, nominal: run.job.weighted && !site.inspected })
}

impl Findings {
    pub fn new(run: &Run, location: usize, estimator: &Estimator) -> io::Result<Self> {
        let (site, mut tally) = (&run.job.sites[location], Tally::new(run, location, estimator)?);
        let (scale, mut records) = (tally.scale, Vec::new());
        let mut fleet = run.layout.as_ref().map(|layout| {
            let outlook = Outlook::new(&layout.years[site.unit], scale, site.has_initiation, estimator);
            (outlook, layout.scope_of(site.unit).filter(|_| !run.brief))
        });
        run.each_life(location, |trial, life| {
            let group = estimator.group_of(trial);
            if let Some((outlook, own_scope)) = &mut fleet {
                let fate = outlook.add(life, group);
                let scopes = [(Some(0), !run.brief), (*own_scope, false)];
                for (scope, initiation) in scopes {
                    let wanted = !(Member::is_sparse(scale) && fate.is_usual(initiation));
                    records.extend(scope.filter(|_| wanted).map(|scope| fate.record(scope, trial, location)));
                }
                if records.len() >= RECORDS {
                    run.record(&mut records)?;
                }
            }
            tally.add(life, group)
        })?;
        run.record(&mut records)?;

        let probability = |seen: &EventTimes| seen.probability(estimator).unwrap_or(estimator.unknown());
        let ahead = fleet.map(|(outlook, _)| Ahead {
            hazard: if run.brief { Vec::new() } else { outlook.hazard(estimator) },
            within_horizon: outlook.within_horizon(estimator),
            member: outlook.member(),
        });
        let survivors = if run.now(site.unit).is_some() { &tally.failure.left } else { &tally.failure.lives };
        let mut found = Self {
            location,
            failure: probability(&tally.failure),
            initiation: tally.initiation.as_ref().map(probability),
            modes: tally.modes(),
            effective_failures: tally.failure.events.get(View::Value).effective(),
            effective_trials: ahead
                .as_ref()
                .map_or(survivors.effective(), |it| it.within_horizon.effective_trials),
            percentiles: Vec::new(),
            curve: Vec::new(),
            ahead,
            remarks: std::mem::take(&mut tally.remarks),
            concerns: Vec::new(),
        };
        if !run.brief {
            found.add_times(run, &mut tally, estimator)?;
        }
        Ok(found)
    }

    /// Adds what needs the times in order.
    fn add_times(&mut self, run: &Run, tally: &mut Tally, estimator: &Estimator) -> io::Result<()> {
        tally.initiation.iter_mut().chain([&mut tally.failure]).try_for_each(EventTimes::settle)?;
        let site = &run.job.sites[self.location];
        let request = Request {
            location: &site.name,
            percentiles: run.job.percentiles,
            calendar: &run.job.units[site.unit],
            effective: run.gives_effective(),
        };
        let first = tally.events().map(|seen| seen.first).fold(f64::INFINITY, f64::min);
        let grid = stats::grid(first, tally.last_hours, run.job.sites.len() > 1);
        for seen in tally.events() {
            self.percentiles.extend(stats::percentiles(seen, request, estimator)?);
            self.curve.extend(stats::curve(seen, &grid, estimator)?);
        }
        self.concerns = warnings::concerns(run, tally, self, estimator)?;
        Ok(())
    }
}

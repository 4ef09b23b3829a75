//! Inspections: Bayesian updating by the likelihood of past findings, and replacement after planned ones.

use std::f64::consts::TAU;

use super::batch::LifeBatch;
use super::cycle::SAME_TIME;
use super::service::{Finding, Inspection};
use super::{Mode, Outcome};
use crate::expr::{Formula, Notice};
use crate::numeric::{BitMask, Lane, noinline};

pub struct Detection {
    /// The probability of detection at a depth.
    pub pod: Formula<1>,
    /// The cause given to a life in which `pod` is not from 0 to 1.
    pub out_of_range_cause: u32,
    /// Raised by an inspection before `defect.at`, in a study that has that key.
    pub before_measurement: Option<Notice>,
}

impl<L: Lane> LifeBatch<'_, L> {
    /// Whether inspections can see anything of these lives.
    #[inline(always)]
    pub(super) fn is_inspected(&self) -> bool {
        self.model.detection.is_some() && !self.service.inspections.is_empty()
    }

    /// Makes the inspections that are due by now in some lanes.
    #[inline(always)]
    pub(super) fn inspect(&mut self, lanes: BitMask<L>) {
        let (Some(detection), true) = (&self.model.detection, self.is_inspected()) else { return };
        noinline!(loop {
            let due = lanes
                & self.on
                & (self.life.next_inspection_hours * (1.0 - SAME_TIME)).at_most(self.life.unit_hours());
            if !due.any() {
                break;
            }
            let (depth, cracked) = (self.life.crack.size.depth, due & self.life.crack.present);
            let unknown_size = cracked
                & self
                    .life
                    .is_before_measurement(self.life.next_inspection_hours - self.life.installed_hours);
            if let Some(notice) = detection.before_measurement {
                self.v.notice(notice, unknown_size);
            }
            let sized = cracked & !unknown_size;
            let pod = sized.select(detection.pod.at(self.v, [depth], sized), 0.0);
            self.invalidate(!(pod.at_least(0.0) & pod.at_most(1.0)), detection.out_of_range_cause);

            let (due, service, inspections_done) = (due & self.on, self.service, self.life.inspections_done);
            let mut found = 0u64;
            let likelihood = L::from_fn(|lane| {
                let inspection = service.inspections.get(inspections_done.lane(lane) as usize);
                match inspection.filter(|_| due.has(lane)).map(|it| it.finding) {
                    None => 1.0,
                    Some(Finding::Nothing) => 1.0 - pod.lane(lane),
                    Some(Finding::Crack { .. }) if unknown_size.has(lane) => 1.0,
                    Some(Finding::Crack { depth: measured, sd }) => {
                        let z = (measured - depth.lane(lane)) / sd;
                        pod.lane(lane) * libm::exp(-0.5 * z * z) / (sd * TAU.sqrt())
                    }
                    Some(Finding::Planned { key }) => {
                        found |=
                            u64::from(self.draws.detection(self.lives[lane], key) < pod.lane(lane)) << lane;
                        1.0
                    }
                }
            });
            self.life.likelihood = self.life.likelihood * likelihood;
            self.life.inspections_done.add_where(due, 1.0);
            self.life.next_inspection_hours.set(
                due,
                L::from_fn(|lane| service.inspection_hours(inspections_done.lane(lane) as usize + 1)),
            );
            self.end(BitMask::from_bits(found), Mode::Replaced);
        });
    }

    /// The likelihood of the findings of a life's past inspections. It is 0 if the part had failed before one of
    /// them, unless that one came before `defect.at`: such a failure is of a crack that the part did not yet have.
    pub(super) fn likelihood(&self, lane: usize, outcome: &Outcome) -> f64 {
        if self.service.inspections.is_empty() {
            return 1.0;
        }
        let ended = (outcome.installed_hours + outcome.end_hours) * (1.0 - SAME_TIME);
        let mut missed = self.service.inspections[self.life.inspections_done.lane(lane) as usize..].iter();
        let failed = outcome.mode.failed() && outcome.mode != Mode::Invalid;
        let is_evidence = |it: &Inspection| {
            let age = it.hours - outcome.installed_hours;
            it.hours >= ended && !it.is_planned() && !self.life.is_before_measurement(age.into()).has(lane)
        };
        match failed && missed.any(is_evidence) {
            true => 0.0,
            false => self.life.likelihood.lane(lane),
        }
    }
}

//! The dwell of one cycle, piece by piece: first with no crack, and then with one.

use super::cycle::{Progress, SAME_TIME};
use super::model::{Kind, Origin, Section};
use super::pack::Pack;
use super::{MOST_CYCLES, Mode};
use crate::duty::State;
use crate::numeric::{Lane, Mask, apart};

impl<L: Lane> Pack<'_, L> {
    /// A dwell of `whole` hours, of which the history allows `hours`.
    #[inline(always)]
    pub(super) fn dwell(
        &mut self,
        kind: &Kind,
        section: &Section,
        progress: &mut Progress<L>,
        [hours, whole]: [L; 2],
    ) {
        apart!({
            let (began, mut length) = (self.life.hours, whole);
            if let Some(step) = self.model.history.step {
                self.invalidate(
                    (began + hours).above(step * f64::from(MOST_CYCLES)),
                    self.model.causes.too_long,
                );
                length = whole / (whole / step - 1e-9).ceil().max(1.0);
            }
            let (mut from, mut finished) = (L::from(0.0), L::Mask::none());
            for piece in 1.. {
                let to = length * f64::from(piece);
                let last = !to.below(hours * (1.0 - SAME_TIME));
                let to = last.pick(hours, to);
                self.v.put(self.model.clock.piece_age, self.life.hours);
                self.evaluate(&kind.piece_program);
                self.between_inspections(section, progress, began, [from, to]);
                (from, finished, self.on) = (to, finished | (self.on & last), self.on & !last);
                if !self.on.any() {
                    break;
                }
            }
            self.on = finished;
        });
    }

    /// A piece of the dwell that `began` at some age, with a stop at each inspection inside it.
    #[inline(always)]
    fn between_inspections(
        &mut self,
        section: &Section,
        progress: &mut Progress<L>,
        began: L,
        [mut from, to]: [L; 2],
    ) {
        let mut finished = L::Mask::none();
        loop {
            let (mut stop, mut inside) = (to, L::Mask::none());
            if self.is_inspected() {
                self.inspect(self.on);
                let origin = self.life.began[0] + began;
                inside = self.life.due.below((origin + to) * (1.0 - SAME_TIME));
                stop = inside.pick(self.life.due - origin, to);
            }
            self.piece(section, progress, stop - from);
            self.life.hours.set(self.on, began + stop);
            (from, finished, self.on) = (stop, finished | (self.on & !inside), self.on & inside);
            if !self.on.any() {
                break;
            }
        }
        self.on = finished;
    }

    /// Leaves the hours at the moment of any failure.
    #[inline(always)]
    fn piece(&mut self, section: &Section, progress: &mut Progress<L>, hours: L) {
        let (v, stuck, mut left) = (self.v, self.model.causes.stuck, hours);
        self.check_intact(section, State::Dwell);
        let intact = self.on & !self.life.crack.present.is_set();
        if intact.any() {
            left.grow(intact, -self.intact_piece(section, progress, hours, intact));
        }
        let cracked = self.on & self.life.crack.present.is_set();
        let (Some(body), true) = (&section.body, cracked.any()) else { return };

        let (span, looping) = ([self.life.hours, left.max(0.0)], cracked & progress.looping);
        if let (Some(initiation), Some(underway), true) =
            (&section.initiation, &mut progress.underway, looping.any())
        {
            let held = initiation.dwell(
                v,
                (&mut self.life.damage, underway),
                span,
                [looping, Mask::none()],
                self.row,
            );
            self.invalidate(held.stuck, stuck);
        }
        let cracked = cracked & self.on;
        apart!({
            let dwelt = body.dwell(
                v,
                (&mut self.life.crack, &mut self.bench),
                span,
                [cracked, progress.short],
                self.row,
            );
            if dwelt.released.any() {
                self.release(dwelt.released, span[0] + dwelt.released_after);
            }
            self.life.hours.grow(cracked, dwelt.hours);
            self.accept(&dwelt.verdict);
        });
    }

    /// Up to `hours` with no crack, until one appears or the section ruptures. Returns the hours used.
    #[inline(always)]
    fn intact_piece(&mut self, section: &Section, progress: &mut Progress<L>, hours: L, on: L::Mask) -> L {
        apart!({
            let (v, age, causes) = (self.v, self.life.hours, &self.model.causes);
            let load = section.memo.recall(
                v,
                [0.0.into()],
                on,
                #[inline(always)]
                || section.ligament.load(v, section.intact_stress(v, State::Dwell), on),
            );
            self.invalidate(on & !load[0].finite(), causes.undefined);
            let (on, intact) = (on & self.on, section.ligament.intact(v, &self.life.crack, load, on));
            let (mut used, mut ruptures) = (hours.min(intact.hours_left), intact.hours_left.at_most(hours));
            let (mut appears, mut stuck) = (L::Mask::none(), L::Mask::none());

            if let (Some(initiation), Some(underway)) = (&section.initiation, &mut progress.underway) {
                // Where a crack and rupture come together, as both may by the same curve, the crack is first.
                let span = [age, hours.min(intact.hours_left * (1.0 + 1e-9))];
                let held = initiation.dwell(
                    v,
                    (&mut self.life.damage, underway),
                    span,
                    [on, on & Mask::all_if(!self.retracing)],
                    self.row,
                );
                (appears, stuck, ruptures) = (held.reached, held.stuck, ruptures | held.spent);
                used = used.min(held.hours);
            } else if let Origin::Defect { appears: due, .. } = self.model.origin {
                appears = on & (v.get(due) * (1.0 + SAME_TIME)).below(age + used);
                used.set(appears, (v.get(due) - age).max(0.0));
            }

            let mut strained = on;
            if self.deferring {
                self.life.owed.grow(on, used);
                strained = Mask::none();
            } else if let Some(body) = section.body.as_ref().filter(|body| body.relaxes_uncracked()) {
                stuck = stuck | body.relax_uncracked(v, &mut self.life.crack, [age, used], on & !stuck);
                strained = Mask::none();
            }
            section.ligament.age(v, &mut self.life.crack, &intact, used, [on, strained]);
            self.invalidate(stuck, causes.stuck);
            self.life.hours.grow(on & self.on, used);
            self.end(on & ruptures & !appears, Mode::Rupture);

            let appears = appears & self.on;
            if appears.any() {
                self.appear(section, appears);
                progress.damage_before[1].set(appears, self.life.damage.creep);
                let [short, looping] = [progress.short, progress.looping];
                self.classify(section, progress);
                progress.short = short | (progress.short & appears);
                progress.looping = (looping & !appears) | (progress.looping & appears);
            }
            used
        })
    }
}

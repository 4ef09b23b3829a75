//! A vector of lives, and how each of them ends.

use super::cycle::CycleProgress;
use super::cycle_jump::growth::GrowthTrend;
use super::cycle_jump::initiation::DamageTrend;
use super::draw_buffer::DrawBuffer;
use super::model::{Draws, Model, Origin};
use super::{Mode, Outcome, ServiceRecord};
use crate::crack::{Crack, CrackWorkspace, Verdict};
use crate::expr::{Program, Values};
use crate::initiation::Damage;
use crate::numeric::{BitMask, Fields, IntoMask, Lane, MAX_WIDTH, lane_state, noinline};
use crate::trace::Row;

/// The mode of each of `crack::FAILURES`.
const FAILURE_MODES: [Mode; 4] = [Mode::Collapse, Mode::Fracture, Mode::Leak, Mode::Rupture];

lane_state! {
    /// All that a life carries from one cycle to the next. It starts as zeros.
    struct LifeState {
        /// Its own.
        hours: L,
        /// The cycles that its unit has begun.
        cycles: L,
        /// Its unit's hours and cycles when it was installed.
        began: [L; 2],
        /// The phase of the history, and the cycles before it.
        phase: [L; 2],
        /// With inspections: how many are behind it, the unit's hours at the next, and the likelihood so far.
        inspections_done: L,
        next_inspection_hours: L,
        likelihood: L,
        /// It has begun a cycle of its own.
        started: BitMask<L>,
        ended: BitMask<L>,
        /// Once it has ended, its place in `Mode::ALL`.
        mode: L,
        cause: L,
        /// The hours and the cycle at which the crack began to grow. The cycle is 0 until then.
        initiation: [L; 2],
        /// The fatigue and creep damage when the crack appeared.
        frozen: [L; 2],
        damage: Damage<L>,
        crack: Crack<L>,
        /// The sum of the kinetic or linear rule.
        kinetic_damage: L,
        /// The kind of the last cycle, and the creep damage when the run of that kind began.
        last_kind: L,
        creep_damage_at_group_start: L,
        /// Hours whose strain the uncracked ligament has not yet been given.
        deferred_creep_hours: L,
        damage_trend: DamageTrend<L>,
        growth_trend: GrowthTrend<L>,
    }
}

impl<L: Lane> LifeState<L> {
    #[inline(always)]
    pub fn end(&mut self, lanes: BitMask<L>, mode: Mode) {
        noinline!(self.mode.set(lanes, f64::from(mode as u8)));
        self.ended.set(lanes, true);
    }

    #[inline(always)]
    pub fn unit_hours(&self) -> L {
        self.began[0] + self.hours
    }

    /// The cycles that it has begun itself.
    #[inline(always)]
    pub fn own_cycles(&self) -> L {
        self.cycles - self.began[1]
    }

    /// The fatigue and creep damage that results give, which stands still once there is a crack.
    pub fn reported_damage(&self, lane: usize) -> [&L; 2] {
        if self.crack.present.has(lane) {
            self.frozen.each_ref()
        } else {
            [&self.damage.fatigue, &self.damage.creep]
        }
    }
}

pub(super) struct LifeBatch<'m, L: Lane> {
    pub model: &'m Model,
    pub draws: &'m dyn Draws,
    pub service: &'m ServiceRecord,
    /// Which of the draws' lives is in each lane.
    pub lives: [usize; MAX_WIDTH],
    pub v: &'m Values<L>,
    pub row: &'m Row,
    pub life: LifeState<L>,
    pub progress: CycleProgress<L>,
    pub workspace: CrackWorkspace<L>,
    pub draw_buffer: DrawBuffer<L>,
    /// The lanes that are going through the present cycle, and have not ended.
    pub on: BitMask<L>,
    /// For each kind, the lanes that have come through such a cycle.
    pub survived: Vec<BitMask<L>>,
    /// All the lanes have borne the present loads before, so none can collapse uncracked.
    pub collapse_checked: bool,
    /// The uncracked ligament creeps alike in every cycle, so its strain can wait until there is a crack.
    pub defers_creep: bool,
    /// These cycles are only being tried, or followed for the trace, so no crack appears in them.
    pub dry_run: bool,
}

impl<'m, L: Lane> LifeBatch<'m, L> {
    pub fn new(model: &'m Model, draws: &'m dyn Draws, v: &'m Values<L>, row: &'m Row) -> Self {
        Self {
            model,
            draws,
            service: draws.service(),
            lives: [0; _],
            v,
            row,
            life: LifeState::zero(),
            progress: CycleProgress::zero(),
            workspace: CrackWorkspace::new(),
            draw_buffer: DrawBuffer::new(model),
            on: BitMask::NONE,
            survived: vec![BitMask::NONE; model.kinds.len()],
            collapse_checked: false,
            defers_creep: model.has_steady_ligament(),
            dry_run: false,
        }
    }

    /// Makes way for other lives.
    pub fn load(&mut self, lives: impl Iterator<Item = usize>) {
        self.lives.iter_mut().zip(lives).for_each(|(own, life)| *own = life);
        self.draw_buffer.load(self.draws, &self.lives[..L::WIDTH]);
        self.workspace.forget();
        self.survived.fill(BitMask::NONE);
    }

    /// Ends some lives, now. One that has ended keeps its mode.
    #[inline(always)]
    pub fn end(&mut self, lanes: impl IntoMask<L>, mode: Mode) {
        let lanes = lanes.mask();
        if (lanes & self.on).any() {
            self.life.end(lanes & self.on, mode);
            self.on = self.on & !lanes;
        }
    }

    #[inline(always)]
    pub fn invalidate(&mut self, lanes: impl IntoMask<L>, cause: u32) {
        let lanes = lanes.mask();
        if (lanes & self.on).any() {
            noinline!(self.life.cause.set(lanes & self.on, f64::from(cause)));
            self.end(lanes, Mode::Invalid);
        }
    }

    #[inline(always)]
    pub fn apply_verdict(&mut self, verdict: &Verdict<L>) {
        if verdict.ended().any() {
            noinline!({
                self.invalidate(verdict.undefined, self.model.causes.undefined);
                self.invalidate(verdict.not_converged, self.model.causes.not_converged);
                for (failed, mode) in verdict.failed.into_iter().zip(FAILURE_MODES) {
                    self.end(failed, mode);
                }
            });
        }
    }

    /// Computes a program, and ends the lives that fail its checks.
    #[inline(always)]
    pub fn evaluate(&mut self, program: &Program) {
        program.compute(self.v);
        let invalid = program.check(self.v, self.on, &mut self.life.cause);
        self.end(invalid, Mode::Invalid);
    }

    /// Records that the crack began to grow at `hours`.
    #[inline(always)]
    pub fn start_growth(&mut self, lanes: BitMask<L>, hours: L) {
        self.life.crack.growing.set(lanes, true);
        self.life.initiation[0].set(lanes, hours);
        self.life.initiation[1].set(lanes, self.life.own_cycles());
    }

    /// Of a life that has ended.
    pub fn outcome(&self, lane: usize, notices: u64) -> Outcome {
        let (life, model, number) = (&self.life, self.model, |x: &L| x.lane(lane));
        let mode = Mode::ALL[number(&life.mode) as usize];
        let (cracked, finite) =
            (life.crack.present.has(lane), |x: &L| Some(number(x)).filter(|x| x.is_finite()));
        let [fatigue_damage, creep_damage] = life
            .reported_damage(lane)
            .map(|x| finite(x).filter(|_| matches!(model.origin, Origin::Initiation)));
        let [depth, half_length] = [0, 1].map(|i| {
            finite([&life.crack.size.depth, &life.crack.size.half_length][i])
                .filter(|_| cracked && model.initial_size.lengths()[i].is_some())
        });
        let [hours, cycle] = life.initiation.each_ref().map(number);
        let end_cycle = (number(&life.cycles) - number(&life.began[1])).max(1.0);
        let recorded = model.history.record.cycles() as f64 - number(&life.began[1]);
        let outcome = Outcome {
            mode,
            end_hours: number(&life.hours),
            end_cycle: end_cycle as u32,
            initiation: (cycle > 0.0).then_some((hours, cycle as u32)),
            fatigue_damage,
            creep_damage,
            depth,
            half_length,
            cause: (mode == Mode::Invalid).then(|| number(&life.cause) as u32),
            notices,
            installed_hours: number(&life.began[0]),
            after_record: super::AfterRecord { initiation: cycle > recorded, end: end_cycle > recorded },
            weight: 1.0,
            likelihood: 1.0,
            other_damage: life.other_damage(lane),
        };
        Outcome { likelihood: self.likelihood(lane, &outcome), ..outcome }
    }
}

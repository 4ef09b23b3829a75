//! A section with a `[geometry]`, through one kind of cycle.

use super::explicit_step::CrackWorkspace;
use super::failure::{FailureChecks, FailureResult, LoadCase};
use super::fatigue::{FatigueGrowth, LoadRange};
use super::geometry::{CrackFront, CrackLoads, CrackSize, Geometry, H1, Load, PerPoint};
use super::incubation::Incubation;
use super::ligament::Ligament;
use super::short::ShortCrack;
use super::state::Crack;
use super::transient::Growth;
use super::volume45::{LoadedCrack, Volume45};
use crate::duty::{CRACK_LOADS, Duty, State};
use crate::expr::{Notice, Values};
use crate::numeric::{BitMask, Lane, bits, cold_branch, noinline, set_bits};
use crate::trace::{Column, Row};

pub const GROWTH_KEYS: [&str; 14] = [
    "creep",
    "reference",
    "restart",
    "follow_up",
    "uncracked_follow_up",
    "weld_factor",
    "mixed_haz",
    "ligament_damage",
    "plastic_zone",
    "short_crack_damage",
    "damaged_zone",
    "limit_depth",
    "fad",
    "ignore",
];

/// Above this crack velocity λ, C(t) does not govern creep growth.
pub const MAX_VELOCITY: f64 = 0.5;

/// What one kind of cycle needs to know of the loads of the others.
#[derive(Clone, Copy, Default)]
pub struct StudyCrackLoads {
    /// Some state has a `thermal_shock`.
    shocked: bool,
    shutdown_loads: CrackLoads<bool>,
}

impl StudyCrackLoads {
    pub fn of(duties: &[Duty]) -> Self {
        let has = |state, load| duties.iter().any(|duty| !duty.load(state, load).is_zero());
        Self {
            shocked: State::FOUR.into_iter().any(|state| has(state, "thermal_shock")),
            shutdown_loads: CrackLoads::from_keys(|load| has(State::Shutdown, load)),
        }
    }
}

pub struct CrackedSection {
    /// At the age with which the cycle starts.
    pub geometry: Geometry,
    pub load_cases: [LoadCase; 4],
    /// The states whose check can find a failure: not one with no load, nor a trip just like the dwell.
    needs_check: [bool; 4],
    /// A bit for each state whose loads are not those of an earlier one.
    distinct: u32,
    /// The loads that some shutdown of the study has.
    shutdown_loads: CrackLoads<bool>,
    pub(super) dwell: Dwell,
    fatigue: Option<FatigueGrowth>,
    pub short: Option<ShortCrack>,
    restart: bool,
}

/// What acts in the dwell, at the age of each piece.
pub(super) struct Dwell {
    pub geometry: Geometry,
    pub load_case: LoadCase,
    pub ligament: Ligament,
    pub growth: Option<Growth>,
    pub h1: Option<H1>,
    pub incubation: Option<Incubation>,
    pub too_fast: Notice,
    /// A bit for each state of the equations that can change.
    pub changing: u32,
    /// C(t) is C* from the reference stress, creep hardens by strain, and nothing else follows C*.
    pub plain: bool,
}

impl Dwell {
    #[inline(always)]
    pub fn volume45(&self) -> Option<&Volume45> {
        self.growth.as_ref()?.volume45()
    }
}

impl CrackedSection {
    pub fn read(
        duty: &Duty,
        checked: &FailureChecks,
        StudyCrackLoads { shocked, shutdown_loads }: StudyCrackLoads,
    ) -> Self {
        let [geometry, aged] = [State::Steady, State::Dwell]
            .map(|state| Geometry::read(&duty.aged_section("geometry", state), shocked));
        let (keys, growth) =
            (duty.aged_section("geometry", State::Dwell), duty.aged_section("growth", State::Steady));
        let load_cases = State::FOUR.map(|state| LoadCase::read(duty, state, geometry.wall, checked));
        let load_case = LoadCase::read(duty, State::Dwell, aged.wall, checked);

        let same = geometry.is_constant_in_trial() && load_cases[State::Trip as usize].is_like(&load_case);
        let loaded = |state| {
            !CRACK_LOADS.into_iter().all(|key| duty.load(state, key).is_zero())
                || !geometry.is_constant_in_trial()
        };
        let too_fast = format!(
            "the crack velocity λ passed {MAX_VELOCITY}, above which C(t) does not govern creep growth and the \
             rate may be too low"
        );
        let dwell = Dwell {
            load_case,
            geometry: aged,
            ligament: Ligament::read(duty, checked),
            growth: Growth::read(duty),
            h1: keys.has("h1").then(|| H1::read(&keys.table("h1"))),
            incubation: Incubation::read(duty),
            too_fast: keys.reader.notice(too_fast),
            changing: 0,
            plain: false,
        };
        Self {
            needs_check: [true, true, !same, loaded(State::Shutdown)],
            distinct: bits(
                [0, 1, 2, 3].map(|i| load_cases[..i].iter().all(|it| it.loads != load_cases[i].loads)),
            ),
            shutdown_loads,
            load_cases,
            dwell: dwell.with_changing_states(),
            geometry,
            fatigue: FatigueGrowth::read(duty),
            short: ShortCrack::read(duty),
            restart: growth.flag("restart"),
        }
    }

    /// The crack has a half-length.
    pub fn is_surface(&self) -> bool {
        self.geometry.is_surface_crack
    }

    /// The loads that the shape's solutions take into account.
    pub fn uses_load(&self) -> Load<bool> {
        self.geometry.uses_load
    }

    pub fn wall(&self) -> crate::expr::Slot {
        self.geometry.wall
    }

    pub fn has_constant_shape(&self) -> bool {
        self.geometry.is_constant_in_trial()
    }

    pub fn incubates(&self) -> bool {
        self.dwell.incubation.is_some()
    }

    /// A bit for each of the crack's `slow` states that can change.
    pub fn active_jump_variables(&self) -> u32 {
        let Ligament { creep, rupture, .. } = &self.dwell.ligament;
        let clocked = creep.as_ref().is_some_and(|creep| creep.uses_hardening_time());
        let relaxes = self.dwell.volume45().is_some() && !self.restart;
        let changes = [true, self.is_surface(), creep.is_some(), rupture.is_some(), clocked, relaxes];
        bits(changes)
    }

    /// Whether fatigue growth needs the creep damage of each cycle.
    pub fn has_damaged_zone(&self) -> bool {
        self.fatigue.as_ref().is_some_and(FatigueGrowth::has_damaged_zone)
    }

    #[inline(always)]
    fn parts(&self, state: State) -> (&Geometry, &LoadCase) {
        match state {
            State::Dwell => (&self.dwell.geometry, &self.dwell.load_case),
            state => (&self.geometry, &self.load_cases[state as usize]),
        }
    }

    /// σp at zero depth.
    #[inline(always)]
    pub fn intact_stress<L: Lane>(&self, v: &Values<L>, state: State) -> L {
        let (geometry, load_case) = self.parts(state);
        geometry.reference_stress(
            v,
            CrackSize { depth: 0.0.into(), half_length: 0.0.into() },
            load_case.loads(v).primary(),
        )
    }

    #[inline(always)]
    pub fn begin<L: Lane>(&self, v: &Values<L>, crack: &mut Crack<L>, first: BitMask<L>, on: BitMask<L>) {
        if first.any() {
            self.shut_down(v, crack, on & first);
        }
        if self.restart {
            crack.fresh.set(on, true);
            crack.relaxed.set(on, 0.0);
        }
    }

    /// Remembers the shutdown, from which the next cycle's range starts.
    #[inline(always)]
    pub fn shut_down<L: Lane>(&self, v: &Values<L>, crack: &mut Crack<L>, on: BitMask<L>) {
        self.load_cases[State::Shutdown as usize].loads.copy_into(
            v,
            self.shutdown_loads,
            on,
            &mut crack.shutdown,
        );
    }

    pub fn relaxes_uncracked(&self) -> bool {
        self.dwell.volume45().is_some_and(|method| method.relaxes_uncracked())
    }

    /// Relaxes the secondary load for some hours from an age. Returns the lanes that did not converge.
    #[inline(always)]
    pub fn relax_uncracked<L: Lane>(
        &self,
        v: &Values<L>,
        crack: &mut Crack<L>,
        span: [L; 2],
        on: BitMask<L>,
    ) -> BitMask<L> {
        let Some(method) = self.dwell.volume45() else { return BitMask::NONE };
        noinline!({
            // Ks/Kp has a limit as the crack vanishes.
            let (geometry, loads) = (&self.dwell.geometry, &self.dwell.load_case.loads(v));
            let depth = v.get(geometry.wall) * 1e-9;
            let front = geometry.front(v, CrackSize { depth, half_length: depth });
            let at = LoadedCrack {
                geometry,
                front: &front,
                loads,
                driving: &geometry.driving_force(v, &front, loads),
            };
            method.relax_uncracked(v, crack, &at, span, on)
        })
    }

    /// Checks the crack in one state. Gives nothing if all is well.
    #[inline(always)]
    pub fn check<L: Lane>(
        &self,
        v: &Values<L>,
        (crack, CrackWorkspace { look, .. }): (&Crack<L>, &mut CrackWorkspace<L>),
        state: State,
        on: BitMask<L>,
    ) -> Option<FailureResult<L>> {
        if !self.needs_check[state as usize] {
            return None;
        }
        let (load_case, depth) = (&self.load_cases[state as usize], &crack.size.depth);
        self.geometry.evaluate_k(v, crack.size.as_ref(), &load_case.loads, on, look);
        let driving = &look.driving;
        let doubtful = on & !noinline!(load_case.passes_screening(v, driving, *depth).mask());
        if !doubtful.any() {
            return None;
        }
        cold_branch!({
            let mut verdict =
                FailureResult { undefined: doubtful & !driving.is_defined(), ..FailureResult::none() };
            verdict.add_failures(load_case.margins(v, driving, *depth, self.geometry.points()), doubtful);
            // The next dwell checks the range of validity for those that go on.
            self.geometry.check_range(v, &crack.size, verdict.ended());
            Some(verdict)
        })
    }

    /// The lanes of `on` in which fatigue has just grown the crack to a leak.
    #[inline(always)]
    pub fn leaked<L: Lane>(&self, v: &Values<L>, crack: &Crack<L>, on: BitMask<L>) -> BitMask<L> {
        let leaked =
            on & crack.size.depth.at_least(v.get(self.load_cases[State::Shutdown as usize].limit_depth));
        if leaked.any() {
            self.geometry.check_range(v, &crack.size, leaked);
        }
        leaked
    }

    /// Shows the loads of the previous shutdown, and then those of the four states.
    #[inline(always)]
    fn each_loading<L: Lane>(&self, v: &Values<L>, crack: &Crack<L>, mut show: impl FnMut(&CrackLoads<L>)) {
        show(&crack.shutdown);
        for state in set_bits(self.distinct) {
            show(&self.load_cases[state].loads(v));
        }
    }

    /// The extremes of the cycle.
    #[inline(always)]
    pub(super) fn cycle_load_range<L: Lane>(
        &self,
        v: &Values<L>,
        crack: &Crack<L>,
        front: &CrackFront<L>,
    ) -> LoadRange<L> {
        noinline!({
            let mut load_range = LoadRange::empty();
            self.each_loading(
                v,
                crack,
                #[inline(always)]
                |loads| load_range.widen_all(&self.geometry.driving_force(v, front, loads), loads),
            );
            load_range
        })
    }

    /// The fatigue step of a deep crack, after a dwell that did the creep damage `damage`.
    #[inline(always)]
    pub fn fatigue<L: Lane>(
        &self,
        v: &Values<L>,
        (crack, CrackWorkspace { look, .. }): (&mut Crack<L>, &mut CrackWorkspace<L>),
        damage: L,
        on: BitMask<L>,
        row: &Row,
    ) {
        let Some(fatigue) = &self.fatigue else { return };
        self.geometry.update_front_if_moved(v, crack.size.as_ref(), on, look);
        let (geometry, front) = (&self.geometry, &look.front);
        if fatigue.needs_stresses() || !geometry.is_linear() {
            return noinline!(fatigue.step(
                v,
                crack,
                (geometry, front, &self.cycle_load_range(v, crack, front)),
                damage,
                on,
                row
            ));
        }
        let mut load_range = LoadRange::empty();
        self.each_loading(
            v,
            crack,
            #[inline(always)]
            |loads| load_range.widen(geometry.total_k(front, loads)),
        );
        fatigue.step(v, crack, (geometry, front, &load_range), damage, on, row);
    }

    /// Ends the cycle of a crack that is incubating. Returns the lanes in which that completes it.
    #[inline(always)]
    pub fn incubate_by_fatigue<L: Lane>(
        &self,
        v: &Values<L>,
        crack: &mut Crack<L>,
        on: BitMask<L>,
    ) -> BitMask<L> {
        match &self.dwell.incubation {
            Some(Incubation::SigmaD(method)) if method.counts_fatigue() && on.any() => noinline!({
                let load_range = self.cycle_load_range(v, crack, &self.geometry.front(v, crack.size));
                let done = method.end_cycle(v, crack, &load_range, on);
                crack.incubated.set(done, true);
                done
            }),
            _ => BitMask::NONE,
        }
    }

    /// Puts the crack under the steady loads into the trace.
    pub fn note<L: Lane>(&self, v: &Values<L>, crack: &Crack<L>, row: &Row) {
        let (geometry, load_case) = self.parts(State::Dwell);
        let driving = geometry.driving_force(v, &geometry.front(v, crack.size), &load_case.loads(v));
        row.note(Column::ReferenceStress, driving.reference_stress);
        let primary = PerPoint { deepest: Column::KPrimary, surface: Column::KPrimarySurface };
        let secondary = PerPoint { deepest: Column::KSecondary, surface: Column::KSecondarySurface };
        for &point in geometry.points() {
            row.note(primary[point], driving.primary_k[point]);
            row.note(secondary[point], driving.secondary_k[point]);
        }
        load_case.note(v, &driving, geometry.points(), row);
        if let Some(incubation) = &self.dwell.incubation {
            row.note(Column::Incubation, crack.incubation);
            if incubation.counts_fatigue() {
                row.note(Column::IncubationFatigue, crack.tip.fatigue);
            }
        }
    }
}

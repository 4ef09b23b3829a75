//! A section with a `[geometry]`, through one kind of cycle.

use super::failure::{Checked, LEAK, Station, Verdict};
use super::fatigue::{FatigueGrowth, Swing};
use super::geometry::{Driving, Front, Geometry, H1, Load};
use super::incubation::Incubation;
use super::ligament::Ligament;
use super::short::ShortCrack;
use super::state::Crack;
use super::transient::Growth;
use super::volume45::{Reference, Volume45};
use crate::duty::{CRACK_LOADS, Duty, State};
use crate::expr::{Notice, Values};
use crate::numeric::{Lane, Mask, kernel};
use crate::trace::{Column, Row};

pub(crate) const GROWTH_KEYS: [&str; 14] = [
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
pub(crate) const MOST_VELOCITY: f64 = 0.5;

pub(crate) struct Body {
    /// At the age with which the cycle starts.
    pub geometry: Geometry,
    pub stations: [Station; 4],
    /// The states whose check can find a failure: not one with no load, nor a trip just like the dwell.
    telling: [bool; 4],
    pub(super) dwell: Dwell,
    fatigue: Option<FatigueGrowth>,
    pub short: Option<ShortCrack>,
    restart: bool,
    pub(super) too_fast: Notice,
}

/// What acts in the dwell, at the age of each piece.
pub(super) struct Dwell {
    pub geometry: Geometry,
    pub station: Station,
    pub ligament: Ligament,
    pub growth: Option<Growth>,
    pub h1: Option<H1>,
    pub incubation: Option<Incubation>,
}

impl Dwell {
    #[inline(always)]
    pub fn volume45(&self) -> Option<&Volume45> {
        self.growth.as_ref()?.volume45()
    }
}

impl Body {
    /// `shocked` says that some cycle of the study has a `thermal_shock`.
    pub fn read(duty: &Duty, checked: &Checked, shocked: bool) -> Self {
        let [geometry, aged] = [State::Steady, State::Dwell]
            .map(|state| Geometry::read(&duty.aged_section("geometry", state), shocked));
        let (keys, growth) =
            (duty.aged_section("geometry", State::Dwell), duty.aged_section("growth", State::Steady));
        let stations = State::FOUR.map(|state| Station::read(duty, state, geometry.wall, checked));
        let station = Station::read(duty, State::Dwell, aged.wall, checked);

        let same = geometry.is_settled() && stations[State::Trip as usize].is_like(&station);
        let loaded = |state| {
            !CRACK_LOADS.into_iter().all(|key| duty.load(state, key).is_zero()) || !geometry.is_settled()
        };
        Self {
telling: [true, true, !same, loaded(State::Shutdown)],
stations,
dwell: Dwell {
station,
geometry: aged,
                ligament: Ligament::read(duty, checked),
                growth: Growth::read(duty),
                h1: keys.has("h1").then(|| H1::read(&keys.table("h1"))),
                incubation: Incubation::read(duty),
            },
            geometry,
            fatigue: FatigueGrowth::read(duty),
            short: ShortCrack::read(duty),
            restart: growth.flag("restart"),
            too_fast: keys.reader.notice(format!("the crack velocity λ passed {MOST_VELOCITY}, above which C(t) does not govern creep growth and the rate may be too low")),
        }
    }

    /// The crack has a half-length.
    pub fn is_surface(&self) -> bool {
        self.geometry.surface
    }

    /// Which of `membrane`, `bending` and `pressure` the shape feels.
    pub fn feels(&self) -> [bool; 3] {
        self.geometry.feels
    }

    pub fn wall(&self) -> crate::expr::Slot {
        self.geometry.wall
    }

    pub fn has_settled_shape(&self) -> bool {
        self.geometry.is_settled()
    }

    pub fn incubates(&self) -> bool {
        self.dwell.incubation.is_some()
    }

    /// Whether fatigue growth needs the creep damage of each cycle.
    pub fn has_damaged_zone(&self) -> bool {
        self.fatigue.as_ref().is_some_and(FatigueGrowth::has_damaged_zone)
    }

    #[inline(always)]
    fn parts(&self, state: State) -> (&Geometry, &Station) {
        match state {
            State::Dwell => (&self.dwell.geometry, &self.dwell.station),
            state => (&self.geometry, &self.stations[state as usize]),
        }
    }

    /// σp at zero depth.
    #[inline(always)]
    pub fn intact_stress<L: Lane>(&self, v: &Values<L>, state: State) -> L {
        let (geometry, station) = self.parts(state);
        geometry.reference_stress(v, [0.0.into(); 2], Load::primary(&station.loads(v)))
    }

    #[inline(always)]
    pub fn begin<L: Lane>(&self, v: &Values<L>, crack: &mut Crack<L>, first: L::Mask, on: L::Mask) {
        if first.any() {
            self.shut_down(v, crack, on & first);
        }
        if self.restart {
            crack.fresh.set(on, 1.0);
            crack.relaxed.set(on, 0.0);
        }
    }

    /// Remembers the shutdown, from which the next cycle's range starts.
    #[inline(always)]
    pub fn shut_down<L: Lane>(&self, v: &Values<L>, crack: &mut Crack<L>, on: L::Mask) {
        for (kept, load) in crack.shutdown.iter_mut().zip(self.stations[State::Shutdown as usize].loads(v)) {
            kept.set(on, load);
        }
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
        on: L::Mask,
    ) -> L::Mask {
        let Some(method) = self.dwell.volume45() else { return Mask::none() };
        kernel!({
            // Ks/Kp has a limit as the crack vanishes.
            let (geometry, loads) = (&self.dwell.geometry, &self.dwell.station.loads(v));
            let front = geometry.front(v, [v.get(geometry.wall) * 1e-9; 2]);
            let at =
                Reference { geometry, front: &front, loads, driving: &geometry.driving(v, &front, loads) };
            method.relax_uncracked(v, crack, &at, span, on)
        })
    }

    /// Checks the crack in each of `states` in turn.
    #[inline(always)]
    pub fn check<L: Lane>(
        &self,
        v: &Values<L>,
        crack: &Crack<L>,
        states: &[State],
        on: L::Mask,
    ) -> Verdict<L> {
        kernel!({
            let mut verdict = Verdict::<L>::none();
            for &state in states.iter().filter(|&&state| self.telling[state as usize]) {
                let (station, on) = (&self.stations[state as usize], on & !verdict.ended());
                let driving =
                    self.geometry.driving(v, &self.geometry.front_of(v, crack.size, on), &station.loads(v));
                verdict.undefined = verdict.undefined | (on & !driving.is_defined());
                verdict.judge(station.margins(v, &driving, crack.size[0], self.geometry.points()), on);
            }
            // The next dwell checks the range of validity for those that go on.
            if verdict.ended().any() {
                self.geometry.check(v, crack.size, verdict.ended());
            }
            verdict
        })
    }

    /// Checks a crack that fatigue has just grown: for a leak first, and then at shutdown.
    #[inline(always)]
    pub fn check_grown<L: Lane>(&self, v: &Values<L>, crack: &Crack<L>, on: L::Mask) -> Verdict<L> {
        let leaked = on & crack.size[0].at_least(v.get(self.stations[State::Shutdown as usize].limit_depth));
        let mut verdict = self.check(v, crack, &[State::Shutdown], on & !leaked);
        verdict.failed[LEAK] = leaked;
        if leaked.any() {
            self.geometry.check(v, crack.size, leaked);
        }
        verdict
    }

    /// The extremes of the cycle, over the previous shutdown and the four states.
    #[inline(always)]
    pub(super) fn swing<L: Lane>(&self, v: &Values<L>, crack: &Crack<L>, front: &Front<L>) -> Swing<L> {
        kernel!({
            let mut swing = self.swing_at(v, front, &crack.shutdown);
            for station in &self.stations {
                swing.widen(&self.swing_at(v, front, &station.loads(v)));
            }
            swing
        })
    }

    #[inline(always)]
    fn swing_at<L: Lane>(&self, v: &Values<L>, front: &Front<L>, loads: &[L; 6]) -> Swing<L> {
        let ([primary, secondary], mut stress) = (self.geometry.both_k(v, front, loads), L::from(0.0));
        if self.dwell.incubation.as_ref().is_some_and(Incubation::counts_fatigue) {
            stress = self.geometry.reference_stress(v, front.size, Load::primary(loads));
        }
        Swing::at(&Driving { stress, primary, secondary }, loads)
    }

    /// The fatigue step of a deep crack, after a dwell that did the creep damage `damage`.
    #[inline(always)]
    pub fn fatigue<L: Lane>(&self, v: &Values<L>, crack: &mut Crack<L>, damage: L, on: L::Mask, row: &Row) {
        let Some(fatigue) = &self.fatigue else { return };
        kernel!({
            let front = self.geometry.front_of(v, crack.size, on);
            let swing = self.swing(v, crack, &front);
            fatigue.step(v, crack, (&self.geometry, &front, &swing), damage, on, row);
        });
    }

    /// Ends the cycle of a crack that is incubating. Returns the lanes in which that completes it.
    #[inline(always)]
    pub fn incubate_by_fatigue<L: Lane>(&self, v: &Values<L>, crack: &mut Crack<L>, on: L::Mask) -> L::Mask {
        match &self.dwell.incubation {
            Some(Incubation::SigmaD(method)) if method.counts_fatigue() && on.any() => kernel!({
                let swing = self.swing(v, crack, &self.geometry.front(v, crack.size));
                let done = method.end_cycle(v, crack, &swing, on);
                crack.incubated.set(done, 1.0);
                done
            }),
            _ => Mask::none(),
        }
    }

    /// Puts the crack under the steady loads into the trace.
    pub fn note<L: Lane>(&self, v: &Values<L>, crack: &Crack<L>, row: &Row) {
        let (geometry, station) = self.parts(State::Dwell);
        let driving = geometry.driving(v, &geometry.front(v, crack.size), &station.loads(v));
        row.note(Column::ReferenceStress, driving.stress);
        let columns =
            [[Column::KPrimary, Column::KSecondary], [Column::KPrimarySurface, Column::KSecondarySurface]];
        for (point, [primary, secondary]) in columns.into_iter().enumerate().take(geometry.points()) {
            row.note(primary, driving.primary[point]);
            row.note(secondary, driving.secondary[point]);
        }
        station.note(v, &driving, geometry.points(), row);
        if let Some(incubation) = &self.dwell.incubation {
            row.note(Column::Incubation, crack.incubation);
            if incubation.counts_fatigue() {
                row.note(Column::IncubationFatigue, crack.tip.fatigue);
            }
        }
    }
}

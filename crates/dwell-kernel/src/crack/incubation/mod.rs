//! The time for which a defect stands still. Each method gives a time t_i for the deepest point in the
//! steady state, and the fractions dt/t_i are summed. Equation numbers are the Incubation note's.

mod htfad;
mod sigma_d;

use self::htfad::Htfad;
use self::sigma_d::SigmaD;
use super::fatigue::LoadRange;
use super::geometry::{DrivingForce, FrontPoint};
use super::state::Crack;
use crate::duty::{Duty, State};
use crate::expr::{Domain, Slot, Values};
use crate::input::Keys;
use crate::material::creep::{LN_FASTEST, stress_index};
use crate::material::{Creep, CreepGrowth, CreepState, Material, Rupture};
use crate::numeric::{BitMask, Fields, Lane, kernel};
use crate::trace::Row;

pub(super) enum Incubation {
    /// t_i = a C*^−exponent: (1).
    CStar {
        ln_a: Slot,
        exponent: Slot,
    },
    /// The time to cross the process zone at the NSW rate: Nikbin (134), or n + 1 times that (135).
    Nsw {
        law: CreepGrowth,
        distance: Slot,
    },
    /// t_i = 0.0025 (σp t_r/Kp²)^0.85: (2).
    Rupture(Rupture),
    /// The time to the strain that opens the tip: (3), or with no `modulus` (4).
    Ctod {
        creep: Creep,
        opening: Slot,
        q: Slot,
        modulus: Option<Slot>,
    },
    SigmaD(SigmaD),
    Htfad(Htfad),
}

type Read = for<'r> fn(&Material<'r>, &Keys<'r>) -> Incubation;
const METHODS: &[(&str, Read)] = &[
    ("c_star", c_star),
    ("rupture", rupture),
    ("ctod", ctod),
    ("sigma_d", |material, keys| Incubation::SigmaD(SigmaD::read(material, keys))),
    ("htfad", |material, keys| Incubation::Htfad(Htfad::read(material, keys))),
    ("nsw", nsw),
];

fn c_star(_: &Material, keys: &Keys) -> Incubation {
    keys.allow(&["method", "a", "exponent"]);
    let exponent = keys.number(
        "exponent",
        Domain { words: "above 0: the method supplies the minus sign", ..Domain::POSITIVE },
    );
    Incubation::CStar { ln_a: keys.number("a", Domain::POSITIVE).ln().slot(), exponent: exponent.slot() }
}

fn rupture(material: &Material, keys: &Keys) -> Incubation {
    keys.allow(&["method"]);
    Incubation::Rupture(Rupture::read(material))
}

fn ctod(material: &Material, keys: &Keys) -> Incubation {
    keys.allow(&["method", "opening", "q", "widespread"]);
    Incubation::Ctod {
        creep: Creep::read(material),
        opening: keys
            .needed("opening", Domain::NOT_NEGATIVE, "give the critical opening of the tip, in mm")
            .slot(),
        q: keys.needed("q", Domain::POSITIVE, "give the exponent of the growth law, or n/(n + 1)").slot(),
        modulus: (!keys.flag("widespread")).then(|| material.youngs_modulus().slot()),
    }
}

fn nsw<'r>(material: &Material<'r>, keys: &Keys<'r>) -> Incubation {
    keys.allow(&["method", "zone", "bound", "constraint"]);
    let mut distance = keys.number_or("zone", 0.05, Domain::POSITIVE);
    if keys.choice("bound", &[("lower", false), ("upper", true)]) {
        distance = distance * (stress_index(material, keys.constant(0.85)) + 1.0);
    }
    // The constraint is that of the growth law, unless it is given here.
    let growth = material.keys.table("creep_growth");
    let constrained = if keys.has("constraint") { keys } else { &growth };
    Incubation::Nsw {
        law: CreepGrowth::nsw(material, constrained, keys.constant(1.0)),
        distance: distance.slot(),
    }
}

impl Incubation {
    pub fn read(duty: &Duty) -> Option<Self> {
        let defect = duty.section("defect");
        defect.has("incubation").then(|| {
            let (read, keys) = defect.table("incubation").kind("method", METHODS);
            let material = duty.material(State::Dwell);
let incubation = read(&material, &keys);
if material.has("paris") && !incubation.counts_fatigue() {
keys.reader.warn("this incubation counts creep alone, yet holds back fatigue growth too: it suits a crack whose \
                     fatigue is small");
}
incubation
        })
    }

    /// Its rate changes with the ligament's creep, so it is summed in the dwell's equations.
    pub fn follows_c_star(&self) -> bool {
        matches!(self, Self::CStar { .. } | Self::Nsw { .. })
    }

    pub fn counts_fatigue(&self) -> bool {
        matches!(self, Self::SigmaD(method) if method.counts_fatigue())
    }

    /// 1/t_i, for a method that follows C*. `loading` is σp, and the logarithms of that and its creep rate.
    #[inline(always)]
    pub fn rate_by_c_star<L: Lane>(&self, v: &Values<L>, ln_c_star: L, loading: [L; 3]) -> L {
        match self {
            Self::CStar { ln_a, exponent } => {
                (v.get(*exponent) * ln_c_star - v.get(*ln_a)).min(2.0 * LN_FASTEST).exp()
            }
            Self::Nsw { law, distance } => {
                law.at(v, &loading, [&0.0.into(); 2]).rate(ln_c_star) / v.get(*distance)
            }
            _ => 0.0.into(),
        }
    }

    /// Some hours from an age, for any other method. Returns the hours after which incubation is complete,
    /// or infinity, and the lanes that did not converge.
    #[inline(always)]
    pub fn dwell<L: Lane>(
        &self,
        v: &Values<L>,
        crack: &mut Crack<L>,
        (driving, load_range): (&DrivingForce<L>, Option<&LoadRange<L>>),
        [age, hours]: [L; 2],
        on: BitMask<L>,
        row: &Row,
    ) -> (L, BitMask<L>) {
        let (stress, k) = (driving.reference_stress, driving.primary_k.deepest);
        let mut open = on & k.above(0.0) & stress.above(0.0);
        let time = match self {
            Self::SigmaD(method) => {
                return method.dwell(v, crack, (driving, load_range), [age, hours], on, row);
            }
            Self::Htfad(method) => {
                // Secondary load alone puts a point on the diagram too.
                open = on & (k.max(0.0) + driving.secondary_k.deepest.max(0.0)).above(0.0);
                method.hours(v, driving, open)
            }
            Self::Rupture(rupture) => kernel!({
                (((stress / k.squared()).ln() + rupture.ln_hours(v, stress, stress.ln())) * 0.85).exp()
                    * 0.0025
            }),
            Self::Ctod { creep, opening, q, modulus } => kernel!({
                let blunting = (v.get(*opening) / ((k / stress).squared() * 1000.0)).pow(v.get(*q));
                let strain = match modulus {
                    Some(modulus) => {
                        blunting
                            - driving.total_over_primary(FrontPoint::Deepest).squared() * stress
                                / v.get(*modulus)
                    }
                    None => blunting * 0.5,
                };
                let hours = creep
                    .at(v, stress, stress.ln(), open)
                    .position(CreepState::zero())
                    .hours_to(strain.max(0.0));
                strain.above(0.0).select(hours, 0.0)
            }),
            Self::CStar { .. } | Self::Nsw { .. } => f64::INFINITY.into(),
        };
        let time = open.select(time, f64::INFINITY);
        let after = crack.incubation.complement() * time;
        let done = after.at_most(hours);
        crack.incubation.set(on, done.select(1.0, crack.incubation + hours / time));
        (done.select(after, f64::INFINITY), on & !time.at_least(0.0))
    }
}

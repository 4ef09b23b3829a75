//! The creep of the whole section, which runs from the start of life whether there is a crack or not.

use super::failure::FailureChecks;
use super::state::Crack;
use crate::duty::{Duty, State};
use crate::expr::Values;
use crate::material::creep::SecondaryTertiary;
use crate::material::{Creep, Rupture};
use crate::numeric::{BitMask, Lane, cold_branch, kernel};

pub struct Ligament {
    /// Absent if nothing needs the strain.
    pub creep: Option<Creep>,
    /// Absent if nothing needs the life fraction.
    pub rupture: Option<Rupture>,
    /// A life fraction of 1 is a failure.
    pub ruptures: bool,
}

impl Ligament {
    pub fn read(duty: &Duty, checked: &FailureChecks) -> Self {
        let (material, growth) = (duty.material(State::Dwell), duty.aged_section("growth", State::Dwell));
        let incubation = duty.section("defect").table("incubation").text("method");
        let drives_crack = duty.section("geometry").exists() && material.has("creep_growth");
        let strains = drives_crack
            || matches!(incubation, Some("c_star" | "nsw"))
            || checked.has("rupture") && SecondaryTertiary::is_chosen(&material);
        let ruptures = checked.has("rupture");
        Self {
            creep: strains.then(|| Creep::read(&material)),
            rupture: (ruptures || growth.flag("ligament_damage")).then(|| Rupture::read(&material)),
            ruptures,
        }
    }

    /// A stress, its logarithm, and the life fraction that it uses in an hour.
    #[inline(always)]
    pub fn load<L: Lane>(&self, v: &Values<L>, stress: L, on: BitMask<L>) -> [L; 3] {
        kernel!({
            let ln_stress = stress.ln();
            let Some(rupture) = &self.rupture else { return [stress, ln_stress, 0.0.into()] };
            rupture.check(v, stress, ln_stress, on);
            [stress, ln_stress, rupture.rate(v, stress, ln_stress)]
        })
    }

    /// Until the uncracked section ruptures under such a load.
    #[inline(always)]
    pub fn hours_left<L: Lane>(
        &self,
        v: &Values<L>,
        crack: &Crack<L>,
        [stress, ln_stress, rate]: &[L; 3],
        on: BitMask<L>,
    ) -> L {
        let mut hours = L::from(f64::INFINITY);
        if self.ruptures {
            hours = rate.above(0.0).select(crack.damage.complement().max(0.0) / *rate, hours);
        }
        match self.creep.as_ref().filter(|creep| creep.ends_in_rupture()) {
            Some(creep) => hours.min(cold_branch!(
                creep.at(v, *stress, *ln_stress, on).position(crack.ligament_creep).hours_left()
            )),
            None => hours,
        }
    }

    /// Adds the strain of some hours at a stress, which comes with its logarithm.
    #[inline(always)]
    pub fn strain<L: Lane>(
        &self,
        v: &Values<L>,
        crack: &mut Crack<L>,
        stress: [L; 2],
        hours: L,
        on: BitMask<L>,
    ) {
        if let (Some(creep), true) = (&self.creep, on.any()) {
            cold_branch!({
                let loaded = creep.at(v, stress[0], stress[1], on);
                let place = loaded.position(crack.ligament_creep);
                place.advance(&mut crack.ligament_creep, hours, place.strain_gained(hours), on);
            });
        }
    }
}

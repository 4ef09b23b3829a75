//! How far a crack is from failing by collapse or fracture.

use super::geometry::CrackSize;
use super::section::CrackedSection;
use crate::expr::Values;

/// The margins of one crack against collapse and fracture, in the worst state of any kind of cycle.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Reserves {
    /// The depth of the crack, in mm.
    pub depth: f64,
    /// The factor on the primary loads that would fail it. None if no factor up to 10⁶ would.
    pub load_reserve: Option<f64>,
    /// The depth at which a crack of the same shape would fail. None if it would reach the far wall first.
    pub critical_depth: Option<f64>,
    /// The critical depth over the depth.
    pub size_reserve: Option<f64>,
}

impl Reserves {
    /// The worse of two kinds of cycle.
    pub(crate) fn least(self, other: Self) -> Self {
        let least = |a: Option<f64>, b: Option<f64>| a.into_iter().chain(b).reduce(f64::min);
        Self {
            depth: self.depth,
            load_reserve: least(self.load_reserve, other.load_reserve),
            critical_depth: least(self.critical_depth, other.critical_depth),
            size_reserve: least(self.size_reserve, other.size_reserve),
        }
    }
}

impl CrackedSection {
    /// How near a crack is to collapse, fracture and leak, each in its worst state: from 0, and 1 at failure.
    pub fn utilisation(&self, v: &Values<f64>, size: CrackSize<f64>) -> [f64; 3] {
        let front = self.geometry.front(v, size);
        self.load_cases.iter().fold([0.0; 3], |most, load_case| {
            let driving = self.geometry.driving_force(v, &front, &load_case.loads(v));
            let margins = load_case.margins(v, &driving, size.depth, self.geometry.points());
            std::array::from_fn(|mode| f64::max(most[mode], margins[mode] + 1.0))
        })
    }

    pub fn reserves(&self, v: &Values<f64>, size: CrackSize<f64>) -> Reserves {
        let fails = |load: f64, scale: f64| {
            let front = self
                .geometry
                .front(v, CrackSize { depth: size.depth * scale, half_length: size.half_length * scale });
            self.load_cases.iter().any(|load_case| {
                let loads = load_case.loads(v).with_primary_scaled(load);
                let driving = self.geometry.driving_force(v, &front, &loads);
                let margins = load_case.margins(v, &driving, 0.0, self.geometry.points());
                // No margin is claimed beyond the point at which a custom geometry stops giving numbers.
                margins[0] >= 0.0 || margins[1] >= 0.0 || !driving.is_defined().any()
            })
        };
        let size_reserve = nearest_failure(v.get(self.geometry.wall) / size.depth, |scale| fails(1.0, scale));
        Reserves {
            depth: size.depth,
            load_reserve: nearest_failure(1e6, |load| fails(load, 1.0)),
            critical_depth: size_reserve.map(|reserve| reserve * size.depth),
            size_reserve,
        }
    }
}

/// The factor nearest 1, up to `most`, at which failure begins. It searches in small steps, since neither
/// ρ nor the K of a thermal shock keeps rising.
fn nearest_failure(most: f64, fails: impl Fn(f64) -> bool) -> Option<f64> {
    const STEP: f64 = 1.02;
    let [mut safe, mut failing] = [most.min(1.0); 2];
    while fails(safe) {
        (safe, failing) = (safe / STEP, safe);
        if safe < 1e-6 {
            return Some(0.0);
        }
    }
    while !fails(failing) {
        if failing >= most || failing.is_nan() {
            return None;
        }
        (safe, failing) = (failing, most.min(failing * STEP));
    }
    for _ in 0..40 {
        let middle = (safe + failing) / 2.0;
        *(if fails(middle) { &mut failing } else { &mut safe }) = middle;
    }
    Some(failing)
}

//! Half a hysteresis loop, from its elastic range. "C.n" is an equation of the Hysteresis note.

use std::cell::LazyCell;

use crate::expr::{Graph, Slot, Values};
use crate::material::StressStrain;
use crate::numeric::{BitMask, ErrorMeasure, Lane, LookupTable1d, cold_branch, noinline};

/// The places in a half loop of its stress range, its strain range, and the plastic range of parent metal.
pub const STRESS: usize = 0;
pub const STRAIN: usize = 1;
pub const PLASTIC: usize = 2;

/// The half loops on one cyclic curve.
pub struct HalfCycleSolver {
    pub curve: StressStrain,
    /// The weld's strain enhancement factor.
    pub wsef: Option<Slot>,
    /// In units of the curve's knee, a half loop depends only on β, ν and the WSEF. If no trial changes
    /// those, this holds its stress and strains over their elastic values; and one over the knee's stress.
    lookup: Option<(LookupTable1d<3>, Slot)>,
}

impl HalfCycleSolver {
    pub fn new(graph: &Graph, curve: StressStrain, wsef: Option<Slot>) -> Self {
        let unit = Self { curve: curve.in_units_of_knee(graph), wsef, lookup: None };
        let v = LazyCell::new(|| Values::new(&graph.constants(), 1e-3));
        let ratios = |elastic: f64| unit.solve(&v, elastic, BitMask::ALL).map(|x| x / elastic);
        let constants: Vec<_> = [curve.exponent, curve.poisson].into_iter().chain(wsef).collect();
        let lookup = graph
            .chart_key("half", &constants)
            .and_then(|key| LookupTable1d::of(key, Miss::Relative, ratios));
        Self { lookup: lookup.map(|lookup| (lookup, (1.0 / curve.knee(graph)).slot())), curve, wsef }
    }

    /// Fills in the first few ranges.
    #[inline(always)]
    pub fn at<L: Lane, const FEW: usize>(
        &self,
        v: &Values<L>,
        elastic: &L,
        on: BitMask<L>,
        half: &mut [L; FEW],
    ) {
        let mut unknown = on;
        if let Some((lookup, inverse_knee_stress)) = &self.lookup {
            unknown = on & lookup.at(&(*elastic * v.get(*inverse_knee_stress)), half);
            half[STRESS] = half[STRESS] * *elastic;
            let elastic_strain = *elastic * v.get(self.curve.compliance);
            for strain in &mut half[STRAIN..] {
                *strain = *strain * elastic_strain;
            }
        }
        if unknown.any() {
            cold_branch!(for (own, solved) in half.iter_mut().zip(self.solve(v, *elastic, unknown)) {
                own.set(unknown, solved);
            });
        }
    }

    /// Neuber's rule (C.1, C.2, C.19, C.35), the volumetric correction, and for a weld the strain enhancement
    /// and the stress that goes with it (C.8 to C.11, C.20, C.21).
    #[inline(always)]
    fn solve<L: Lane>(&self, v: &Values<L>, elastic: L, on: BitMask<L>) -> [L; 3] {
        noinline!({
            let curve = &self.curve;
            let parent = curve.neuber(v, elastic.squared() * v.get(curve.compliance), on);
            let (mut stress, mut strain) = (parent.stress, curve.corrected_strain(v, parent, elastic));
            if let Some(wsef) = self.wsef {
                strain = strain * v.get(wsef);
                stress = curve.at_strain(v, strain, 0.0, on).stress;
            }
            [stress, strain, parent.plastic]
        })
    }
}

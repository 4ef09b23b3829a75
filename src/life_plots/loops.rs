//! The hysteresis loops of a life. The model fixes the ranges of a loop's two halves, and the stresses at
//! its corners; it never closes the loop, or follows the strain from one loop to the next.

use dwell_kernel::expr::Values;
use dwell_kernel::initiation::{AssessedPoint, CycleState, Damage, StrainSource};
use dwell_kernel::material::StressStrain;
use dwell_kernel::numeric::{BitMask, Fields};
use dwell_kernel::trace::Row;
use serde::{Deserialize, Serialize};

use super::{Path, TracedLife, thinned};

/// The most loops of one life.
const MAX_LOOPS: usize = 3;
/// The columns of the trace that fix a loop.
const COLUMNS: [&str; 7] =
    ["reverse_datum", "stress_c", "stress_d", "stress_e", "stress_g", "creep_strain", "strain_range"];

/// Stress against the strain since point A.
#[derive(Serialize, Deserialize)]
pub(crate) struct Loop {
    pub cycle: u32,
    pub kind: String,
    /// The points A, C, D, E and G.
    pub corners: [[f64; 2]; 5],
    /// From A to G.
    pub rise: Path,
    /// Down to J.
    pub fall: Path,
    pub creep_strain: f64,
    pub strain_range: f64,
}

impl TracedLife<'_> {
    /// The last whole loop of each of the last few kinds of cycle; if there is one kind, the first loop too.
    pub(super) fn loops(&self) -> Vec<Loop> {
        let columns = COLUMNS.map(|name| self.column(name));
        let traced = |row: usize| columns.each_ref().map(|column| column[row]);
        let mut whole = (0..self.hours.len()).filter(|&row| traced(row).iter().all(|x| x.is_finite()));
        let (mut rows, kinds) = (Vec::<usize>::new(), &self.trace.kinds);
        for row in whole.clone().rev() {
            if rows.len() < MAX_LOOPS && rows.iter().all(|&taken| kinds[taken] != kinds[row]) {
                rows.push(row);
            }
        }
        rows.extend(whole.next().filter(|&first| rows.len() == 1 && rows[0] != first));
        // A kind keeps its place from one life to another.
        rows.sort_by_key(|&row| {
            (self.location.variant.plan.names.iter().position(|it| *it == kinds[row]), row)
        });
        rows.into_iter().filter_map(|row| self.one_loop(row, traced(row))).collect()
    }

    /// Runs the model's own construction again for the strains, which the trace does not hold. None unless
    /// that gives the ranges which the trace does hold.
    fn one_loop(&self, row: usize, [datum, c, d, e, g, creep, range]: [f64; 7]) -> Option<Loop> {
        let (mut damage, unkept) = (Damage::<f64>::zero(), Row::new(false));
        let mut begin = |row: usize, first: bool| {
            let (v, initiation) =
                (self.values(row, self.start_hours(row)), self.section(row)?.initiation.as_ref()?);
            let mut cycle = CycleState::zero();
            if let Some(states) = initiation.states() {
                let next = (row + 1).min(self.hours.len() - 1);
                match self.section(next)?.loop_states() {
                    Some(next_states) => next_states.copy_entry(
                        &self.values(next, self.start_hours(next)),
                        &mut cycle.next,
                        BitMask::ALL,
                    ),
                    None => states.end_at_shutdown(&v, &mut cycle.next, BitMask::ALL),
                }
            }
            initiation.begin(
                &v,
                AssessedPoint { damage: &mut damage, cycle: &mut cycle },
                &1.0,
                BitMask::all_if(first),
                BitMask::ALL,
                &unkept,
            );
            Some((cycle.rise, initiation, v))
        };
        if row > 0 {
            begin(row - 1, true)?;
        }
        let (mut rise, initiation, v) = begin(row, row == 0)?;
        let StrainSource::Loop { hysteresis, .. } = &initiation.source else { return None };
        let height = rise.stress_c + damage.datums.reverse;
        rise.stress_c = c;
        let peak = hysteresis.peak(&v, &rise, datum, e, BitMask::ALL);
        let same = |a: f64, b: f64| (a - b).abs() <= 1e-4 * b.abs() + 1e-12;
        if !(same(height, c + datum) && same((peak.strain + creep).max(rise.ghj.strain), range)) {
            return None;
        }

        let (start, hot) = (&hysteresis.start.curve, &hysteresis.hot.curve);
        let elastic =
            |from: [f64; 2], stress: f64| [from[0] + (stress - from[1]) / v.get(start.modulus), stress];
        let (a, c) = ([0.0, -datum], [rise.strain_abc, c]);
        let d = elastic(c, d);
        let e = elastic([d[0] + creep, d[1]], e);
        let g = if peak.yields.any() { [peak.strain + creep, g] } else { elastic(e, g) };
        let mut path = branch(&v, start, [a, c], |stress| stress + datum);
        path.extend([d, e]);
        path.extend(branch(&v, hot, [e, g], |stress| 2.0 * stress));

        let drop = match hysteresis.hot.wsef {
            Some(_) => hot.at_strain(&v, rise.ghj.strain, 0.0, BitMask::ALL).stress,
            None => stress_at(&v, hot, rise.ghj.plastic, rise.ghj.strain),
        };
        // The fall is measured from the higher of the two peaks. One that is much the taller half of the
        // loop stands on the reverse datum, as it does when the model places the loop.
        let mut top = elastic(g, g[1].max(c[1]));
        let mut from = g;
        if top[1] + datum < 0.9 * drop {
            top = [rise.ghj.strain, drop - datum];
            from = top;
        }
        let fall =
            branch(&v, hot, [from, [top[0] - rise.ghj.strain, top[1] - drop]], |stress| top[1] - stress);
        let corners = [a, c, d, e, g];
        corners.as_flattened().iter().all(|x| x.is_finite()).then(|| Loop {
            cycle: row as u32 + 1,
            kind: self.trace.kinds[row].clone(),
            corners,
            rise: thinned(path),
            fall: thinned(fall),
            creep_strain: creep,
            strain_range: range,
        })
    }
}

/// Joins two points along a curve, whose plastic strain at the stress `range(σ)` is scaled to meet them.
/// The scale takes up the volumetric correction.
fn branch(
    v: &Values<f64>,
    curve: &StressStrain,
    [from, to]: [[f64; 2]; 2],
    range: impl Fn(f64) -> f64,
) -> Path {
    const STEPS: u32 = 32;
    let plastic = |stress: f64| if range(stress) > 0.0 { curve.plastic(v, range(stress)) } else { 0.0 };
    let (elastic, whole) = ((to[1] - from[1]) / v.get(curve.modulus), plastic(to[1]) - plastic(from[1]));
    let point = |step: u32| {
        let share = f64::from(step) / f64::from(STEPS);
        let stress = from[1] + share * (to[1] - from[1]);
        let yielded = if whole > 0.0 { (plastic(stress) - plastic(from[1])) / whole } else { share };
        [from[0] + share * elastic + yielded * (to[0] - from[0] - elastic), stress]
    };
    (0..=STEPS).map(point).collect()
}

/// The stress range of parent metal that has this plastic strain within a total of `strain`.
fn stress_at(v: &Values<f64>, curve: &StressStrain, plastic: f64, strain: f64) -> f64 {
    let mut bounds = [0.0, strain * v.get(curve.modulus)];
    for _ in 0..50 {
        let middle = (bounds[0] + bounds[1]) / 2.0;
        bounds[usize::from(curve.plastic(v, middle) > plastic)] = middle;
    }
    bounds[1]
}

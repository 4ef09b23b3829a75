//! The range of K in a test piece. The shapes are the study's.

use dwell_kernel::crack::{centre_crack_k, compact_tension_k, edge_crack_k, root_pi_a};
use dwell_kernel::error::Problem;

use super::growth_rates::GrowthRates;
use crate::fit::data::TestData;
use crate::fit::output::{FitOutput, format_constant};
use crate::fit::quantity::{DELTA_K, LENGTH, STRESS_RANGE, normalised};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
#[value(rename_all = "snake_case")]
pub(crate) enum SpecimenShape {
    /// A crack through the middle of a plate; its length is half of that from tip to tip
    PlateCentre,
    /// A straight crack in from the edge of a plate in tension
    PlateEdge,
    /// The stress is the load over the gross section, P/(BW)
    CompactTension,
}

/// How the specimens were loaded, as far as the file does not say.
#[derive(Clone, Copy)]
pub(crate) struct SpecimenLoading {
    pub stress_range: Option<f64>,
    pub shape: Option<SpecimenShape>,
    pub width: Option<f64>,
    /// Y in K = Y σ √(πa), in place of a shape.
    pub shape_factor: Option<f64>,
    /// The least load over the greatest.
    pub ratio: Option<f64>,
}

impl SpecimenShape {
    /// The share of the section that is cracked, and the range in which the solution holds.
    fn share(self, length: f64, width: f64) -> (f64, [f64; 2]) {
        match self {
            Self::PlateCentre => (2.0 * length / width, [0.0, 0.8]),
            Self::PlateEdge => (length / width, [0.0, 0.8]),
            Self::CompactTension => (length / width, [0.2, 1.0]),
        }
    }

    /// K at unit stress.
    fn k(self, length: f64, width: f64) -> f64 {
        match self {
            Self::PlateCentre => centre_crack_k(length, width / 2.0),
            Self::PlateEdge => edge_crack_k(length, width).membrane,
            Self::CompactTension => (width / 1000.0).sqrt() * compact_tension_k(length / width),
        }
    }
}

impl SpecimenLoading {
    /// The effective ΔK for each rate, with the study's own allowance for closure: Skelton (6.10).
    pub(super) fn ranges(
        &self,
        data: &TestData,
        output: &mut FitOutput,
        rates: &GrowthRates,
    ) -> Result<Vec<f64>, Problem> {
        let open =
            self.ratio.filter(|ratio| *ratio < 0.0).map_or(1.0, |ratio| (1.0 - ratio / 2.0) / (1.0 - ratio));
        if open < 1.0 {
            output.add_comment(format!("ΔK is the effective range, {} of the whole.", format_constant(open)));
        }
        let described =
            self.stress_range.is_some() || self.shape.is_some() || self.width.or(self.shape_factor).is_some();
        let ranges = match data.has(&DELTA_K) && !described || !data.has(&LENGTH) {
            true if described => {
                return Err(data.missing(&LENGTH, "; with `delta_k` in the file, give no loading"));
            }
            true => rates.geometric_means(&data.required_numbers(&DELTA_K)?),
            false => self.computed(data, output, rates)?,
        };
        Ok(ranges.into_iter().map(|range| open * range).collect())
    }

    /// At each interval's mid-length.
    fn computed(
        &self,
        data: &TestData,
        output: &mut FitOutput,
        rates: &GrowthRates,
    ) -> Result<Vec<f64>, Problem> {
        let header = data.column(&LENGTH)?.map_or("", |column| data.header(column));
        let halved = normalised(header).starts_with("halflength");
        let shape = self.shape.or(halved.then_some(SpecimenShape::PlateCentre));
        let stresses = match self.stress_range {
            Some(range) => Some(vec![range; data.len()]),
            None => data.numbers(&STRESS_RANGE)?,
        };
        let lacks = [
            (stresses.is_none(), "--stress-range MPA"),
            (
                shape.is_none() && self.shape_factor.is_none(),
                "--shape plate_centre|plate_edge|compact_tension",
            ),
            (self.width.is_none() && self.shape_factor.is_none(), "--width MM"),
        ];
        let lacks = Vec::from_iter(lacks.into_iter().filter(|lack| lack.0).map(|lack| lack.1)).join(" ");
        let (Some(stresses), true) = (stresses, lacks.is_empty()) else {
            let assumed = if halved && self.shape.is_none() {
                "a `half_length` is taken as that of --shape plate_centre; "
            } else {
                ""
            };
            let help = format!(
                "add {lacks} ({assumed}for K = Y σ √(πa) give --shape-factor Y in place of a width; or \
                 give a column `delta_k`)"
            );
            return Err(data.problem(
                "ΔK needs the stress range and the specimen's geometry, which the file does not give",
                help,
            ));
        };
        let lengths = rates.lengths.clone().map_or_else(|| data.required_numbers(&LENGTH), Ok)?;
        output.range(&STRESS_RANGE, &stresses);
        let middles =
            rates.ends.iter().map(|&[from, to]| (stresses[to], (lengths[from] + lengths[to]) / 2.0));
        let Some((shape, width)) = shape.zip(self.width) else {
            let factor = self.shape_factor.unwrap_or(1.0);
            output.add_comment(format!("ΔK = {} Δσ √(πa).", format_constant(factor)));
            return Ok(middles.map(|(stress, length)| factor * stress * root_pi_a(length)).collect());
        };

        let name = clap::ValueEnum::to_possible_value(&shape)
            .map(|value| value.get_name().to_owned())
            .unwrap_or_default();
        output.add_comment(format!("ΔK is that of a {name} specimen, {} mm wide.", format_constant(width)));
        if shape == SpecimenShape::PlateCentre && !halved {
            data.warn(format!("`{header}` was read as half the crack's length"));
        }
        for &length in &lengths {
            let (share, [least, most]) = shape.share(length, width);
            if share >= 1.0 {
                let complaint = format!(
                    "a crack of {} mm does not fit in a {name} specimen {} mm wide",
                    format_constant(length),
                    format_constant(width)
                );
                return Err(data.problem(complaint, "--width is the whole width, in mm"));
            } else if !(least - 1e-9..=most + 1e-9).contains(&share) {
                data.warn(format!(
                    "K is used outside its range, a crack across {least} to {most} of the width"
                ));
            }
        }
        Ok(middles.map(|(stress, length)| stress * shape.k(length, width)).collect())
    }
}

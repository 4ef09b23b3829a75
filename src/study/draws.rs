//! The values of the random variables: for some trials of a run, or at their medians.

use std::cell::RefCell;
use std::ops::Range;

use super::Study;
use super::variables::{Marginal, Variables};
use crate::expr::Values;
use crate::life::{Draws, Model};
use crate::sampling::{Stream, Weights, normal_quantile};

pub(super) struct Drawn<'s> {
    variables: &'s Variables,
    model: &'s Model,
    /// None at the medians.
    random: Option<Random>,
    /// For each life, a value for each of the model's inputs.
    rows: Vec<f64>,
    /// The variables drawn once a trial, and in each cycle: each in the order of drawing, with its column.
    order: [Vec<(usize, usize)>; 2],
    scratch: RefCell<Scratch>,
}

struct Random {
    first_trial: u64,
    streams: Vec<Stream>,
    mix: Option<(Stream, Weights)>,
}

struct Scratch {
    /// For parameters that name other variables.
    values: Option<Values<f64>>,
    normals: Vec<f64>,
    /// How many cycles of each kind an even mix has had.
    counts: Vec<f64>,
}

impl<'s> Drawn<'s> {
    /// One life, with its defect if it can have one.
    pub fn medians(study: &'s Study) -> Self {
        Self::new(study, None, 1)
    }

    pub fn trials(study: &'s Study, trials: Range<u64>) -> Self {
        // These two names cannot be a variable's.
        let stream = |name: &str| Stream::new(study.seed(), name);
        let weights: Vec<_> = study.model.history.mix().iter().map(|kind| kind.1).collect();
        let names = study.variables.all.iter().map(|variable| variable.name.as_str());
        let random = Random {
            first_trial: trials.start,
            streams: names.chain(["defect.probability"]).map(stream).collect(),
            mix: Weights::new(&weights).map(|weights| (stream("history.mix"), weights)),
        };
        Self::new(study, Some(random), (trials.end - trials.start) as usize)
    }

    fn new(study: &'s Study, random: Option<Random>, count: usize) -> Self {
        let (variables, model) = (&study.variables, &study.model);
        let order = [false, true].map(|per_cycle| {
            let mine = |index: &usize| variables.all[*index].per_cycle == per_cycle;
            variables
                .order
                .iter()
                .copied()
                .filter(mine)
                .map(|index| (index, (0..index).filter(mine).count()))
                .collect()
        });
        let computed = variables.all.iter().any(|variable| !matches!(variable.marginal, Marginal::Ready(_)));
        let scratch = Scratch {
            values: computed.then(|| Values::new(&model.constants, 1.0)),
            normals: Vec::new(),
            counts: vec![0.0; model.history.mix().len()],
        };
        let mut drawn =
            Self { variables, model, random, rows: Vec::new(), order, scratch: RefCell::new(scratch) };
        let mut rows = vec![0.0; count * model.inputs.len()];
        for (life, row) in rows.chunks_exact_mut(model.inputs.len()).enumerate() {
            drawn.fill(life, 0, row);
            if let (Some(random), Some(defect)) = (&drawn.random, row.last_mut()) {
                *defect = random.uniform(variables.all.len(), life, 0);
            }
        }
        drawn.rows = rows;
        drawn
    }

    /// Draws the variables of one cycle, or with cycle 0 those of the whole trial.
    fn fill(&self, life: usize, cycle: u32, row: &mut [f64]) {
        let (level, Scratch { values, normals, .. }) =
            (usize::from(cycle > 0), &mut *self.scratch.borrow_mut());
        let correlated = self.variables.correlated[level].as_ref().zip(self.random.as_ref());
        if let Some((correlated, random)) = correlated {
            normals.clear();
            normals.extend(
                correlated.members.iter().map(|&index| normal_quantile(random.uniform(index, life, cycle))),
            );
            correlated.copula.correlate(normals);
        }
        if let (Some(v), 1) = (&values, level) {
            self.model.inputs.iter().zip(self.inputs(life)).for_each(|(&slot, &value)| v.put(slot, value));
        }
        for &(index, column) in &self.order[level] {
            let variable = &self.variables.all[index];
            let parameter = |slot| values.as_ref().map_or(f64::NAN, |v| v.get(slot));
            values.iter().for_each(|v| variable.programs.iter().for_each(|program| program.compute(v)));
            let place = correlated
                .and_then(|(correlated, _)| correlated.members.iter().position(|&member| member == index));
            let draw = |distribution: &crate::sampling::Distribution| match (place, &self.random) {
                (Some(place), _) => distribution.from_normal(normals[place]),
                (None, Some(random)) => distribution.quantile(random.uniform(index, life, cycle)),
                (None, None) => distribution.quantile(0.5),
            };
            row[column] = match &variable.marginal {
                Marginal::Ready(distribution) => draw(distribution),
                Marginal::Varying(recipe) => {
                    recipe.build(parameter).map_or(f64::NAN, |distribution| draw(&distribution))
                }
                Marginal::Fixed(slot) => parameter(*slot),
            };
            values.iter().for_each(|v| v.put(variable.slot, row[column]));
        }
    }

    /// A column for each variable that is drawn once a trial.
    pub fn columns(&self) -> Vec<Vec<f64>> {
        let column = |index| self.rows.iter().skip(index).step_by(self.model.inputs.len()).copied().collect();
        (0..self.order[0].len()).map(column).collect()
    }
}

impl Random {
    fn uniform(&self, stream: usize, life: usize, cycle: u32) -> f64 {
        self.streams[stream].uniform(self.first_trial + life as u64, cycle)
    }
}

impl Draws for Drawn<'_> {
    fn inputs(&self, life: usize) -> &[f64] {
        &self.rows[life * self.model.inputs.len()..][..self.model.inputs.len()]
    }

    fn cycle_inputs(&self, life: usize, cycle: u32, values: &mut [f64]) {
        self.fill(life, cycle, values);
    }

    /// At the medians, the kind whose count falls furthest below its share; on a tie, the first.
    fn mixed(&self, life: usize, cycle: u32) -> usize {
        if let Some(Random { first_trial, mix: Some((stream, weights)), .. }) = &self.random {
            return stream.pick(first_trial + life as u64, cycle, weights);
        }
        let (mix, counts) = (self.model.history.mix(), &mut self.scratch.borrow_mut().counts);
        let (weight, cycles) = (mix.iter().map(|kind| kind.1).sum::<f64>(), counts.iter().sum::<f64>() + 1.0);
        let shortfall = |place: usize| mix[place].1 / weight * cycles - counts[place];
        let next = (1..mix.len()).fold(0, |best, place| {
            if shortfall(place) > shortfall(best) + 1e-12 * cycles { place } else { best }
        });
        counts[next] += 1.0;
        next
    }
}

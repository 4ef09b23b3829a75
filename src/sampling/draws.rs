//! The values of the random variables: for some trials of a run, or at their medians.

use std::cell::RefCell;

use dwell_kernel::expr::Values;
use dwell_kernel::life::{DrawColumn, DrawRequest, Draws, Future, Model, ServiceRecord};
use dwell_kernel::numeric::Lanes;

use super::points::{Points, Scale};
use crate::random::{Distribution, Quantiles, Stream, Uniforms, Weights, normal_cdf, normal_quantile};
use crate::study::Location;
use crate::study::variables::{BY_LOCATION, BY_UNIT, Marginal, Variable, Variables};

pub(crate) struct Drawn<'s> {
    variables: &'s Variables,
    model: &'s Model,
    service: &'s ServiceRecord,
    /// The distribution of each variable whose parameters are the location's own, and the same in every trial.
    settled: Vec<Option<Distribution>>,
    /// None at the medians.
    random: Option<Random<'s>>,
    /// For each life, a value for each of the model's inputs.
    rows: Vec<f64>,
    /// The variables that `fill` draws once a trial, and in each cycle: each in the order of drawing, with its column.
    order: [Vec<(usize, usize)>; 2],
    /// The stream and distribution of each variable that is drawn in each cycle, if none depends on another.
    independent: Option<Vec<(Stream, Distribution)>>,
    scratch: RefCell<Scratch>,
}

struct Random<'s> {
    points: &'s Points,
    /// How many values each point has.
    dimensions: usize,
    /// Where each variable is drawn from.
    sources: Vec<Source>,
    /// The weights are those of each phase of the history.
    mix: (Stream, Vec<Option<Weights>>),
    detection: Option<Stream>,
}

struct Source {
    dimension: usize,
    /// For a draw in each cycle.
    stream: Option<Stream>,
}

struct Scratch {
    /// For parameters that name other variables.
    values: Option<Values<f64>>,
    normals: Vec<f64>,
    /// The phase and the last cycle of an even mix, and how many cycles of each kind it has had.
    mixed: (usize, u32),
    counts: Vec<f64>,
}

impl<'s> Drawn<'s> {
    /// One life, with its defect if it can have one.
    pub fn medians(location: Location<'s>) -> Self {
        Self::new(location, None, 1)
    }

    pub fn at(location: Location<'s>, points: &'s Points) -> Self {
        let Location { study, variant, own, .. } = location;
        let stream = |name: &str, share: usize| Stream::new(study.seed(), name).shared_by(own.groups[share]);
        let mut dimensions = 0;
        // A variable that has been fixed still has its place among those that it was correlated with.
        let partners = variant.variables.correlated[1].as_ref().map_or(&[][..], |it| &it.members);
        let source = |(index, variable): (usize, &Variable)| {
            let each_cycle = variable.per_cycle || partners.contains(&index);
            let source = Source {
                dimension: dimensions,
                stream: each_cycle.then(|| stream(&variable.name, variable.share)),
            };
            dimensions += usize::from(!variable.per_cycle);
            source
        };
        let sources = variant.variables.all.iter().enumerate().map(source).collect();
        let weights =
            |future: &Future| Weights::new(&future.mix().iter().map(|kind| kind.1).collect::<Vec<_>>());
        // These names cannot be a variable's.
        let mix = (stream("history.mix", BY_UNIT), variant.model.history.futures().map(weights).collect());
        let detection = variant.model.detection.as_ref().map(|_| stream("inspection.pod", BY_LOCATION));
        Self::new(
            location,
            Some(Random { points, dimensions: dimensions + 1, sources, mix, detection }),
            points.trials.len(),
        )
    }

    fn new(location: Location<'s>, random: Option<Random<'s>>, count: usize) -> Self {
        let (variables, model) = (&location.variant.variables, &location.variant.model);
        let order = [false, true].map(|per_cycle| {
            let mine: Vec<_> =
                (0..variables.all.len()).filter(|&i| variables.all[i].per_cycle == per_cycle).collect();
            variables
                .order
                .iter()
                .filter_map(|&index| Some((index, mine.binary_search(&index).ok()?)))
                .collect()
        });
        let computed = variables.all.iter().any(|variable| !matches!(variable.marginal, Marginal::Ready(_)));
        let (service, values) = (&location.own.service, computed.then(|| Values::new(&model.constants, 1.0)));
        values.iter().for_each(|v| {
            model.given.iter().zip(&service.given).for_each(|(&slot, &value)| v.put(slot, value))
        });
        let settle = |variable: &Variable| match (&variable.marginal, &values) {
            (Marginal::Varying(recipe), Some(v)) if variable.parents.is_empty() => {
                variable.programs[0].compute(v);
                recipe.build(|slot| v.get(slot)).ok()
            }
            _ => None,
        };
        let settled = variables.all.iter().map(settle).collect();
        let scratch =
            RefCell::new(Scratch { values, normals: Vec::new(), mixed: (0, 0), counts: Vec::new() });
        let mut drawn = Self {
            variables,
            model,
            service,
            settled,
            random,
            rows: Vec::new(),
            order,
            independent: None,
            scratch,
        };
        let per_cycle = variables.all.iter().enumerate().filter(|(_, variable)| variable.per_cycle);
        drawn.independent = per_cycle.map(|(index, _)| drawn.on_its_own(index)).collect();
        let mut rows = vec![0.0; count * model.inputs.len()];
        let one_by_one = drawn.order[0].iter().copied().filter(|&place| !drawn.fill_column(place, &mut rows));
        drawn.order[0] = one_by_one.collect();
        for (life, row) in rows.chunks_exact_mut(model.inputs.len()).enumerate() {
            drawn.fill(life, 0, row);
            if let (Some(random), Some(defect)) = (&drawn.random, row.last_mut()) {
                *defect = match random.coordinate(random.dimensions - 1, life) {
                    (u, Scale::Uniform) => u,
                    (z, Scale::Normal) => normal_cdf(z).min(1.0 - f64::EPSILON),
                };
            }
        }
        drawn.rows = rows;
        drawn
    }

    /// Draws a variable for all the lives at once, which is far quicker, if it depends on no other.
    fn fill_column(&self, (index, column): (usize, usize), rows: &mut [f64]) -> bool {
        let (Some(random), Some(distribution)) = (&self.random, self.distribution(index)) else {
            return false;
        };
        let correlated = self.variables.correlated[0].as_ref().is_some_and(|it| it.members.contains(&index));
        if correlated || random.points.scale != Scale::Uniform {
            return false;
        }
        let uniforms =
            random.points.values.iter().skip(random.sources[index].dimension).step_by(random.dimensions);
        let mut values: Vec<_> = uniforms.copied().collect();
        Lanes::fastest().run(Quantiles { distribution, values: &mut values });
        rows.chunks_exact_mut(self.model.inputs.len())
            .zip(values)
            .for_each(|(row, value)| row[column] = value);
        true
    }

    /// Draws the variables of one cycle, or with cycle 0 the rest of those of the whole trial.
    fn fill(&self, life: usize, cycle: u32, row: &mut [f64]) {
        let (level, Scratch { values, normals, .. }) =
            (usize::from(cycle > 0), &mut *self.scratch.borrow_mut());
        let correlated = self.variables.correlated[level].as_ref().zip(self.random.as_ref());
        if let Some((correlated, random)) = correlated {
            normals.clear();
            normals.extend(correlated.members.iter().map(|&index| match random.draw(index, life, cycle) {
                (u, Scale::Uniform) => normal_quantile(u),
                (z, Scale::Normal) => z,
            }));
            correlated.copula.correlate(normals);
        }
        if let Some(v) = &values {
            let inputs = if cycle > 0 { self.inputs(life) } else { &*row };
            self.model.inputs.iter().zip(inputs).for_each(|(&slot, &value)| v.put(slot, value));
        }
        for &(index, column) in &self.order[level] {
            let variable = &self.variables.all[index];
            let parameter = |slot| values.as_ref().map_or(f64::NAN, |v| v.get(slot));
            values.iter().for_each(|v| variable.programs.iter().for_each(|program| program.compute(v)));
            let place = correlated
                .and_then(|(correlated, _)| correlated.members.iter().position(|&member| member == index));
            let draw = |distribution: &Distribution| match (place, &self.random) {
                (Some(place), _) => distribution.from_normal(normals[place]),
                (None, Some(random)) => match random.draw(index, life, cycle) {
                    (u, Scale::Uniform) => distribution.quantile(u),
                    (z, Scale::Normal) => distribution.from_normal(z),
                },
                (None, None) => distribution.quantile(0.5),
            };
            row[column] = match (&variable.marginal, &self.settled[index]) {
                (Marginal::Ready(distribution), _) | (_, Some(distribution)) => draw(distribution),
                (Marginal::Varying(recipe), None) => {
                    recipe.build(parameter).map_or(f64::NAN, |distribution| draw(&distribution))
                }
                (Marginal::Fixed(slot), None) => parameter(*slot),
            };
            values.iter().for_each(|v| v.put(variable.slot, row[column]));
        }
    }

    /// The stream and distribution of a variable that is drawn in each cycle, if it depends on no other.
    fn on_its_own(&self, index: usize) -> Option<(Stream, Distribution)> {
        let stream = self.random.as_ref()?.sources[index].stream;
        stream.zip(self.distribution(index).cloned()).filter(|_| self.variables.correlated[1].is_none())
    }

    /// If it is the same in every trial.
    fn distribution(&self, index: usize) -> Option<&Distribution> {
        match &self.variables.all[index].marginal {
            Marginal::Ready(distribution) => Some(distribution),
            _ => self.settled[index].as_ref(),
        }
    }

    /// A column for each variable that is drawn once a trial.
    pub fn columns(&self) -> Vec<Vec<f64>> {
        let column = |index| self.rows.iter().skip(index).step_by(self.model.inputs.len()).copied().collect();
        (0..self.model.inputs.len() - 1).map(column).collect()
    }
}

impl Random<'_> {
    fn coordinate(&self, dimension: usize, life: usize) -> (f64, Scale) {
        (self.points.values[life * self.dimensions + dimension], self.points.scale)
    }

    fn draw(&self, variable: usize, life: usize, cycle: u32) -> (f64, Scale) {
        match self.sources[variable] {
            Source { stream: Some(stream), .. } if cycle > 0 => {
                (stream.uniform(self.points.trials[life], cycle), Scale::Uniform)
            }
            Source { dimension, .. } => self.coordinate(dimension, life),
        }
    }
}

impl Draws for Drawn<'_> {
    fn inputs(&self, life: usize) -> &[f64] {
        &self.rows[life * self.model.inputs.len()..][..self.model.inputs.len()]
    }

    fn cycle_inputs(&self, life: usize, cycle: u32, values: &mut [f64]) {
        self.fill(life, cycle, values);
    }

    fn cycle_columns(&self, wanted: &DrawRequest, columns: &mut [DrawColumn]) {
        let (trials, cycles) = (&wanted.trials[..wanted.count], &wanted.cycles[..wanted.count]);
        if let Some(independent) = &self.independent {
            for ((stream, distribution), column) in independent.iter().zip(columns) {
                let values = &mut column[..wanted.count];
                wanted.lanes.run(Uniforms { stream, trials, cycles, values });
                wanted.lanes.run(Quantiles { distribution, values });
            }
            return;
        }
        let mut row = vec![0.0; columns.len()];
        for (place, (&life, &cycle)) in wanted.lives.iter().zip(cycles).enumerate() {
            self.fill(life, cycle, &mut row);
            columns.iter_mut().zip(&row).for_each(|(column, &value)| column[place] = value);
        }
    }

    fn trial(&self, life: usize) -> u32 {
        self.random.as_ref().map_or(0, |random| random.points.trials[life] as u32)
    }

    /// At the medians, the kind whose count falls furthest below its share; on a tie, the first.
    fn mixed(&self, life: usize, cycle: u32, phase: usize) -> usize {
        if let Some(Random { points, mix: (stream, weights), .. }) = &self.random {
            return weights[phase]
                .as_ref()
                .map_or(0, |weights| stream.pick(points.trials[life], cycle, weights));
        }
        let mix = self.model.history.futures().nth(phase).map_or(&[][..], Future::mix);
        let Scratch { mixed, counts, .. } = &mut *self.scratch.borrow_mut();
        if counts.is_empty() || phase != mixed.0 || cycle <= mixed.1 {
            *counts = vec![0.0; mix.len()];
        }
        *mixed = (phase, cycle);
        let (weight, cycles) = (mix.iter().map(|kind| kind.1).sum::<f64>(), counts.iter().sum::<f64>() + 1.0);
        let shortfall = |place: usize| mix[place].1 / weight * cycles - counts[place];
        let next = (1..mix.len()).fold(0, |best, place| {
            if shortfall(place) > shortfall(best) + 1e-12 * cycles { place } else { best }
        });
        counts[next] += 1.0;
        next
    }

    fn detection(&self, life: usize, key: u32) -> f64 {
        match &self.random {
            Some(Random { points, detection: Some(stream), .. }) => stream.uniform(points.trials[life], key),
            _ => 0.5,
        }
    }

    fn service(&self) -> &ServiceRecord {
        self.service
    }
}

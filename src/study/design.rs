//! Where the trials of a run lie in the space of the variables that are drawn once a trial.

use std::ops::Range;
use std::sync::OnceLock;

use dwell_kernel::expr::Domain;
use dwell_kernel::format::count;
use dwell_kernel::input::Keys;
use dwell_kernel::numeric::Lanes;

use super::importance::Importance;
use super::points::{Dimension, Points, Scale};
use super::{Location, Study};
use crate::sampling::{SobolPoint, Stream, Uniforms, latin, subkey};
use crate::stats::Grouping;

const REPLICATES: u64 = 16;
const OUTER: u64 = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Method {
    Random,
    Latin,
    Sobol,
    Importance,
}

const METHODS: [(&str, Method); 4] = [
    ("random", Method::Random),
    ("lhs", Method::Latin),
    ("sobol", Method::Sobol),
    ("importance", Method::Importance),
];

/// `sampling` and `outer`.
pub(super) struct Design {
    method: Method,
    /// Once checked, None if no variable is epistemic.
    outer: Option<u64>,
    /// Every variable of the study, sorted. Its place here is its dimension of the Sobol sequence.
    names: OnceLock<Vec<String>>,
    /// The pilot is run when it is first needed.
    importance: OnceLock<Importance>,
}

/// What the engine needs to know of the way in which the trials were sampled.
pub(crate) struct Sampled {
    pub grouping: Grouping,
    /// The trials have importance weights.
    pub weighted: bool,
    /// The lives that were run to find those weights.
    pub pilot: u64,
    pub warnings: Vec<String>,
}

impl Design {
    pub fn read(run: &Keys) -> Self {
        Self {
            method: run.choice("sampling", &METHODS),
            outer: run.count("outer", Domain::new(2.0, 1e5, "from 2 to the limit of 100,000")),
            names: OnceLock::new(),
            importance: OnceLock::new(),
        }
    }

    /// Sets it against the rest of the study, in which some variable may be `epistemic`.
    pub fn check(&mut self, run: &Keys, trials: u64, epistemic: bool, locations: usize) {
        if self.method == Method::Importance && locations > 1 {
            let complaint =
                format!("is \"importance\", which is for one location, but there are {locations}");
            run.refuse(
                "sampling",
                &complaint,
                "use \"sobol\" or \"random\", or keep one row of the fleet file",
            );
        } else if self.method == Method::Importance && epistemic {
            run.refuse(
                "sampling",
                "is \"importance\", which cannot go with epistemic variables",
                "remove `epistemic` for the probability over all that is uncertain, or fix those variables \
                 at chosen values with --set or `dwell sweep`",
            );
        }
        match (self.outer, epistemic) {
            (Some(_), false) => run.reader.warn("`run.outer` has no effect: no random variable is epistemic"),
            (Some(outer), true) if outer > trials => run.refuse(
                "outer",
                &format!("is more than the {} trials", count(trials)),
                "each outer draw needs many trials: raise `trials`, or lower `outer`",
            ),
            (None, true) if OUTER > trials => run.reader.warn(format!(
                "there are fewer trials than the {OUTER} outer draws of the epistemic variables, so each \
                 trial has a draw of its own"
            )),
            _ => {}
        }
        self.outer = epistemic.then(|| self.outer.unwrap_or(OUTER));
    }

    /// A clause for each way in which it is not the default.
    pub fn describe(&self) -> String {
        let method = METHODS[1..].iter().find(|method| method.1 == self.method);
        let outer =
            self.outer.map(|outer| format!(", {} outer draws of the epistemic variables", count(outer)));
        method.map(|method| format!(", {} sampling", method.0)).into_iter().chain(outer).collect()
    }

    /// Trial k is in the group k mod this, which is scrambled independently of the others.
    fn groups(&self) -> u64 {
        self.outer.unwrap_or(REPLICATES)
    }
}

impl Study {
    pub(crate) fn sampled(&self) -> Sampled {
        let design = &self.options.design;
        let groups = design.groups().min(self.trials());
        let grouping = match (design.outer, design.method) {
            (Some(_), _) => Grouping::Outer(groups),
            // Replicates of one trial are independent trials.
            (None, Method::Latin | Method::Sobol) if self.trials() > groups => Grouping::Replicates(groups),
            (None, _) => Grouping::Independent,
        };
        let importance = self.importance();
        Sampled {
            grouping,
            weighted: importance.is_some_and(|it| it.mixture.is_some()),
            pilot: importance.map_or(0, |it| it.lives),
            warnings: importance.map_or_else(Vec::new, |it| it.warnings.clone()),
        }
    }

    /// What to know before taking a replay for the trial of some run.
    pub(crate) fn replay_warning(&self) -> Option<String> {
        (self.options.design.method == Method::Latin).then(|| {
            format!(
                "under `lhs` this is a trial of a run of {} trials, and of no other: for a run with \
                 --trials, assess the study.toml in its folder",
                count(self.trials())
            )
        })
    }

    fn importance(&self) -> Option<&Importance> {
        let design = &self.options.design;
        let find = || Importance::find(self.location_at(0), key_of(self.sampling_stream()));
        (design.method == Method::Importance).then(|| design.importance.get_or_init(find))
    }

    /// For the draws that belong to no one variable. Its name cannot be a variable's.
    fn sampling_stream(&self) -> Stream {
        Stream::new(self.seed(), "run.sampling")
    }

    /// A variable that is fixed, or drawn in each cycle, has a place too, so that the others keep theirs.
    fn sobol_dimension(&self, name: &str) -> usize {
        let names = self.options.design.names.get_or_init(|| {
            let all = self.variants.iter().flat_map(|variant| &variant.variables.all);
            let mut names: Vec<_> = all.map(|variable| variable.name.clone()).collect();
            names.sort_unstable();
            names.dedup();
            names
        });
        names.binary_search_by(|other| other.as_str().cmp(name)).unwrap_or(names.len())
    }
}

/// How one dimension is drawn. Each key is of the whole run.
enum Axis {
    Random(Stream),
    /// The outer draws are independent of each other, whatever the method, as their intervals assume.
    Outer(Stream),
    Latin {
        key: u64,
    },
    /// The dimensions of one group of locations have one key, and so make one sequence.
    Sobol {
        key: u64,
        dimension: usize,
    },
}

/// A key from a stream, at a cycle that no life reaches.
fn key_of(stream: Stream) -> u64 {
    subkey(stream.uniform(0, u32::MAX).to_bits(), 0)
}

impl Location<'_> {
    pub(crate) fn points(&self, trials: Range<u64>) -> Points {
        let (study, design) = (self.study, &self.study.options.design);
        let axis = |it: &Dimension| {
            let stream = || Stream::new(study.seed(), it.name).shared_by(it.group);
            match design.method {
                _ if it.epistemic => Axis::Outer(stream()),
                Method::Random | Method::Importance => Axis::Random(stream()),
                Method::Latin => Axis::Latin { key: key_of(stream()) },
                Method::Sobol => Axis::Sobol {
                    key: key_of(study.sampling_stream().shared_by(it.group)),
                    dimension: study.sobol_dimension(it.name),
                },
            }
        };
        let (axes, groups): (Vec<_>, _) = (self.dimensions().iter().map(axis).collect(), design.groups());

        let mut values = Vec::with_capacity(axes.len() * trials.end.saturating_sub(trials.start) as usize);
        for trial in trials.clone() {
            let (group, index) = (trial % groups, (trial / groups) as u32);
            let mut last: Option<(u64, SobolPoint)> = None;
            values.extend(axes.iter().map(|axis| match *axis {
                // It is filled in below, with the rest of its column.
                Axis::Random(_) => 0.5,
                Axis::Outer(stream) => stream.uniform(group, 0),
                Axis::Latin { key } => {
                    let size = study.trials().saturating_sub(group).div_ceil(groups).max(1);
                    latin(index, size as u32, subkey(key, group))
                }
                Axis::Sobol { key, dimension } => {
                    last = last.filter(|last| last.0 == key);
                    last.get_or_insert_with(|| (key, SobolPoint::new(index, subkey(key, group))))
                        .1
                        .at(dimension)
                }
            }));
        }
        let numbers: Vec<_> = trials.clone().map(|trial| trial as u32).collect();
        let (cycles, mut column) = (&vec![0; numbers.len()], vec![0.0; numbers.len()]);
        for (dimension, axis) in axes.iter().enumerate() {
            if let Axis::Random(stream) = axis {
                Lanes::fastest().run(Uniforms { stream, trials: &numbers, cycles, values: &mut column });
                values.chunks_exact_mut(axes.len()).zip(&column).for_each(|(row, &u)| row[dimension] = u);
            }
        }
        let points = Points { values, scale: Scale::Uniform, trials: trials.collect(), weights: None };
        match study.importance() {
            Some(importance) => importance.shift(points, study.sampling_stream()),
            None => points,
        }
    }
}

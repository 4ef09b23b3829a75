//! One entry of `[random]`: its `dist` and parameters.

use std::f64::consts::LN_10;

use dwell_kernel::expr::{Domain, Slot, Sym};
use dwell_kernel::input::Keys;

use crate::random::{BadParameter, Distribution, Family};

/// A distribution whose parameters may differ from trial to trial.
pub(crate) struct DistributionSpec {
    family: Build,
    parameters: Vec<Slot>,
    /// The lower bound of a truncation.
    min: Option<Slot>,
    /// The upper bound of a truncation.
    max: Option<Slot>,
}

type Build = fn(&[f64]) -> Family;
type Read = for<'r> fn(&Keys<'r>) -> (Build, Vec<Sym<'r>>);

/// Each `dist` with its own keys and its reader. `min` and `max` truncate those that do not list them.
const FAMILIES: &[(&str, (&[&str], Read))] = &[
    ("normal", (&["mean", "sd", "cov"], normal)),
    ("lognormal", (&["median", "log10_sd", "ln_sd", "mean", "sd", "cov"], lognormal)),
    ("weibull", (&["shape", "scale", "shift"], weibull)),
    (
        "uniform",
        (&["min", "max"], |keys| (|x| Family::Uniform { min: x[0], max: x[1] }, any(keys, &["min", "max"]))),
    ),
    (
        "loguniform",
        (&["min", "max"], |keys| {
            (|x| Family::LogUniform { min: x[0], max: x[1] }, any(keys, &["min", "max"]))
        }),
    ),
    ("triangular", (&["min", "mode", "max"], triangular)),
    ("beta", (&["alpha", "beta", "min", "max"], beta)),
    (
        "gamma",
        (&["shape", "scale"], |keys| {
            (|x| Family::Gamma { shape: x[0], scale: x[1] }, any(keys, &["shape", "scale"]))
        }),
    ),
    ("exponential", (&["mean"], |keys| (|x| Family::Exponential { mean: x[0] }, any(keys, &["mean"])))),
    ("gumbel", (&["location", "scale"], gumbel)),
    ("discrete", (&["values", "weights"], discrete)),
];

/// Parameters whose range the distribution itself checks.
fn any<'r>(keys: &Keys<'r>, names: &[&str]) -> Vec<Sym<'r>> {
    names
        .iter()
        .map(|key| keys.needed(key, Domain::ANY, &format!("this distribution takes {}", names.join(" and "))))
        .collect()
}

/// The spread, given by one of two keys. The second is multiplied by `scale`.
fn spread<'r>(keys: &Keys<'r>, [first, second]: [&str; 2], scale: Sym<'r>) -> Sym<'r> {
    if keys.has(second) {
        keys.forbid(&[first], &format!("beside {second}"));
        return keys.number(second, Domain::NOT_NEGATIVE) * scale;
    }
    keys.needed(first, Domain::NOT_NEGATIVE, &format!("give the spread as {first} or as {second}"))
}

fn normal<'r>(keys: &Keys<'r>) -> (Build, Vec<Sym<'r>>) {
    let mean = keys.number("mean", Domain::ANY);
    (|x| Family::Normal { mean: x[0], sd: x[1] }, vec![mean, spread(keys, ["sd", "cov"], mean.abs())])
}

fn lognormal<'r>(keys: &Keys<'r>) -> (Build, Vec<Sym<'r>>) {
    if keys.has("mean") {
        keys.forbid(&["median", "log10_sd", "ln_sd"], "beside mean, which goes with sd or cov");
        let mean = keys.number("mean", Domain::POSITIVE);
        return (
            |x| Family::log_normal_from_moments(x[0], x[1]),
            vec![mean, spread(keys, ["sd", "cov"], mean)],
        );
    }
    keys.forbid(&["sd", "cov"], "beside median, which goes with log10_sd or ln_sd");
    let median =
        keys.needed("median", Domain::POSITIVE, "give median with log10_sd or ln_sd, or mean with sd or cov");
    let ln_sd = spread(keys, ["ln_sd", "log10_sd"], keys.constant(LN_10));
    (|x| Family::LogNormal { ln_median: libm::log(x[0]), ln_sd: x[1] }, vec![median, ln_sd])
}

fn weibull<'r>(keys: &Keys<'r>) -> (Build, Vec<Sym<'r>>) {
    let parameters = [any(keys, &["shape", "scale"]), vec![keys.number_or("shift", 0.0, Domain::ANY)]];
    (|x| Family::Weibull { shape: x[0], scale: x[1], shift: x[2] }, parameters.concat())
}

fn triangular<'r>(keys: &Keys<'r>) -> (Build, Vec<Sym<'r>>) {
    (|x| Family::Triangular { min: x[0], mode: x[1], max: x[2] }, any(keys, &["min", "mode", "max"]))
}

fn beta<'r>(keys: &Keys<'r>) -> (Build, Vec<Sym<'r>>) {
    let ends = vec![keys.number_or("min", 0.0, Domain::ANY), keys.number_or("max", 1.0, Domain::ANY)];
    (
        |x| Family::Beta { alpha: x[0], beta: x[1], min: x[2], max: x[3] },
        [any(keys, &["alpha", "beta"]), ends].concat(),
    )
}

fn gumbel<'r>(keys: &Keys<'r>) -> (Build, Vec<Sym<'r>>) {
    (|x| Family::Gumbel { location: x[0], scale: x[1] }, any(keys, &["location", "scale"]))
}

fn discrete<'r>(keys: &Keys<'r>) -> (Build, Vec<Sym<'r>>) {
    let values = keys.list("values", [1, 100_000], Domain::ANY);
    let weights = match keys.has("weights") {
        true => keys.list("weights", [values.len(); 2], Domain::NOT_NEGATIVE),
        false => vec![keys.constant(1.0); values.len()],
    };
    let build: Build = |x| {
        let (values, weights) = x.split_at(x.len() / 2);
        Family::Discrete { values: values.to_vec(), weights: weights.to_vec() }
    };
    (build, [values, weights].concat())
}

impl DistributionSpec {
    /// Reads one entry of `[random]`. It also gives the distribution, if that is the same in every trial.
    pub fn read(keys: &Keys) -> (Self, Option<Distribution>) {
        let ((own, read), keys) = keys.kind("dist", FAMILIES);
        keys.allow(&[own, &["dist", "min", "max", "per", "epistemic", "group"]].concat());
        let (family, parameters) = read(&keys);
        let [min, max] =
            ["min", "max"].map(|key| keys.optional(key, Domain::ANY).filter(|_| !own.contains(&key)));
        let fixed = parameters.iter().chain(&min).chain(&max).all(|x| x.value().is_some());
        let spec = Self {
            family,
            parameters: parameters.into_iter().map(Sym::slot).collect(),
            min: min.map(Sym::slot),
            max: max.map(Sym::slot),
        };
        let built = fixed.then(|| spec.build(|slot| keys.reader.graph.sym(slot).value().unwrap_or(f64::NAN)));
        let distribution = built.and_then(|built| {
            built.map_err(|BadParameter { parameter, message }| keys.refuse(parameter, &message, "")).ok()
        });
        (spec, distribution)
    }

    pub fn build(&self, value: impl Fn(Slot) -> f64) -> Result<Distribution, BadParameter> {
        let (min, max) = (self.min.map(&value), self.max.map(&value));
        let parameters: Vec<_> = self.parameters.iter().map(|&slot| value(slot)).collect();
        Distribution::new((self.family)(&parameters), min, max)
    }
}

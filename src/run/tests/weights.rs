//! Importance weights and outer draws at one location.

use super::fleet::{MockFleet, close, leak_at, uniform, years};
use super::*;
use crate::random::{normal_cdf, normal_quantile};
use crate::store::testing::Table;

/// A normal life of 2,000 + 100 (z + 5) hours, with z drawn about `shift`, but one time in five about 0.
pub(super) fn shifted(seed: u64, trial: u64, shift: f64) -> Outcome {
    let z =
        normal_quantile(uniform(seed, 0, trial)) + if uniform(seed, 1, trial) < 0.2 { 0.0 } else { shift };
    Outcome { weight: 1.0 / (0.2 + 0.8 * (shift * (z - shift / 2.0)).exp()), ..leak_at(2500.0 + 100.0 * z) }
}

fn weighted(trials: u64, life: impl Fn(u64) -> Outcome + Sync) -> Summary {
    finished(&MockStudy {
        weighted: true,
        pilot: 70,
        percentiles: &[1e-5, 50.0],
        ..mock(trials, &blocks(life))
    })
    .0
}

#[test]
fn importance_weights_reach_a_rare_event() {
    let summary = weighted(20_000, |trial| shifted(0, trial, -5.0));
    let (found, truth) = (summary.failure_probability, normal_cdf(-5.0));
    assert!(
        (found.value / truth - 1.0).abs() < 0.06 && (found.upper - found.lower) / truth < 0.09,
        "{found:?}"
    );
    assert!((summary.percentiles[0].hours.unwrap() - (2500.0 + 100.0 * normal_quantile(1e-7))).abs() < 1.5);
    assert_eq!((summary.percentiles[1].hours, summary.percentiles[1].lower), (None, None));
    assert!(close(summary.modes["leak"], found.value) && close(summary.modes["survived"], 1.0 - found.value));
    assert!(summary.effective_failures.unwrap() > 2000.0 && summary.evaluations == 20_070);
    assert_eq!(summary.warnings, [""; 0]);
}

#[test]
fn importance_sampling_says_when_it_went_wrong() {
    let warned = |summary: Summary, of: &str| summary.warnings.iter().any(|warning| warning.contains(of));
    let none = weighted(1000, |trial| shifted(0, trial, 3.0));
    assert!(none.failure_probability.value == 0.0 && none.failure_probability.upper > 0.01);
    assert!(warned(none, "few effective failures: 0"));
    let heavy =
        |trial| if trial == 0 { Outcome { weight: 1e-3, ..leak_at(5.0) } } else { shifted(0, trial, -5.0) };
    assert!(warned(weighted(1000, heavy), "of the weight of the failures"));
    assert!(warned(weighted(1000, |_| Outcome { weight: 0.5, ..leak_at(5.0) }), "mean weight is 0.500"));
}

#[test]
fn knowledge_bounds_are_the_spread_over_the_outer_draws() {
    // In draw g the lives are 10 (g + 1) times 1, 2, ... 100 hours.
    let life = |trial: u64| leak_at(10.0 * (trial % 40 + 1) as f64 * (trial / 40 + 1) as f64);
    let outer = |life: &(dyn Fn(u64) -> Outcome + Sync)| {
        finished(&MockStudy { grouping: Grouping::Outer(40), confidence: 0.8, ..mock(4000, &blocks(life)) })
    };
    let (summary, folder) = outer(&life);
    let (found, tenth) = (summary.failure_probability, summary.percentiles[0].knowledge.unwrap());
    assert_eq!((found.knowledge_lower, found.knowledge_upper), (Some(0.05), Some(0.4)));
    assert_eq!((tenth.lower, tenth.upper), (Some(400.0), None));
    let curve = Table::read(&folder.path().join("curve.parquet"));
    assert_eq!(curve.numbers("knowledge_upper").last(), Some(&Some(0.4)));
    assert_eq!(serde_json::from_value::<Summary>(serde_json::json!(summary)).unwrap(), summary);
    assert_eq!(summary.warnings, [""; 0]);

    let (noise, _) = outer(&|trial| leak_at(1900.0 * uniform(0, 0, trial)));
    assert!(noise.warnings[0].contains("noise of the inner trials dominates"));
    assert!(!serde_json::to_string(&finished(&mock(40, &blocks(life))).0).unwrap().contains("knowledge"));

    let mock_fleet = MockFleet { grouping: Grouping::Outer(40), ..MockFleet::new(1, 1) };
    let (fleet, _) = mock_fleet.run(4000, |_, trial| life(trial));
    let (own, any) = (fleet.fleet.as_ref().unwrap().ranking[0].probability, years(&fleet)[5].probability_any);
    assert!(close(any.knowledge_upper.unwrap(), own.knowledge_upper.unwrap()), "{any:?} {own:?}");
    assert!(close(any.knowledge_lower.unwrap(), own.knowledge_lower.unwrap()), "{any:?} {own:?}");
}

use crate::random::{Copula, Stream, normal_quantile};

fn draws<const N: usize>(ranks: &[(usize, usize, f64)], count: u64) -> Vec<[f64; N]> {
    let (copula, stream) = (Copula::new(N, ranks).unwrap(), Stream::new(1, "z"));
    let draw = |trial| {
        let own: [f64; N] = std::array::from_fn(|i| normal_quantile(stream.uniform(trial, i as u32)));
        let mut z = own;
        copula.correlate(&mut z);
        assert_eq!(z[0], own[0]);
        z
    };
    (0..count).map(draw).collect()
}

fn spearman<const N: usize>(draws: &[[f64; N]], a: usize, b: usize) -> f64 {
    let mut order: Vec<_> = draws.iter().collect();
    order.sort_by(|x, y| x[a].total_cmp(&y[a]));
    let mut ranked: Vec<_> = order.into_iter().enumerate().collect();
    ranked.sort_by(|x, y| x.1[b].total_cmp(&y.1[b]));
    let squares: f64 = ranked.iter().enumerate().map(|(i, &(j, _))| (i.abs_diff(j) as f64).powi(2)).sum();
    let n = draws.len() as f64;
    1.0 - 6.0 * squares / (n * (n * n - 1.0))
}

/// The standard error is at most 0.0022. Taking ρ = r would miss 0.6 by 0.018.
#[test]
fn gives_the_rank_asked_for() {
    let z = draws::<3>(&[(0, 1, 0.6), (2, 1, -0.4)], 200_000);
    for (a, b, rank) in [(0, 1, 0.6), (1, 2, -0.4), (0, 2, 0.0)] {
        assert!((spearman(&z, a, b) - rank).abs() < 0.007, "{a}, {b}");
    }
}

#[test]
fn is_exact_at_plus_and_minus_one() {
    assert!(draws::<2>(&[(0, 1, 1.0)], 100).iter().all(|z| z[1] == z[0]));
    let ranks = [(0, 1, 0.3), (0, 2, -0.3), (1, 2, -1.0), (1, 3, 0.5), (2, 3, -0.5)];
    assert!(draws::<4>(&ranks, 100).iter().all(|z| z[2] == -z[1] && z[3].is_finite()));
}

#[test]
fn accepts_a_singular_matrix() {
    let rank = 6.0 / std::f64::consts::PI * (-0.25f64).asin();
    let z = draws::<4>(&[(0, 1, rank), (0, 2, rank), (1, 2, rank)], 100);
    assert!(z.iter().all(|z| (z[0] + z[1] + z[2]).abs() < 1e-14 && z[3].is_finite()));
}

#[test]
fn a_refusal_names_the_variable() {
    let refused = |ranks: &[_]| Copula::new(4, ranks).unwrap_err().variable;
    assert_eq!(refused(&[(0, 1, -0.49), (0, 2, -0.49), (1, 2, -0.49)]), 2);
    assert_eq!(refused(&[(0, 1, 1.0), (1, 3, 0.5)]), 3);
    assert_eq!(refused(&[(0, 2, 1.0), (1, 2, 1.0)]), 2);
    assert_eq!(refused(&[(0, 1, 0.5), (1, 0, 0.2)]), 1);
    assert_eq!(refused(&[(0, 1, 1.01)]), 1);
    assert_eq!(refused(&[(0, 1, f64::NAN)]), 1);
    assert_eq!(refused(&[(2, 2, 0.5)]), 2);
    assert_eq!(refused(&[(0, 4, 0.5)]), 4);
}

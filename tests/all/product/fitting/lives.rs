//! `dwell fit kinetic` and `dwell fit distribution`.

use super::*;

/// The sorted lives that a study draws from a kinetic block.
fn drawn(block: &str, stress: f64) -> Vec<f64> {
    let text = format!(
        "[cycle.held]\nhours = 1e12\nsteady = {{ stress = {stress} }}\n[history]\nrecord = [{{ cycle = 'held' }}]"
    );
    let mut lives = Vec::from_iter(
        including(block, &text, &[]).lives(0..10_000, None).unwrap().iter().map(|life| life.end_hours),
    );
    lives.sort_by(f64::total_cmp);
    lives
}

fn vessels() -> String {
    let mut noise = RandomScatter::new(8);
    let test = |index: u16| {
        let pressure = 22.0 + 2.0 * f64::from(index % 4);
        let life = 1e4 * (pressure / 25.0).powi(-20) * noise.weibull(0.8);
        [pressure, life.min(4e4), f64::from(life < 4e4)]
    };
    csv("pressure,hours,failed", (0..1200).map(test)).replace("e0\n", "\n")
}

#[test]
fn lives_alone_give_the_power_law_and_the_study_draws_it() {
    let fit = fit(&vessels(), "kinetic --reference 25");
    fit.assert_covers("r", 20.0);
    fit.assert(&[("shape", 0.8), ("scale", 1e4), ("strength_shape", 16.0)], 0.1);
    assert_says(fit.warnings(), "cannot fix the static strength");
    assert!(!fit.warnings().contains("fits poorly"));
    let lives = drawn(&fit.block, 28.0);
    for share in [0.1f64, 0.5, 0.9] {
        let expected = fit.get("scale")
            * 1.12f64.powf(-fit.get("r"))
            * (-(1.0 - share).ln()).powf(1.0 / fit.get("shape"));
        assert_close(lives[(share * 1e4) as usize], expected, 0.08);
    }
    assert_refused(&vessels(), "kinetic --where pressure=26", "cannot fix `r`");
    assert_eq!(super::fit(&vessels().replace("hours", "cycles"), "kinetic").json["basis"], "cycles");
}

#[test]
fn with_the_strength_given_the_bend_comes_back() {
    let curve = |s: f64| if s < 1.0 { 100.0 * (1.0 - s.powi(8)).powi(6) / s.powi(10) } else { 0.0 };
    let mut noise = RandomScatter::new(9);
    let test = |index: u16| {
        let stress = 160.0 + 40.0 * f64::from(index % 6);
        let life = curve(stress / (400.0 * noise.weibull(25.0)));
        [stress, life.min(8e5), f64::from(life < 8e5)]
    };
    let data = csv("stress,hours,failed", (0..180).map(test)).replace("e0\n", "\n");
    assert!(data.contains(",0e0,"), "some fail on loading");
    let fit = fit(&data, "kinetic --fix strength=400");
    [("p", 8.0), ("q", 6.0), ("r", 10.0), ("strength_shape", 25.0)]
        .into_iter()
        .for_each(|(key, value)| fit.assert_covers(key, value));
    assert_close(drawn(&fit.block, 300.0)[5000], curve(0.75 / std::f64::consts::LN_2.powf(0.04)), 0.25);
}

#[test]
fn closed_forms_of_maximum_likelihood() {
    let data = "hours,failed\n10,1\n20,1\n50,0\n70,1\n100,0\n";
    fit(data, "distribution --dist exponential")
        .assert(&[("mean", 250.0 / 3.0), ("log_likelihood", -3.0 * (250f64 / 3.0).ln() - 3.0)], 1e-7);
    fit(data, "distribution --fix shape=2").assert(&[("scale", (17_900f64 / 3.0).sqrt())], 1e-7);
    fit(data, "distribution --fix shape=1 --fix shift=4")
        .assert(&[("scale", 230.0 / 3.0), ("shift", 4.0)], 1e-7);
    let sample = "toughness\n10\n100\n1000\n";
    fit(sample, "distribution --dist lognormal")
        .assert(&[("median", 100.0), ("log10_sd", (2f64 / 3.0).sqrt())], 1e-7);
    fit("offset\n-1\n1\n3\n", "distribution")
        .assert(&[("mean", 1.0), ("sd", (8f64 / 3.0).sqrt()), ("sample_sd", 2.0)], 1e-7);

    // The two likelihood equations of a censored Weibull sample.
    let weibull = fit(data, "distribution");
    let (shape, values) = (weibull.get("shape"), [10f64, 20.0, 50.0, 70.0, 100.0]);
    let sum = |weight: fn(f64) -> f64| values.iter().map(|&x| x.powf(shape) * weight(x)).sum::<f64>();
    assert_close(weibull.get("scale").powf(shape), sum(|_| 1.0) / 3.0, 1e-6);
    assert_close(1.0 / shape + 14_000f64.ln() / 3.0, sum(f64::ln) / sum(|_| 1.0), 1e-6);
}

#[test]
fn each_family_comes_back_from_censored_draws_and_is_known_for_the_best() {
    type Family = (&'static str, fn(&mut RandomScatter) -> f64, [(&'static str, f64); 2]);
    let families: [Family; 4] = [
        ("weibull", |noise| 100.0 * noise.weibull(1.5), [("shape", 1.5), ("scale", 100.0)]),
        ("lognormal", |noise| 90.0 * noise.factor(0.4), [("median", 90.0), ("log10_sd", 0.4)]),
        ("normal", |noise| 100.0 + 50.0 * noise.normal(), [("mean", 100.0), ("sd", 50.0)]),
        ("gumbel", |noise| 60.0 - 50.0 * noise.weibull(1.0).ln(), [("location", 60.0), ("scale", 50.0)]),
    ];
    for (family, draw, keys) in families {
        let mut noise = RandomScatter::new(10);
        let rows = (0..3000).map(|_| draw(&mut noise)).map(|x| [x.min(130.0), f64::from(x >= 130.0)]);
        let fit = fit(
            &csv("value,censored", rows).replace("e0\n", "\n"),
            &format!("distribution --dist {family} --name x"),
        );
        fit.assert(&keys, 0.05);
        assert_eq!(fit.warnings(), "[]");
        let study =
            including(&fit.block, super::super::support::FIXED_LIFE, &["kinetic.time_scale=1000 + x"]);
        let below = study.lives(0..2000, None).unwrap().iter().filter(|life| life.end_hours < 1130.0).count();
        assert_close(below as f64 / 2000.0, 1.0 - fit.get("runouts") / 3000.0, 0.05);
    }
}

#[test]
fn unlike_tests_are_fitted_apart_and_growing_cracks_give_their_lives() {
    let (all, one) = (fit(&vessels(), "distribution"), fit(&vessels(), "distribution --where pressure=26"));
    assert_says(all.warnings(), "differ in `pressure`");
    let group = &all.json["groups"][2];
    assert_eq!((group["group"].as_f64(), &group["name"]), (Some(26.0), &"hours_26".into()));
    assert_close(group["shape"].as_f64().unwrap(), one.get("shape"), 1e-7);
    all.block.parse::<toml::Table>().unwrap();

    let cracks = "specimen,depth,cycles\na,1,0\na,5,100\nb,1,0\nb,5,140\nc,1,0\nc,4,150\n";
    fit(cracks, "distribution --dist exponential").assert(&[("mean", 195.0), ("runouts", 1.0)], 1e-7);
    assert_refused("hours\n5\n5\n5\n", "distribution", "all alike");
    assert_refused("hours,failed\n5,0\n6,0\n7,1\n", "distribution", "takes 2 failures");
    assert_refused("x,y\n1,2\n3,4\n", "distribution", "--column value=NAME");
}

//! An integrator's error estimate can vanish by chance on a step that is far too long. That spoils about
//! one life in a thousand, so these tests look at the worst of thousands, where no threshold is near.

use dwell::{Life, Study};

use crate::common::project;

const SCATTER: [&str; 2] = [
    "random.speed={dist='lognormal',median=1,log10_sd=0.8}",
    "random.load={dist='lognormal',median=1,ln_sd=0.2}",
];

fn worst_error(corner: &str, settings: &[&str], measure: impl Fn(&Life) -> f64) -> f64 {
    let [usual, tight] = ["run.tolerance_scale=1", "run.tolerance_scale=0.01"].map(|tolerance| {
        let settings = [&SCATTER[..], settings, &[tolerance]].concat();
        let study = Study::load_with(project(&format!("tests/corners/{corner}.toml")), &settings).unwrap();
        study.lives(0..8000, None).unwrap()
    });
    let errors = usual.iter().zip(&tight).map(|(usual, tight)| (measure(usual) / measure(tight) - 1.0).abs());
    errors.max_by(f64::total_cmp).unwrap()
}

#[test]
fn no_long_step_slips_through_at_the_start_of_primary_creep() {
    let settings = [
        "defect={depth=5,half_length=15}",
        "material.creep.factor=speed",
        "cycle.run.steady.membrane=70*load",
        "growth.creep='steady'",
        "growth.ignore=['collapse']",
        "history.until={cycles=1}",
    ];
    let worst = worst_error("c-ctod-widespread", &settings, |life| life.depth.unwrap() - 5.0);
    assert!(worst < 3e-3, "{worst}");
}

#[test]
fn no_long_step_slips_through_as_the_stress_nears_its_floor() {
    let settings = [
        "material.creep={law='norton',a=6e-19,n=6,factor='4*speed'}",
        "material.ductility=10",
        "cycle.scan={hours=1000,strain_range=0.001,dwell_stress='160*load',steady={temperature=550,rupture_stress=55}}",
        "history.record=[{cycle='scan'}]",
        "history.until={cycles=1}",
    ];
    let worst = worst_error("a-collapse-no-geometry", &settings, |life| life.creep_damage.unwrap());
    assert!(worst < 3e-3, "{worst}");
}

/// From no strain the hours rise as a fractional power of it, of whose error an embedded estimate sees little.
#[test]
fn no_long_step_slips_through_as_a_relaxing_dwell_begins() {
    for creep in [
        "law='primary_secondary',a1='1e-13/1000^m',n1=4,m='m',a=1e-22,n=6",
        "law='rcc_mr',c1='1e-11/1000^m',n1=4,c2='m',c=1e-22,n=6,hardening='time'",
    ] {
        let settings = [
            "random.m={dist='uniform',min=0.3,max=0.95}",
            &format!("material.creep={{{creep},factor='speed'}}"),
            "material.ductility=10",
            "cycle.scan={hours=1000,strain_range=0.001,dwell_stress='160*load',steady={temperature=550,rupture_stress=55}}",
            "history.record=[{cycle='scan',count=6}]",
            "history.until={cycles=6}",
        ];
        let worst = worst_error("a-collapse-no-geometry", &settings, |life| life.creep_damage.unwrap());
        assert!(worst < 1e-3, "{creep}: {worst}");
    }
}

/// Where the primary creep of this curve runs out, its rate falls a thousandfold within a tenth of the strain.
#[test]
fn no_long_step_slips_over_the_knee_of_a_theta_curve() {
    let settings = [
        "material.creep={law='theta',theta1=[-3.5,0.003],theta2=[-3.5,0.01],theta3=[-2,0],theta4=[-6,0.01],factor='speed'}",
        "material.ductility={law='rate',intercept=50,slope=6,min=3,max=40}",
        "cycle.scan={hours=1000,strain_range=0.001,dwell_stress='160*load',steady={temperature=550,rupture_stress=120}}",
        "history.record=[{cycle='scan',count=6}]",
        "history.until={cycles=6}",
    ];
    let worst = worst_error("a-collapse-no-geometry", &settings, |life| life.creep_damage.unwrap());
    assert!(worst < 1e-3, "{worst}");
}

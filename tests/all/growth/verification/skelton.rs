//! Skelton's sections 5 and 6: short cracks, and deep cracks under cycling.

use super::{SIX_FIGURES, UNPRINTED, row};
use crate::common::{life, traced};
use crate::growth::{bar, bisect, last, written};
use crate::verification_page::Printed::{Nothing, Within, Wrong};
use crate::verification_page::VerificationPage;

/// The first cycle starts the crack by fatigue alone, and leaves no creep damage.
const SHORT: &str = r#"
[material]
endurance = { law = "table", strain_range = [0.001, 1], cycles = [1e6, 0.5] }
[cycle.seed]
hours = 0
strain_range = 1
steady = { temperature = 550, membrane = 1 }
[initiation]
crack_depth = 0.2
[geometry]
shape = "plate_edge"
wall = 1000
[growth]
plastic_zone = 100
"#;

/// The depth as the crack appears and after each cycle, of blocks of (cycles, strain range, creep damage).
fn short_depths(blocks: &[(u32, f64, f64)], settings: &str) -> Vec<f64> {
    let (mut text, mut record) = (SHORT.to_owned(), String::new());
    for (i, (count, range, damage)) in blocks.iter().enumerate() {
        text += &format!("[cycle.b{i}]\nlike = 'seed'\nstrain_range = {range}\ncreep_damage = {damage}\n");
        record += &format!(", {{ cycle = 'b{i}', count = {count} }}");
    }
    text += &format!("[history]\nrecord = [{{ cycle = 'seed' }}{record}]\n");
    traced(&written(&text, settings), "depth")
}

/// The cycles to a depth. The part of the last one is from the cycle `beside` it, by a `scale` of depth
/// that rises evenly: -1 for the one before, 0 for its own.
fn cycles_to(depths: &[f64], depth: f64, beside: isize, scale: fn(f64) -> f64) -> f64 {
    let whole = depths.iter().rposition(|&reached| reached <= depth).unwrap();
    let from = whole.strict_add_signed(beside);
    whole as f64 + (scale(depth) - scale(depths[whole])) / (scale(depths[from + 1]) - scale(depths[from]))
}

pub fn short_cracks(page: &mut VerificationPage) {
    page.section(
        "Skelton 5.2.4 and Table 5.2: short cracks",
        "The first rows are for a strain range of 1% and Q = 1, from 0.02 to 2.5 mm. The table is for Q = 1.75, with B\n\
         from (5.5), to 8 mm. Parts of a cycle are interpolated in the trace.",
    );
    let depths = short_depths(&[(100, 0.01, 0.0)], "initiation.crack_depth = 0.02");
    let (shallow, total) = (cycles_to(&depths, 0.2, -1, |a| a), cycles_to(&depths, 2.5, 0, f64::ln));
    // With Q = 1 only the ratio of the depths matters, so this is the same growth with no least depth.
    let unlimited = cycles_to(&short_depths(&[(100, 0.01, 0.0)], ""), 25.0, 0, f64::ln);
    for (name, printed, recomputed, found) in [
        ("B", Within("5.21e-2", 5e-5), 0.0520763, (depths[31] / depths[30]).ln()),
        ("Growth in a cycle, under 0.2 mm", Within("1.04e-2", 5e-5), 0.0104153, depths[1] - depths[0]),
        ("Cycles to 0.2 mm", Within("17", 0.6), 17.2823, shallow),
        ("Cycles from there to 2.5 mm", Within("49", 0.6), 48.5005, total - shallow),
        ("Cycles in all", Within("66", 0.5), 65.7828, total),
        ("Cycles with no constant rate under 0.2 mm", Within("93", 0.5), 92.7161, unlimited),
    ] {
        page.row(name, printed, recomputed, SIX_FIGURES, found);
    }
    for (hours, b, cells) in [
        (16, 0.0130207, [("321", 320.871), ("151", 150.690), ("81", 80.8738)]),
        (100, 0.0157708, [("265", 264.918), ("124", 124.413), ("67", 66.7712)]),
        (500, 0.0181860, [("229", 229.735), ("108", 107.890), ("58", 57.9035)]),
    ] {
        let law =
            format!("material.short_crack = {{ q = 1.75, b = '8.86e-3 * (1 + 0.39 * log10({hours}))' }}");
        let depths =
            |first| short_depths(&[(330, 0.01, 0.0)], &format!("{law}; initiation.crack_depth = {first}"));
        row(
            page,
            &format!("B, dwells of {hours} h"),
            UNPRINTED,
            b,
            (1.0 - depths(1.0)[1].powf(-0.75)) / 0.75,
        );
        for (first, (printed, recomputed)) in [0.2, 0.5, 1.0].into_iter().zip(cells) {
            let found = cycles_to(&depths(first), 8.0, 0, |a| a.powf(-0.75));
            let name = format!("Cycles from {first} mm, dwells of {hours} h");
            page.row(&name, Within(printed, 1.0), recomputed, SIX_FIGURES, found);
        }
    }
}

pub fn blocks(page: &mut VerificationPage) {
    page.section(
        "Skelton 5.4.3 and Table 5.4: short cracks with creep damage",
        "Final depths from 0.2 mm, after three blocks, with the printed B or that of (5.2). The second block is printed\n\
         as 250 cycles, which gives none of the printed depths; 200 cycles gives all three.",
    );
    let (ranges, printed_b) = ([0.006, 0.005, 0.004], ["1.21e-2", "7.22e-3", "3.82e-3"]);
    for ((range, printed), b) in ranges.into_iter().zip(printed_b).zip([0.0121443, 0.00722279, 0.00382394]) {
        let found = (short_depths(&[(1, range, 0.0)], "")[1] / 0.2).ln();
        row(page, &format!("B at a strain range of {range}"), (printed, 0.4), b, found);
    }
    let rounded = printed_b.map(|b| (b.parse::<f64>().unwrap() / 2.61e4).powf(1.0 / 2.85));
    for (memory, printed, recomputed) in [
        ("none", "4.88", [7.00457, 7.03330, 4.88203, 4.90138]),
        ("block", "5.41", [8.05440, 8.08831, 5.42157, 5.44356]),
        ("cumulative", "6.56", [10.1653, 10.2102, 6.56295, 6.59068]),
    ] {
        let variants = [
            (250, "printed B", rounded, Wrong(printed)),
            (250, "(5.2)", ranges, Wrong(printed)),
            (200, "printed B", rounded, Within(printed, 0.015)),
            (200, "(5.2)", ranges, Within(printed, 0.04)),
        ];
        for ((cycles, source, ranges, printed), recomputed) in variants.into_iter().zip(recomputed) {
            let blocks = [(50, ranges[0], 3e-4), (cycles, ranges[1], 2e-4), (300, ranges[2], 1e-4)];
            let found =
                short_depths(&blocks, &format!("growth.short_crack_damage = '{memory}'")).pop().unwrap();
            page.row(
                &format!("`{memory}`, {cycles} cycles, {source}"),
                printed,
                recomputed,
                SIX_FIGURES,
                found,
            );
        }
    }
}

/// The growth after each cycle, from none, in blocks of (cycles, ΔK, creep damage).
fn zone_growth(blocks: &[(u32, f64, f64)]) -> Vec<f64> {
    let mut settings = "material = { yield_strength = 150, paris = { c = 6.18e-7, m = 2.2 } };
        geometry = { wall = 100, k = 'membrane' }; growth.damaged_zone = true"
        .to_owned();
    let mut runs = String::new();
    for (i, (count, range, damage)) in blocks.iter().enumerate() {
        settings +=
            &format!("; cycle.b{i} = {{ like = 'run', creep_damage = {damage}, steady.membrane = {range} }}");
        runs += &format!("{{ cycle = 'b{i}', count = {count} }},");
    }
    let cycles: u32 = blocks.iter().map(|block| block.0).sum();
    let study = bar(&format!("{settings}; history = {{ repeat = [{runs}], until.cycles = {cycles} }}"));
    [3.0].into_iter().chain(traced(&study, "depth")).map(|depth| depth - 3.0).collect()
}

pub fn damaged_zone(page: &mut VerificationPage) {
    page.section(
        "Skelton 6.8 and Table 6.1: growth through a damaged zone",
        "Step 2 first crosses the zone that step 1 left (2a), and then goes on at its own damage (2b). M in (6.14) needs\n\
         a factor of 1000 for growth in mm. Each zone's size is read back from the rate of growth.",
    );
    let steps = [(50, 50.0, 6e-3), (500, 40.0, 3e-4), (40, 60.0, 6e-3), (100, 30.0, 6e-3), (100, 40.0, 6e-3)];
    let grown = zone_growth(&steps);
    let [fast, slow] = [51, 550].map(|cycle| grown[cycle] - grown[cycle - 1]);
    let inherited = (grown[550] - grown[50] - 500.0 * slow) / (fast - slow);
    for (name, printed, recomputed, found) in [
        ("Cycles, step 2a", Within("204", 0.5), 203.592, inherited),
        ("Cycles, step 2b", Within("296", 0.5), 296.408, 500.0 - inherited),
        ("Growth, step 1", Within("3.41", 0.01), 3.41174, grown[50]),
        ("Growth, step 2a", Within("8.84", 0.01), 8.84194, inherited * fast),
        ("Growth, step 2b", Within("1.44", 0.01), 1.44397, (500.0 - inherited) * slow),
        ("Growth, step 3", Within("3.95", 0.01), 3.94847, grown[590] - grown[550]),
        ("Growth, step 4", Within("2.42", 0.01), 2.42601, grown[690] - grown[590]),
        ("Growth, step 5", Within("4.34", 0.01), 4.34297, grown[790] - grown[690]),
        ("Growth in all", Within("24.4", 0.05), 24.4151, grown[790]),
        (
            "Growth with each step taken alone",
            Nothing,
            16.5650,
            steps.iter().map(|&step| zone_growth(&[step])[step.0 as usize]).sum(),
        ),
        (
            "Growth with no damage",
            Nothing,
            1.72128,
            zone_growth(&steps.map(|step| (step.0, step.1, 0.0)))[790],
        ),
    ] {
        page.row(name, printed, recomputed, SIX_FIGURES, found);
    }
    for (range, printed, recomputed) in
        [(30.0, "3.18", 3.18310), (40.0, "5.66", 5.65884), (50.0, "8.84", 8.84194), (60.0, "12.73", 12.7324)]
    {
        let [plain, damaged] = [0.0, 6e-3].map(|damage| zone_growth(&[(1, range, damage)])[1]);
        let zone = damaged * (1.0 - (plain / damaged).sqrt()) / 6e-3;
        page.row(&format!("Zone at ΔK = {range}"), Within(printed, 0.005), recomputed, SIX_FIGURES, zone);
    }
}

pub fn deep_cracks(page: &mut VerificationPage) {
    page.section(
        "Skelton (6.11) and (6.15): the equivalent ΔK, and thermal shock",
        "Neither has a printed example. (6.11) is an integral, for E = 150,000, a plastic strain range of 0.001, a stress\n\
         of ±200 and Y = 1, from 0.2 to 5 mm. dwell takes one step a cycle, which lags it by under two cycles: so that\n\
         row is met to 0.06%, and the next takes steps a hundred times smaller. The shock is 500 MPa on a 36 mm wall,\n\
         and its K has the free-surface factor of 1.12.",
    );
    let cycles = |parts: f64| {
        let study = bar(&format!(
            "material = {{ youngs_modulus = 150000, paris = {{ c = '6.18e-7 / {parts}', m = 2.2 }} }};
             cycle.run = {{ hours = 0, plastic_strain = 0.001, steady.membrane = 200, shutdown.membrane = -200 }};
             defect.depth = 0.2; growth.limit_depth = 5; history.until = {{ cycles = 500000 }}"
        ));
        f64::from(life(&study).end_cycle) / parts
    };
    page.row("Cycles", Nothing, 4311.78, 6e-4, cycles(1.0));
    row(page, "Cycles, in smaller steps", UNPRINTED, 4311.78, cycles(100.0));

    let k = |share: f64| {
        let settings =
            "geometry.wall = 36; cycle.run.steady.thermal_shock = 500; history.until = { cycles = 1 }";
        last(&bar(&format!("{settings}; defect.depth = {}", 36.0 * share)), "k_secondary")
    };
    let peak = bisect([0.1, 0.5], |share| k(share + 1e-5) < k(share - 1e-5));
    row(page, "K at 3.6 mm", UNPRINTED, 1.12 * 44.5011, k(0.1));
    row(page, "a/W at the peak of K", UNPRINTED, 0.231393, peak);
    row(page, "K/(σ√W) there", UNPRINTED, 1.12 * 0.548117, k(peak) / (500.0 * 0.036f64.sqrt()));
    row(page, "a/W at which K is 0", UNPRINTED, 0.925189, bisect([0.5, 0.99], |share| k(share) < 0.0));
}

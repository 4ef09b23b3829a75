//! Skelton's sums of damage: by energy (Table 3.3 and example 4.7), and in the case study of section 7.

use dwell::Mode;

use super::CLOSE;
use crate::common::{life, traced};
use crate::initiation::{GIVEN, last, vary};
use crate::verification_page::Printed::{Nothing, Within, Wrong};
use crate::verification_page::VerificationPage;

/// With a W_f of 1 J/mm³, the damage is the energy.
const ENERGY: &str = "initiation.rule = 'energy'; material.fatigue_energy = 1";

pub fn energy(page: &mut VerificationPage) {
    page.section(
        "Skelton Table 3.3: the energy of a cycle",
        "The table gives no E, A or β, and no physical values fit it: its first row needs E ≥ 264,000 MPa. These\n\
         trials take β = 0.09 from his Table 2.1 and a chosen E of 170,000 MPa. The first of each pair takes his\n\
         stress range with A = 1008 MPa, and the second a curve through his stress and strain ranges. His δ\n\
         cannot be computed, since the relaxed stress is not given. Energies are in J/mm³.",
    );
    for (strain, stress, printed, by_a, through) in [
        (0.051, 947, "0.0449", 0.434205, 0.0394694),
        (0.023, 825, "0.0145", 0.0817123, 0.0137352),
        (0.012, 692, "0.0042", 0.00971919, 0.00503409),
    ] {
        let energy = |a: &str, range: &str| {
            let material = format!("youngs_modulus = 1.7e5, cyclic = {{ a = '{a}', beta = 0.09 }}");
            let settings = format!("{ENERGY}; material = {{ {material} }}; cycle.c.strain_range = '{range}'");
            last(&vary(GIVEN, &settings), "fatigue_damage")
        };
        let found = energy("1008", &format!("{stress} / 1.7e5 + ({stress} / 1008)^(1 / 0.09)"));
        page.row(&format!("w at {stress} MPa"), Wrong(printed), by_a, CLOSE, found);
        let found = energy(&format!("{stress} / ({strain} - {stress} / 1.7e5)^0.09"), &strain.to_string());
        page.row(&format!("w at {stress} MPa and {strain}"), Wrong(printed), through, CLOSE, found);
    }
    mixed_energy(page);
}

fn mixed_energy(page: &mut VerificationPage) {
    page.section(
        "Skelton 4.7: accumulated energy",
        "The printed 0.115 is for 400 minor cycles, not the stated 300. The verdict stands: the total is under\n\
         W_f = 1 J/mm³, and there is no crack. The stress ranges are rebuilt from the energies by (3.15).",
    );
    let study = |minor: u32| {
        let settings = format!(
            "{ENERGY}; material.cyclic = {{ a = 1500, beta = 0.15 }}; cycle.c.strain_range = 0.006; \
             cycle.d = {{ like = 'c', strain_range = 0.005 }}; cycle.e = {{ like = 'c', strain_range = 0.004 }}; \
             history.record = [{{ cycle = 'c', count = 50 }}, {{ cycle = 'd', count = 250 }}, {{ cycle = 'e', count = {minor} }}]"
        );
        vary(GIVEN, &settings)
    };
    assert_eq!(life(&study(300)).mode, Mode::Survived);
    let (totals, mut cycles, mut total) = (traced(&study(300), "fatigue_damage"), 0, 0.0);
    for (count, strain, stress, printed, recomputed) in [
        (50, 0.006, ("593", 592.676), Within("0.053", 5e-4), 0.0527953),
        (250, 0.005, ("554", 554.006), Within("0.157", 5e-4), 0.157365),
        (300, 0.004, ("500", 500.465), Wrong("0.115"), 0.0866326),
    ] {
        cycles += count;
        let energy = totals[cycles - 1] - total;
        let range = (energy * 1000.0 / count as f64 * 1.15 * 1500f64.powf(1.0 / 0.15)).powf(0.15 / 1.15);
        page.row(&format!("Stress range at {strain}, MPa"), Within(stress.0, 0.5), stress.1, CLOSE, range);
        page.row(&format!("Energy of {count} cycles at {strain}"), printed, recomputed, CLOSE, energy);
        total += energy;
    }
    let of_400 = last(&study(400), "fatigue_damage") - totals[299];
    page.row("Energy of 400 cycles at 0.004", Nothing, 0.115510, CLOSE, of_400);
    page.row("Total", Wrong("0.325"), 0.296793, CLOSE, total);
    page.row("Total as Masing loops, (1 − β) times that (rebuilt)", Nothing, 0.252274, CLOSE, 0.85 * total);
}

const KINDS: [&str; 3] = ["major", "intermediate", "minor"];

/// Table 7.3, with its N₀ as an endurance table. The hours are those of the plant's record.
const CHEST: &str = "
[material]
endurance = { law = 'table', strain_range = [0.00684, 0.00566, 0.00353], cycles = [2712, 4339, 14290] }
[cycle]
major = { hours = '70000 / 233', strain_range = 0.00684, creep_damage = 0.039, steady = { temperature = 565 } }
intermediate = { like = 'major', strain_range = 0.00566, creep_damage = 0.027 }
minor = { like = 'major', strain_range = 0.00353, creep_damage = 0.002 }
[history]
until = { cycles = 1000 }
[initiation]
";

pub fn steam_chest(page: &mut VerificationPage) {
    page.section(
        "Skelton 7: a cracked steam chest",
        "N₀ and Dc of Table 7.3 rest on figures, so they are inputs; its \"< 0.002\" is taken as 0.002. N₀\\* and the\n\
         N of a mix are rebuilt as the reciprocal of the mean damage of a cycle, and Φ as 60 times that damage.\n\
         The print takes N from the rounded N₀\\*, and says only that each Φf + Φc is above 1. The cycle of\n\
         initiation is that of a whole life, with the kinds interleaved evenly.",
    );
    let run = |history: &str| vary(CHEST, &format!("history = {{ {history} }}"));
    let alone = KINDS.map(|kind| run(&format!("mix = {{ {kind} = 1 }}")));
    let damages =
        alone.each_ref().map(|study| ["fatigue_damage", "creep_damage"].map(|it| traced(study, it)[0]));
    page.row("Mean dwell, hours", Within("300", 0.5), 300.429, CLOSE, traced(&alone[0], "hours")[0]);
    let table = [
        (("3.7e-4", 3.68732e-4), Within("26", 1.0), 25.4009),
        (("2.3e-4", 2.30468e-4), Within("37", 0.5), 36.7236),
        (("6.9e-5", 6.99790e-5), Within("483", 0.5), 483.097),
    ];
    for (i, (fatigue, printed, cycles)) in table.into_iter().enumerate() {
        let (kind, [found, creep]) = (KINDS[i], damages[i]);
        page.row(&format!("1/N₀, {kind}"), Within(fatigue.0, 2e-6), fatigue.1, CLOSE, found);
        page.row(&format!("N₀\\*, {kind}"), printed, cycles, CLOSE, 1.0 / (found + creep));
        let cycle = life(&alone[i]).initiation_cycle.unwrap().into();
        page.row(&format!("Cycle of initiation, {kind}"), Nothing, f64::ceil(cycles), 0.0, cycle);
    }

    let rounded = [26, 37, 483].map(|cycles| {
        let cycle = format!("cycle.c = {{ hours = 300, creep_damage = '1 / {cycles}' }}");
        last(&vary(GIVEN, &cycle), "creep_damage")
    });
    for (label, shares, lives, sums) in [
        ("all major", [1.0, 0.0, 0.0], None, [0.0221239, 2.34]),
        ("mix (7.3)", [0.8, 0.0, 0.2], Some(("32", [32.0684, 31.3391, 32.0])), [0.0185389, 1.896]),
        ("mix (7.4)", [0.19, 0.48, 0.33], Some(("48", [47.7011, 47.0948, 47.0])), [0.0122266, 1.2618]),
    ] {
        let mean = |of: [f64; 3]| shares.iter().zip(of).map(|(share, damage)| share * damage).sum::<f64>();
        let [fatigue, creep] = [0, 1].map(|i| mean(damages.map(|damage| damage[i])));
        if let Some((printed, [from_rounded, exact, cycle])) = lives {
            let found = 1.0 / mean(rounded);
            page.row(
                &format!("N from the rounded N₀\\*, {label}"),
                Within(printed, 0.5),
                from_rounded,
                CLOSE,
                found,
            );
            page.row(&format!("N, {label}"), Within(printed, 1.0), exact, CLOSE, 1.0 / (fatigue + creep));
            let [major, intermediate, minor] = shares;
            let mix =
                run(&format!("mix = {{ major = {major}, intermediate = {intermediate}, minor = {minor} }}"));
            let found = life(&mix).initiation_cycle.unwrap().into();
            page.row(&format!("Cycle of initiation, {label}"), Nothing, cycle, 0.0, found);
        }
        page.row(&format!("Φf of 60 cycles, {label}"), Nothing, sums[0], CLOSE, 60.0 * fatigue);
        page.row(&format!("Φc of 60 cycles, {label}"), Nothing, sums[1], CLOSE, 60.0 * creep);
    }
}

//! Many locations in blocks: their layout, their reading, shards, and the stop at a precision.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use dwell_kernel::error::Error;
use proptest::prelude::*;

use super::*;
use crate::run::layout::BlockLayout;
use crate::stats::Fleet;
use crate::store::Shard;
use crate::store::testing::{Table, contents};

fn sites(count: usize) -> Vec<Site> {
    (0..count).map(|index| site(&format!("L{index}"))).collect()
}

fn life(location: usize, trial: u64) -> Outcome {
    let (began, likelihood) = (location as f64, 1.0 / (1 + trial % 3) as f64);
    Outcome {
        installed_hours: began,
        likelihood,
        notices: trial % 2,
        ..exponential((location as u64) << 32 | trial)
    }
}

fn lives(location: usize, trials: Range<u64>) -> OutcomeBatch {
    let input = trials.clone().map(|trial| trial as f64 + location as f64 / 1024.0).collect();
    OutcomeBatch { outcomes: trials.map(|trial| life(location, trial)).collect(), inputs: vec![input] }
}

/// Shows `test` the job of a fleet of [`life`].
fn with_fleet(locations: usize, trials: u64, test: impl FnOnce(MockStudy)) {
    let units = &[Calendar { rates: vec![(0.0, 1000.0)], end: Some(3000.0), ..UNITS[0].clone() }];
    let sites: Vec<_> = sites(locations).into_iter().map(|site| Site { inspected: true, ..site }).collect();
    let (input_names, notices, fleet) = (&["x".into()], &["odd".into()], Some(Fleet { horizon: None }));
    test(MockStudy { sites: &sites, units, fleet, input_names, notices, ..mock(trials, &lives) });
}

/// Runs the job as so many shards, and merges them.
fn merged(mock: &MockStudy, count: u64) -> (Vec<BlockCounts>, TempDir) {
    let (parts, out) = (TempDir::new().unwrap(), TempDir::new().unwrap());
    let folders: Vec<_> = (0..count).map(|index| parts.path().join(index.to_string())).collect();
    let part = |index| run_shard(mock, &settings(&folders[index as usize]), Shard { index, count }).unwrap();
    let counts = (0..count).map(part).collect();
    let (_, merging) =
        merge(mock, &settings(out.path()), &Shards::open(&folders, out.path()).unwrap()).unwrap();
    assert_eq!(merging.computed_lives, 0);
    (counts, out)
}

proptest! {
    #![proptest_config(crate::testing::seeded(60))]
    #[test]
    fn every_life_is_in_one_piece_of_one_shard(
        locations in prop_oneof![1..4usize, 1..3000usize],
        lives_in_all in prop_oneof![1..5000u64, 1..20_000_000u64],
        count in 1..9u64,
        cycles_per_life in prop_oneof![Just(20), 1..1_000_000u64],
    ) {
        let trials = lives_in_all.div_ceil(locations as u64);
        let sites = &sites(locations);
        let layout = BlockLayout::new(&MockStudy { sites, cycles_per_life, ..mock(trials, &lives) }.study(), count);
        let mut next = vec![0; locations];
        for block in 0..layout.blocks_for(trials) {
            let shard = Shard { index: layout.shard_of(block) as u64, count };
            prop_assert_eq!(layout.assigned_block(shard, block / count), block);
            let chunks: Vec<_> = layout.chunks_of(block, &(0..locations), &(0..trials)).collect();
            prop_assert!(chunks.iter().map(|chunk| chunk.index).eq(0..layout.chunks_in(block)));
            for chunk in chunks {
                prop_assert!(chunk.trials.start == next[chunk.location] && !chunk.trials.is_empty());
                next[chunk.location] = chunk.trials.end;
            }
        }
        prop_assert_eq!(next, vec![trials; locations]);
    }
}

#[test]
fn large_runs_have_full_pieces_and_few_files() {
    for (locations, trials) in [(10_000, 1000), (10_000, 10_000), (1, 1 << 30), (100_000, 10), (1, 100_000)] {
        let layout =
            BlockLayout::new(&MockStudy { sites: &sites(locations), ..mock(trials, &lives) }.study(), 1);
        assert_eq!(layout.shape.chunk, trials.min(4096));
        assert!((24..1100).contains(&layout.blocks_for(trials)), "{layout:?}");
    }
}

#[test]
fn pieces_are_smaller_for_many_shards_many_inputs_long_lives_or_a_precision() {
    let (usual, input_names) = (mock(200_000, &lives), &vec![String::new(); 1000]);
    let chunk = |mock: MockStudy, shards| BlockLayout::new(&mock.study(), shards).shape.chunk;
    assert_eq!([1, 2, 8, 100].map(|shards| chunk(usual, shards)), [4096, 4096, 1024, 256]);
    let (long, precise) =
        (MockStudy { cycles_per_life: 20_000, ..usual }, MockStudy { precision: Some(0.1), ..usual });
    assert_eq!(
        [MockStudy { input_names, ..usual }, long, precise].map(|mock| chunk(mock, 1)),
        [1024, 384, 1024]
    );
}

#[test]
fn any_part_of_the_stored_lives_reads_back_in_order() {
    for (locations, trials) in [(5, 2500), (300, 20), (1, 1_100_000)] {
        with_fleet(locations, trials, |mock| {
            let (folder, mut random, mut seen) = (TempDir::new().unwrap(), SmallRng::seed_from_u64(1), 0);
            let inspect = &mut |lives: &crate::run::session::FinishedLives| {
                for _ in 0..20 {
                    let (first_location, first_trial) =
                        (random.random_range(0..locations), random.random_range(0..trials));
                    let end_location = random.random_range(first_location..=locations);
                    let end_trial = random.random_range(first_trial..=trials.min(first_trial + 5000));
                    let mut next = vec![first_trial; locations];
                    lives
                        .stored
                        .read(
                            first_location..end_location,
                            first_trial..end_trial,
                            &mut |location, first, found| {
                                assert_eq!(first, next[location]);
                                next[location] += found.len() as u64;
                                assert!(location == first_location || next[location - 1] >= next[location]);
                                for (trial, found) in (first..).zip(found) {
                                    let whole = life(location, trial);
                                    let initiation =
                                        whole.initiation.map(|start| EventTime { cycle: 0, ..start });
                                    assert_eq!(
                                        *found,
                                        Outcome { end_cycle: 0, creep_damage: None, initiation, ..whole }
                                    );
                                    seen += 1;
                                }
                                Ok(())
                            },
                        )
                        .unwrap();
                    assert!(next[first_location..end_location].iter().all(|&end| end == end_trial));
                }
                Ok(())
            };
            MockStudy { keep: Some("none"), ..mock }
                .finish(&settings(folder.path()), RunPart::Whole, inspect)
                .unwrap();
            assert!(seen > 1000);
        });
    }
}

#[test]
fn rows_go_by_location_and_then_by_trial() {
    for keep in ["all", "failures"] {
        with_fleet(3, 2500, |mock| {
            let (_, folder) = finished(&MockStudy { keep: Some(keep), ..mock });
            let table = Table::read(&folder.path().join("trials.parquet"));
            let all = (0..3).flat_map(|location| (0..2500).map(move |trial| (location, trial)));
            let kept = || all.clone().filter(|&(at, trial)| keep == "all" || life(at, trial).mode.failed());
            assert!(kept().map(|(at, _)| format!("L{at}")).eq(table.texts("location")));
            assert!(kept().map(|(_, trial)| Some(trial as f64)).eq(table.numbers("trial")));
            assert!(kept().map(|(at, trial)| Some(life(at, trial).likelihood)).eq(table.numbers("weight")));
            assert!(
                kept()
                    .map(|(at, trial)| Some(trial as f64 + at as f64 / 1024.0))
                    .eq(table.numbers("input_x"))
            );
        });
    }
}

#[test]
fn shards_share_the_work_evenly_and_change_no_byte() {
    for (locations, trials, count) in [(1, 3000, 4), (1, 2000, 3), (7, 1500, 5), (200, 30, 2), (1, 70, 6)] {
        with_fleet(locations, trials, |mock| {
            let (counts, folder) = merged(&mock, count);
            assert!(contents(folder.path()) == contents(finished(&mock).1.path()), "{locations} by {trials}");
            let (all, most) =
                (locations as u64 * trials, counts.iter().map(|counts| counts.computed_lives).max().unwrap());
            assert_eq!(counts.iter().map(|counts| counts.computed_lives).sum::<u64>(), all);
            assert!(most <= (all / count * 5 / 4).max(64), "{counts:?}");
        });
    }
}

/// Stops a run once so many trials are done.
fn stopped(mock: &MockStudy, folder: &Path, after: u64) {
    let options = settings(folder);
    let stop = options.stop.clone();
    let options = options.on_progress(move |progress| stop.store(progress.done >= after, Relaxed));
    assert!(matches!(run(mock, &options), Err(Error::Stopped)));
}

#[test]
fn a_stopped_run_does_no_work_twice() {
    let ran = AtomicU64::new(0);
    let counted = |location, trials: Range<u64>| {
        ran.fetch_add(trials.end - trials.start, Relaxed);
        lives(location, trials)
    };
    with_fleet(6, 5000, |mock| {
        let (folder, mock) = (TempDir::new().unwrap(), MockStudy { lives: &counted, ..mock });
        // The last stop comes after every block.
        [1000, 3000, 5000].into_iter().for_each(|after| stopped(&mock, folder.path(), after));
        run(&mock, &settings(folder.path())).unwrap();
        assert_eq!(ran.load(Relaxed), 30_000);
        assert!(contents(folder.path()) == contents(finished(&mock).1.path()));
    });
}

/// One life in `period` fails.
fn one_in(period: u64, mode: Mode) -> impl Fn(usize, Range<u64>) -> OutcomeBatch + Sync {
    blocks(move |trial| if trial % period == 0 { ends(mode, 5.0) } else { ends(Mode::Survived, 9.0) })
}

#[test]
fn a_precision_is_met_soon_after_it_could_be() {
    let lives = one_in(10, Mode::Leak);
    let mock = MockStudy { precision: Some(0.05), ..mock(1_000_000, &lives) };
    let (summary, folder) = finished(&mock);
    // The normal approximation: 1.96² (1 − p) / (p 0.05²).
    assert!((13_830..13_830 * 13 / 10).contains(&summary.trials), "{}", summary.trials);
    let found = summary.failure_probability;
    assert!(found.upper - found.lower <= 2.0 * 0.05 * found.value && summary.warnings.is_empty());
    let rows = Table::read(&folder.path().join("trials.parquet")).numbers("trial");
    assert!((0..summary.trials).map(|trial| Some(trial as f64)).eq(rows));

    let (again, mock) = (TempDir::new().unwrap(), MockStudy { trials: 40_000, ..mock });
    stopped(&mock, again.path(), 6000);
    run(&mock, &on_threads(1, again.path())).unwrap();
    assert!(contents(again.path()) == contents(folder.path()));
    assert!(contents(merged(&mock, 3).1.path()) == contents(folder.path()));
}

#[test]
fn a_precision_stops_at_a_whole_round_and_never_at_few_failures() {
    let loose = |lives: &(dyn Fn(usize, Range<u64>) -> OutcomeBatch + Sync), grouping| {
        finished(&MockStudy { precision: Some(1.0), grouping, ..mock(50_000, lives) }).0
    };
    let lives = one_in(101, Mode::Leak);
    for (grouping, round) in [(Grouping::Replicates(16), 16), (Grouping::Outer(70), 70)] {
        let trials = loose(&lives, grouping).trials;
        assert!(trials % round == 0 && (29 * 101..4000).contains(&trials), "{trials}");
    }
    for (period, mode, failed) in [(2000, Mode::Leak, 25), (2, Mode::Invalid, 0), (2, Mode::Survived, 0)] {
        let summary = loose(&one_in(period, mode), Grouping::Independent);
        let warning = format!("was not reached in 50000 trials: {failed} of them failed");
        assert!(summary.trials == 50_000 && summary.warnings.last().unwrap().contains(&warning));
    }
    let (short, _) = finished(&MockStudy { precision: Some(0.01), ..mock(5000, &lives) });
    assert!(short.warnings.last().unwrap().contains("probability is 0.28"), "{:?}", short.warnings);
}

//! A report is of what it says, whatever else shares its folder or has been run there since.

use std::fs;

use dwell::{Analysis, Results, RunOptions, Study};

use super::support::assert_says;
use super::test_folder::TestFolder;

const STUDY: &str =
    "other.toml --set random.x={dist='uniform',min=1,max=2} --set kinetic.time_scale='x*6000'";

fn read(work: &TestFolder, name: &str) -> String {
    fs::read_to_string(work.join(name)).unwrap()
}

fn sweep(values: &str) -> String {
    format!("sweep {STUDY} --vary x.max={values} --out out")
}

/// The page that a command says is its report.
#[track_caller]
fn named_page(work: &TestFolder, command: &str) -> String {
    let (code, output, errors) = work.dwell(command);
    assert_eq!(code, 0, "{errors}");
    read(work, output.lines().find_map(|line| line.strip_prefix("The report is ")).unwrap())
}

#[test]
fn in_any_order_each_command_names_a_page_of_its_own_results() {
    let commands = [
        (format!("run {STUDY} --out out"), "Probability against time"),
        (format!("sensitivity {STUDY} --method tornado --out out"), "The input that matters most"),
        (sweep("2,3"), "x.max=3"),
        (format!("assess {STUDY} --out out"), "Assessment of one life"),
    ];
    for order in [[0, 1, 2, 3], [3, 2, 1, 0], [2, 0, 3, 1], [1, 2, 0, 3]] {
        let work = TestFolder::new();
        for (command, words) in order.map(|index| &commands[index]) {
            let page = named_page(&work, command);
            assert_says(&page, words);
            assert_eq!(page.contains("Parameter sweep"), command.starts_with("sweep"), "{command}");
        }
        let pages = ["out/report.html", "out/report-sweep.html", "out/report-life.html"];
        assert_eq!(work.json("report out")["pages"], serde_json::json!(pages));
        assert_says(read(&work, pages[1]), "x.max=3");
    }
}

#[test]
fn a_sweep_beside_a_run_leaves_its_page_alone_and_replaces_its_own() {
    let work = TestFolder::new();
    let of_run = named_page(&work, &format!("run {STUDY} --out out"));
    work.done(&sweep("2,3"));
    work.done(&format!("{} --overwrite", sweep("2,4")));
    let of_sweep = read(&work, "out/report-sweep.html");
    assert!(
        read(&work, "out/report.html") == of_run
            && of_sweep.contains("x.max=4")
            && !of_sweep.contains("x.max=3")
    );
}

#[test]
fn a_case_that_has_been_replaced_is_not_shown_under_the_sweeps_label() {
    // The title changes the study, and no number.
    for change in ["--set x.max=5", "--set x.max=3 --trials 11", "--set x.max=3 --set title=other"] {
        let work = TestFolder::new();
        work.done(&sweep("2,3"));
        work.done(&format!("run {STUDY} {change} --out out/case-1 --overwrite"));
        assert_says(work.refused("report out"), "case-1 no longer holds the run that the sweep made");
        let analysis = Analysis::open(work.join("out")).unwrap();
        assert!(analysis.case(0).is_ok() && analysis.case(1).is_err() && analysis.report().is_err());
        work.done(&format!("{} --overwrite", sweep("2,3")));
        assert_eq!(work.json("report out")["warnings"], serde_json::json!([]));
    }
}

#[test]
fn the_cases_of_a_sweep_by_0_3_0_are_checked_too() {
    let work = TestFolder::with_fixture("format-1-by-0.3.0");
    assert_eq!(work.json("report sweep")["warnings"], serde_json::json!([]));
    work.edit("sweep/case-0/study.toml", "wall = 20", "wall = 21");
    assert_says(work.done("report sweep"), "case-0/study.toml has changed");
    work.edit("sweep/case-1/summary.json", "\"identity\": \"", "\"identity\": \"0");
    assert_says(work.refused("report sweep"), "one of its cases no longer holds");
}

#[test]
fn a_table_that_the_run_did_not_make_is_not_taken_for_its_own() {
    let work = TestFolder::new();
    let page = named_page(&work, &format!("run {STUDY} --set run.keep=none --out out"));
    work.done("run station.toml --trials 20 --out fleet");
    for name in ["trials.parquet", "ranking.parquet"] {
        fs::copy(work.join("fleet").join(name), work.join("out").join(name)).unwrap();
    }
    assert_eq!(Results::open(work.join("out")).unwrap().table_names(), ["percentiles", "curve"]);
    assert!(named_page(&work, "report out") == page);
}

#[test]
fn the_library_leaves_no_page_of_an_analysis_that_it_has_replaced() {
    let work = TestFolder::new();
    work.done("run station.toml --trials 20 --out out");
    work.done("sweep other.toml --vary kinetic.p=1,2 --out out");
    let earlier = Analysis::open(work.join("out")).unwrap();
    let mut options = RunOptions::new(work.join("out"));
    options.overwrite = true;
    Study::load(work.join("other.toml")).unwrap().sweep(&["kinetic.p=1,3"], &options).unwrap();
    assert!(work.join("out/report.html").exists() && !work.join("out/report-sweep.html").exists());
    assert_says(earlier.report().unwrap_err(), "has been replaced");
    assert_says(earlier.table("sweep").unwrap_err(), "has been replaced");
}

#[test]
fn a_sensitivity_study_by_another_version_is_marked_on_the_runs_page() {
    let work = TestFolder::new();
    work.done(&format!("run {STUDY} --out out"));
    work.done(&format!("sensitivity {STUDY} --method tornado --out out"));
    work.edit("out/sensitivity.json", concat!("\"", env!("CARGO_PKG_VERSION")), "\"0.0.1");
    assert_says(work.done("report out"), "The sensitivity study is by dwell 0.0.1");
}

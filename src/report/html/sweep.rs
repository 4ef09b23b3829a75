//! One study at several values.

use std::path::Path;

use dwell_kernel::error::{Error, Problem};
use dwell_kernel::format::{number, several};
use serde::Deserialize;

use super::page::{Page, Set, Table, WIDE};
use super::percentiles::{across, of_event, with_interval};
use super::phrases::{Worded, chance};
use super::record::Record;
use super::run::{Run, bar};
use super::{SWEEP, curve, inputs};
use crate::report::chart::{Axis, Chart, Ink, Mark};
use crate::report::format::{FROM_NEW, interval};
use crate::stats::{Estimate, Event, Percentile};
use crate::store::{SUMMARY, read};

/// The most cases that have a curve: one for each ink.
const CURVES: usize = 8;

/// `sweep.json`.
#[derive(Deserialize)]
pub(super) struct Sweep {
    keys: Vec<String>,
    confidence: f64,
    cases: Vec<Case>,
    warnings: Vec<String>,
}

#[derive(Deserialize)]
struct Case {
    label: String,
    folder: String,
    failure_probability: Estimate,
    /// From the first case.
    difference: Option<Difference>,
    percentiles: Vec<Percentile>,
}

#[derive(Clone, Copy, Deserialize)]
struct Difference {
    #[serde(flatten)]
    estimate: Estimate,
    /// The two cases ran on the same random numbers.
    paired: bool,
}

pub(super) fn page(folder: &Path, sweep: &Sweep) -> Result<Page, Error> {
    let inside = |case: &Case| case.folder.starts_with("case-") && !case.folder.contains(['/', '\\']);
    let Some(first) = sweep.cases.first().filter(|_| sweep.cases.iter().all(inside)) else {
        return Err(read::damaged(&folder.join(SWEEP), "it names no cases of its own").into());
    };
    let (mut page, base) = (Page::default(), folder.join(&first.folder));
    let run: Run = read::json(&base.join(SUMMARY))?;
    let study = run.record.read_study(&base, &mut page)?;
    sweep.answer(run.is_fleet(), &mut page);
    page.lead.more.extend(run.has_past().then(|| FROM_NEW.to_owned()));
    sweep.cases(&mut page);
    if !run.is_fleet() {
        sweep.over_time(folder, &mut page)?;
    }
    inputs::show(&study, &[("Shown for", format!("the first case, {}", first.label))], &mut page);
    let record = Record { warnings: sweep.warnings.clone(), evaluations: None, ..run.record() };
    record.show(&study, &mut page);
    Ok(page)
}

impl Sweep {
    fn answer(&self, fleet: bool, page: &mut Page) {
        let by_value =
            |a: &&Case, b: &&Case| a.failure_probability.value.total_cmp(&b.failure_probability.value);
        let Some((least, most)) = self.cases.iter().min_by(by_value).zip(self.cases.iter().max_by(by_value))
        else {
            return;
        };
        let [low, high] = [least, most].map(|case| chance(&case.failure_probability));
        let over =
            format!("Over {} of {}", several(self.cases.len() as u64, "case"), self.keys.join(" and "));
        let what =
            format!("the probability of {}failure within the history", if fleet { "any " } else { "" });
        page.lead.kind = "Parameter sweep";
        page.lead.answer = match low == high {
            true => format!("{over}, {what} is {low} in each."),
            false => {
                format!("{over}, {what} runs from {low}, at {}, to {high}, at {}.", least.label, most.label)
            }
        };
        if self.cases.len() > 1 && self.cases.iter().all(|case| case.difference.is_some_and(|it| it.paired)) {
            page.lead.more.push(
                "Every case ran on the same random numbers, so a difference is known better than the two \
                 intervals suggest."
                    .into(),
            );
        }
    }

    fn cases(&self, page: &mut Page) {
        let (cases, interval) = (&self.cases, interval(self.confidence));
        page.section("cases", "Cases");
        let names = Axis::names("", cases.iter().map(|case| case.label.clone()).collect());
        let values = || cases.iter().map(|case| case.failure_probability);
        let wide = values().any(|a| a.value > 0.0 && values().any(|b| b.value > 30.0 * a.value));
        let x = if wide {
            Axis::log("Probability of failure")
        } else {
            Axis::linear("Probability of failure").from(0.0)
        };
        let mut chart = Chart::new(x, names, [WIDE[0], 60 + 26 * cases.len() as u32]);
        let rows = || (0..).zip(values());
        chart.add(
            Mark::Whiskers,
            "",
            Ink::BLUE,
            rows().flat_map(|(at, it)| bar(at, [it.lower, it.upper], [0.0; 2])),
        );
        chart.add(
            Mark::Dots,
            "",
            Ink::BLUE,
            rows().filter(|row| row.1.value > 0.0).map(|(at, it)| [it.value, at.into()]),
        );
        page.figure(
            &chart,
            "Probability of failure in each case",
            &format!("Each line is the {interval}. A case with no dot saw no failure."),
        );

        let change = |show: fn(Estimate) -> String| {
            cases.iter().enumerate().map(move |(at, case)| {
                case.difference.filter(|_| at > 0).map(|it| show(it.estimate)).unwrap_or_default()
            })
        };
        page.table(
            &Table::default()
                .column("Case", Set::Words, cases.iter().map(|case| &case.label))
                .column("Probability", Set::Numbers, values().map(|it| chance(&it)))
                .column(&interval, Set::Numbers, values().map(|it| it.limits()))
                .column("Knowledge bounds", Set::Numbers, values().map(|it| it.knowledge_bounds()))
                .column("Change from the first", Set::Numbers, change(|it| number(it.value)))
                .column(&interval, Set::Numbers, change(|it| it.limits()))
                .column("Folder", Set::Words, cases.iter().map(|case| &case.folder)),
        );
    }

    fn over_time(&self, folder: &Path, page: &mut Page) -> Result<(), Problem> {
        let drawn: Vec<_> = self.cases.iter().step_by(self.cases.len().div_ceil(CURVES)).collect();
        let read = |case: &&Case| Ok(curve::read(&folder.join(&case.folder), &[("", "failure")])?.concat());
        let curves = drawn.iter().map(read).collect::<Result<Vec<_>, Problem>>()?;
        let curves: Vec<_> =
            (0..).zip(&curves).map(|(at, curve)| (drawn[at].label.as_str(), Ink::nth(at), curve)).collect();
        let interval = interval(self.confidence);
        page.section("probability", "Probability against time");
        let some = if drawn.len() < self.cases.len() { " Only some of the cases are drawn." } else { "" };
        let caption = format!("Each band is the {interval} at that time.{some}");
        page.figure(&curve::chart(&curves, CURVES), "Probability of failure by a given time", &caption);

        page.section("percentiles", "Percentile lives");
        for event in [Event::Failure, Event::Initiation] {
            let rows =
                self.cases.iter().map(|case| (case.label.as_str(), of_event(&case.percentiles, event)));
            let heading = format!("Hours to {}, with the {interval}", event.name());
            across(&heading, "Case", &rows.collect::<Vec<_>>(), with_interval, page);
        }
        Ok(())
    }
}

//! From one unit's readings to its starts, hours and gaps.
//!
//! A reading is on load if it is strictly above the threshold, and then counts for its sampling interval. A
//! start is a reading on load after one that is not.

use dwell_kernel::format::several;

use super::readings::Series;
use super::spacing::{Spacing, UNEVEN_HOLD};
use super::timestamps::{HOUR, Timestamp};
use super::{Cycle, Gap, Request, UnitHistory, written};

/// A time on load. All times are in milliseconds.
struct OnLoadPeriod {
    start: Timestamp,
    on_load: i64,
    /// Since the run before, or since the first reading.
    off_load: i64,
    /// Whether that is only a bound, since readings are lacking.
    doubtful: bool,
}

fn hours(milliseconds: i64) -> f64 {
    milliseconds as f64 / HOUR as f64
}

fn milliseconds(hours: f64) -> i64 {
    (hours * HOUR as f64).round() as i64
}

pub(super) fn unit_history(series: &Series, request: &Request, warnings: &mut Vec<String>) -> UnitHistory {
    let times = Vec::from_iter(series.readings.iter().map(|reading| reading.timestamp.at));
    let hold = request.hold.map(milliseconds);
    let spacing = Spacing::of(&times, hold);
    let good = series.readings.iter().zip(&spacing.lengths);
    let good = Vec::from_iter(
        good.filter_map(|(it, &length)| Some((it.timestamp, it.value? > request.above, length))),
    );
    let (first, begins_on_load, _) = good[0];

    let (mut periods, mut gaps) = (Vec::<OnLoadPeriod>::new(), Vec::new());
    let (mut running, mut stopped, mut unseen) = (false, first.at, 0);
    for (index, &(timestamp, on_load, mut length)) in good.iter().enumerate() {
        let next = good.get(index + 1);
        if let Some(step) = next.map(|next| next.0.at - timestamp.at).filter(|&step| Some(step) <= hold) {
            length = step;
        }
        if on_load {
            let off_load = timestamp.at - stopped;
            if periods.is_empty() || !running && off_load >= milliseconds(request.shortest_stop) {
                let kind = |off_load| kind(request, off_load);
                let doubtful =
                    kind(off_load) != if periods.is_empty() { "cold" } else { kind(off_load - unseen) };
                periods.push(OnLoadPeriod { start: timestamp, on_load: 0, off_load, doubtful });
            }
            periods.last_mut().into_iter().for_each(|period| period.on_load += length);
            (stopped, unseen) = (timestamp.at + length, 0);
        }
        running = on_load;
        if let Some(&(next, on_load_after, _)) = next.filter(|next| next.0.at > timestamp.at + length) {
            let (from, to, missing) = (timestamp.written(), next.written(), next.at - timestamp.at - length);
            gaps.push(Gap { from, to, hours: hours(missing), on_load_before: on_load, on_load_after });
            unseen += missing;
        }
    }

    let mut cycles = Vec::<Cycle>::new();
    for (index, period) in periods.iter().enumerate() {
        // Dates may not go back with the clocks.
        let date =
            cycles.last().map_or(period.start.written(), |before| before.date.max(period.start.written()));
        let kind = if index == 0 { "cold" } else { kind(request, period.off_load) };
        cycles.push(Cycle { date, kind, hours: hours(period.on_load) });
    }
    let starts = &cycles[usize::from(begins_on_load)..];
    let count = |kind| starts.iter().filter(|cycle| cycle.kind == kind).count() as u64;
    let unit = UnitHistory {
        starts: starts.len() as u64,
        hours: hours(periods.iter().map(|period| period.on_load).sum()),
        cold: count("cold"),
        warm: count("warm"),
        hot: count("hot"),
        begins_on_load,
        readings: good.len() as u64,
        interval_hours: hours(spacing.interval),
        from: first.written(),
        to: good[good.len() - 1].0.written(),
        gaps,
        cycles,
    };
    let uneven = !spacing.even && hold.is_none();
    warnings.extend(
        assumptions(&unit, &periods, uneven, request)
            .into_iter()
            .map(|it| format!("`{}`: {it}", series.name)),
    );
    unit
}

fn kind(request: &Request, off_load: i64) -> &'static str {
    match off_load {
        off_load if off_load > milliseconds(request.cold_above) => "cold",
        off_load if off_load < milliseconds(request.hot_below) => "hot",
        _ => "warm",
    }
}

/// What was assumed, or could not be known.
fn assumptions(unit: &UnitHistory, periods: &[OnLoadPeriod], uneven: bool, request: &Request) -> Vec<String> {
    let rounded = |hours: f64| (hours * 100.0).round() / 100.0;
    let mut assumptions = Vec::new();
    if uneven {
        assumptions.push(format!(
            "the readings are unevenly spaced, so each holds until the next, for up to {} hours; --hold \
             changes that",
            hours(UNEVEN_HOLD)
        ));
    }
    if let Some(longest) = unit.gaps.iter().max_by(|a, b| a.hours.total_cmp(&b.hours)) {
        let (gaps, total) =
            (several(unit.gaps.len() as u64, "gap"), rounded(unit.gaps.iter().map(|gap| gap.hours).sum()));
        let which = if unit.gaps.len() > 1 { " in all, the longest" } else { "," };
        assumptions.push(format!(
            "{gaps} in the readings, of {total} hours{which} from {} to {}; no hours or starts in a gap \
             are counted",
            written(longest.from),
            written(longest.to),
        ));
    }
    match periods.first() {
        None => assumptions.push(format!("no reading is above {}, so it has no cycles", request.above)),
        Some(_) if unit.begins_on_load => assumptions.push(
            "on load at the first reading: that run is not counted as a start, and is written as a cold \
             cycle"
                .into(),
        ),
        Some(period) if period.doubtful => {
            assumptions.push(
                "the first start is taken as cold, since the stop before it began before the readings".into(),
            );
        }
        Some(_) => {}
    }
    let doubtful = periods.iter().skip(1).filter(|period| period.doubtful).count();
    if doubtful > 0 {
        assumptions.push(format!(
            "{} may be hotter than classed, as a gap was taken as time off load",
            several(doubtful as u64, "start")
        ));
    }
    assumptions
}

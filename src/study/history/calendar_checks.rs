//! Warns where the hours of a dated record do not fit the calendar.

use dwell_kernel::format::hours;
use dwell_kernel::input::Keys;
use jiff::civil::DateTime;

use super::UnitHistoryFile;
use super::timeline::{TimedGroup, Timeline};

/// Operating hours may be rounded, and so pass the calendar's by this factor.
const ROUNDING: f64 = 1.01;
/// Dates may be whole days, and clocks change, so operating hours may pass the calendar's by this many too.
const DAY: f64 = 25.0;
/// A default `now` that is less than this many hours before the record's end moves no yearly figure much.
pub(crate) const MONTH: f64 = 31.0 * 24.0;
const YEAR: f64 = 366.0 * 24.0;

/// A date with the unit's operating hours then.
#[derive(Clone, Copy)]
struct DatedHours {
    date: DateTime,
    hours: f64,
}

impl DatedHours {
    fn of(group: &TimedGroup) -> Option<Self> {
        Some(Self { date: group.date?, hours: group.hours })
    }

    fn calendar_hours_to(self, later: Self) -> f64 {
        later.date.duration_since(self.date).as_secs_f64() / 3600.0
    }

    /// By how much the operating hours up to a later date pass the calendar's.
    fn excess_to(self, later: Self) -> f64 {
        later.hours - self.hours - ROUNDING * self.calendar_hours_to(later)
    }
}

/// Checks the record that `history` reads from a file.
pub(super) fn check(history: &Keys, timeline: &Timeline, source: UnitHistoryFile) {
    let starts = Vec::from_iter(timeline.groups.iter().filter_map(DatedHours::of));
    let (Some(&last), Some(date), Some(total)) =
        (starts.last(), timeline.calendar.date, timeline.calendar.now)
    else {
        return;
    };
    let (file, now) = (source.file.name(), DatedHours { date: date.into(), hours: total });
    let warn = |text: String| history.reader.warn(text);
    let cause = match source.file.has_hours {
        true => "`hours` are those of each cycle, not a running total",
        false => "it has no column `hours`, so each start takes those of its [cycle.NAME]",
    };
    let too_many = |(first, second): (DatedHours, DatedHours), to: &str, help: &str| {
        let (operating, calendar) =
            (hours(second.hours - first.hours), hours(first.calendar_hours_to(second).max(0.0)));
        let (from, until) = (first.date.date(), second.date.date());
        format!(
            "{file} has {operating} operating hours from {from} to {to}{until}, but the calendar has only \
             {calendar}: {help}"
        )
    };

    if let Some(pair) = starts.windows(2).find(|pair| pair[0].excess_to(pair[1]) > DAY) {
        let start = pair[0].date.date();
        warn(format!("in {file} the start of {start} has more hours than pass before the next: {cause}"));
    } else if let Some(span) =
        span_of_greatest_excess(&starts).filter(|&(first, second)| first.excess_to(second) > DAY)
    {
        warn(too_many(span, "", "look for starts that are listed twice, or whose hours are too long"));
    }

    if history.has("now") && last.excess_to(now) > 2.0 * DAY {
        warn(too_many((last, now), "history.now, ", "correct that date, or the hours of the last start"));
    } else if !history.has("now") && last.excess_to(now) > MONTH {
        warn(format!(
            "now is taken as {date}, the last date in {file}, but the record holds {} operating hours from its \
             last start, on {}: give history.now, the date on which the record ends",
            hours(total - last.hours),
            last.date.date()
        ));
    }

    check_gaps(history, timeline, source, now);
}

/// Warns of more than a year off load, before now or within a record of many starts, since rows may be missing.
fn check_gaps(history: &Keys, timeline: &Timeline, source: UnitHistoryFile, now: DatedHours) {
    /// A record of fewer rows is taken to be an outline, in which gaps say nothing.
    const MANY_STARTS: usize = 10;
    let (groups, file, idle_dates) =
        (&timeline.groups, source.file.name(), source.file.idle_dates(source.unit));
    let unexplained_years = |group: &TimedGroup, next: DatedHours| {
        let start = DatedHours::of(group)?;
        // The starts of a row with a `count` have outages between them, as in any other year.
        let per_year = timeline.calendar.hours_in(1.0).filter(|_| group.count > 1).unwrap_or(YEAR);
        let idle = start.calendar_hours_to(next) / YEAR - (next.hours - start.hours) / per_year;
        let rows_before_next =
            &idle_dates[..idle_dates.partition_point(|date| date.date() <= next.date.date())];
        let is_explained = rows_before_next.last().is_some_and(|&date| {
            date > start.date && next.date.duration_since(date).as_secs_f64() / 3600.0 <= YEAR
        });
        (idle > 1.0 && !is_explained).then_some(idle)
    };
    let within = groups.windows(2).filter(|_| groups.len() >= MANY_STARTS).find_map(|pair| {
        let next = DatedHours::of(&pair[1])?;
        Some((unexplained_years(&pair[0], next)?, format!("the start of {}", next.date.date())))
    });
    let before_now = groups.last().and_then(|last| unexplained_years(last, now));
    for (years, end) in
        within.into_iter().chain(before_now.map(|years| (years, format!("now, {}", now.date.date()))))
    {
        history.reader.warn(format!(
            "by {file} the unit is off load for about {years:.1} years before {end}: add the starts that are \
             missing, or if there were none a row of that date with a `count` of 0"
        ));
    }
}

/// The two starts between which the operating hours pass the calendar's by most, by Kadane's algorithm.
fn span_of_greatest_excess(starts: &[DatedHours]) -> Option<(DatedHours, DatedHours)> {
    let spans = starts.iter().scan(*starts.first()?, |first, &start| {
        if first.excess_to(start) < 0.0 {
            *first = start;
        }
        Some((*first, start))
    });
    spans.max_by(|(a, b), (c, d)| a.excess_to(*b).total_cmp(&c.excess_to(*d)))
}

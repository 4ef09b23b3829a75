//! `[history]`.

use crate::expr::Domain;
use crate::input::{Keys, nearest};
use crate::life::{Future, History, MOST_CYCLES, Run, Sequence};
use crate::report;

const CYCLES: Domain = Domain::new(0.0, MOST_CYCLES as f64, "from 0 to the limit of 10,000,000 cycles");

/// What the outputs need to know of the history.
pub(super) struct Plan {
    /// The name of each of the model's kinds.
    pub names: Vec<String>,
    /// "Now", if there is a record and its hours are the same in every trial.
    pub record_hours: Option<f64>,
    pub hours_per_year: Option<f64>,
    /// About how many a life has, if it survives.
    pub cycles: u64,
    pub words: String,
}

/// The kinds of cycle that the history names, numbered as they are met.
struct Kinds<'k> {
    defined: Vec<&'k str>,
    /// The dwell of each that is defined, if it is the same in every trial and at every age.
    hours: &'k [Option<f64>],
    used: Vec<usize>,
}

impl Kinds<'_> {
    fn number(&mut self, defined: usize) -> usize {
        self.used.iter().position(|&used| used == defined).unwrap_or_else(|| {
            self.used.push(defined);
            self.used.len() - 1
        })
    }

    fn sequence(&mut self, history: &Keys, key: &str) -> Sequence {
        let run = |keys: Keys| {
            keys.allow(&["cycle", "count", "hours"]);
            keys.need("cycle", "name a [cycle.NAME], as in { cycle = \"cold\", count = 10 }");
            let (count, hours) =
                (keys.count("count", CYCLES).unwrap_or(1), keys.fixed("hours", Domain::NOT_NEGATIVE));
            let defined = keys.one_of("cycle", &self.defined).filter(|_| count > 0)?;
            Some(Run::new(self.number(defined), count, hours))
        };
        Sequence::new(history.tables(key).into_iter().filter_map(run).collect())
    }

    /// In the order of their names, so that the order in the file changes no draw.
    fn mix(&mut self, history: &Keys) -> Vec<(usize, f64)> {
        let keys = history.table("mix");
        let mut names: Vec<_> = keys.names().collect();
        names.sort_unstable();
        let entry = |name| {
            let defined = self.defined.iter().position(|&defined| defined == name);
            if defined.is_none() {
                keys.refuse_key(name, "is not a cycle", &nearest(name, self.defined.iter().copied()));
            }
            let weight =
                keys.fixed(name, Domain::new(0.0, 1e100, "0 or more")).filter(|&weight| weight > 0.0)?;
            Some((self.number(defined?), weight))
        };
        names.into_iter().filter_map(entry).collect()
    }

    fn hours_of(&self, runs: &[Run]) -> Option<f64> {
        runs.iter().map(|run| Some(run.hours.or(self.hours[self.used[run.kind]])? * run.count as f64)).sum()
    }

    fn mean_hours(&self, future: &Future) -> Option<f64> {
        match future {
            Future::None => None,
            Future::Repeat(block) => Some(self.hours_of(&block.runs)? / block.cycles() as f64),
            Future::Mix(mix) => {
                let hours: Option<f64> =
                    mix.iter().map(|&(kind, weight)| Some(self.hours[self.used[kind]]? * weight)).sum();
                Some(hours? / mix.iter().map(|kind| kind.1).sum::<f64>())
            }
        }
    }
}

/// `hours` has the dwell of each `[cycle.NAME]`, if it is constant. The history's `step` is always set.
pub(super) fn read(root: &Keys, hours: &[Option<f64>]) -> (History, Plan) {
    let keys = root.needed_table(
        "history",
        "add [history], with repeat = [{ cycle = \"NAME\" }] and until = { hours = ... }",
    );
    keys.allow_now(
        &["record", "repeat", "mix", "until", "hours_per_year", "step"],
        &[
            ("file", "list the cycles in history.record"),
            ("now", "remove it: times are operating hours, and now is the end of the record"),
            ("then", "list the earlier phases in history.record"),
        ],
    );
    let mut kinds = Kinds { defined: root.table("cycle").names().collect(), hours, used: Vec::new() };
    let record = kinds.sequence(&keys, "record");
    let future = match (kinds.sequence(&keys, "repeat"), kinds.mix(&keys)) {
        (block, _) if block.cycles() > 0 => Future::Repeat(block),
        (_, mix) if !mix.is_empty() => Future::Mix(mix),
        _ => Future::None,
    };
    if keys.has("repeat") {
        keys.forbid(&["mix"], "beside repeat");
    }
    let (record_hours, hours_per_year) = (
        kinds.hours_of(&record.runs),
        keys.fixed("hours_per_year", Domain::new(1e-9, 8784.0, "above 0 and at most 8784")),
    );
    let (until_hours, until_cycle) = until(&keys, record_hours, hours_per_year);
    let step = keys.fixed("step", Domain::POSITIVE).unwrap_or(2000.0);

    let (recorded, mean_hours) = (record.cycles(), kinds.mean_hours(&future));
    let beyond_record = until_cycle
        .map_or(record_hours.is_some_and(|hours| until_hours > hours * (1.0 + 1e-9)), |last| last > recorded);
    let mut cycles = until_cycle.unwrap_or(recorded) as f64;
    if root.reader.has_problems() {
        // What follows would only repeat those.
    } else if let Future::None = future {
        if let Some(key) = ["repeat", "mix"].into_iter().find(|key| keys.has(key)) {
            keys.refuse(key, "has no cycles", "give a count or a weight above 0");
        } else if recorded == 0 {
            keys.refuse("", "has no cycles", "give a record, or a future by repeat or mix");
        } else if beyond_record && keys.has("until") {
            keys.refuse(
                "until",
                "lies beyond the record, and there is no future",
                "add repeat or mix, or remove until",
            );
        }
    } else if keys.need("until", "say where the future ends, as in until = { hours = 250000 }")
        && until_cycle.is_none()
    {
        let ahead = (until_hours - record_hours.unwrap_or(0.0)).max(0.0);
        cycles +=
            mean_hours.map_or(1000.0, |hours| if ahead > 0.0 { (ahead / hours - 1e-6).ceil() } else { 0.0 });
        if cycles.is_infinite() {
            keys.refuse(
                "until",
                "is never reached: the future's cycles have no hours",
                "give them hours, or use until = { cycles = ... }",
            );
        }
    }
    if cycles.is_finite() && cycles > CYCLES.high {
        keys.refuse(
            if keys.has("until") { "until" } else { "record" },
            &format!("takes {} cycles, past the limit of 10,000,000", report::count(cycles as u64)),
            "shorten the history",
        );
    }
    if recorded > 0 && record_hours.is_none() {
        root.reader.warn("the record's hours differ between trials, so no remaining life is given; give them in history.record");
    }
    if until_cycle.is_some_and(|last| last < recorded)
        || record_hours.is_some_and(|hours| until_hours < hours * (1.0 - 1e-9))
    {
        root.reader
            .warn("history.until ends the history inside its record: it counts from the start of life");
    }
    for (_, name) in kinds.defined.iter().enumerate().filter(|(index, _)| !kinds.used.contains(index)) {
        root.reader.warn(format!("the cycle `{name}` is not in the history"));
    }

    let names: Vec<_> = kinds.used.iter().map(|&defined| kinds.defined[defined].to_owned()).collect();
    let until_cycle = until_cycle.unwrap_or(if let Future::None = future { recorded } else { u64::MAX });
    let history = History {
        record,
        sequels: Vec::new(),
        columns: Vec::new(),
        values: Vec::new(),
        later: Vec::new(),
        future,
        until_hours,
        until_cycle,
        step: Some(step),
    };
    let words = describe(&history, &names, record_hours);
    (
        history,
        Plan {
            names,
            record_hours: record_hours.filter(|_| recorded > 0),
            hours_per_year,
            cycles: cycles as u64,
            words,
        },
    )
}

/// The hours, which may be infinite, and the cycle at which the history ends.
fn until(history: &Keys, record_hours: Option<f64>, hours_per_year: Option<f64>) -> (f64, Option<u64>) {
    let keys = history.table("until");
    keys.allow_now(&["hours", "cycles", "years"], &[("date", "give hours, cycles or years")]);
    if keys.exists() && keys.names().count() != 1 {
        history.refuse(
            "until",
            "takes exactly one of hours, cycles and years",
            "for example, until = { hours = 250000 }",
        );
    }
    let years = keys.fixed("years", Domain::POSITIVE).and_then(|years| {
        history.need("hours_per_year", "until.years needs the operating hours in a year");
        if record_hours.is_none() {
            keys.refuse(
                "years",
                "counts from the end of the record, whose hours differ between trials",
                "give the hours in history.record",
            );
        }
        Some(record_hours? + years * hours_per_year?)
    });
    let cycles = Domain { low: 1.0, words: "from 1 to the limit of 10,000,000 cycles", ..CYCLES };
    (keys.fixed("hours", Domain::POSITIVE).or(years).unwrap_or(f64::INFINITY), keys.count("cycles", cycles))
}

fn describe(history: &History, names: &[String], record_hours: Option<f64>) -> String {
    let mut parts = Vec::new();
    if history.record.cycles() > 0 {
        let hours =
            record_hours.map_or_else(String::new, |hours| format!(" ({} hours)", report::hours(hours)));
        let plural = if history.record.cycles() == 1 { "" } else { "s" };
        parts.push(format!("a record of {} cycle{plural}{hours}", report::count(history.record.cycles())));
    }
    match &history.future {
        Future::None => {}
        Future::Repeat(block) => {
            let runs: Vec<_> =
                block.runs.iter().map(|run| format!("{} {}", run.count, names[run.kind])).collect();
            parts.push(format!("{} repeated", runs.join(" + ")));
        }
        Future::Mix(mix) => {
            let kinds: Vec<_> =
                mix.iter().map(|&(kind, weight)| format!("{weight} {}", names[kind])).collect();
            parts.push(format!("a random mix of {}", kinds.join(" to ")));
        }
    }
    if history.until_hours.is_finite() {
        parts.push(format!("until {} hours", report::hours(history.until_hours)));
    } else if history.until_cycle != history.record.cycles() {
        parts.push(format!("until cycle {}", report::count(history.until_cycle)));
    }
    parts.join(", ")
}

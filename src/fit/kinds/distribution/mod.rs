//! One column as a random variable, by maximum likelihood with right censoring.

mod family;

use serde_json::{Map, json};

pub(crate) use family::Family;

use self::family::{Fitted, FixedWeibull};
use super::{ANY, POSITIVE, all_rows};
use crate::fit::data::{Groups, TestData, group_by_level};
use crate::fit::output::{FitOutput, format_brief, format_constant};
use crate::fit::quantity::{
    CYCLES, FAILED, HEAT, HOURS, LENGTH, Quantity, RUNOUT, SPECIMEN, STRESS, TEMPERATURE, VALUE,
};
use crate::fit::solve::{mean, min_max, sd, select_rows};
use crate::fit::{Figure, Mark};
use dwell_kernel::error::Problem;
use dwell_kernel::input::is_reserved;
use dwell_kernel::table::{Column, without_unit};

pub(super) const QUANTITIES: &[Quantity] =
    &[VALUE, FAILED, RUNOUT, HOURS, CYCLES, STRESS, TEMPERATURE, LENGTH, SPECIMEN, HEAT];

/// Another distribution is clearly better if Akaike's criterion is lower by this.
const CLEAR_AIC_DIFFERENCE: f64 = 4.0;
const MAX_GROUPS: usize = 100;

struct Values {
    column: Column,
    /// The rows of the data that are used, and their values.
    rows: Vec<usize>,
    values: Vec<f64>,
    failed: Vec<bool>,
}

pub(super) fn fit(
    data: &TestData,
    output: &mut FitOutput,
    family: Option<Family>,
    name: Option<&str>,
    by: Option<&str>,
) -> Result<Figure, Problem> {
    let Values { column, rows, values, failed } = Values::read(data)?;
    let family = family.unwrap_or(if min_max(&values)[0] > 0.0 { Family::Weibull } else { Family::Normal });
    let given = match family {
        Family::Weibull => output.fixed([("shape", POSITIVE), ("shift", ANY)])?,
        _ => output.fixed([]).map(|[]| [None; 2])?,
    };
    let given = FixedWeibull { shape: given[0], shift: given[1] };
    let name = variable_name(name, data.header(column))?;
    let all =
        family.fit(&values, &failed, given).map_err(|(complaint, help)| data.problem(complaint, help))?;

    let title = format!("A {} distribution of {}", family.name(), data.header(column));
    output.count(&title, values.len(), Some(&failed));
    output.range(&VALUE, &values);
    output.key("dist", family.name());
    all.keys.iter().for_each(|(key, value)| output.key(key, value));
    output.record_statistic("name", &name);
    output.record_statistic("log_likelihood", all.log_likelihood);
    output.check_degrees_of_freedom(all.degrees_of_freedom);
    output.variable(&name, &all.toml());
    if !failed.contains(&false) && values.len() > 1 {
        describe_sample(output, &values);
    }
    let mut figure = Figure::new(data.header(column), "Probability of a lower value");
    let [least, most] = min_max(&values);
    figure.linear_x = least <= 0.0 || most < 10.0 * least;

    let Some((by, groups)) = groups(data, column, &rows, by)? else {
        compare(data, output, &all, &values, &failed, given);
        draw(&mut figure, "", [0, 1], &all, &values, &failed);
        return Ok(figure);
    };
    let (mut listed, header) = (Vec::new(), data.header(by));
    for (colour, (level, members)) in groups.iter().enumerate() {
        let (values, failed) = (select_rows(&values, members), select_rows(&failed, members));
        let Ok(own) = family
            .fit(&values, &failed, given)
            .map_err(|why| data.warn(format!("where `{header}` is {level}, {}", why.0)))
        else {
            continue;
        };
        let mut own_name = format!("{name}_{}", identifier(level));
        while listed.iter().any(|entry: &Map<_, _>| entry["name"] == own_name) {
            own_name.push('_');
        }
        output.variable(&own_name, &own.toml());
        let failures = failed.iter().filter(|failed| **failed).count();
        output.add_comment(format!(
            "{own_name}: the {} tests where {header} is {level}, of which {failures} failed.",
            values.len()
        ));
        let mut entry = Map::from_iter([(
            "group".into(),
            level.parse::<f64>().ok().filter(|x| x.is_finite()).map_or(json!(level), |x| json!(x)),
        )]);
        entry.extend(own.keys.iter().map(|(key, value)| ((*key).into(), json!(value))));
        let statistics = [
            ("name", json!(own_name)),
            ("tests", json!(values.len())),
            ("runouts", json!(values.len() - failures)),
            ("log_likelihood", json!(own.log_likelihood)),
        ];
        entry.extend(statistics.map(|(key, value)| (key.into(), value)));
        listed.push(entry);
        draw(&mut figure, &format!("{header} {level}"), [colour; 2], &own, &values, &failed);
    }
    output.record_statistic("by", header);
    output.record_statistic("groups", listed);
    Ok(figure)
}

impl Values {
    fn read(data: &TestData) -> Result<Self, Problem> {
        let failed = data.failed()?.unwrap_or_else(|| vec![true; data.len()]);
        let (column, quantity) = choose(data)?;
        let growing = data.has(&LENGTH) && data.has(&SPECIMEN) && quantity.name() != VALUE.name();
        let values = data.numbers_in(column, &if growing { quantity.allowing_zero() } else { quantity })?;
        let mut found = Self { column, rows: all_rows(data.len()), values, failed };
        if let (true, Some(specimens)) =
            (growing, data.groups(&SPECIMEN)?.filter(|all| all.len() < data.len()))
        {
            found.keep_last_readings(data, &specimens)?;
        }
        Ok(found)
    }

    /// Readings of growing cracks give each specimen's life to the greatest length, or a run-out short of it.
    fn keep_last_readings(&mut self, data: &TestData, specimens: &Groups<String>) -> Result<(), Problem> {
        let lengths = data.required_numbers(&LENGTH)?;
        let longest = min_max(&lengths)[1];
        let last =
            |rows: &[usize]| rows.iter().copied().max_by(|&a, &b| self.values[a].total_cmp(&self.values[b]));
        self.rows = specimens.iter().filter_map(|specimen| last(&specimen.1)).collect();
        self.values = select_rows(&self.values, &self.rows);
        self.failed = self.rows.iter().map(|&row| lengths[row] == longest).collect();
        data.warn(format!(
            "the rows are readings of growing cracks, so each specimen gives its life to {} mm; --where \
             chooses another length",
            format_constant(longest)
        ));
        Ok(())
    }
}

/// `value`, or else a life, or else the only column of numbers.
fn choose(data: &TestData) -> Result<(Column, Quantity), Problem> {
    if let Some(column) = data.column(&VALUE)? {
        return Ok((column, VALUE));
    }
    let lives = [(data.column(&HOURS)?, HOURS), (data.column(&CYCLES)?, CYCLES)];
    let mut found: Vec<_> =
        lives.into_iter().filter_map(|(column, quantity)| Some((column?, quantity))).collect();
    if found.iter().any(|life| data.is_assigned(&life.1)) {
        found.retain(|life| data.is_assigned(&life.1));
    }
    if found.is_empty() {
        let labels = [data.column(&SPECIMEN)?, data.column(&HEAT)?, data.column(&TEMPERATURE)?];
        let numbers = data.unused().into_iter().filter(|&column| data.is_numeric(column));
        found.extend(numbers.map(|column| (column, VALUE)));
        if found.len() > 1 {
            found.retain(|found| !labels.contains(&Some(found.0)));
        }
    }
    if let [only] = found[..] { Ok(only) } else { Err(data.missing(&VALUE, "")) }
}

/// The column to split by, and the places in `rows` of each group: as asked, or the one test condition that varies.
fn groups(
    data: &TestData,
    value: Column,
    rows: &[usize],
    by: Option<&str>,
) -> Result<Option<(Column, Groups<String>)>, Problem> {
    if let Some(by) = by {
        let column = data.column_named(by)?;
        let all = data.groups_in(column)?;
        if all.len() > MAX_GROUPS {
            return Err(data.problem(
                format!("`{by}` has more than {MAX_GROUPS} values"),
                "--by takes a column that names a few groups",
            ));
        }
        let places = |members: Vec<usize>| {
            Vec::from_iter((0..rows.len()).filter(|&at| members.binary_search(&rows[at]).is_ok()))
        };
        return Ok(Some((
            column,
            all.into_iter().map(|(level, members)| (level, places(members))).collect(),
        )));
    }
    let mut varying = Vec::new();
    for (condition, width) in [(STRESS, 0.0), (TEMPERATURE, 5.0)] {
        if let Some(column) = data.column(&condition)?.filter(|&column| column != value) {
            let found = group_by_level(&select_rows(&data.numbers_in(column, &condition)?, rows), width);
            varying.extend((found.len() > 1).then_some((column, found)));
        }
    }
    let names =
        Vec::from_iter(varying.iter().map(|found| format!("`{}`", data.header(found.0)))).join(" and ");
    let mixed = format!("the tests differ in {names}, so the distribution of them all mixes unlike tests");
    match varying.pop() {
        Some((column, found))
            if varying.is_empty()
                && found.len() <= MAX_GROUPS
                && found.iter().all(|level| level.1.len() > 2) =>
        {
            data.warn(format!("{mixed}; each level is also fitted apart"));
            Ok(Some((
                column,
                found.into_iter().map(|(level, members)| (format_constant(level), members)).collect(),
            )))
        }
        Some(_) => {
            data.warn(format!(
                "{mixed}: choose some with --where, or fit a law such as `rupture` or `kinetic`"
            ));
            Ok(None)
        }
        None => Ok(None),
    }
}

fn identifier(text: &str) -> String {
    let words = text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    Vec::from_iter(words).join("_").to_lowercase()
}

/// A name that an expression can use.
fn variable_name(given: Option<&str>, header: &str) -> Result<String, Problem> {
    let usable = |name: &str| {
        !is_reserved(name)
            && name.starts_with(|c: char| c.is_ascii_alphabetic())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
    };
    match (given, identifier(without_unit(header))) {
        (Some(name), _) if usable(name) => Ok(name.into()),
        (Some(name), _) => Err(Problem::new(format!("a variable cannot be called `{name}`"))
            .with_help("use letters, digits and _, with a letter first, and no reserved name")),
        (None, name) if usable(&name) => Ok(name),
        (None, name) => Ok(format!("measured_{name}").trim_end_matches('_').into()),
    }
}

fn describe_sample(output: &mut FitOutput, values: &[f64]) {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let median = (sorted[(sorted.len() - 1) / 2] + sorted[sorted.len() / 2]) / 2.0;
    let figures = [("sample_mean", mean(values)), ("sample_sd", sd(values)), ("sample_median", median)];
    figures.iter().for_each(|(key, value)| output.record_statistic(key, value));
    let [mean, sd, median] = figures.map(|figure| format_constant(figure.1));
    output.add_comment(format!(
        "The sample has a mean of {mean}, an sd of {sd} on n - 1, and a median of {median}."
    ));
}

/// Sets the other distributions beside this one.
fn compare(
    data: &TestData,
    output: &mut FitOutput,
    assigned: &Fitted,
    values: &[f64],
    failed: &[bool],
    given: FixedWeibull,
) {
    let fit = |family: Family| {
        family
            .fit(values, failed, if family == assigned.family { given } else { FixedWeibull::default() })
            .ok()
    };
    let mut all: Vec<_> =
        Family::ALL.into_iter().filter_map(fit).map(|fitted| (fitted.family.name(), fitted.aic)).collect();
    all.sort_by(|a, b| a.1.total_cmp(&b.1));
    let Some(&(best, lowest)) = all.first() else { return };
    let listed = Vec::from_iter(all.iter().map(|(name, aic)| format!("{name} {:.1}", aic - lowest)));
    output.add_comment(format!("Akaike's criterion, above the best: {}.", listed.join(", ")));
    all.iter().for_each(|(name, aic)| output.record_statistic(&format!("aic_{name}"), aic));
    if assigned.aic > lowest + CLEAR_AIC_DIFFERENCE {
        data.warn(format!(
            "--dist {best} fits clearly better: Akaike's criterion is lower by {}",
            format_brief(assigned.aic - lowest)
        ));
    }
}

/// Each failure stands at the middle of its step in Kaplan and Meier's estimate.
fn draw(
    figure: &mut Figure,
    label: &str,
    colours: [usize; 2],
    fitted: &Fitted,
    values: &[f64],
    failed: &[bool],
) {
    let mut order = all_rows(values.len());
    order.sort_by(|&a, &b| values[a].total_cmp(&values[b]).then(failed[b].cmp(&failed[a])));
    let (mut surviving, mut heights) = (1.0, vec![0.0; values.len()]);
    for (place, &row) in order.iter().enumerate() {
        let step = if failed[row] { surviving / (order.len() - place) as f64 } else { 0.0 };
        heights[row] = 1.0 - surviving + step / 2.0;
        surviving -= step;
    }
    figure.tests(label, colours[0], [values, &heights], Some(failed), &order);
    let edge = 0.5 / values.len() as f64;
    let highest = min_max(&heights)[1].clamp(0.5, 1.0 - edge);
    let odds = [edge / (1.0 - edge), highest / (1.0 - highest)];
    figure.curve(colours[1], Mark::Curve, odds, |odds| {
        (fitted.quantile(odds / (1.0 + odds)), odds / (1.0 + odds))
    });
}

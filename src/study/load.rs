//! Reads a study once for each of its variants, and puts them together.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::fleet::{self, Inspections, Locator, Register};
use super::history::{Log, Source};
use super::location::Own;
use super::options::Options;
use super::remarks::Findings;
use super::variables::Variables;
use super::{Study, Variant, model, sections, units};
use crate::engine::{Criteria, NotChecked};
use crate::error::{Error, Problem};
use crate::expr::Domain;
use crate::input::{self, Keys, Reader};
use crate::life::Origin;
use crate::stats::{Calendar, Fleet, LOCATION, Site};
use crate::store::InputFile;

/// What holds for the whole study: its tables, and which locations are alike.
struct Plant {
    register: Option<Register>,
    inspections: Option<Inspections>,
    /// By the file and sheet that they come from.
    logs: HashMap<(usize, Option<String>), Log>,
    /// The locations of each variant, by its component and by its unit if that has a history of its own.
    members: IndexMap<[Option<String>; 2], Vec<usize>>,
}

/// One variant as it was read.
struct Reading {
    variant: Variant,
    own: Vec<Own>,
    options: Options,
    fleet: Option<Fleet>,
    probe: units::Probe,
}

pub(super) fn load(path: &Path, settings: &[String]) -> Result<Study, Error> {
    let mut document = input::load(path, settings)?;
    document.name_copies(|path, bytes| InputFile::new(path, bytes).copy);
    let document = Arc::new(document);
    let whole = Reader::of_whole(&document);
    let (title, plant) = (whole.root().text("title").map(str::to_owned), Plant::read(&whole.root()));
    let Some(plant) = plant else { return Err(Error::Input(whole.finish().err().unwrap_or_default())) };

    let (mut findings, mut readings, mut named) = (Findings::default(), Vec::new(), IndexSet::new());
    for (names, members) in &plant.members {
        let names = [0, 1].map(|i| names[i].as_deref());
        let reader = Reader::of_variant(&document, names, &findings.remarks)?;
        let reading = plant.read_variant(&reader.root(), names[1], members, readings.len());
        named.extend(reader.cells().iter().map(|cell| cell.0.heading));
        named.extend(reading.iter().flat_map(|it| &it.variant.variables.shares).map(|share| share.0));
        readings.extend(reading);
        if !findings.add(names, reader.finish()) {
            break;
        }
    }
    plant
        .register
        .iter()
        .flat_map(|it| it.near_misses(|heading| named.contains(&heading)))
        .for_each(|it| whole.warn(it));
    let epistemic =
        readings.iter().any(|it| it.variant.variables.all.iter().any(|variable| variable.epistemic));
    let locations = plant.members.values().map(Vec::len).sum();
    if let Some(Reading { options, .. }) = readings.first_mut() {
        options.design.check(&whole.root().table("run"), options.trials, epistemic, locations);
    }
    findings.set_whole(whole.finish());
    findings.check()?;

    let (mut study, probes) = plant.assemble(readings, title, document, &findings)?;
    for (index, (probe, members)) in probes.iter().zip(plant.members.values()).enumerate() {
        // Locations that take nothing from a table have the same medians.
        let differing = if study.variants[index].model.given.is_empty() { &members[..1] } else { members };
        findings.warn(index, probe.warnings(differing.iter().map(|&location| study.location_at(location))));
    }
    study.remarks = findings.finish();
    Ok(study)
}

impl Plant {
    /// None if the rest is not worth reading.
    fn read(root: &Keys) -> Option<Self> {
        if !sections::check_names(root) {
            return None;
        }
        let before = root.reader.problem_count();
        let register = root.table("fleet").exists().then(|| Register::read(root)).flatten();
        fleet::check_overlays(root, register.as_ref());
        let is_sound = || root.reader.problem_count() == before;
        let inspection = Some(root.table("inspection")).filter(|keys| keys.exists() && is_sound());
        let inspections = inspection.and_then(|keys| Inspections::read(&keys, register.as_ref()));

        let (units, mut logs) = (root.table("unit"), HashMap::new());
        for keys in [root.table("history")]
            .into_iter()
            .chain(units.names().map(|unit| units.table(unit).table("history")))
        {
            if let Some(identity) = identity(&keys).filter(|identity| !logs.contains_key(identity)) {
                logs.extend(Log::read(&keys).map(|log| (identity, log)));
            }
        }
        if !is_sound() {
            return None;
        }

        let mut members: IndexMap<_, Vec<_>> = IndexMap::new();
        let Some(fleet) = &register else {
            return Some(Self { register, inspections, logs, members: [([None, None], vec![0])].into() });
        };
        let log = identity(&root.table("history")).and_then(|identity| logs.get(&identity));
        let (by_unit, components) =
            (log.is_some_and(|log| log.units().next().is_some()), root.table("component"));
        for (location, row) in fleet.rows.values().enumerate() {
            let component = Some(&fleet.components[row.component]).filter(|name| components.has(name));
            let unit = fleet.units.get_index(row.unit).filter(|name| by_unit || units.has(name));
            members.entry([component.cloned(), unit.cloned()]).or_default().push(location);
        }
        for unit in log
            .iter()
            .flat_map(|log| log.units())
            .filter(|&unit| !fleet.units.is_empty() && !fleet.units.contains(unit))
        {
            root.reader.warn(format!(
                "the history file's rows for unit `{unit}` have no effect: no location is in it"
            ));
        }
        Some(Self { register, inspections, logs, members })
    }

    fn read_variant(
        &self,
        root: &Keys,
        unit: Option<&str>,
        members: &[usize],
        index: usize,
    ) -> Option<Reading> {
        if !sections::check(root) {
            return None;
        }
        let reader = root.reader;
        reader.add_headings(self.register.iter().flat_map(|register| register.headings.iter().cloned()));
        let log = identity(&root.table("history")).and_then(|identity| self.logs.get(&identity));
        let source = log.map(|log| Source::new(root, log, unit));
        let variables = Variables::read(root);
        let options = Options::read(&root.table("run"));
        let fleet = root
            .has("fleet")
            .then(|| Fleet { horizon: root.table("fleet").fixed("horizon", Domain::POSITIVE) });
        let inspected =
            self.inspections.as_ref().is_some_and(|file| members.iter().any(|&location| file.has(location)));
        let (model, plan, modes, uses) = model::read(root, &variables, &options, source, inspected);

        let checked = modes.iter().filter(|mode| mode.1.is_none()).map(|mode| mode.0.to_owned()).collect();
        let not_checked =
            modes.into_iter().filter_map(|(mode, why)| Some(NotChecked { mode: mode.into(), reason: why? }));
        let criteria = Criteria { checked, not_checked: not_checked.collect() };
        let probe = units::Probe::read(root, &plan.names, model.clock);
        let life = sections::describe(root);
        let mut variant = Variant { variables, model, plan, criteria, life, input_places: Vec::new() };
        variant.variables.mark_shares(&uses.variables);
        if reader.has_problems() {
            return None;
        }
        let locator = Locator::new(root, &variant, &uses, self.register.as_ref(), self.inspections.as_ref());
        let own = |location| {
            Ok(Own { variant: index, groups: locator.groups(location)?, course: locator.course(location)? })
        };
        let own = members.iter().filter_map(|&location| reader.accept(own(location))).collect();
        Some(Reading { variant, own, options, fleet, probe })
    }

    fn assemble(
        &self,
        readings: Vec<Reading>,
        title: Option<String>,
        document: Arc<input::Document>,
        findings: &Findings,
    ) -> Result<(Study, Vec<units::Probe>), Problem> {
        let (mut variants, mut probes, mut own, mut first) = (Vec::new(), Vec::new(), Vec::new(), None);
        for (reading, members) in readings.into_iter().zip(self.members.values()) {
            own.extend(members.iter().copied().zip(reading.own));
            first.get_or_insert((reading.options, reading.fleet));
            variants.push(reading.variant);
            probes.push(reading.probe);
        }
        own.sort_by_key(|own| own.0);
        let own: Vec<_> = own.into_iter().map(|own| own.1).collect();
        let (options, fleet) = first.ok_or_else(|| Problem::new("the study has no location"))?;

        // By the names of their components and units, so that the order of the fleet's rows does not matter.
        let mut order: Vec<_> = self.members.keys().zip(0..).collect();
        order.sort_unstable();
        let drawn = |variant: &Variant| {
            variant.variables.drawn(false).map(|it| it.name.clone()).collect::<IndexSet<_>>()
        };
        let input_names: IndexSet<_> = order.iter().flat_map(|&(_, index)| drawn(&variants[index])).collect();
        for variant in &mut variants {
            let own = drawn(variant);
            variant.input_places = input_names.iter().map(|name| own.get_index_of(name)).collect();
        }
        let sites = self.sites(&variants, &own);
        let study = Study {
            title,
            options,
            units: self.calendars(&variants, &own, &sites)?,
            criteria: findings.criteria(order.iter().map(|&(_, index)| (index, &variants[index].criteria))),
            input_names: input_names.into_iter().collect(),
            remarks: Default::default(),
            variants,
            sites,
            own,
            fleet,
            document,
        };
        Ok((study, probes))
    }

    fn sites(&self, variants: &[Variant], own: &[Own]) -> Vec<Site> {
        let site = |(location, own): (usize, &Own)| {
            let row = self
                .register
                .as_ref()
                .and_then(|register| Some((register, register.rows.get_index(location)?)));
            Site {
                name: row.map_or(LOCATION, |(_, (name, _))| name).into(),
                unit: row.map_or(0, |(_, (_, row))| row.unit),
                component: row.map_or_else(String::new, |(register, (_, row))| {
                    register.components[row.component].clone()
                }),
                consequence: row.map_or(1.0, |(_, (_, row))| row.consequence),
                has_initiation: !matches!(variants[own.variant].model.origin, Origin::Kinetic),
                inspected: own.course.inspections.iter().any(|it| !it.is_planned()),
            }
        };
        own.iter().enumerate().map(site).collect()
    }

    /// All the components of a unit must agree on its calendar.
    fn calendars(&self, variants: &[Variant], own: &[Own], sites: &[Site]) -> Result<Vec<Calendar>, Problem> {
        let mut calendars: Vec<(&Calendar, &Site)> = Vec::new();
        for (own, site) in own.iter().zip(sites) {
            let calendar = &variants[own.variant].plan.timeline.calendar;
            match calendars.get(site.unit) {
                None => calendars.push((calendar, site)),
                Some((earlier, _)) if *earlier == calendar => {}
                Some((_, other)) => {
                    let message = format!(
                        "the locations `{}` and `{}` are in one unit, but their components give its history different hours",
                        other.name, site.name
                    );
                    return Err(Problem::new(message).with_help(
                        "give each cycle's `hours`, and the constants of [history], for the whole study",
                    ));
                }
            }
        }
        let name = |unit| {
            self.register
                .as_ref()
                .and_then(|register| register.units.get_index(unit))
                .map_or(LOCATION, String::as_str)
        };
        Ok(calendars
            .into_iter()
            .map(|(calendar, site)| Calendar { name: name(site.unit).into(), ..calendar.clone() })
            .collect())
    }
}

fn identity(history: &Keys) -> Option<(usize, Option<String>)> {
    history.data_identity().map(|(file, sheet)| (file, sheet.map(str::to_owned)))
}

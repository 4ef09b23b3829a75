//! Reads a study once for each of its variants, and puts them together.

use std::path::Path;
use std::sync::Arc;

use indexmap::IndexSet;

use super::fleet::Locator;
use super::history::Source;
use super::location::Own;
use super::options::Options;
use super::plant::Plant;
use super::remarks::Findings;
use super::variables::Variables;
use super::{Study, Variant, model, outline, sections, units};
use crate::engine::{Criteria, NotChecked};
use crate::error::{Error, Problem};
use crate::expr::Domain;
use crate::input::{self, Keys, Reader};
use crate::stats::Fleet;
use crate::store::InputFile;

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
        named.extend(reading.iter().flat_map(|it| &it.variant.variables.shares).map(|share| share.heading));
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
        let source = self.log(root).map(|log| Source::new(root, log, unit));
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
        let life = outline::life(root);
        let mut variant = Variant { variables, model, plan, criteria, life, input_places: Vec::new() };
        variant.variables.mark_shares(&uses.variables);
        if reader.has_problems() {
            return None;
        }
        let locator = Locator::new(root, &variant, &uses, self.register.as_ref(), self.inspections.as_ref());
        let own = |location| {
            Ok(Own { variant: index, groups: locator.groups(location)?, course: locator.course(location)? })
        };
        let own = reader.accept_each(members.iter().copied().map(own)).collect();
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
}

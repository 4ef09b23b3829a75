//! Gives each location of one variant what is its own: its values, its groups, its installation and its
//! inspections.

use std::collections::HashMap;

use dwell_kernel::error::Problem;
use dwell_kernel::expr::{Check, Domain, Effect, Level, Needs, Program, Slot, Values};
use dwell_kernel::input::{Cell, Keys, Reach, Reading};
use dwell_kernel::life::ServiceRecord;
use dwell_kernel::table::{When, key};

use super::{Inspections, LocationTable};
use crate::random::Stream;
use crate::study::fleet_inputs::FleetInputs;
use crate::study::history::{Pace, Unplaced};
use crate::study::model::Uses;
use crate::study::variables::ByColumn;
use crate::study::{Variant, columns};

pub(crate) struct Locator<'l> {
    root: &'l Keys<'l>,
    variant: &'l Variant,
    register: Option<&'l LocationTable>,
    inspections: Option<&'l Inspections>,
    /// For each of the model's `given`: its cell, and whether the life is computed from it.
    cells: Vec<(Cell, bool)>,
    /// The names of the `[cycle.*]`.
    cycles: Vec<&'l str>,
    /// The checks that the cells alone decide, and a cell to blame for each cause.
    checks: Program,
    blamed: Vec<(u32, Cell)>,
    values: Values<f64>,
}

/// The inputs that the fleet's tables give.
pub(crate) fn given(root: &Keys) -> Vec<(Cell, Slot)> {
    root.reader
        .cells()
        .into_iter()
        .filter(|(cell, _)| root.reader.heading(cell.heading).reach != Reach::Row)
        .collect()
}

impl<'l> Locator<'l> {
    pub fn new(
        root: &'l Keys<'l>,
        plant: &'l FleetInputs,
        variant: &'l Variant,
        uses: &Uses,
        paces: &[Pace],
    ) -> Self {
        let (graph, given) = (&root.reader.graph, &given(root)[..variant.model.given.len()]);
        let cells: HashMap<_, _> = given.iter().map(|&(cell, slot)| (slot, cell)).collect();
        let stands_still = |pace: &Pace| {
            let cause =
                root.reader.cause("the future's cycles have no hours, so history.until is never reached");
            Check { value: pace.each.id(), domain: Domain::POSITIVE, effect: Effect::Invalid(cause) }
        };
        let (mut needs, mut blamed) = (Needs::default(), Vec::new());
        for check in uses
            .checks
            .iter()
            .copied()
            .chain(paces.iter().map(stands_still))
            .take_while(|_| !given.is_empty())
        {
            let inputs: Option<Vec<_>> = graph.inputs_of(check.value).map(|slot| cells.get(&slot)).collect();
            if let (Some([cell, ..]), Effect::Invalid(cause)) = (inputs.as_deref(), check.effect) {
                needs.add(&Needs { slots: vec![check.value], checks: vec![check] });
                blamed.push((cause, **cell));
            }
        }
        Self {
            root,
            variant,
            register: plant.register.as_ref(),
            inspections: plant.inspections.as_ref(),
            cells: given.iter().map(|(cell, slot)| (*cell, uses.reached.contains(slot))).collect(),
            cycles: root.table("cycle").names().collect(),
            checks: Program::new(graph, &needs, Level::Trial),
            blamed,
            values: Values::new(&graph.constants(), 1.0),
        }
    }

    /// For each way of sharing a draw, the group that a location is in.
    pub fn groups(&self, location: usize) -> Result<Vec<u64>, Problem> {
        let Some(register) = self.register else { return Ok(vec![0; 3]) };
        let (name, row) =
            register.rows.get_index(location).map_or(("", 0), |(name, row)| (name.as_str(), row.unit));
        let unit = register.units.get_index(row).map_or(0, |unit| Stream::group("unit", unit));
        let by_column = self.variant.variables.shares.iter().map(|&ByColumn { heading, used }| {
            let text = register
                .cell(heading, location, None)
                .and_then(|(table, row, column)| columns::text(table, row, column));
            let text = if used { text? } else { text.unwrap_or_default() };
            Ok(Stream::group(&key(&register.headings[heading].header), text))
        });
        [Stream::group("location", name), 0, unit].map(Ok).into_iter().chain(by_column).collect()
    }

    pub fn service(&self, location: usize) -> Result<ServiceRecord, Problem> {
        let (model, timeline) = (&self.variant.model, &self.variant.plan.timeline);
        let mut service = ServiceRecord::default();
        if let Some(register) = self.register {
            let value = |&(cell, needed): &(Cell, bool)| {
                self.value(register, location, cell)
                    .or_else(|problem| if needed { Err(problem) } else { Ok(f64::NAN) })
            };
            service.given = self.cells.iter().map(value).collect::<Result<_, _>>()?;
            self.check(register, location, &service.given)?;
            if let Some(column) = register.installed {
                let refuse = |(complaint, help): Unplaced| {
                    register.table.problem(location, column, &format!("this {complaint}"), help)
                };
                service.installed = match register.table.when(location, column)? {
                    Some(When::Hours(hours)) if hours < 0.0 => {
                        return Err(refuse(("must be 0 or more", "leave it empty for an original part")));
                    }
                    when => when
                        .map_or(Ok(Default::default()), |when| timeline.installation(when))
                        .map_err(refuse)?,
                };
            }
        }
        if let Some(inspections) = self.inspections {
            service.inspections = inspections.of(location, timeline, model.has_geometry)?;
        }

        let (reader, began) =
            (self.root.reader, service.installed.earliest.hours.max(service.installed.hours));
        if timeline.calendar.end.is_some_and(|end| began > 0.0 && began >= end) {
            reader.warn(
                "some locations are installed when the history has ended, so they have no life and no risk",
            );
        }
        let earlier: Vec<_> = service.inspections.drain(..service.inspections_before(began)).collect();
        if earlier.iter().any(|it| !it.is_planned()) {
            reader.warn(
                "inspections from no later than a location's `installed` are taken to be of the part that \
                 it replaced, and are left out",
            );
        }
        if !model.has_geometry && service.inspections.iter().any(|it| it.is_planned()) {
            reader.warn(
                "a planned inspection has no effect on a life with no [geometry], which has no crack to find",
            );
        }
        Ok(service)
    }

    fn value(&self, register: &LocationTable, location: usize, cell: Cell) -> Result<f64, Problem> {
        let (table, row, column) =
            register.cell(cell.heading, location, cell.kind.map(|kind| self.cycles[kind]))?;
        if cell.reading == Reading::Number {
            return columns::number(table, row, column, |_| true, "");
        }
        let timeline = &self.variant.plan.timeline;
        let placed = match key(columns::text(table, row, column)?) == "now" {
            true => timeline.now(),
            false => match table.filled(row, column, table.when(row, column)?)? {
                When::Hours(hours) => return Ok(if cell.reading == Reading::Hours { hours } else { 0.0 }),
                When::Date(date) => timeline.hours_at(date),
            },
        };
        let hours = placed
            .map_err(|(complaint, help)| table.problem(row, column, &format!("this {complaint}"), help))?;
        Ok(if cell.reading == Reading::Hours { hours } else { 1.0 })
    }

    /// A value that would make every life of a location invalid is a mistake in its row.
    fn check(&self, register: &LocationTable, location: usize, given: &[f64]) -> Result<(), Problem> {
        self.variant.model.given.iter().zip(given).for_each(|(&slot, &value)| self.values.put(slot, value));
        self.checks.compute(&self.values);
        let mut cause = f64::NAN;
        self.checks.check(&self.values, dwell_kernel::numeric::BitMask::ALL, &mut cause);
        let Some(&(cause, cell)) = self.blamed.iter().find(|blamed| f64::from(blamed.0) == cause) else {
            return Ok(());
        };
        let (table, row, column) =
            register.cell(cell.heading, location, cell.kind.map(|kind| self.cycles[kind]))?;
        let complaint = format!("with this row's values, {}", self.root.reader.cause_text(cause));
        Err(table.problem(row, column, &complaint, "correct the row"))
    }
}

//! One kind of plant cycle as the models read it: its four states, and the material in each.

use crate::expr::{Domain, Level, Slot, Sym};
use crate::input::{Keys, Reader, Scope};
use crate::material::Material;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum State {
    Start,
    Steady,
    Trip,
    Shutdown,
    /// The steady state in one step of the dwell, at that step's age.
    Dwell,
}

impl State {
    /// The four states of a cycle, in the order in which it meets them.
    pub const FOUR: [Self; 4] = [Self::Start, Self::Steady, Self::Trip, Self::Shutdown];

    pub const FIVE: [Self; 5] = [Self::Start, Self::Steady, Self::Trip, Self::Shutdown, Self::Dwell];

    fn key(self) -> &'static str {
        match self {
            Self::Start => "start",
            Self::Steady | Self::Dwell => "steady",
            Self::Trip => "trip",
            Self::Shutdown => "shutdown",
        }
    }
}

/// The loads that a crack sees: the three primary ones, then the secondary ones.
pub const CRACK_LOADS: [&str; 6] =
    ["membrane", "bending", "pressure", "secondary_membrane", "secondary_bending", "thermal_shock"];

/// The inputs that the history sets as a life goes on.
#[derive(Clone, Copy)]
pub struct Clock {
    /// The number of the cycle, from 1.
    pub cycle: Slot,
    /// `age` at the start of the cycle.
    pub age: Slot,
    /// `age` at the start of the cycle until its dwell is over, and then at the end of the dwell.
    pub latest_age: Slot,
    /// `age` at the start of a step of the dwell.
    pub step_age: Slot,
    /// The unit's hours when the life began.
    pub installed: Slot,
}

impl Clock {
    pub fn new(reader: &Reader) -> Self {
        let [cycle, age, latest_age, step_age] =
            [Level::Cycle, Level::Cycle, Level::Cycle, Level::Step].map(|level| reader.graph.input(level));
        Self { cycle, age, latest_age, step_age, installed: reader.graph.input(Level::Trial) }
    }
}

pub struct Duty<'r> {
    /// The keys of its `[cycle.NAME]`.
    pub keys: Keys<'r>,
    clock: Clock,
    /// Stands for a steady temperature that was left out, which is a problem only if something needs it.
    pub no_temperature: Slot,
    /// No dwell of this kind has any hours, so it needs no creep data.
    pub instant: bool,
}

impl<'r> Duty<'r> {
    pub fn new(keys: &Keys<'r>, clock: Clock) -> Self {
        let scope = Scope {
            per_cycle: true,
            cycle: keys.place_among_cycles(),
            age: Some(clock.age),
            ..Scope::random()
        };
        Self {
            keys: keys.within(scope),
            clock,
            no_temperature: keys.reader.graph.input(Level::Trial),
            instant: false,
        }
    }

    /// The same kind of cycle with every state but `State::Dwell` at the age with which the cycle starts. A hysteresis
    /// loop needs that, since its whole shape is found before its dwell.
    pub fn at_start_of_cycle(&self) -> Self {
        Self { keys: self.keys.clone(), clock: Clock { latest_age: self.clock.age, ..self.clock }, ..*self }
    }

    pub fn hours(&self) -> Sym<'r> {
        self.keys.needed("hours", Domain::NOT_NEGATIVE, "give the length of the dwell, which may be 0")
    }

    /// Reads every key that is there, needed or not.
    pub fn validate(&self) {
        const NUMBERS: [&str; 5] =
            ["strain_range", "dwell_stress", "creep_damage", "plastic_strain", "plastic_displacement"];
        self.keys
            .allow(&[&["hours", "like", "ramp_to"], &State::FOUR.map(State::key)[..], &NUMBERS].concat());
        NUMBERS.into_iter().for_each(|key| _ = self.keys.optional(key, Domain::ANY));
        for state in State::FOUR {
            let keys = self.keys.table(state.key());
            keys.allow(&[&["temperature", "stress", "rupture_stress"], &CRACK_LOADS[..]].concat());
            if state != State::Steady {
                keys.forbid(&["rupture_stress"], "outside `steady`");
            }
            CRACK_LOADS.into_iter().for_each(|key| _ = self.load(state, key));
            _ = (self.temperature(state), self.stress(state), self.rupture_stress(state));
        }
    }

    fn age(&self, state: State) -> Option<Slot> {
        Some(match state {
            State::Start => self.clock.age,
            State::Dwell => self.clock.step_age,
            State::Steady | State::Trip | State::Shutdown => self.clock.latest_age,
        })
    }

    /// The table that gives `key` in a state, at that state's age. A start or a trip falls back on the steady state.
    fn table_with(&self, state: State, key: &str) -> Keys<'r> {
        let own = self.keys.table(state.key());
        let table = if own.has(key) || state == State::Shutdown { own } else { self.keys.table("steady") };
        table.within(Scope { age: self.age(state), ..self.keys.scope })
    }

    pub fn temperature(&self, state: State) -> Sym<'r> {
        match self.table_with(state, "temperature").optional("temperature", Domain::CELSIUS) {
            Some(temperature) => temperature,
            None if state == State::Shutdown => self.keys.constant(20.0),
            None => self.keys.reader.graph.sym(self.no_temperature),
        }
    }

    /// One of [`CRACK_LOADS`].
    pub fn load(&self, state: State, key: &str) -> Sym<'r> {
        self.table_with(state, key).number_or(key, 0.0, Domain::ANY)
    }

    /// The primary rupture reference stress, or zero if it is not given.
    pub fn rupture_stress(&self, state: State) -> Sym<'r> {
        let steady = self.keys.table("steady").within(Scope { age: self.age(state), ..self.keys.scope });
        steady.number_or("rupture_stress", 0.0, Domain::NOT_NEGATIVE)
    }

    pub fn has_components(&self) -> bool {
        State::FOUR.iter().any(|state| self.keys.table(state.key()).has_list("stress"))
    }

    /// The elastic stress, as `[xx, yy, zz, xy, yz, zx]`. A single number is xx.
    pub fn stress(&self, state: State) -> [Sym<'r>; 6] {
        let keys = self.table_with(state, "stress");
        let mut components = [keys.constant(0.0); 6];
        if keys.has_list("stress") {
            components.copy_from_slice(&keys.list("stress", [6, 6], Domain::ANY));
        } else {
            components[0] = keys.number_or("stress", 0.0, Domain::ANY);
        }
        components
    }

    /// The stress in deviatoric coordinates, in which its Mises value is the length. There are five, or without
    /// `components` only the first.
    pub fn coordinates(&self, state: State, components: bool) -> Vec<Sym<'r>> {
        let ([xx, yy, zz, xy, yz, zx], root3) = (self.stress(state), 3f64.sqrt());
        let all = [xx - (yy + zz) / 2.0, root3 / 2.0 * (yy - zz), root3 * xy, root3 * yz, root3 * zx];
        all[..if components { 5 } else { 1 }].to_vec()
    }

    /// A section that may not name `age`.
    pub fn section(&self, name: &str) -> Keys<'r> {
        self.keys.reader.root().table(name).within(Scope::random())
    }

    /// A section at the age that a state has.
    pub fn aged_section(&self, name: &str, state: State) -> Keys<'r> {
        self.section(name).within(Scope { age: self.age(state), ..Scope::random() })
    }

    pub fn material(&self, state: State) -> Material<'r> {
        self.material_at(self.temperature(state), state)
    }

    /// The material at the highest temperature of the four states.
    pub fn hottest(&self) -> Material<'r> {
        let [start, steady, trip, shutdown] = State::FOUR.map(|state| self.temperature(state));
        self.material_at(steady.max(trip).max(start).max(shutdown), State::Steady)
    }

    pub fn material_at(&self, temperature: Sym<'r>, state: State) -> Material<'r> {
        let keys = self.aged_section("material", state);
        let keys = keys.within(Scope { temperature: Some(temperature.id()), ..keys.scope });
        Material { keys, temperature, cycle: self.clock.cycle }
    }
}

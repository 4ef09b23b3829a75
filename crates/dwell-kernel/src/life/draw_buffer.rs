//! A buffer of the per-cycle draws for the next few cycles of a batch's lives. Drawing several cycles at once is much
//! quicker than drawing one at a time.

use super::model::{Draws, Model};
use crate::expr::Values;
use crate::numeric::{BitMask, Lane, Lanes, MAX_WIDTH, noinline};

const CYCLES: usize = 4;
/// One variable's value for each buffered cycle of each lane in turn.
pub type DrawColumn = [f64; CYCLES * MAX_WIDTH];

/// The life, its trial and the cycle of each value of a [`DrawColumn`], of which the first `count` are wanted.
pub struct DrawRequest {
    pub lanes: Lanes,
    pub count: usize,
    pub lives: [usize; CYCLES * MAX_WIDTH],
    pub trials: [u32; CYCLES * MAX_WIDTH],
    pub cycles: [u32; CYCLES * MAX_WIDTH],
}

pub(super) struct DrawBuffer<L> {
    request: DrawRequest,
    /// The first buffered cycle of each lane.
    first: L,
    /// A column for each variable.
    columns: Vec<DrawColumn>,
    /// The cycle of each lane whose variables `put_next` has kept.
    next_cycle: L,
    /// Each variable in `next_cycle`.
    next: Vec<L>,
    /// Each variable as it was before `put_next`.
    replaced: Vec<L>,
}

impl<L: Lane> DrawBuffer<L> {
    pub fn new(model: &Model) -> Self {
        Self {
            request: DrawRequest {
                lanes: L::LANES,
                count: CYCLES * L::WIDTH,
                lives: [0; _],
                trials: [0; _],
                cycles: [0; _],
            },
            first: L::from_fn(|_| f64::NAN),
            columns: vec![[0.0; _]; model.cycle_inputs.len()],
            next_cycle: L::from_fn(|_| f64::NAN),
            next: vec![L::from_fn(|_| 0.0); model.cycle_inputs.len()],
            replaced: vec![L::from_fn(|_| 0.0); model.cycle_inputs.len()],
        }
    }

    /// Empties the buffer when the lanes are loaded with other lives.
    pub fn load(&mut self, draws: &dyn Draws, lives: &[usize]) {
        if self.columns.is_empty() {
            return;
        }
        self.first.numbers_mut().fill(f64::NAN);
        self.next_cycle.numbers_mut().fill(f64::NAN);
        for (lane, &life) in lives.iter().enumerate() {
            self.request.lives[CYCLES * lane..][..CYCLES].fill(life);
            self.request.trials[CYCLES * lane..][..CYCLES].fill(draws.trial(life));
        }
    }

    /// Puts in the variables of the `cycles` that the lanes of `on` have begun.
    #[inline(always)]
    pub fn put(&mut self, (model, draws): (&Model, &dyn Draws), v: &Values<L>, cycles: L, on: BitMask<L>) {
        if self.columns.is_empty() {
            return;
        }
        if on.intersects(!self.next_cycle.equals(cycles)) {
            return self.gather((model, draws), v, cycles, on);
        }
        for (&slot, &value) in model.cycle_inputs.iter().zip(&self.next) {
            v.put(slot, value);
        }
    }

    /// Puts in the variables of the cycle after `cycles`, until `put_back`. They are kept for that cycle's `put`.
    #[inline(always)]
    pub fn put_next(
        &mut self,
        (model, draws): (&Model, &dyn Draws),
        v: &Values<L>,
        cycles: L,
        on: BitMask<L>,
    ) {
        if self.columns.is_empty() {
            return;
        }
        for (replaced, &slot) in self.replaced.iter_mut().zip(&model.cycle_inputs) {
            *replaced = v.get(slot);
        }
        self.gather((model, draws), v, cycles + 1.0, on);
        self.next_cycle.set(on, cycles + 1.0);
        for (next, &slot) in self.next.iter_mut().zip(&model.cycle_inputs) {
            next.set(on, v.get(slot));
        }
    }

    /// Undoes `put_next`.
    #[inline(always)]
    pub fn put_back(&self, model: &Model, v: &Values<L>) {
        for (&slot, &value) in model.cycle_inputs.iter().zip(&self.replaced) {
            v.put(slot, value);
        }
    }

    /// Puts in the variables of `cycles` from the buffer, which is refilled if it lacks those of a lane of `on`.
    #[inline(always)]
    fn gather(&mut self, (model, draws): (&Model, &dyn Draws), v: &Values<L>, cycles: L, on: BitMask<L>) {
        if on.intersects(!((cycles - self.first).at_least(0.0) & (cycles - self.first).below(CYCLES as f64)))
        {
            self.first = on.select(cycles, cycles + 1.0);
            noinline!(for (own, first) in
                self.request.cycles.as_chunks_mut().0.iter_mut().zip(whole(self.first))
            {
                *own = [first, first + 1, first + 2, first + 3];
            });
            draws.cycle_columns(&self.request, &mut self.columns);
        }
        let places = whole(cycles - self.first);
        for (&slot, column) in model.cycle_inputs.iter().zip(&self.columns) {
            v.put(slot, L::from_fn(|lane| column[CYCLES * lane + places[lane] as usize % CYCLES]));
        }
    }
}

/// Converts to integers numbers that are whole and not negative.
#[inline(always)]
fn whole<L: Lane>(numbers: L) -> [u32; MAX_WIDTH] {
    // Adding 2⁵² leaves such a number in the lowest bits.
    let (shifted, mut wholes) = (numbers + 4_503_599_627_370_496.0, [0; MAX_WIDTH]);
    for (whole, number) in wholes.iter_mut().zip(shifted.numbers()) {
        *whole = number.to_bits() as u32;
    }
    wholes
}

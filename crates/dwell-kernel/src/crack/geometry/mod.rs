//! Turns loads and a crack's size into stress intensity factors and a reference stress.
//!
//! Sizes are `[depth, half_length]` in mm. K is in MPa√m, at `[deepest point, surface]`; a straight crack
//! has only the first. To add a shape, give it a file with a [`Shape`], and name it in `shapes!` below.

mod compact_tension;
mod custom;
mod cylinder;
mod cylinder_ring;
mod h1;
mod loads;
mod plate_centre;
mod plate_edge;
mod plate_surface;

use std::f64::consts::PI;

pub use compact_tension::compact;
pub use h1::H1;
pub(super) use loads::CrackTipCache;
pub use loads::{Driving, Factors, Front, Load, Loads};
pub use plate_centre::secant;
pub use plate_edge::tada;

use crate::expr::{Domain, Notice, Slot, Sym, Values};
use crate::input::Keys;
use crate::numeric::{BitMask, Lane, SimdMask, cold_branch, noinline};

/// The solutions are singular at the far wall, so they are taken no deeper than this share of it.
const DEEPEST: f64 = 1.0 - 1e-6;

/// What a shape says of itself.
struct Outline<'r> {
    /// The depth at which the crack is through.
    wall: Sym<'r>,
    surface: bool,
    /// Which of `membrane`, `bending` and `pressure` it feels.
    feels: [bool; 3],
    /// The range in which its solutions hold.
    range: &'static str,
}

trait Shape: Sized {
    fn read<'r>(keys: &Keys<'r>) -> (Self, Outline<'r>);
    fn factors<L: Lane>(&self, v: &Values<L>, size: [L; 2]) -> Factors<L>;
    /// Never negative. The size may be zero.
    fn reference_stress<L: Lane>(&self, v: &Values<L>, size: [L; 2], load: Load<L>) -> L;
    fn is_valid<L: Lane>(&self, v: &Values<L>, size: [L; 2]) -> SimdMask<L>;
}

macro_rules! shapes {
    ($($name:literal => $module:ident::$shape:ident),* $(,)?) => {
        enum AnyShape {
            $($shape($module::$shape)),*
        }

        type Read = for<'r> fn(&Keys<'r>) -> (AnyShape, Outline<'r>);
        const SHAPES: &[(&str, Read)] = &[$(($name, |keys| {
            let (shape, outline) = $module::$shape::read(keys);
            (AnyShape::$shape(shape), outline)
        })),*];

        /// Evaluates an expression with whichever shape it is.
        macro_rules! with_shape {
            ($any:expr, |$it:ident| $body:expr) => {
                match $any {
                    $(AnyShape::$shape($it) => $body),*
                }
            };
        }
    };
}

shapes! {
    "plate_edge" => plate_edge::PlateEdge,
    "plate_surface" => plate_surface::PlateSurface,
    "plate_centre" => plate_centre::PlateCentre,
    "compact_tension" => compact_tension::CompactTension,
    "cylinder_axial" => cylinder::Axial,
    "cylinder_circumferential" => cylinder::Circumferential,
    "cylinder_ring" => cylinder_ring::Ring,
    "custom" => custom::Custom,
}

/// Refuses keys that are neither the shape's own nor common to all.
fn allow(keys: &Keys, own: &[&str]) {
    keys.allow(&[own, &["shape", "h1"]].concat());
}

fn length<'r>(keys: &Keys<'r>, key: &str) -> Sym<'r> {
    keys.needed(key, Domain::POSITIVE, &format!("this shape needs its {key}, in mm"))
}

/// √(π a) in √m, from a in mm.
#[inline(always)]
pub fn root_pi_a<L: Lane>(depth: L) -> L {
    (depth * (PI / 1000.0)).sqrt()
}

/// A plate's reference stress, [b + √(b² + 9 Pm² (1 − α)²)] / [3 (1 − α)²], where α is the share of the
/// section that is lost, and b is the bending stress with any that the crack's offset adds.
#[inline(always)]
fn plate_stress<L: Lane>(membrane: L, bending: L, lost: L) -> L {
    let ligament = lost.min(DEEPEST).complement();
    (bending + (bending.squared() + (membrane * ligament * 3.0).squared()).sqrt())
        / (ligament.squared() * 3.0)
}

pub struct Geometry {
    shape: AnyShape,
    pub wall: Slot,
    /// The crack has a half-length.
    pub surface: bool,
    pub feels: [bool; 3],
    /// Some state has a `thermal_shock`.
    shocked: bool,
    out_of_range: Notice,
    settled: bool,
    /// The same for equal geometries that do not change with age.
    identity: Option<Slot>,
}

impl Geometry {
    pub fn read(keys: &Keys, shocked: bool) -> Self {
        let (read, keys) = keys.kind("shape", SHAPES);
        let graph = &keys.reader.graph;
        let ((shape, Outline { wall, surface, feels, range }), constants) =
            graph.with_trial_constants(|| read(&keys));
        if shocked {
            keys.reader.warn(
                "the K of thermal_shock holds for a thick cylinder quenched at its bore, and \
                 may lack a surface factor of 1.12",
            );
        }
        let settled = constants.is_some() && !matches!(shape, AnyShape::Custom(_));
        let out_of_range =
            keys.reader.notice(format!("the K solution was used outside its range of validity, {range}"));
        Self {
            shape,
            wall: wall.slot(),
            surface,
            feels,
            shocked,
            out_of_range,
            settled,
            identity: graph.memo::<0, 1>("front", constants, 1).identity(),
        }
    }

    /// It is one of the built-in shapes, and does not change with age.
    pub fn is_settled(&self) -> bool {
        self.settled
    }

    #[inline(always)]
    pub fn points(&self) -> usize {
        if self.surface { 2 } else { 1 }
    }

    #[inline(always)]
    pub fn front<L: Lane>(&self, v: &Values<L>, size: [L; 2]) -> Front<L> {
        let mut look = CrackTipCache::blank();
        self.measure(v, [&size[0], &size[1]], &mut look);
        look.front
    }

    /// Makes the front of `look` that of a size.
    #[inline(always)]
    pub(super) fn measure<L: Lane>(
        &self,
        v: &Values<L>,
        [depth, half_length]: [&L; 2],
        look: &mut CrackTipCache<L>,
    ) {
        (look.of, look.under) = (self.identity, None);
        let front = &mut look.front;
        with_shape!(&self.shape, |shape| noinline!({
            front.size = [self.within_wall(v, *depth), *half_length];
            front.factors = shape.factors(v, front.size);
        }));
    }

    /// As `measure`, unless the lanes of `on` are at that size already.
    #[inline(always)]
    pub(super) fn recall<L: Lane>(
        &self,
        v: &Values<L>,
        size: [&L; 2],
        on: BitMask<L>,
        look: &mut CrackTipCache<L>,
    ) {
        let same =
            look.front.size[0].equals(self.within_wall(v, *size[0])) & look.front.size[1].equals(*size[1]);
        if look.of.is_none() || look.of != self.identity || on.intersects(!same) {
            self.measure(v, size, look);
        }
    }

    #[inline(always)]
    fn within_wall<L: Lane>(&self, v: &Values<L>, depth: L) -> L {
        depth.min(v.get(self.wall) * DEEPEST)
    }

    #[inline(always)]
    pub fn k<L: Lane>(&self, v: &Values<L>, front: &Front<L>, load: Load<L>) -> [L; 2] {
        let mut k = [load.membrane; 2];
        self.put_k(v, front, (load, self.feels[2]), &mut k);
        k
    }

    #[inline(always)]
    pub fn reference_stress<L: Lane>(&self, v: &Values<L>, size: [L; 2], load: Load<L>) -> L {
        noinline!(with_shape!(&self.shape, |shape| shape.reference_stress(v, size, load)))
    }

    /// Fills in K, leaving out the pressure unless `pressed`.
    #[inline(always)]
    fn put_k<L: Lane>(
        &self,
        v: &Values<L>,
        front: &Front<L>,
        (load, pressed): (Load<L>, bool),
        k: &mut [L; 2],
    ) {
        match &self.shape {
            AnyShape::Custom(custom) => cold_branch!(*k = custom.k(v, front, load)),
            _ => *k = front.factors.k(load, pressed),
        }
    }

    /// Fills in Ks. `loads` are in the order of `CRACK_LOADS`.
    #[inline(always)]
    fn put_secondary_k<L: Lane>(&self, v: &Values<L>, front: &Front<L>, loads: &[L; 6], k: &mut [L; 2]) {
        self.put_k(v, front, (Load::secondary(loads), false), k);
        if self.shocked {
            // A thick cylinder quenched at its bore: Skelton (6.15), with the √(π a) that it lacks.
            let profile = (front.size[0] / v.get(self.wall)).polynomial([1.0, -16.0 / (3.0 * PI), 2.0 / 3.0]);
            k[0] = (root_pi_a(front.size[0]) * profile).mul_add(loads[5], k[0]);
        }
    }

    /// Whether Kp + Ks is the K of the sum of the loads, by the front's factors.
    pub fn is_linear(&self) -> bool {
        !self.shocked && !matches!(self.shape, AnyShape::Custom(_))
    }

    /// Kp + Ks, if it `is_linear`.
    #[inline(always)]
    pub fn total_k<L: Lane>(&self, front: &Front<L>, loads: &[L; 6]) -> [L; 2] {
        front.factors.k(Load::combined(loads, 1.0.into()), self.feels[2])
    }

    /// Makes `look` that of a size under some loads, for the lanes of `on`.
    #[inline(always)]
    pub(super) fn look<L: Lane>(
        &self,
        v: &Values<L>,
        size: [&L; 2],
        loads: &Loads,
        on: BitMask<L>,
        look: &mut CrackTipCache<L>,
    ) {
        noinline!({
            self.recall(v, size, on, look);
            let CrackTipCache { front, driving, under, .. } = look;
            if under.is_none() || *under != loads.settled {
                *under = loads.settled;
                self.put_k(v, front, (Load::primary(&loads.get(v)), self.feels[2]), &mut driving.primary);
                with_shape!(&self.shape, |shape| noinline!(
                    driving.stress = shape.reference_stress(v, front.size, Load::primary(&loads.get(v)))
                ));
            }
            self.put_secondary_k(v, front, &loads.get(v), &mut driving.secondary);
        });
    }

    #[inline(always)]
    pub fn driving<L: Lane>(&self, v: &Values<L>, front: &Front<L>, loads: &[L; 6]) -> Driving<L> {
        noinline!({
            let (stress, primary) = (
                self.reference_stress(v, front.size, Load::primary(loads)),
                self.k(v, front, Load::primary(loads)),
            );
            let mut driving = Driving { stress, primary, secondary: primary };
            self.put_secondary_k(v, front, loads, &mut driving.secondary);
            driving
        })
    }

    /// Raises a notice where a crack of this size is outside the solutions' range.
    #[inline(always)]
    pub fn check<L: Lane>(&self, v: &Values<L>, size: &[L; 2], on: BitMask<L>) {
        noinline!({
            let outside = !with_shape!(&self.shape, |shape| shape.is_valid(v, *size));
            if outside.any() {
                v.notice(self.out_of_range, on & outside);
            }
        });
    }
}

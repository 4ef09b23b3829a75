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

pub use compact_tension::compact_tension_k;
pub use h1::H1;
pub(super) use loads::CrackTipCache;
pub use loads::{CrackFront, DrivingForce, Load, LoadSlots, UnitLoadK};
pub use plate_centre::centre_crack_k;
pub use plate_edge::edge_crack_k;

use crate::expr::{Domain, Notice, Slot, Sym, Values};
use crate::input::Keys;
use crate::numeric::{BitMask, Lane, SimdMask, cold_branch, noinline};

/// The solutions are singular at the far wall, so they are taken no deeper than this share of it.
const MAX_DEPTH_RATIO: f64 = 1.0 - 1e-6;

/// What a shape says of itself.
struct ShapeInfo<'r> {
    /// The depth at which the crack is through.
    wall: Sym<'r>,
    surface: bool,
    /// Which of `membrane`, `bending` and `pressure` it feels.
    feels: [bool; 3],
    /// The range in which its solutions hold.
    range: &'static str,
}

trait Shape: Sized {
    fn read<'r>(keys: &Keys<'r>) -> (Self, ShapeInfo<'r>);
    fn unit_load_k<L: Lane>(&self, v: &Values<L>, size: [L; 2]) -> UnitLoadK<L>;
    /// Never negative. The size may be zero.
    fn reference_stress<L: Lane>(&self, v: &Values<L>, size: [L; 2], load: Load<L>) -> L;
    fn is_valid<L: Lane>(&self, v: &Values<L>, size: [L; 2]) -> SimdMask<L>;
}

macro_rules! shapes {
    ($($name:literal => $module:ident::$shape:ident),* $(,)?) => {
        enum AnyShape {
            $($shape($module::$shape)),*
        }

        type Read = for<'r> fn(&Keys<'r>) -> (AnyShape, ShapeInfo<'r>);
        const SHAPES: &[(&str, Read)] = &[$(($name, |keys| {
            let (shape, info) = $module::$shape::read(keys);
            (AnyShape::$shape(shape), info)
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
fn allow_keys(keys: &Keys, own: &[&str]) {
    keys.allow(&[own, &["shape", "h1"]].concat());
}

fn read_length<'r>(keys: &Keys<'r>, key: &str) -> Sym<'r> {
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
fn plate_reference_stress<L: Lane>(membrane: L, bending: L, lost: L) -> L {
    let ligament = lost.min(MAX_DEPTH_RATIO).complement();
    (bending + (bending.squared() + (membrane * ligament * 3.0).squared()).sqrt())
        / (ligament.squared() * 3.0)
}

pub struct Geometry {
    shape: AnyShape,
    pub wall: Slot,
    /// The crack has a half-length.
    pub is_surface_crack: bool,
    pub feels: [bool; 3],
    /// Some state has a `thermal_shock`.
    has_thermal_shock: bool,
    out_of_range: Notice,
    settled: bool,
    /// The same for equal geometries that do not change with age.
    identity: Option<Slot>,
}

impl Geometry {
    pub fn read(keys: &Keys, has_thermal_shock: bool) -> Self {
        let (read, keys) = keys.kind("shape", SHAPES);
        let graph = &keys.reader.graph;
        let ((shape, ShapeInfo { wall, surface, feels, range }), constants) = graph.settled(|| read(&keys));
        if has_thermal_shock {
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
            is_surface_crack: surface,
            feels,
            has_thermal_shock,
            out_of_range,
            settled,
            identity: graph.memo::<0, 1>("front", constants, 1).identity(),
        }
    }

    /// It is one of the built-in shapes, and does not change with age.
    pub fn is_constant_in_trial(&self) -> bool {
        self.settled
    }

    #[inline(always)]
    pub fn points(&self) -> usize {
        if self.is_surface_crack { 2 } else { 1 }
    }

    #[inline(always)]
    pub fn front<L: Lane>(&self, v: &Values<L>, size: [L; 2]) -> CrackFront<L> {
        let mut cache = CrackTipCache::empty();
        self.update_front(v, [&size[0], &size[1]], &mut cache);
        cache.front
    }

    /// Makes the front of `cache` that of a size.
    #[inline(always)]
    pub(super) fn update_front<L: Lane>(
        &self,
        v: &Values<L>,
        [depth, half_length]: [&L; 2],
        cache: &mut CrackTipCache<L>,
    ) {
        (cache.of, cache.under) = (self.identity, None);
        let front = &mut cache.front;
        with_shape!(&self.shape, |shape| noinline!({
            front.size = [self.within_wall(v, *depth), *half_length];
            front.unit_load_k = shape.unit_load_k(v, front.size);
        }));
    }

    /// As `update_front`, unless the lanes of `on` are at that size already.
    #[inline(always)]
    pub(super) fn update_front_if_moved<L: Lane>(
        &self,
        v: &Values<L>,
        size: [&L; 2],
        on: BitMask<L>,
        cache: &mut CrackTipCache<L>,
    ) {
        let same =
            cache.front.size[0].equals(self.within_wall(v, *size[0])) & cache.front.size[1].equals(*size[1]);
        if cache.of.is_none() || cache.of != self.identity || on.meets(!same) {
            self.update_front(v, size, cache);
        }
    }

    #[inline(always)]
    fn within_wall<L: Lane>(&self, v: &Values<L>, depth: L) -> L {
        depth.min(v.get(self.wall) * MAX_DEPTH_RATIO)
    }

    #[inline(always)]
    pub fn k<L: Lane>(&self, v: &Values<L>, front: &CrackFront<L>, load: Load<L>) -> [L; 2] {
        let mut k = [load.membrane; 2];
        self.write_k(v, front, (load, self.feels[2]), &mut k);
        k
    }

    #[inline(always)]
    pub fn reference_stress<L: Lane>(&self, v: &Values<L>, size: [L; 2], load: Load<L>) -> L {
        noinline!(with_shape!(&self.shape, |shape| shape.reference_stress(v, size, load)))
    }

    /// Fills in K, leaving out the pressure unless `with_pressure`.
    #[inline(always)]
    fn write_k<L: Lane>(
        &self,
        v: &Values<L>,
        front: &CrackFront<L>,
        (load, with_pressure): (Load<L>, bool),
        k: &mut [L; 2],
    ) {
        match &self.shape {
            AnyShape::Custom(custom) => cold_branch!(*k = custom.k(v, front, load)),
            _ => *k = front.unit_load_k.k(load, with_pressure),
        }
    }

    /// Fills in Ks. `loads` are in the order of `CRACK_LOADS`.
    #[inline(always)]
    fn write_secondary_k<L: Lane>(
        &self,
        v: &Values<L>,
        front: &CrackFront<L>,
        loads: &[L; 6],
        k: &mut [L; 2],
    ) {
        self.write_k(v, front, (Load::secondary(loads), false), k);
        if self.has_thermal_shock {
            // A thick cylinder quenched at its bore: Skelton (6.15), with the √(π a) that it lacks.
            let profile = (front.size[0] / v.get(self.wall)).polynomial([1.0, -16.0 / (3.0 * PI), 2.0 / 3.0]);
            k[0] = (root_pi_a(front.size[0]) * profile).mul_add(loads[5], k[0]);
        }
    }

    /// Whether Kp + Ks is the K of the sum of the loads, by the front's factors.
    pub fn is_linear(&self) -> bool {
        !self.has_thermal_shock && !matches!(self.shape, AnyShape::Custom(_))
    }

    /// Kp + Ks, if it `is_linear`.
    #[inline(always)]
    pub fn total_k<L: Lane>(&self, front: &CrackFront<L>, loads: &[L; 6]) -> [L; 2] {
        front.unit_load_k.k(Load::combined(loads, 1.0.into()), self.feels[2])
    }

    /// Makes `cache` that of a size under some loads, for the lanes of `on`.
    #[inline(always)]
    pub(super) fn evaluate_k<L: Lane>(
        &self,
        v: &Values<L>,
        size: [&L; 2],
        loads: &LoadSlots,
        on: BitMask<L>,
        cache: &mut CrackTipCache<L>,
    ) {
        noinline!({
            self.update_front_if_moved(v, size, on, cache);
            let CrackTipCache { front, driving, under, .. } = cache;
            if under.is_none() || *under != loads.settled {
                *under = loads.settled;
                self.write_k(v, front, (Load::primary(&loads.get(v)), self.feels[2]), &mut driving.primary_k);
                with_shape!(&self.shape, |shape| noinline!(
                    driving.reference_stress =
                        shape.reference_stress(v, front.size, Load::primary(&loads.get(v)))
                ));
            }
            self.write_secondary_k(v, front, &loads.get(v), &mut driving.secondary_k);
        });
    }

    #[inline(always)]
    pub fn driving_force<L: Lane>(
        &self,
        v: &Values<L>,
        front: &CrackFront<L>,
        loads: &[L; 6],
    ) -> DrivingForce<L> {
        noinline!({
            let (stress, primary) = (
                self.reference_stress(v, front.size, Load::primary(loads)),
                self.k(v, front, Load::primary(loads)),
            );
            let mut driving =
                DrivingForce { reference_stress: stress, primary_k: primary, secondary_k: primary };
            self.write_secondary_k(v, front, loads, &mut driving.secondary_k);
            driving
        })
    }

    /// Raises a notice where a crack of this size is outside the solutions' range.
    #[inline(always)]
    pub fn check_range<L: Lane>(&self, v: &Values<L>, size: &[L; 2], on: BitMask<L>) {
        noinline!({
            let outside = !with_shape!(&self.shape, |shape| shape.is_valid(v, *size));
            if outside.any() {
                v.notice(self.out_of_range, on & outside);
            }
        });
    }
}

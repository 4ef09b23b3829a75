//! From failures that lie anywhere to the regions in which failure is likeliest.

use super::{Pilot, Point, dot, kept};

/// A walk ends when this share is left of where it began, or after so many steps.
const FORGOTTEN: f64 = 0.2;
const WALK: usize = 100;
const MAX_REGIONS: usize = 32;

/// Failures, sorted into regions.
pub(super) struct Regions {
    pub separate: Vec<Vec<Point>>,
    /// Those for which there was no room.
    pub others: Vec<Point>,
}

struct Walker {
    at: Point,
    stride: f64,
    remembered: f64,
}

impl Pilot<'_> {
    /// Walks each failure at random among failures, by steps that lead to the study's own density there. A
    /// walker seldom leaves its region, so an unlikely region keeps its walkers until it can be weighed.
    pub(super) fn settle(&mut self, seeds: Vec<Point>) -> Vec<Point> {
        let mut walkers: Vec<_> =
            seeds.into_iter().map(|at| Walker { at, stride: 0.45, remembered: 1.0 }).collect();
        let mut settled = Vec::new();
        for step in 0..WALK {
            let mut tried: Vec<_> = walkers.iter().map(|it| self.step(&it.at, it.stride, 1.0)).collect();
            if step % 4 == 3 {
                tried.iter_mut().for_each(|point| point.trial = self.bits() >> 32);
            }
            let failed = self.failed(&tried);
            for (walker, (at, failed)) in walkers.iter_mut().zip(tried.into_iter().zip(failed)) {
                if failed {
                    let remembered = walker.remembered * kept(walker.stride);
                    *walker = Walker { at, stride: (walker.stride * 1.12).min(0.9), remembered };
                } else {
                    walker.stride *= 0.96;
                }
            }
            settled.extend(walkers.extract_if(.., |it| it.remembered < FORGOTTEN).map(|it| it.at));
        }
        settled.extend(walkers.into_iter().map(|it| it.at));
        settled
    }

    /// Two failures are of one region if the life half way between them fails too, there or a little further
    /// out. Unlike their distance, that is not blurred by variables that do not matter.
    pub(super) fn separate(&mut self, mut others: Vec<Point>) -> Regions {
        others.sort_by(|a, b| dot(&a.z, &a.z).total_cmp(&dot(&b.z, &b.z)));
        let mut separate = Vec::new();
        while !others.is_empty() && separate.len() < MAX_REGIONS {
            let mut region = vec![others.remove(0)];
            for reach in [0.575, 0.5] {
                let between = |other: &Point| Point {
                    z: other.z.iter().zip(&region[0].z).map(|(a, b)| reach * (a + b)).collect(),
                    trial: other.trial,
                };
                let mut joined = self.failed(&others.iter().map(between).collect::<Vec<_>>()).into_iter();
                region.extend(others.extract_if(.., |_| joined.next() == Some(true)));
            }
            separate.push(region);
        }
        Regions { separate, others }
    }
}

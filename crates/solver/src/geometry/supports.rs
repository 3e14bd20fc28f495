//! For each place near a polygon, a half-plane that holds all of the polygon nearby.
//!
//! A convex shape lies behind each of its tangents. Beside a reflex corner it does not, and the
//! line moves outward by as much as the neighbourhood's radius calls for.

use geo_types::Coord;

use super::Outline;
use super::outline::Edge;
use super::vector::{dot, length};
use crate::base::{Control, Error, Reservation, parallel};

/// Entries along each axis.
const SIDE: usize = 160;
/// The table spans the square from `-EXTENT` to `EXTENT`.
const EXTENT: f32 = 1.25;
const STEP: f32 = 2.0 * EXTENT / SIDE as f32;
/// The distance from an entry's middle to its corners, rounded up.
const RADIUS: f32 = 0.71 * STEP;
/// The radii of neighbourhoods around an entry's middle, in 256ths.
const RADII: [u8; 12] = [6, 8, 10, 13, 16, 19, 23, 28, 35, 46, 62, 90];
/// Farther out than any point that a test can reach.
const FAR: f32 = 1e3;

#[derive(Clone, Copy, Default)]
struct Entry {
    normal: [f32; 2],
    /// Where along the normal the nearest edge lies.
    tangent: f32,
    /// How far the polygon extends along the normal within each radius, and then anywhere.
    heights: [f32; RADII.len() + 1],
}

pub(crate) struct Supports<'a> {
    entries: Vec<Entry>,
    /// For each radius in 256ths, rounded down, the first of `RADII` above it.
    classes: [u8; 128],
    _memory: Reservation<'a>,
}

impl<'a> Supports<'a> {
    pub fn new(outline: &Outline, control: &'a Control) -> Result<Self, Error> {
        let memory = control.reserve(SIDE * SIDE * size_of::<Entry>())?;
        let mut entries = vec![Entry::default(); SIDE * SIDE];
        let middle = |index: usize| f64::from((index as f32 + 0.5) * STEP - EXTENT);
        let rows: Vec<_> = entries.chunks_mut(SIDE).enumerate().collect();
        parallel::map::<_, _, Result<(), Error>>(rows, |(row, entries)| {
            for (column, entry) in entries.iter_mut().enumerate() {
                *entry = Entry::new(outline, (middle(column), middle(row)).into());
            }
            control.check()
        })?;
        let class = |below: usize| RADII.partition_point(|&radius| usize::from(radius) <= below);
        Ok(Self {
            entries,
            classes: std::array::from_fn(|below| class(below) as u8),
            _memory: memory,
        })
    }

    /// An outward normal, and how far along it the polygon extends beyond `point`, within each of
    /// two radii of it, or else at the nearest edge. `None` well outside the polygon's bounding box.
    #[inline(always)]
    pub fn at(&self, point: [f32; 2], radii: Option<[f32; 2]>) -> Option<([f32; 2], [f32; 2])> {
        if point[0].abs().max(point[1].abs()) >= EXTENT - STEP / 2.0 {
            return None;
        }
        let slot = |at: f32| ((at + EXTENT) * (1.0 / STEP)) as i32 as usize;
        let Entry {
            normal,
            tangent,
            heights,
        } = &self.entries[slot(point[1]) * SIDE + slot(point[0])];
        let own = normal[0] * point[0] + normal[1] * point[1];
        let depth = |radius: f32| {
            let below = ((radius + RADIUS) * 256.0).min(127.0) as i32 as usize;
            heights[usize::from(self.classes[below])] - own
        };
        Some((
            *normal,
            radii.map_or([tangent - own; 2], |[near, far]| [depth(near), depth(far)]),
        ))
    }
}

impl Entry {
    fn new(outline: &Outline, point: Coord) -> Self {
        let radii = RADII.map(|radius| f64::from(radius) / 256.0);
        let (widest, distance) = (radii[RADII.len() - 1], outline.distance(point));
        let mut normal = point / length(point);
        if distance.abs() <= widest {
            outline.edges_near(point, distance.abs() + 1e-12, |edge| {
                let ahead = dot(point - edge.start, edge.along).clamp(0.0, edge.length);
                let away = point - (edge.start + edge.along * ahead);
                normal = match distance.abs() > 1e-6 {
                    true => away / length(away).copysign(distance),
                    false => edge.outward(),
                };
            });
        }
        // The heights must be true for the normal as it is stored.
        let stored = [normal.x as f32, normal.y as f32];
        let normal = Coord::from(stored.map(f64::from));
        let tangent = dot(normal, point) - distance + 1e-7;

        let mut heights = [tangent; RADII.len()];
        let mut highest = f64::MIN;
        for edge in outline.edges() {
            let ends = [0.0, edge.length].map(|ahead| dot(normal, edge.start + edge.along * ahead));
            highest = highest.max(ends[0]);
            if ends[0].max(ends[1]) > tangent && distance.abs() <= widest {
                raise(&mut heights, &radii, edge, point, normal);
            }
        }
        let mut entry = Self {
            normal: stored,
            tangent: tangent as f32,
            heights: [highest as f32; RADII.len() + 1],
        };
        for ((stored, height), radius) in entry.heights.iter_mut().zip(heights).zip(radii) {
            *stored = if radius < distance.abs() {
                FAR.copysign(-distance as f32)
            } else if height > tangent && outline.distance(point + normal * radius) <= 1e-6 {
                // The polygon comes back on the far side of a notch.
                FAR
            } else {
                height as f32
            };
        }
        entry
    }
}

/// Raises each height to that of the edge's part within the matching radius of `point`.
fn raise(heights: &mut [f64], radii: &[f64], edge: &Edge, point: Coord, normal: Coord) {
    let offset = point - edge.start;
    let (ahead, aside) = (dot(offset, edge.along), dot(offset, edge.outward()));
    for (height, radius) in heights.iter_mut().zip(radii).rev() {
        let half = (radius * radius - aside * aside).sqrt();
        let (from, to) = ((ahead - half).max(0.0), (ahead + half).min(edge.length));
        if half.is_nan() || from > to {
            return;
        }
        let at = |ahead: f64| dot(normal, edge.start + edge.along * ahead);
        *height = height.max(at(from)).max(at(to));
    }
}

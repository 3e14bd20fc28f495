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
/// A line moves outward in steps of this.
const RAISE: f32 = 1.0 / 1024.0;
/// The codes for a neighbourhood that misses the polygon, and for one that no line helps with.
const OUTSIDE: u8 = u8::MAX - 1;
const UNBOUNDED: u8 = u8::MAX;
/// Farther out than any point that a test can reach.
const FAR: f32 = 1e3;

/// The line along the nearest edge: its outward normal, and where along that it lies.
type Tangent = [f32; 3];
/// How far the line moves outward for each radius, and then for the whole polygon.
type Raises = [u8; RADII.len() + 1];

/// Two tables, so that estimates read only the first, and both stay in the cache.
pub(crate) struct Supports<'a> {
    tangents: Vec<Tangent>,
    raises: Vec<Raises>,
    /// For each radius in 256ths, rounded down, the first of `RADII` above it.
    classes: [u8; 128],
    /// What each code in `raises` stands for.
    distances: [f32; 256],
    _memory: Reservation<'a>,
}

impl<'a> Supports<'a> {
    /// Points beyond this along an axis have no entry.
    pub const LIMIT: f32 = EXTENT - STEP / 2.0;

    pub fn new(outline: &Outline, control: &'a Control) -> Result<Self, Error> {
        let memory = control.reserve(3 * SIDE * SIDE * size_of::<(Tangent, Raises)>())?;
        let middle = |index: usize| f64::from((index as f32 + 0.5) * STEP - EXTENT);
        let rows: Result<Vec<_>, Error> = parallel::map(0..SIDE, |row| {
            let entry = |column: usize| entry(outline, (middle(column), middle(row)).into());
            control
                .check()
                .map(|()| Vec::from_iter((0..SIDE).map(entry)))
        });
        let (tangents, raises) = rows?.into_iter().flatten().unzip();
        let class = |below: usize| RADII.partition_point(|&radius| usize::from(radius) <= below);
        Ok(Self {
            tangents,
            raises,
            classes: std::array::from_fn(|below| class(below) as u8),
            distances: std::array::from_fn(|code| match code as u8 {
                OUTSIDE => -FAR,
                UNBOUNDED => FAR,
                code => f32::from(code) * RAISE,
            }),
            _memory: memory,
        })
    }

    /// The entry nearest to a point.
    #[inline(always)]
    pub fn slot(x: f32, y: f32) -> usize {
        let slot = |at: f32| (((at + EXTENT) * (1.0 / STEP)) as i32).clamp(0, SIDE as i32 - 1);
        (slot(y) * SIDE as i32 + slot(x)) as usize
    }

    #[inline(always)]
    pub fn tangent(&self, slot: usize) -> Tangent {
        self.tangents[slot]
    }

    /// How far beyond its tangent the polygon extends, within `radius` of a point of the entry.
    #[inline(always)]
    pub fn raise(&self, slot: usize, radius: f32) -> f32 {
        let below = (((radius + RADIUS) * 256.0) as i32).clamp(0, 127) as usize;
        self.distances[usize::from(self.raises[slot][usize::from(self.classes[below])])]
    }
}

fn entry(outline: &Outline, point: Coord) -> (Tangent, Raises) {
    let radii = RADII.map(|radius| f64::from(radius) / 256.0);
    let distance = outline.distance(point);
    let (is_near, mut normal) = (
        distance.abs() <= radii[RADII.len() - 1],
        point / length(point),
    );
    if is_near {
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
    let [x, y] = [normal.x as f32, normal.y as f32];
    let normal = Coord::from((f64::from(x), f64::from(y)));
    let tangent = dot(normal, point) - distance + 2e-7;

    let (mut heights, mut highest) = ([tangent; RADII.len()], tangent);
    for edge in outline.edges() {
        let [start, end] =
            [0.0, edge.length].map(|ahead| dot(normal, edge.start + edge.along * ahead));
        highest = highest.max(start);
        if start.max(end) > tangent && is_near {
            raise(&mut heights, &radii, edge, point, normal);
        }
    }
    let code = |height: f64| match ((height - tangent) / f64::from(RAISE)).ceil() as u8 {
        OUTSIDE.. => UNBOUNDED,
        code => code,
    };
    let mut raises = [code(highest); RADII.len() + 1];
    for ((raise, height), radius) in raises.iter_mut().zip(heights).zip(radii) {
        // Where the ball's farthest point is inside, the polygon has come back beyond a notch.
        let is_notch = || height > tangent && outline.distance(point + normal * radius) <= 1e-6;
        *raise = match distance {
            _ if distance > radius => OUTSIDE,
            _ if distance < -radius || is_notch() => UNBOUNDED,
            _ => code(height),
        };
    }
    ([x, y, tangent as f32], raises)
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

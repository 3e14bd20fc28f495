//! Where a call's rows lie, as far as advice needs to know.

use geo_types::Coord;
use maxcover_solver::{Point, Spread};

use crate::server::{Result, check_for_interrupts};

/// A shape that reaches this far was hardly sized in degrees.
const METRIC_REACH: f64 = 50.0;
/// How many points are scanned between two checks for a cancel.
const BATCH: usize = 1 << 18;

/// The rows that are single points, and the outermost vertices of the others.
pub struct Positions<'a> {
    points: &'a [Point],
    vertices: Vec<Point>,
}

/// Coordinates with no SRID that are probably degrees, if one shape turns out to cover them all.
#[derive(Clone, Copy)]
pub enum LikeDegrees {
    LongitudeFirst,
    LatitudeFirst,
}

impl<'a> Positions<'a> {
    pub fn new(points: &'a [Point], spread: Spread) -> Result<Self> {
        let (mut outermost, mut start) = (Outermost::new(), 0);
        for row in spread.rows {
            let end = spread.paths[row.end as usize - 1].end as usize;
            for batch in spread.vertices[start..end].chunks(BATCH) {
                check_for_interrupts()?;
                batch.iter().for_each(|&at| outermost.add(at, row.weight));
            }
            start = end;
        }
        let vertices = outermost.found().into_iter().flatten();
        let vertices = vertices.map(|Coord { x, y }| Point { x, y, weight: 1.0 });
        Ok(Self {
            points,
            vertices: vertices.collect(),
        })
    }

    pub fn has_weight(&self) -> bool {
        self.all().any(|point| point.weight > 0.0)
    }

    /// `None` unless all are in the range of degrees. Where the shape is small, full cover is no
    /// sign of a mistake on whole numbers, on a single place or with `existing`, so those give
    /// `None` too.
    pub fn like_degrees(&self, reach: f64, has_existing: bool) -> Option<LikeDegrees> {
        let is_position = |longitude, latitude: f64| {
            (-180.0..=360.0).contains(&longitude) && latitude.abs() <= 90.0
        };
        let order = if self.all().all(|at| is_position(at.x, at.y)) {
            LikeDegrees::LongitudeFirst
        } else if self.all().all(|at| is_position(at.y, at.x)) {
            LikeDegrees::LatitudeFirst
        } else {
            return None;
        };
        let mut places = self
            .all()
            .filter(|at| at.weight > 0.0)
            .map(|at| [at.x, at.y]);
        let first = places.next()?;
        let has_fractions = self
            .all()
            .any(|at| at.x.fract() != 0.0 || at.y.fract() != 0.0);
        (reach >= METRIC_REACH || (!has_existing && has_fractions && places.any(|at| at != first)))
            .then_some(order)
    }

    /// The diagonal of the box around those that have weight.
    pub fn extent(&self) -> Result<f64> {
        let diagonal = |[east, north, _, _, west, south, ..]: [Coord; 8]| {
            (east.x - west.x).hypot(north.y - south.y)
        };
        Ok(self.outermost()?.map_or(0.0, diagonal))
    }

    /// Those with weight that lie farthest in each of eight directions.
    pub fn outermost(&self) -> Result<Option<[Coord; 8]>> {
        let mut outermost = Outermost::new();
        for batch in self.points.chunks(BATCH).chain([&self.vertices[..]]) {
            check_for_interrupts()?;
            for &Point { x, y, weight } in batch {
                outermost.add(Coord { x, y }, weight);
            }
        }
        Ok(outermost.found())
    }

    fn all(&self) -> impl Iterator<Item = &Point> {
        self.points.iter().chain(&self.vertices)
    }
}

struct Outermost {
    farthest: [f64; 8],
    found: [Coord; 8],
}

impl Outermost {
    fn new() -> Self {
        Self {
            farthest: [f64::NEG_INFINITY; 8],
            found: [Coord::zero(); 8],
        }
    }

    #[inline(always)]
    fn add(&mut self, at @ Coord { x, y }: Coord, weight: f64) {
        let Self { farthest, found } = self;
        let ways = [x, y, x + y, x - y, -x, -y, -x - y, y - x];
        // Few points are farther than all before them, and this test has no branches.
        let is_farther = (0..8).fold(false, |any, way| any | (ways[way] > farthest[way]));
        if is_farther && weight > 0.0 {
            for way in 0..8 {
                if ways[way] > farthest[way] {
                    (farthest[way], found[way]) = (ways[way], at);
                }
            }
        }
    }

    fn found(&self) -> Option<[Coord; 8]> {
        self.farthest[0].is_finite().then_some(self.found)
    }
}

//! The spatial index: demand points sorted into grid cells, and the tiles of centres near them.
//!
//! Only the cells and tiles near demand exist, so the extent of the map costs nothing. Sorting
//! takes the place of the paper's perfect hashing (Section 2), and also fixes the order of the
//! points.

mod demand;
pub(super) mod sort;
pub(super) mod tiles;

use geo_types::{Coord, Rect};

pub(crate) use demand::DemandIndex;

use crate::base::{Control, Error, parallel};
use crate::geometry::Point;

/// Points that one thread takes at a time, between two checks for a cancel.
pub(crate) const CHUNK: usize = 1 << 17;

/// Takes points apart into their positions, which stay in the same memory, and their weights.
pub(crate) fn unzip(
    points: Vec<Point>,
    control: &Control,
) -> Result<(Vec<Coord>, Vec<f64>), Error> {
    let _memory = control.reserve(points.len() * size_of::<f64>())?;
    let mut weights = vec![0.0; points.len()];
    let chunks = Vec::from_iter(weights.chunks_mut(CHUNK).zip(points.chunks(CHUNK)));
    parallel::map::<_, _, Result<(), Error>>(chunks, |(weights, points)| {
        for (weight, point) in weights.iter_mut().zip(points) {
            *weight = point.weight;
        }
        control.check()
    })?;
    let position = |point: Point| control.check().is_ok().then(|| point.position());
    let mut positions: Vec<Coord> = points.into_iter().map_while(position).collect();
    control.check()?;
    positions.shrink_to_fit();
    Ok((positions, weights))
}

/// The box around `points`, of which there is at least one.
pub(crate) fn extent<P>(points: &[P], control: &Control) -> Result<Rect, Error>
where
    P: Copy + Sync + Into<Coord>,
{
    let least = |a: Coord, b: Coord| Coord {
        x: if b.x < a.x { b.x } else { a.x },
        y: if b.y < a.y { b.y } else { a.y },
    };
    let join =
        |(low, high): (Coord, Coord), (a, b): (Coord, Coord)| (least(low, a), least(high, b));
    let corners = |&point: &P| (point.into(), -point.into());
    let first = corners(&points[0]);
    let parts: Result<Vec<_>, Error> =
        parallel::map(points.chunks(CHUNK).collect::<Vec<_>>(), |chunk| {
            control.check()?;
            Ok(chunk.iter().map(corners).fold(first, join))
        });
    let (low, negated_high) = parts?.into_iter().fold(first, join);
    Ok(Rect::new(low, -negated_high))
}

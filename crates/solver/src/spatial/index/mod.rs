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

/// The box around `points`, of which there is at least one.
pub(crate) fn extent(points: &[Point], control: &Control) -> Result<Rect, Error> {
    let least = |a: Coord, b: Coord| Coord {
        x: if b.x < a.x { b.x } else { a.x },
        y: if b.y < a.y { b.y } else { a.y },
    };
    let join =
        |(low, high): (Coord, Coord), (a, b): (Coord, Coord)| (least(low, a), least(high, b));
    let first = (points[0].position(), -points[0].position());
    let parts: Result<Vec<_>, Error> =
        parallel::map(points.chunks(1 << 18).collect::<Vec<_>>(), |chunk| {
            control.check()?;
            Ok(chunk
                .iter()
                .map(|point| (point.position(), -point.position()))
                .fold(first, join))
        });
    let (low, negated_high) = parts?.into_iter().fold(first, join);
    Ok(Rect::new(low, -negated_high))
}

//! Step 1: sort the points into cells, merge repeats, and weigh them in fixed point.

mod census;
mod cloud;
mod existing;
mod fixed;
pub(crate) mod groups;
mod instance;
mod sort;
pub(crate) mod tiles;

use geo_types::{Coord, Rect};

pub(crate) use census::Census;
pub(crate) use cloud::Cloud;
pub(crate) use existing::check_positions;
pub(crate) use instance::{Instance, Scene};

use crate::{Control, Error, Point, parallel};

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

/// Sorts points that are not the caller's, such as those of a reduced cell.
pub(crate) fn gather<'a>(scene: Scene<'a>, points: &[(Coord, i64)]) -> Result<Instance<'a>, Error> {
    // The weight field carries each point's index through the sort.
    let tagged = points.iter().enumerate().map(|(index, (at, _))| Point {
        x: at.x,
        y: at.y,
        weight: index as f64,
    });
    let _memory = scene
        .control
        .reserve(points.len() * (size_of::<Point>() + sort::BYTES_PER_POINT))?;
    let tagged: Vec<Point> = tagged.collect();
    let sorted = sort::sorted(
        &tagged,
        scene.space,
        extent(&tagged, scene.control)?,
        scene.control,
    )?;
    let weights = sorted
        .iter()
        .map(|point| points[point.weight as usize].1)
        .collect();
    Instance::new(
        scene,
        Cloud::new(sorted, scene.space, scene.control)?,
        weights,
        None,
    )
}

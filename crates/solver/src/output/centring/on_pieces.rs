//! Centring where the demand has lines or areas. Most shapes have weight all along their edge, and
//! stay where they are.

use geo_types::Coord;

use super::{Members, toward_middle};
use crate::base::Error;
use crate::geometry::spread::Parts;
use crate::geometry::{Frame, Space};
use crate::spatial::pieces::kernel::ROUNDING;
use crate::spatial::pieces::list::Reading;
use crate::spatial::pieces::{Extent, Pieces};

/// A part counts by its own vertices if a shape holds this much of it.
const NEARLY_WHOLE: f64 = 0.99;

struct Positions<'a>(&'a Space<'a>, Vec<Coord>);

impl Members for Positions<'_> {
    fn len(&self) -> usize {
        self.1.len()
    }

    fn position(&self, rank: usize) -> Coord {
        self.1[rank]
    }

    fn local(&self, frame: &Frame, rank: usize) -> Coord {
        let (position, globe) = (self.1[rank], self.0.globe.as_ref());
        frame.point(position, || {
            globe.map_or([0.0; 3], |globe| globe.solid(position))
        })
    }

    /// A line that crosses a rectangle leaves it free along one axis.
    fn short_of(&self, frame: &Frame, middle: Coord) -> [Coord; 2] {
        [
            (frame.origin.x, middle.y).into(),
            (middle.x, frame.origin.y).into(),
        ]
    }
}

/// As [`super::centre`], for pieces that were cut from `parts`.
pub(crate) fn centre_on_pieces(
    pieces: &Pieces,
    parts: &Parts,
    center: Coord,
) -> Result<Coord, Error> {
    let (instance, scene) = (&pieces.instance, pieces.instance.scene);
    let held = pieces.covered(center, Reading::Estimate, ROUNDING)?;
    let weight = |&(index, fraction): &(u32, f32)| {
        pieces.real(instance.weights[index as usize]) * f64::from(fraction)
    };
    let part_of = |one: &(u32, f32)| pieces.extents[one.0 as usize].part;
    let _memory = scene.control.reserve(size_of_val(&held[..]))?;
    let mut by_part = held.to_vec();
    by_part.sort_by_key(part_of);

    let (mut positions, mut memory) = (Vec::new(), scene.control.reserve(0)?);
    for run in by_part.chunk_by(|a, b| part_of(a) == part_of(b)) {
        scene.control.check()?;
        let part = Some(part_of(&run[0])).filter(|&part| part != Extent::POINT);
        let is_whole = |&part: &usize| {
            run.iter().map(weight).sum::<f64>() >= NEARLY_WHOLE * parts.list[part].weight()
        };
        if let Some(part) = part.map(|part| part as usize).filter(is_whole) {
            let projection = parts.projection(parts.list[part].face);
            for path in parts.paths(part) {
                memory.grow(&mut positions, path.len())?;
                positions.extend(path.iter().map(|&at| projection.position(at)));
            }
        } else {
            memory.grow(&mut positions, run.len())?;
            positions.extend(run.iter().map(|one| instance.demand.points[one.0 as usize]));
        }
    }
    let rounding = 8.0 * f64::from(ROUNDING) * held.iter().map(weight).sum::<f64>();
    let keeps_all = |goal: Coord| {
        let now = pieces.covered(goal, Reading::Estimate, -ROUNDING)?;
        let mut now = now.iter().peekable();
        let lost = |&(index, before): &(u32, f32)| {
            while now.next_if(|one| one.0 < index).is_some() {}
            let after = now.next_if(|one| one.0 == index).map_or(0.0, |one| one.1);
            weight(&(index, (before - after).max(0.0)))
        };
        Ok(held.iter().map(lost).sum::<f64>() <= rounding)
    };
    toward_middle(scene, center, &Positions(scene.space, positions), keeps_all)
}

//! Cuts all the demand into pieces, on all threads.

mod cell;
mod cutter;

use geo_types::Coord;

use self::cutter::Cutter;
use super::{Extent, Fineness, Focus, Window};
use crate::base::{Control, Error, Reservation, parallel};
use crate::geometry::spread::SpreadDemand;
use crate::geometry::{Point, Space};

/// The fewest parts that one thread takes at a time.
const CHUNK: usize = 64;

/// What to cut, and how finely.
#[derive(Clone, Copy)]
pub(crate) struct Plan<'a> {
    pub demand: &'a SpreadDemand<'a>,
    /// What lies outside it is left out.
    pub window: Option<&'a Window<'a>>,
    pub fineness: Fineness,
    /// Where the fineness applies; everywhere if `None`.
    pub focus: Option<&'a Focus<'a>>,
}

pub(super) struct Piece {
    pub sample: Coord,
    pub weight: f64,
    pub extent: Extent,
}

/// The pieces, in an order that depends only on the demand.
pub(crate) struct Cut<'a> {
    chunks: Vec<(Vec<Piece>, Reservation<'a>)>,
    /// No weight lies farther from its sample point, as an excess that the grid must allow for.
    pub radius: f64,
    /// Whether all pieces have the plan's fineness, even outside its focus.
    pub is_fine: bool,
}

impl<'a> Cut<'a> {
    pub fn new(plan: Plan, space: &Space, control: &'a Control) -> Result<Self, Error> {
        let (points, parts) = (&plan.demand.points, &plan.demand.parts.list);
        let size = CHUNK.max(parts.len() / 256);
        let cutters: Result<Vec<_>, Error> =
            parallel::map(0..parts.len().div_ceil(size), |chunk| {
                let mut cutter = Cutter::new(plan, space, control)?;
                let indices = chunk * size..parts.len().min((chunk + 1) * size);
                cutter.memory.grow(&mut cutter.pieces, indices.len())?;
                for index in indices.filter(|&index| parts[index].density > 0.0) {
                    cutter.part(index)?;
                }
                Ok((
                    (cutter.pieces, cutter.memory),
                    cutter.radius,
                    cutter.is_fine,
                ))
            });
        let mut cut = Self {
            chunks: Vec::new(),
            radius: 0.0,
            is_fine: true,
        };
        for (chunk, radius, is_fine) in cutters? {
            cut.chunks.push(chunk);
            (cut.radius, cut.is_fine) = (cut.radius.max(radius), cut.is_fine && is_fine);
        }
        for points in points.chunks(1 << 16) {
            control.check()?;
            let memory = control.reserve(points.len() * size_of::<Piece>())?;
            let mut pieces = Vec::with_capacity(points.len());
            pieces.extend(
                points
                    .iter()
                    .filter(|point| point.weight > 0.0)
                    .map(Piece::of_point),
            );
            cut.chunks.push((pieces, memory));
        }
        Ok(cut)
    }

    pub fn len(&self) -> usize {
        self.chunks().map(<[Piece]>::len).sum()
    }

    pub(super) fn chunks(&self) -> impl Iterator<Item = &[Piece]> {
        self.chunks.iter().map(|chunk| &chunk.0[..])
    }
}

impl Piece {
    fn of_point(point: &Point) -> Self {
        Self {
            sample: point.position(),
            weight: point.weight,
            extent: Extent {
                peak: 1.0,
                part: Extent::POINT,
                ..Extent::default()
            },
        }
    }
}

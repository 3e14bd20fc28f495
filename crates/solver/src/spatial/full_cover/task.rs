//! What every part of the search reads, and where `allowed` lets a shape go.

use geo_types::{Coord, Line, Rect};

use super::chart::{Atlas, Map};
use super::convex::{self, Sets};
use super::gaps::Inset;
use super::stencil::{Scratch, Stencil};
use super::tiles::Tiles;
use crate::base::Error;
use crate::geometry::Surface;
use crate::geometry::globe::{Solid, wrap};
use crate::geometry::region::Piece;
use crate::geometry::spread::{SpreadDemand, clip};
use crate::geometry::vector::dot;
use crate::spatial::instance::Scene;
use crate::spatial::tuning::full_cover as tuning;

/// A disk that slides along a road must hold a point of a line or an area this deep. Demand that
/// the road's disks only graze would take endlessly many.
const GRAZING: f64 = 1e-6;

pub(super) struct Task<'a> {
    pub scene: Scene<'a>,
    pub atlas: Atlas<'a>,
    pub tiles: Tiles<'a>,
    /// The shape for the exact test, and a smaller one for moves to aim at.
    pub whole: Inset<'a>,
    pub aim: Inset<'a>,
    /// A point that lies deep inside the shape.
    pub core: Coord,
}

impl<'a> Task<'a> {
    pub fn new(scene: Scene<'a>, demand: &SpreadDemand, detail: f64) -> Result<Self, Error> {
        let (body, control) = (scene.space.body, scene.control);
        let atlas = Atlas::new(scene.space, demand.parts.surface);
        let inset = |rim: f64| {
            let stencil = Stencil::new(body, atlas.margin + rim, atlas.tolerance(), control)?;
            Ok::<_, Error>(Inset { rim, stencil })
        };
        let whole = inset(0.0)?;
        let grid = (0..81)
            .map(|i| Coord::from((f64::from(i % 9), f64::from(i / 9))) / 5.0 - (0.8, 0.8).into());
        let middles = whole.stencil.iter().flat_map(|stencil| &stencil.middles);
        let cores = [Coord::zero()]
            .into_iter()
            .chain(middles.copied())
            .chain(grid);
        let core = cores.min_by(|&a, &b| body.excess(a).total_cmp(&body.excess(b)));
        let core = core.expect("the origin is a candidate");
        if atlas.margin > 0.0 && body.excess(core) + 2.0 * atlas.margin >= 0.0 {
            return Err(atlas.too_large());
        }
        Ok(Self {
            scene,
            atlas,
            whole,
            aim: inset(tuning::AIM.min(atlas.excess(core).abs() / 8.0))?,
            core,
            tiles: Tiles::new(demand, atlas, detail, control)?,
        })
    }

    /// An allowed centre near `center`, if one is found within the shape's size.
    pub fn snap(&self, center: Coord) -> Option<Coord> {
        let Some(allowed) = self.scene.allowed else {
            return Some(center);
        };
        let around = self.atlas.centers_around(self.atlas.world(center));
        let half = (around.max() - around.min()) / 2.0;
        allowed.snap(center, Rect::new(center - half, center + half))
    }

    /// An allowed centre that covers `world`, deeply if it can. `is_alone` tells that it is not part
    /// of a line or an area.
    pub fn reach(&self, world: Solid, is_alone: bool) -> Result<Option<Coord>, Error> {
        let (atlas, control) = (&self.atlas, self.scene.control);
        let ideal = atlas.center_with(world, self.core);
        let Some(allowed) = self.scene.allowed else {
            return Ok(Some(ideal));
        };
        let unit = |center: Coord| atlas.chart_of(center).from_world.flat(world);
        let excess = |center: Coord| atlas.excess(unit(center));
        let nearest = self.snap(ideal);
        if nearest.is_some_and(|center| excess(center) <= atlas.excess(self.core) / 4.0) {
            return Ok(nearest);
        }
        let mut best: Option<(f64, Coord)> = None;
        let mut offer = |center: Coord, is_fixed: bool| {
            let may_graze = is_fixed || is_alone || self.whole.stencil.is_some();
            let limit = if may_graze {
                atlas.tolerance()
            } else {
                -GRAZING
            };
            // The order of the caller's features must not matter.
            let key = |(excess, at): (f64, Coord)| (excess, at.x, at.y);
            let offered = (excess(center), center);
            if offered.0 <= limit && best.is_none_or(|best| key(offered) < key(best)) {
                best = Some(offered);
            }
        };
        nearest.into_iter().for_each(|center| offer(center, false));
        let is_flat = atlas.surface == Surface::Plane;
        let around = atlas.centers_around(world);
        let turns: &[f64] = if is_flat {
            &[0.0]
        } else {
            &[0.0, -360.0, 360.0]
        };
        for turn in turns.iter().map(|&x| Coord { x, y: 0.0 }) {
            let (area, mut pieces) = (
                Rect::new(around.min() + turn, around.max() + turn),
                Vec::new(),
            );
            allowed.pieces_in(area, usize::MAX, &mut pieces);
            let _memory = control.reserve(pieces.capacity() * size_of::<Piece>())?;
            for piece in pieces {
                control.check()?;
                let edge = match piece {
                    Piece::Site(site) => Line::new(site, site),
                    Piece::Edge(edge) => edge,
                };
                let is_near = |end: &Coord| geo::Intersects::intersects(&area, end);
                [edge.start, edge.end]
                    .into_iter()
                    .filter(is_near)
                    .for_each(|end| offer(end, true));
                let Some([from, to]) = within(edge, area) else {
                    continue;
                };
                // On the globe, an edge that is straight in degrees bends.
                let steps = if is_flat { 1 } else { 16 };
                let at = |step: f64| from + (to - from) * (step / f64::from(steps));
                for step in (0..steps).map(f64::from) {
                    for part in self.deep_along([unit(at(step)), unit(at(step + 1.0))]) {
                        let mut center = at(step + part);
                        center.x = if is_flat { center.x } else { wrap(center.x) };
                        self.snap(center)
                            .into_iter()
                            .for_each(|center| offer(center, false));
                    }
                }
            }
        }
        Ok(best.map(|best| best.1))
    }

    /// How far along a segment in unit space lie points that are well inside the shape, if any are.
    fn deep_along(&self, ends @ [from, to]: [Coord; 2]) -> Vec<f64> {
        let step = to - from;
        let part_at =
            |at: Coord| (dot(at - from, step) / dot(step, step).max(1e-300)).clamp(0.0, 1.0);
        let mut parts = Vec::new();
        match &self.whole.stencil {
            None => parts.push(part_at(Coord::zero())),
            Some(stencil) => stencil.split(
                &ends,
                &Map::shift(Coord::zero()),
                &mut Scratch::default(),
                &mut Sets::default(),
                &mut |inside| parts.push(part_at(convex::mean(inside))),
            ),
        }
        parts
    }
}

/// The part of an edge in a box, if it has any length.
fn within(edge: Line, area: Rect) -> Option<[Coord; 2]> {
    let (low, high) = (area.min(), area.max());
    let ends = clip::segment([edge.start, edge.end], |at| at.x - low.x)?;
    let ends = clip::segment(ends, |at| high.x - at.x)?;
    let ends = clip::segment(ends, |at| at.y - low.y)?;
    clip::segment(ends, |at| high.y - at.y).filter(|ends| ends[0] != ends[1])
}

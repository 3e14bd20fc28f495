//! Splits lines and areas into pieces, each of which lies wholly inside or outside every region.
//!
//! A k-d subdivision carries the clipped demand and regions down. A region that fills a cell needs
//! no more clipping there, and a cell with few edges is swept. Regions are closed.

mod cut;
mod fragment;
mod members;
mod piece;
mod sweep;

use std::borrow::Cow;

use geo_types::{Coord, Rect};

pub(super) use fragment::Fragment;
pub(super) use members::Members;
pub(super) use piece::Piece;

use crate::base::{Control, Error};
use crate::geometry::Surface;
use crate::geometry::spread::{Part, Parts, Projection, bounds};
use cut::{FEW_EDGES, Headway, choose_cut};
use fragment::{Fragments, Side, ordinate, padded};
use piece::measure;
use sweep::Sweep;

/// An area thinner than this many tolerances cannot be clipped, and counts as its boundary.
const THIN: f64 = 4.0;

pub(super) type Visit<'a> = &'a mut dyn FnMut(Piece, &Members) -> Result<(), Error>;

/// A crowded cell no wider than `grain` is left whole. Each region with an edge in it then holds all
/// of it if it `counts`, and otherwise none.
#[derive(Clone, Copy)]
pub(super) struct Coarse<'a> {
    pub grain: f64,
    pub counts: &'a dyn Fn(u32) -> bool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Options<'a> {
    /// Gaps and overlaps up to this width are ignored, besides those of rounding. It is in the
    /// projection's units.
    pub tolerance: f64,
    /// Whether one region that covers a piece is as good as all.
    pub any_will_do: bool,
    pub coarse: Option<Coarse<'a>>,
}

impl Options<'_> {
    fn tolerance_for(self, surface: Surface, bounds: Rect) -> f64 {
        let [low, high] = [bounds.min(), bounds.max()];
        let size = match surface {
            Surface::Plane => (-low.x).max(-low.y).max(high.x).max(high.y),
            Surface::Globe(_) => 4.0,
        };
        self.tolerance + 8.0 * f64::EPSILON * size
    }
}

/// Shows `visit` all of the demand, piece by piece, with the `row` of each region around it.
/// Tells whether any cell was left coarse.
pub(super) fn overlay(
    demand: &Parts,
    regions: &Parts,
    options: Options,
    control: &Control,
    visit: Visit,
) -> Result<bool, Error> {
    let mut is_coarse = false;
    let most_members = regions.list.last().map_or(0, |last| last.row as usize + 1);
    let _memory = control.reserve(2 * most_members * size_of::<u32>())?;
    for projection in Projection::all(demand.surface) {
        let on_face = demand.list.iter().filter(|one| one.face == projection.face);
        let boxes = on_face.map(|part| part.bounds);
        let Some(cell) = boxes.reduce(union) else {
            continue;
        };
        let mut walk = Walk {
            projection,
            parts: &demand.list,
            options,
            margin: 2.0 * options.tolerance_for(demand.surface, cell),
            members: Members::default(),
            is_coarse: false,
            sweep: Sweep::new(control)?,
            control,
            visit,
        };
        let (demand, regions) = (walk.demand(demand)?, walk.regions(regions)?);
        walk.enter(cell, &demand.list, &regions.list, 0)?;
        is_coarse |= walk.is_coarse;
    }
    Ok(is_coarse)
}

fn union(a: Rect, b: Rect) -> Rect {
    bounds(&[a.min(), a.max(), b.min(), b.max()]).unwrap_or(a)
}

fn by_owner<'f, 'a>(fragments: &'f [Fragment<'a>]) -> impl Iterator<Item = &'f [Fragment<'a>]> {
    fragments.chunk_by(|a, b| a.owner == b.owner)
}

struct Walk<'a, 'v> {
    projection: Projection,
    parts: &'a [Part],
    options: Options<'a>,
    /// Regions are kept this far beyond a cell, so that a line along a cut finds both its sides.
    margin: f64,
    /// The regions that fill the present cell.
    members: Members,
    is_coarse: bool,
    sweep: Sweep<'a>,
    control: &'a Control,
    visit: Visit<'v>,
}

impl<'a> Walk<'a, '_> {
    fn demand(&self, demand: &'a Parts) -> Result<Fragments<'a>, Error> {
        let mut fragments = Fragments::new(self.control)?;
        let on_face = |one: &(usize, &Part)| one.1.face == self.projection.face;
        for (index, part) in demand.list.iter().enumerate().filter(on_face) {
            self.control.check()?;
            let size = part.bounds.width() + part.bounds.height();
            let rounding = Options::default().tolerance_for(demand.surface, part.bounds);
            let scale = self.projection.area_scale(part.bounds.min());
            let is_thin = part.is_area && part.measure < THIN * rounding * size * scale;
            let is_whole = demand.paths(index).nth(1).is_none() && !is_thin;
            for path in demand.paths(index) {
                let path = match is_thin {
                    true => Cow::Owned([path, &path[..1]].concat()),
                    false => Cow::Borrowed(path),
                };
                if let Some(one) = Fragment::new(index as u32, part.is_area && !is_thin, path) {
                    fragments.push(Fragment { is_whole, ..one })?;
                }
            }
        }
        Ok(fragments)
    }

    fn regions(&self, regions: &'a Parts) -> Result<Fragments<'a>, Error> {
        let mut fragments = Fragments::new(self.control)?;
        let on_face = |one: &(usize, &Part)| one.1.face == self.projection.face;
        for (index, part) in regions.list.iter().enumerate().filter(on_face) {
            self.control.check()?;
            let ring = |path: &'a [Coord]| Fragment::new(part.row, true, path.into());
            let mut rings = regions.paths(index).filter_map(ring);
            rings.try_for_each(|ring| fragments.push(ring))?;
        }
        Ok(fragments)
    }

    /// Clips the regions to the first cell, from this one of its four sides on.
    fn enter(
        &mut self,
        cell: Rect,
        demand: &[Fragment],
        regions: &[Fragment],
        side: usize,
    ) -> Result<(), Error> {
        let outer = padded(cell, self.margin);
        let (axis, is_upper) = (side % 2, side < 2);
        let at = ordinate(if is_upper { outer.min() } else { outer.max() }, axis);
        let regions = Side { axis, at, is_upper }.clip(regions, outer, self.control)?;
        if side < 3 {
            return self.enter(cell, demand, &regions.list, side + 1);
        }
        self.descend(cell, demand, regions, [Headway::START; 2])
    }

    fn descend(
        &mut self,
        cell: Rect,
        demand: &[Fragment],
        mut regions: Fragments,
        mut headway: [Headway; 2],
    ) -> Result<(), Error> {
        self.control.check()?;
        let outer_members = self.members.list.len();
        self.settle(cell, &mut regions.list);
        let regions = &regions.list[..];
        let cut = match regions {
            [] => None,
            _ => choose_cut(self.margin, cell, [regions, demand], &mut headway),
        };
        if let Some((axis, at)) = cut {
            for side in [false, true].map(|is_upper| Side { axis, at, is_upper }) {
                let (half, control) = (side.of(cell), self.control);
                let demand = side.clip(demand, half, control)?;
                if !demand.list.is_empty() {
                    let outer = padded(half, self.margin);
                    let regions = side.widened(self.margin).clip(regions, outer, control)?;
                    self.descend(half, &demand.list, regions, headway)?;
                }
            }
        } else {
            self.sweep.load(regions)?;
            by_owner(demand).try_for_each(|paths| self.split(paths))?;
        }
        self.members.truncate(outer_members);
        Ok(())
    }

    /// Takes out the regions that have no edge in the cell. Those that fill it become members.
    fn settle(&mut self, cell: Rect, regions: &mut Vec<Fragment>) {
        for rings in regions.chunk_by_mut(|a, b| a.owner == b.owner) {
            let winding = |ring: &Fragment| ring.winding(cell.center());
            if rings.iter().any(|ring| ring.inner_edges > 0) {
                continue;
            }
            if rings.iter().map(winding).sum::<i32>() > 0 {
                self.members.insert(rings[0].owner);
            }
            rings.iter_mut().for_each(|ring| ring.is_area = false);
        }
        let is_done = self.options.any_will_do && !self.members.list.is_empty();
        regions.retain(|ring| ring.is_area && !is_done);

        let edges = regions.iter().map(|ring| ring.inner_edges as usize);
        if let Some(Coarse { grain, counts }) = self.options.coarse
            && cell.width().max(cell.height()) <= grain
            && edges.sum::<usize>() > FEW_EDGES[0] / 4
        {
            let owners = by_owner(regions).map(|rings| rings[0].owner);
            (owners.filter(|&owner| counts(owner))).for_each(|owner| self.members.insert(owner));
            regions.clear();
            self.is_coarse = true;
        }
    }

    /// Visits what a cell holds of one part.
    fn split(&mut self, paths: &[Fragment]) -> Result<(), Error> {
        self.control.check()?;
        let (part, projection) = (paths[0].owner as usize, self.projection);
        let tolerance = (self.options).tolerance_for(projection.surface, self.parts[part].bounds);
        let boxes = paths.iter().map(|path| path.bounds);
        let extent = boxes.reduce(union).unwrap_or(paths[0].bounds);
        if self.sweep.meets(padded(extent, tolerance)) {
            let target = sweep::Target {
                projection,
                part,
                rounding: tolerance - self.options.tolerance,
                tolerance,
                members: &mut self.members,
                visit: self.visit,
            };
            return self.sweep.split(paths, extent, target);
        }
        let is_whole = paths[0].is_whole;
        let measure = match is_whole {
            true => self.parts[part].measure,
            false => measure(projection, paths, extent),
        };
        let outer_members = self.members.list.len();
        (self.sweep).add_members(extent.center(), None, &mut self.members);
        if measure > 0.0 {
            let piece = Piece {
                part,
                paths,
                measure,
                is_whole,
                is_convex: false,
            };
            (self.visit)(piece, &self.members)?;
        }
        self.members.truncate(outer_members);
        Ok(())
    }
}

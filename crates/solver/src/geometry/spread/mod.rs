//! Demand that is spread over lines and areas, in one order and in flat projections.

pub(crate) mod clip;
mod flatten;
mod parts;
mod projection;
mod rows;
#[cfg(test)]
mod tests;

use std::cmp::Ordering;

use geo::{Distance, Euclidean};
use geo_types::{Coord, Line, Rect};

pub(crate) use flatten::Flattener;
pub(crate) use parts::{Part, Parts, bounds};
pub(crate) use projection::Projection;
pub use rows::{Path, PathKind, Spread, SpreadRow};

use crate::base::{Control, Error, Reservation, sort};
use crate::geometry::{Point, Surface};

/// The fraction of a weight that two orders of adding up its pieces may differ by.
pub(crate) const ROUNDING: f64 = 1e-12;

/// All the rows of a question. It does not depend on the order that they came in.
pub(crate) struct SpreadDemand<'a> {
    /// The rows that are points, and the members of those that are several.
    pub points: Vec<Point>,
    /// The number of each point's row. Members of one row follow one another.
    pub point_rows: Vec<u32>,
    pub parts: Parts<'a>,
    /// Rows are numbered from 0 to just below this.
    pub row_count: usize,
    /// Where each row came, counting the points first. Empty unless it was made by [`Self::new`].
    pub row_inputs: Vec<u32>,
    pub total_weight: f64,
    memory: [Reservation<'a>; 3],
}

impl<'a> SpreadDemand<'a> {
    /// Has no points and no parts.
    pub fn empty(surface: Surface, row_count: usize, control: &'a Control) -> Result<Self, Error> {
        Ok(Self {
            points: Vec::new(),
            point_rows: Vec::new(),
            parts: Parts::new(surface, control)?,
            row_count,
            row_inputs: Vec::new(),
            total_weight: 0.0,
            memory: [
                control.reserve(0)?,
                control.reserve(0)?,
                control.reserve(0)?,
            ],
        })
    }

    /// On the globe, all positions must be longitudes and latitudes.
    pub fn new(
        points: &[Point],
        spread: Spread,
        surface: Surface,
        control: &'a Control,
    ) -> Result<Self, Error> {
        let mut demand = Self::empty(surface, points.len() + spread.rows.len(), control)?;
        let _memory = control.reserve(2 * size_of::<(u64, u32)>() * demand.row_count)?;
        demand.memory[2].grow(&mut demand.row_inputs, demand.row_count)?;
        if spread.has_extent() {
            let (paths, vertices) = (spread.paths.len(), spread.vertices.len());
            demand.parts.reserve(spread.rows.len(), paths, vertices)?;
        }
        let values = |point: &Point| [point.x, point.y, point.weight];
        let order = in_order(
            points.len(),
            |index| points[index].position(),
            |a, b| by_value(values(&points[a]), values(&points[b])),
            control,
        )?;
        for (row, index) in (0..).zip(order) {
            demand.row_inputs.push(index as u32);
            control.check()?;
            demand.push_point(row, points[index])?;
        }

        let vertices = |row: usize| spread.paths_of(row).flat_map(|path| path.1);
        let values = |row: usize| {
            let ordinates = vertices(row).flat_map(|at| [at.x, at.y]);
            ordinates.chain([spread.rows[row].weight])
        };
        let lengths = |row: usize| spread.paths_of(row).map(|path| (path.0, path.1.len()));
        let order = in_order(
            spread.rows.len(),
            |row| vertices(row).next().copied().unwrap_or_default(),
            |a, b| by_value(values(a), values(b)).then_with(|| lengths(a).cmp(lengths(b))),
            control,
        )?;
        let (mut flattener, mut buffers, mut most) =
            (Flattener::new(control), control.reserve(0)?, 0);
        for (row, index) in (points.len() as u32..).zip(order) {
            control.check()?;
            let size: usize = lengths(index).map(|path| path.1).sum();
            if size > most {
                most = size;
                buffers.resize(match surface {
                    Surface::Plane => 2 * size_of::<Coord>() * most,
                    Surface::Globe(_) => Flattener::BYTES_PER_VERTEX * most,
                })?;
            }
            demand.row_inputs.push((points.len() + index) as u32);
            demand.push_row(row, spread, index, &mut flattener)?;
        }
        if !(demand.total_weight * (1.0 + 1e-3)).is_finite() {
            return Err(Error::WeightOverflow);
        }
        Ok(demand)
    }

    pub fn push_point(&mut self, row: u32, point: Point) -> Result<(), Error> {
        self.memory[0].grow(&mut self.points, 1)?;
        self.memory[1].grow(&mut self.point_rows, 1)?;
        self.points.push(point);
        self.point_rows.push(row);
        self.total_weight += point.weight;
        Ok(())
    }

    /// A row without area counts as its lines, and one without length as its points.
    fn push_row(
        &mut self,
        row: u32,
        spread: Spread,
        index: usize,
        flattener: &mut Flattener,
    ) -> Result<(), Error> {
        let (paths, first) = (spread.paths_of(index), self.parts.list.len());
        let kind = paths.clone().next().map_or(PathKind::Points, |path| path.0);
        let mut rest = paths.clone();
        while let Some(shell @ (PathKind::Shell, _)) = rest.next() {
            let holes = rest.clone().take_while(|path| path.0 == PathKind::Hole);
            let count = holes.clone().count();
            flattener.polygon(&mut self.parts, row, [shell].into_iter().chain(holes))?;
            rest.by_ref().take(count).for_each(drop);
        }
        let mut keeps_kind = self.parts.list.len() > first;
        if !keeps_kind && kind != PathKind::Points {
            for (_, line) in paths.clone() {
                flattener.line(&mut self.parts, row, line)?;
            }
            keeps_kind = kind == PathKind::Line && self.parts.list.len() > first;
        }
        // What has lost its length or its area has lost a weight that is measured by it.
        let is_lost = spread.by_measure && !keeps_kind && kind != PathKind::Points;
        let weight = if is_lost {
            0.0
        } else {
            spread.rows[index].weight
        };
        let density = |measure: f64| weight / if spread.by_measure { 1.0 } else { measure };

        let parts = &mut self.parts.list[first..];
        if parts.is_empty() {
            let take = if kind == PathKind::Points {
                usize::MAX
            } else {
                1
            };
            let members = paths.flat_map(|path| path.1.iter().take(take));
            let weight = density(members.clone().count() as f64);
            for &Coord { x, y } in members {
                self.push_point(row, Point { x, y, weight })?;
            }
            return Ok(());
        }
        let measure: f64 = parts.iter().map(|part| part.measure).sum();
        if !(measure.is_finite() && density(measure).is_finite()) {
            return Err(Error::WeightOverflow);
        }
        parts
            .iter_mut()
            .for_each(|part| part.density = density(measure));
        self.total_weight += weight * if spread.by_measure { measure } else { 1.0 };
        Ok(())
    }

    /// The total weight, if only rounding parts a `covered` weight from it.
    pub fn whole_if_near(&self, covered: f64) -> f64 {
        // Equal weights round alike, so their errors add up.
        let terms = self.points.len() + self.parts.list.len();
        match covered >= self.total_weight * (1.0 - ROUNDING - terms as f64 * f64::EPSILON) {
            true => self.total_weight,
            false => covered,
        }
    }

    /// A box around the demand. On the globe, only its farthest latitude from the equator is true,
    /// and only beyond 45°.
    pub fn extent(&self, control: &Control) -> Result<Rect, Error> {
        let mut extent: Option<Rect> = None;
        let mut include = |at: Coord| {
            let [low, high] = extent.map_or([at; 2], |known| [known.min(), known.max()]);
            extent = bounds(&[low, high, at]);
        };
        for chunk in self.points.chunks(1 << 16) {
            control.check()?;
            chunk.iter().for_each(|point| include(point.position()));
        }
        for (index, part) in self.parts.list.iter().enumerate() {
            control.check()?;
            let projection = self.parts.projection(part.face);
            if projection.is_polar() {
                let nearest = self.distance_from_origin(index);
                include(projection.position((nearest, 0.0).into()));
            } else {
                include(projection.position(part.bounds.min()));
                include(projection.position(part.bounds.max()));
            }
        }
        Ok(extent.unwrap_or(Rect::new(Coord::zero(), Coord::zero())))
    }

    fn distance_from_origin(&self, part: usize) -> f64 {
        let is_area = self.parts.list[part].is_area;
        let edges = |path| clip::edges(path).skip(usize::from(!is_area));
        let (mut nearest, mut crossings) = (f64::INFINITY, 0);
        for (from, to) in self.parts.paths(part).flat_map(edges) {
            nearest = nearest.min(Euclidean.distance(Coord::zero(), &Line::new(from, to)));
            let is_right = (from.x * to.y > from.y * to.x) == (to.y > from.y);
            crossings += usize::from((from.y > 0.0) != (to.y > 0.0) && is_right);
        }
        if is_area && crossings % 2 == 1 {
            0.0
        } else {
            nearest
        }
    }
}

pub(crate) fn by_value<I: IntoIterator<Item = f64>>(a: I, b: I) -> Ordering {
    let keys = |values: I| values.into_iter().map(|value| (value + 0.0).to_bits());
    keys(a).cmp(keys(b))
}

/// The indices below `count`, by the position of each and then by `compare`.
fn in_order(
    count: usize,
    position: impl Fn(usize) -> Coord,
    compare: impl Fn(usize, usize) -> Ordering + Sync,
    control: &Control,
) -> Result<impl Iterator<Item = usize>, Error> {
    let key = |index: usize| {
        let bits = |value: f64| u64::from((value as f32 + 0.0).to_bits());
        let at = position(index);
        (bits(at.y) << 32 | bits(at.x), index as u32)
    };
    let mut keys: Vec<(u64, u32)> = (0..count).map(key).collect();
    let order = |a: &(u64, u32), b: &(u64, u32)| {
        (a.0.cmp(&b.0)).then_with(|| compare(a.1 as usize, b.1 as usize))
    };
    sort::unstable(&mut keys, &order, control)?;
    Ok(keys.into_iter().map(|key| key.1 as usize))
}

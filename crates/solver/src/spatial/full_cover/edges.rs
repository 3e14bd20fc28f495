//! The demand that has weight, as loose edges. Those that two areas share cancel, and so do those
//! that clipping left running along a cut and back.

use geo_types::{Coord, Rect};

use super::cell::{Cell, Edge};
use super::chart::{Atlas, Map};
use crate::base::{Control, Error, Reservation, sort};
use crate::geometry::Surface;
use crate::geometry::spread::{Projection, SpreadDemand, bounds, clip};
use crate::geometry::vector::distance;

/// The cells that are being split hold this much for each edge of the whole.
const BYTES_PER_EDGE: usize = 3 * size_of::<Edge>() + 4 * size_of::<(f64, i32)>();
/// What was clipped to a face's border lies this near it.
const ON_BORDER: f64 = 1e-14;

/// Where the winding changes along an upright or a level line.
#[derive(Clone, Copy)]
struct Step {
    is_upright: bool,
    line: f64,
    along: f64,
    change: i32,
}

/// All that lies in one projection, and the map from its coordinates to the world.
pub(super) fn of(
    demand: &SpreadDemand,
    atlas: &Atlas,
    projection: Projection,
    memory: &mut Reservation,
    control: &Control,
) -> Result<(Cell, Map), Error> {
    let mut edges = listed(demand, projection, memory, control)?;
    let key = |Edge {
                   ends: [a, b],
                   winding,
               }: &Edge| ([a.x, a.y, b.x, b.y].map(f64::to_bits), *winding == 0);
    sort::unstable(&mut edges, &|a, b| key(a).cmp(&key(b)), control)?;
    let mut kept = 0;
    for index in 0..edges.len() {
        let edge = edges[index];
        if kept > 0 && key(&edges[kept - 1]) == key(&edge) {
            edges[kept - 1].winding += edge.winding;
            kept -= usize::from(edge.winding != 0 && edges[kept - 1].winding == 0);
        } else {
            edges[kept] = edge;
            kept += 1;
        }
    }
    edges.truncate(kept);
    edges.shrink_to_fit();
    memory.resize(BYTES_PER_EDGE * kept)?;

    let mut to_world = Atlas::face(projection);
    if let (Surface::Plane, Some(first)) = (projection.surface, edges.first()) {
        // Coordinates near 0 lose less with each cut.
        let origin = first.ends[0];
        to_world = Map::shift(atlas.frame.shrink.apply(origin));
        for edge in &mut edges {
            control.check()?;
            let [from, to] = edge.ends.map(|end| atlas.frame.shrink.apply(end - origin));
            *edge = Edge::new(to, from, edge.winding);
        }
    }
    let around = |known: Rect, next: Rect| {
        bounds(&[known.min(), known.max(), next.min(), next.max()]).unwrap_or(known)
    };
    let extent = edges
        .iter()
        .map(|edge| Rect::new(edge.ends[0], edge.ends[1]))
        .reduce(around);
    let bounds = extent.unwrap_or(Rect::new(Coord::zero(), Coord::zero()));
    Ok((
        Cell {
            bounds,
            edges,
            lid: Vec::new(),
        },
        to_world,
    ))
}

/// In the projection's coordinates. Upright and level edges of areas are merged where they overlap.
fn listed(
    demand: &SpreadDemand,
    projection: Projection,
    memory: &mut Reservation,
    control: &Control,
) -> Result<Vec<Edge>, Error> {
    let (parts, is_flat) = (&demand.parts, projection.surface == Surface::Plane);
    let snap = |value: f64| {
        if !is_flat && value.abs() > 1.0 - ON_BORDER {
            value.signum()
        } else {
            value + 0.0
        }
    };
    let snapped = |at: Coord| Coord::from((snap(at.x), snap(at.y)));
    let (mut edges, mut steps, mut step_memory) = (Vec::new(), Vec::new(), control.reserve(0)?);
    let mut push = |edge: Edge| memory.grow(&mut edges, 1).map(|()| edges.push(edge));
    for point in demand.points.iter().filter(|point| point.weight > 0.0) {
        control.check()?;
        let is_on_face = |at: &Coord| is_flat || at.x.abs().max(at.y.abs()) < 1.0 + ON_BORDER;
        if let Some(at) = projection
            .flat(point.position())
            .filter(is_on_face)
            .map(snapped)
        {
            push(Edge::new(at, at, 0))?;
        }
    }
    let weighty = (parts.list.iter().enumerate()).filter(|(_, part)| part.density > 0.0);
    for (index, part) in weighty.filter(|(_, part)| part.face == projection.face) {
        // Rounding could make the sides of a sliver cancel, so it counts as lines too.
        let (paths, size) = (
            parts.paths(index),
            distance(part.bounds.min(), part.bounds.max()),
        );
        let is_sliver = is_flat && part.measure < 1e-12 * size * size && paths.clone().count() == 1;
        for (from, to) in paths.flat_map(|path| clip::edges(path).skip(usize::from(!part.is_area)))
        {
            control.check()?;
            let (from, to) = (snapped(from), snapped(to));
            if !part.is_area || is_sliver {
                push(Edge::new(from, to, 0))?;
            }
            if part.is_area && from.x != to.x && from.y != to.y {
                push(Edge::new(from, to, 1))?;
            } else if part.is_area {
                let is_upright = from.x == to.x;
                step_memory.grow(&mut steps, 2)?;
                steps.extend([(from, 1), (to, -1)].map(|(at, change)| {
                    let (line, along) = if is_upright {
                        (at.x, at.y)
                    } else {
                        (at.y, at.x)
                    };
                    Step {
                        is_upright,
                        line,
                        along,
                        change,
                    }
                }));
            }
        }
    }
    let order = |a: &Step, b: &Step| {
        (a.is_upright.cmp(&b.is_upright))
            .then(a.line.total_cmp(&b.line))
            .then(a.along.total_cmp(&b.along))
    };
    sort::unstable(&mut steps, &order, control)?;
    let (mut start, mut areas) = (Coord::zero(), 0);
    for same in steps.chunk_by(|a, b| order(a, b).is_eq()) {
        control.check()?;
        let (
            Step {
                is_upright,
                line,
                along,
                ..
            },
            change,
        ) = (same[0], same.iter().map(|step| step.change).sum::<i32>());
        if change != 0 {
            let at = Coord::from(if is_upright {
                (line, along)
            } else {
                (along, line)
            });
            if areas != 0 {
                push(Edge::new(start, at, areas))?;
            }
            (start, areas) = (at, areas + change);
        }
    }
    Ok(edges)
}

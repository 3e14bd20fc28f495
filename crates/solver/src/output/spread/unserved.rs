//! What existing shapes and polygons leave of the demand.

use geo::CoordsIter;
use geo_types::{Coord, Polygon};

use super::draw::draw;
use super::overlay::{Members, Options, Piece, overlay};
use super::points::Points;
use super::regions::Regions;
use crate::base::{Control, Error, sort};
use crate::geometry::region::Region;
use crate::geometry::spread::{Parts, SpreadDemand, by_value};
use crate::geometry::{Features, Form, Surface};
use crate::spatial::instance::Scene;

/// Gaps up to the slack count as covered, but none wider than this fraction of the shape's size.
const WIDEST_GAP: f64 = 1e-6;

/// The demand outside the polygons, and outside the outline that an answer would have at each
/// centre. Rows keep their numbers.
pub(crate) fn unserved<'a>(
    all: &SpreadDemand,
    scene: Scene<'a>,
    form: &Form,
    existing: &Features,
) -> Result<SpreadDemand<'a>, Error> {
    let (space, surface, control) = (scene.space, all.parts.surface, scene.control);
    let mut open = SpreadDemand::empty(surface, all.row_count, control)?;
    let _centers = control.reserve(2 * size_of_val(&existing.points[..]))?;
    let mut centers = existing.points.clone();
    centers.retain(|&center| space.is_on_chart(center));
    // The order of the regions decides how pieces round.
    let compare = |a: &Coord, b: &Coord| by_value([a.x, a.y], [b.x, b.y]);
    sort::unstable(&mut centers, &compare, control)?;
    let mut polygons = Vec::from_iter(&existing.polygons);
    let compare = |a: &&Polygon, b: &&Polygon| by_value(ordinates(a), ordinates(b));
    sort::unstable(&mut polygons, &compare, control)?;
    keep_points(all, scene, &centers, existing, &mut open)?;

    let size = space.map.half_sizes.x.min(space.map.half_sizes.y)
        / match surface {
            Surface::Plane => 1.0,
            Surface::Globe(spheroid) => spheroid.radius,
        };
    let mut regions = Regions::new(surface, control)?;
    let mut numbers = 0..;
    let drawn = draw(all, scene, form, &centers)?;
    let outlines = control.reserve(drawn.iter().map(|one| super::draw::bytes(&one.1)).sum())?;
    for ((_, outline), number) in drawn.into_iter().zip(&mut numbers) {
        regions.push_outline(number, &outline)?;
    }
    drop(outlines);
    for (polygon, number) in polygons.into_iter().zip(numbers) {
        regions.push_straight(number, polygon, size, &all.parts)?;
    }
    let options = Options {
        tolerance: 2.0 * space.slack.min(WIDEST_GAP) * size,
        any_will_do: true,
        coarse: None,
    };
    keep_parts(
        &all.parts,
        &regions.parts,
        options,
        &mut open.parts,
        control,
    )?;
    let weights = open.parts.list.iter().map(|part| part.weight());
    open.total_weight = (open.total_weight + weights.sum::<f64>()).min(all.total_weight);
    let is_untouched = open.points.len() == all.points.len() && open.parts.list == all.parts.list;
    if is_untouched {
        open.total_weight = all.total_weight;
    }
    Ok(open)
}

fn ordinates(polygon: &Polygon) -> impl Iterator<Item = f64> {
    polygon.coords_iter().flat_map(|at| [at.x, at.y])
}

fn keep_points(
    all: &SpreadDemand,
    scene: Scene,
    centers: &[Coord],
    existing: &Features,
    open: &mut SpreadDemand,
) -> Result<(), Error> {
    let control = scene.control;
    if all.points.is_empty() {
        return Ok(());
    }
    let _memory = control.reserve(all.points.len() + Region::bytes(existing))?;
    let mut is_served = vec![false; all.points.len()];
    let points = Points::new(all, control)?;
    for &center in centers {
        let serve = |point: usize| is_served[points.order.inputs[point] as usize] = true;
        crate::spatial::sites::each_within(scene.space, center, &points.tree, serve)?;
    }
    let polygons = Region::new(existing, control)?;
    for ((point, &row), is_served) in all.points.iter().zip(&all.point_rows).zip(is_served) {
        control.check()?;
        if !is_served && !polygons.covers(point.position()) {
            open.push_point(row, *point)?;
        }
    }
    Ok(())
}

/// A part that no region touches stays as it is. What is left of an area is one part of many rings.
fn keep_parts(
    all: &Parts,
    regions: &Parts,
    options: Options,
    open: &mut Parts,
    control: &Control,
) -> Result<(), Error> {
    let _memory = control.reserve(all.list.len() * size_of::<(bool, f64)>())?;
    let (mut is_touched, mut totals) = (vec![false; all.list.len()], vec![0.0; all.list.len()]);
    // The `row` of each is its part.
    let mut left = Parts::new(all.surface, control)?;
    let mut visit = |piece: Piece, members: &Members| {
        is_touched[piece.part] |= !members.list.is_empty();
        totals[piece.part] += piece.measure;
        if !members.list.is_empty() || piece.is_whole {
            return Ok(());
        }
        for path in piece.paths {
            left.push_path(path.path.iter().copied())?;
        }
        let is_area = piece.paths[0].is_area;
        left.close(piece.part as u32, 0, is_area, 0.0, piece.measure)
    };
    overlay(all, regions, options, control, &mut visit)?;

    let _order = control.reserve(left.list.len() * size_of::<(u32, u32)>())?;
    let mut order: Vec<(u32, u32)> = left.list.iter().map(|one| one.row).zip(0..).collect();
    sort::unstable(&mut order, &Ord::cmp, control)?;
    let mut rest = &order[..];
    for (index, part) in all.list.iter().enumerate() {
        control.check()?;
        let count = rest.iter().take_while(|one| one.0 == index as u32).count();
        let pieces = rest[..count].iter().map(|one| one.1 as usize);
        rest = &rest[count..];
        let (row, face) = (part.row, part.face);
        if !is_touched[index] {
            (all.paths(index)).try_for_each(|path| open.push_path(path.iter().copied()))?;
            open.close(row, face, part.is_area, part.density, part.measure)?;
            continue;
        }
        // A thin area was taken as its boundary, which then has its weight.
        let density = part.density * (part.measure / totals[index]);
        let (projection, mut area) = (all.projection(face), 0.0);
        for piece in pieces {
            control.check()?;
            let is_area = left.list[piece].is_area;
            for path in left.paths(piece) {
                open.push_path(path.iter().copied())?;
                if !is_area {
                    let lengths = path
                        .windows(2)
                        .map(|ends| projection.length(ends[0], ends[1]));
                    open.close(row, face, false, density, lengths.sum())?;
                }
            }
            area += if is_area {
                left.list[piece].measure
            } else {
                0.0
            };
        }
        open.close(row, face, true, density, area)?;
    }
    Ok(())
}

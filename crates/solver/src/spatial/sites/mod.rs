//! Given sites on the map: the points that each reaches, and the sites that are too near it.
//!
//! Each site has its own size, so the points go in a k-d tree, and not in the grid of one shape.

mod area;
mod ball;
mod build;
mod distance;
mod placed;
#[cfg(test)]
mod tests;
mod tree;

use std::sync::Arc;

use geo::CoordsIter;
use geo_types::{Coord, Polygon};
use rustc_hash::FxHashSet;

pub(crate) use area::edge;
pub(crate) use build::Order;
pub(crate) use distance::Distances;
pub(crate) use placed::{each_within, edge_in};
pub(crate) use tree::PointTree;

use crate::base::{Control, Error, Reservation, parallel};
use crate::cover::Lists;
use crate::geometry::{Form, Point, ServiceArea, Site, Surface};
use crate::spatial::input::check_on_map;
use ball::Ball;
use placed::Placed;
use tree::Runs;

/// Refuses centres and polygons that are not on the map.
pub(crate) fn check(sites: &[Site], surface: Surface, control: &Control) -> Result<(), Error> {
    sites.iter().try_for_each(|site| {
        control.check()?;
        if let Some(ServiceArea::Shape(shape)) = &site.area {
            shape.require_plain("the shape of a site")?;
        }
        let polygons = match &site.area {
            Some(ServiceArea::Polygons { polygons, .. }) => &polygons[..],
            _ => &[],
        };
        let corners = polygons.iter().flat_map(CoordsIter::coords_iter);
        let positions = site.center.into_iter().chain(corners);
        check_on_map("a site", positions, surface != Surface::Plane)
    })
}

/// Checks each shape at its site, and counts the tables that polygon shapes build and keep.
pub(crate) fn prepare_shapes<'a>(
    sites: &[Site],
    points: &PointTree<'a>,
) -> Result<Reservation<'a>, Error> {
    let (mut seen, mut bytes) = (FxHashSet::default(), 0);
    let mut memory = points.control.reserve(0)?;
    for site in sites {
        points.control.check()?;
        if let Some(ServiceArea::Shape(shape)) = &site.area
            && !matches!(shape.form(), Form::Disk { .. })
        {
            let tables = Placed::new(points, shape, center(site))?.bytes();
            if tables > 0 && seen.insert(Arc::as_ptr(shape)) {
                bytes += tables;
                memory.resize(bytes)?;
            }
        }
    }
    Ok(memory)
}

/// For each site, the points in its service area.
pub(crate) fn columns<'a>(
    sites: &[Site],
    points: &PointTree<'a>,
    control: &'a Control,
) -> Result<Lists<'a>, Error> {
    let members = |site: usize| area::members(&sites[site], points);
    lists(sites.len(), members, |_| (), control)
}

/// For each of `count` areas whose edges are straight, the points that it covers.
pub(crate) fn within_polygons<'a, 'p>(
    count: usize,
    polygons: impl Fn(usize) -> &'p [Polygon] + Sync + Send,
    points: &PointTree<'a>,
) -> Result<Lists<'a>, Error> {
    let members = |index: usize| area::in_polygons(polygons(index), false, points);
    lists(count, members, |_| (), points.control)
}

/// For each site, the others whose centres are nearer than `separation`. All have centres.
pub(crate) fn conflicts<'a>(
    sites: &[Site],
    surface: Surface,
    separation: f64,
    control: &'a Control,
) -> Result<Lists<'a>, Error> {
    let centers = sites.iter().map(|site| {
        let Coord { x, y } = center(site);
        Point { x, y, weight: 0.0 }
    });
    let (tree, order) = PointTree::new(centers.collect(), None, surface, control)?;
    let near = |site: usize| {
        let is_other = |index: usize| order.inputs[index] as usize != site;
        Ball::new(&tree, center(&sites[site]), separation.next_down()).members(is_other)
    };
    let renumber = |list: &mut [u32]| {
        for entry in list.iter_mut() {
            *entry = order.inputs[*entry as usize];
        }
        list.sort_unstable();
    };
    lists(sites.len(), near, renumber, control)
}

pub(crate) fn center(site: &Site) -> Coord {
    site.center.expect("the caller gives the site a centre")
}

/// Finds all members as runs, which are short to keep, and then writes them out in place.
fn lists<'a>(
    count: usize,
    members: impl Fn(usize) -> Result<Runs<'a>, Error> + Sync + Send,
    finish: impl Fn(&mut [u32]) + Sync + Send,
    control: &'a Control,
) -> Result<Lists<'a>, Error> {
    let _memory = control.reserve(count * (3 * size_of::<Runs>() + size_of::<usize>()))?;
    let runs: Result<Vec<Runs>, Error> = parallel::map(0..count, members);
    let runs = runs?;
    let mut starts = Vec::with_capacity(count + 1);
    starts.push(0);
    for (list, runs) in runs.iter().enumerate() {
        starts.push(starts[list] + runs.count);
    }
    let memory = control.reserve(starts[count] * size_of::<u32>())?;
    let mut entries = vec![0; starts[count]];
    let mut rest = &mut entries[..];
    let with_place = |runs: Runs<'a>| Some((rest.split_off_mut(..runs.count)?, runs));
    let jobs: Vec<_> = runs.into_iter().filter_map(with_place).collect();
    parallel::map::<_, _, Result<(), Error>>(jobs, |(place, runs)| {
        runs.write(place, control)?;
        finish(place);
        Ok(())
    })?;
    drop(memory);
    Lists::from_parts(starts, entries, control)
}

//! Given sites over lines and areas: their outlines, and the faces that those make.

use std::sync::Arc;

use geo_types::{Coord, Geometry, Rect};

use super::contents::Contents;
use super::draw::{Placing, bytes, draw_each, outlines};
use super::faces::{Detail, Faces};
use super::points::Points;
use super::regions::Regions;
use crate::base::{Control, Error, Reservation};
use crate::cover::Lists;
use crate::geometry::spread::SpreadDemand;
use crate::geometry::{Form, Point, ServiceArea, Shape, Site, Space, Surface};
use crate::output::draw::outline_around;
use crate::output::{Opened, service_area};
use crate::spatial::sites::{self, PointTree};

/// How a site's shape becomes a polygon.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Drawing {
    /// As an answer returns it.
    Returned,
    /// So that it holds all of the true shape.
    Around,
}

/// What some sites cover within their returned outlines.
pub(crate) struct Recount {
    pub opened: Vec<Opened>,
    pub covered_weight: f64,
    pub existing_weight: f64,
    /// Whether they and the existing sites leave nothing that has weight.
    pub is_complete: bool,
}

pub(crate) struct SiteMap<'a> {
    pub demand: &'a SpreadDemand<'a>,
    sites: &'a [Site],
    /// That of each site which has a radius or a shape, unless the demand is all points.
    shapes: Vec<Option<Arc<Shape>>>,
    points: Points<'a>,
    /// For each site, the points that it reaches.
    pub points_within: Lists<'a>,
    /// The vertices of the lines and areas, if any site is round. An outline takes in those that
    /// its shape holds, so that a row which just fits a disk also fits its outline.
    corners: Option<PointTree<'a>>,
    control: &'a Control,
    _memory: [Reservation<'a>; 2],
}

impl<'a> SiteMap<'a> {
    pub fn new(
        demand: &'a SpreadDemand,
        sites: &'a [Site],
        control: &'a Control,
    ) -> Result<Self, Error> {
        let points = Points::new(demand, control)?;
        let memory = [
            sites::prepare_shapes(sites, &points.tree)?,
            control.reserve(sites.len() * (size_of::<Shape>() + 4 * size_of::<usize>()))?,
        ];
        let shape = |site: &Site| match &site.area {
            _ if demand.parts.list.is_empty() => Ok(None),
            Some(ServiceArea::Shape(shape)) => Ok(Some(shape.clone())),
            &Some(ServiceArea::Radius(radius)) if radius > 0.0 => {
                Shape::disk(radius).map(|disk| Some(Arc::new(disk)))
            }
            _ => Ok(None),
        };
        let shapes: Vec<_> = sites.iter().map(shape).collect::<Result<_, _>>()?;
        let has_round = shapes.iter().flatten().any(|shape| is_round(shape));
        Ok(Self {
            demand,
            sites,
            corners: has_round.then(|| corners(demand, control)).transpose()?,
            shapes,
            points_within: sites::columns(sites, &points.tree, control)?,
            points,
            control,
            _memory: memory,
        })
    }

    /// In the numbering of [`Self::points_within`].
    pub fn point_weights(&self) -> &[f64] {
        &self.points.order.weights
    }

    /// The position of one of those points, and its row.
    pub fn point(&self, index: usize) -> (Coord, u32) {
        let row = self.demand.point_rows[self.points.order.inputs[index] as usize];
        (self.points.tree.positions[index], row)
    }

    /// Whether every returned outline is its site's true shape.
    pub fn is_drawn_exactly(&self) -> bool {
        !(0..self.sites.len()).any(|site| self.is_approximate(site))
    }

    fn is_approximate(&self, site: usize) -> bool {
        let on_globe = self.demand.parts.surface != Surface::Plane;
        (self.shapes[site].as_ref()).is_some_and(|shape| on_globe || is_round(shape))
    }

    /// The service areas of the sites that have a `drawing`, under the numbers of their sites.
    pub fn regions(
        &self,
        drawing: impl Fn(usize) -> Option<Drawing> + Sync,
    ) -> Result<Regions<'a>, Error> {
        let (parts, control) = (&self.demand.parts, self.control);
        let mut regions = Regions::new(parts.surface, control)?;
        if parts.list.is_empty() {
            return Ok(regions);
        }
        let is_around =
            |site: usize| drawing(site) == Some(Drawing::Around) && self.is_approximate(site);
        let wanted = (0..self.sites.len()).filter(|&site| drawing(site).is_some());
        let shaped = wanted.clone().filter(|&site| self.shapes[site].is_some());
        let (around, returned): (Vec<_>, Vec<_>) = shaped.partition(|&site| is_around(site));
        let (returned, _returned) = self.draw(&returned)?;
        let (around, _around) = outlines(control, around.len(), |index| {
            let (space, form, center) = self.place(around[index])?;
            Ok(outline_around(form, parts.surface, center, space.slack))
        })?;
        let mut drawn = [returned.into_iter(), around.into_iter()];
        for site in wanted {
            let number = site as u32;
            if let Some(ServiceArea::Polygons { polygons, geodesic }) = &self.sites[site].area {
                polygons.iter().try_for_each(|polygon| match geodesic {
                    true => regions.push(number, polygon),
                    false => regions.push_straight(number, polygon, f64::INFINITY, parts),
                })?;
            } else if self.shapes[site].is_some()
                && let Some(outline) = drawn[usize::from(is_around(site))].next()
            {
                regions.push_outline(number, &outline)?;
            }
        }
        Ok(regions)
    }

    /// `None` if `detail` gives up.
    pub fn faces(&self, regions: &Regions, detail: Detail) -> Result<Option<Faces<'a>>, Error> {
        Faces::new(&self.demand.parts, &regions.parts, detail, self.control)
    }

    /// Ranks the `chosen` by what each adds to the existing sites, and drops those that add nothing.
    pub fn recount(&self, mut chosen: Vec<usize>) -> Result<Recount, Error> {
        let (control, total) = (self.control, self.demand.total_weight);
        chosen.sort_unstable();
        let is_open =
            |site: usize| self.sites[site].existing || chosen.binary_search(&site).is_ok();
        let regions = self.regions(|site| is_open(site).then_some(Drawing::Returned))?;
        let faces = Faces::exact(&self.demand.parts, &regions.parts, control)?;
        drop(regions);
        let mut contents = Contents::new(&faces, &self.points, &self.points_within, control)?;
        let mut existing_weight = 0.0;
        for site in (0..self.sites.len()).filter(|&site| self.sites[site].existing) {
            control.check()?;
            existing_weight += contents.gain(site);
            contents.cover(site, 0);
        }
        let ranked = contents.rank(&chosen)?;
        let is_complete = contents.is_covered();
        if is_complete && ranked.is_empty() {
            existing_weight = total;
        }
        let existing_weight = existing_weight.min(total);
        let covered_weight = match is_complete {
            true => total - existing_weight,
            false => ranked.iter().fold(0.0, |sum, one| sum + one.1),
        };

        let sites = ranked.iter().map(|one| chosen[one.0]);
        let shaped = Vec::from_iter(sites.filter(|&site| self.shapes[site].is_some()));
        let (drawn, _drawn) = self.draw(&shaped)?;
        let (mut drawn, mut copies, mut copied) = (drawn.into_iter(), control.reserve(0)?, 0);
        let open = |(index, weight): (usize, f64)| {
            let site = chosen[index];
            let outline = match self.shapes[site] {
                Some(_) => drawn.next(),
                None => service_area(&self.sites[site], Some(&self.points.tree))?
                    .inspect(|outline| copied += bytes(outline)),
            };
            copies.resize(copied)?;
            Ok(Opened {
                site,
                outline,
                weight,
            })
        };
        Ok(Recount {
            opened: ranked.into_iter().map(open).collect::<Result<_, Error>>()?,
            covered_weight,
            existing_weight,
            is_complete,
        })
    }

    /// Fails if the site's shape is too small or too large to draw.
    fn place(&self, site: usize) -> Result<(Space<'_>, &Form, Coord), Error> {
        let shape = self.shapes[site].as_ref().expect("the site has a shape");
        let (center, surface) = (sites::center(&self.sites[site]), self.demand.parts.surface);
        let space = Space::new(shape, surface, Rect::new(center, center), self.control)?;
        Ok((space, shape.form(), center))
    }

    /// The returned outlines of sites that have shapes.
    fn draw(&self, sites: &[usize]) -> Result<(Vec<Geometry>, Vec<Reservation<'a>>), Error> {
        let bytes = size_of::<(Space, &Form, Coord)>() + size_of::<Placing>();
        let _memory = self.control.reserve(2 * sites.len() * bytes)?;
        let placed = sites
            .iter()
            .map(|&site| self.control.check().and(self.place(site)));
        let placed: Vec<_> = placed.collect::<Result<_, _>>()?;
        let placings = Vec::from_iter(placed.iter().map(|&(ref space, form, center)| Placing {
            space,
            form,
            center,
        }));
        let (points, corners) = (&self.points.tree, self.corners.as_ref());
        draw_each(&self.demand.parts, points, corners, &placings, self.control)
    }
}

fn is_round(shape: &Shape) -> bool {
    matches!(shape.form(), Form::Disk { .. } | Form::Ellipse { .. })
}

fn corners<'a>(demand: &SpreadDemand, control: &'a Control) -> Result<PointTree<'a>, Error> {
    let (parts, weight) = (&demand.parts, 0.0);
    let memory = control.reserve(parts.vertex_count() * size_of::<Point>())?;
    let mut corners = Vec::with_capacity(parts.vertex_count());
    for (index, part) in parts.list.iter().enumerate() {
        for &flat in parts.paths(index).flatten() {
            control.check()?;
            let Coord { x, y } = parts.projection(part.face).position(flat);
            corners.push(Point { x, y, weight });
        }
    }
    drop(memory);
    Ok(PointTree::new(corners, None, parts.surface, control)?.0)
}

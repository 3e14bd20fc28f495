//! Draws shapes around the points and the lines that the search counted.

use geo::CoordsIter;
use geo_types::{Coord, Geometry};

use super::overlay::{Members, Options, Piece, overlay};
use super::points::Points;
use super::regions::Regions;
use crate::base::{Error, Reservation, parallel};
use crate::geometry::spread::SpreadDemand;
use crate::geometry::{Band, Body, Form, Surface};
use crate::output::draw::{grown_outline, outline};
use crate::spatial::full_cover::Member;
use crate::spatial::instance::Scene;
use crate::spatial::sites;

/// A line runs along an edge if it stays near it for this many slacks. A shorter one may cross it.
const ALONG: f64 = 16.0;

/// Each centre with its outline. That holds the points within the slack of the shape, and the lines
/// that run along a straight edge within the slack.
pub(crate) fn draw(
    open: &SpreadDemand,
    scene: Scene,
    form: &Form,
    centers: &[Coord],
) -> Result<Vec<(Coord, Geometry)>, Error> {
    let (space, surface) = (scene.space, open.parts.surface);
    let points = Points::new(open, scene.control)?;
    let needs_growth = needs_growth(open, scene, form, centers)?;
    let (outlines, _memory) = outlines(scene, centers.len(), |index| {
        let center = centers[index];
        let (mut band, rim) = sites::edge_in(space, center, &points.tree)?;
        if !needs_growth[index] {
            return Ok(outline(form, surface, center, band, &rim));
        }
        band.inner = band.inner.max(space.slack);
        band.outer = band.outer.max(band.inner + space.slack);
        Ok(grown_outline(form, surface, center, band, &rim))
    })?;
    Ok(centers.iter().copied().zip(outlines).collect())
}

/// The outlines of a full cover, whose search says what each must hold.
pub(crate) fn draw_cover(
    scene: Scene,
    form: &Form,
    surface: Surface,
    members: &[Member],
) -> Result<Vec<(Coord, Geometry)>, Error> {
    let (outlines, _memory) = outlines(scene, members.len(), |index| {
        let Member {
            center,
            band,
            ref counted,
        } = members[index];
        let draw = if band.inner > 0.0 {
            grown_outline
        } else {
            outline
        };
        Ok(draw(form, surface, center, band, counted))
    })?;
    Ok(members
        .iter()
        .map(|member| member.center)
        .zip(outlines)
        .collect())
}

/// Draws side by side, and counts the memory as it goes.
pub(super) fn outlines<'a>(
    scene: Scene<'a>,
    count: usize,
    draw: impl Fn(usize) -> Result<Geometry, Error> + Sync + Send,
) -> Result<(Vec<Geometry>, Vec<Reservation<'a>>), Error> {
    let drawn: Result<Vec<_>, Error> = parallel::map(0..count, |index| {
        scene.control.check()?;
        let outline = draw(index)?;
        let memory = scene.control.reserve(bytes(&outline))?;
        Ok((outline, memory))
    });
    Ok(drawn?.into_iter().unzip())
}

pub(super) fn bytes(outline: &Geometry) -> usize {
    256 + size_of::<Coord>() * outline.coords_count()
}

/// For each shape, whether a line runs along its edge and rounding could leave it outside.
fn needs_growth(
    open: &SpreadDemand,
    scene: Scene,
    form: &Form,
    centers: &[Coord],
) -> Result<Vec<bool>, Error> {
    let (space, surface, control) = (scene.space, open.parts.surface, scene.control);
    let has_lines = open.parts.list.iter().any(|part| !part.is_area);
    let may_need = has_lines && !matches!(space.body, Body::Disk);
    // The globe has no round figures to keep.
    if !may_need || surface != Surface::Plane {
        return Ok(vec![may_need; centers.len()]);
    }
    let (inner, outer) = (space.slack, Band::SLACKS * space.slack);
    let grown = |index| grown_outline(form, surface, centers[index], Band { inner, outer }, &[]);
    let (grown, _memory) = outlines(scene, centers.len(), |index| Ok(grown(index)))?;
    let regions = Regions::of_outlines(grown.iter(), surface, control)?;
    let mut needs_growth = vec![false; centers.len()];
    let mut visit = |piece: Piece, members: &Members| {
        for &shape in &members.list {
            let center = centers[shape as usize];
            let is_at_risk = |(from, to): (Coord, Coord)| {
                let [a, b] = [from, to].map(|end| space.unit(center, end));
                let excess = space.body.excess((a + b) / 2.0);
                excess > -space.slack
                    && space.body.norm(b - a) > ALONG * space.slack
                    && !lies_on_plain_edge(form, center, from, to)
            };
            let lines = piece.paths.iter().filter(|path| !path.is_area);
            needs_growth[shape as usize] |= lines.flat_map(|line| line.edges()).any(is_at_risk);
        }
        control.check()
    };
    let options = Options::default();
    overlay(&open.parts, &regions.parts, options, control, &mut visit)?;
    Ok(needs_growth)
}

/// Whether a segment runs along an axis, at exactly the ordinate of an edge of the ungrown outline.
fn lies_on_plain_edge(form: &Form, center: Coord, from: Coord, to: Coord) -> bool {
    let is_level_with = |offset: Coord| {
        let corner = center + offset;
        (from.x == to.x && to.x == corner.x) || (from.y == to.y && to.y == corner.y)
    };
    match *form {
        Form::Rectangle {
            width,
            height,
            rotation: 0.0,
        } => [-0.5, 0.5]
            .map(|half| Coord::from((width, height)) * half)
            .into_iter()
            .any(is_level_with),
        Form::Polygon {
            ref outline,
            anchor,
        } => geo::LinesIter::lines_iter(outline).any(|edge| {
            let is_parallel =
                (edge.dx() == 0.0 && from.x == to.x) || (edge.dy() == 0.0 && from.y == to.y);
            is_parallel && is_level_with(edge.start - anchor)
        }),
        _ => false,
    }
}

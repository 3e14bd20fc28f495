//! Draws shapes around the points and the lines that the search counted.

use geo::CoordsIter;
use geo_types::{Coord, Geometry};

use super::overlay::{Members, Options, Piece, overlay};
use super::points::Points;
use super::regions::Regions;
use crate::base::{Control, Error, Reservation, parallel};
use crate::geometry::spread::{Parts, SpreadDemand};
use crate::geometry::{Band, Body, Form, Pose, Shape, Space, Surface};
use crate::output::draw::{grown_outline, outline};
use crate::spatial::full_cover::Member;
use crate::spatial::instance::Scene;
use crate::spatial::sites::{self, PointTree};

/// A line runs along an edge if it stays near it for this many slacks. A shorter one may cross it.
const ALONG: f64 = 16.0;
/// No edge of an inscribed polygon lies deeper than this, in unit space.
const INSCRIBED_DEPTH: f64 = 4e-4;

/// A shape at its centre.
#[derive(Clone, Copy)]
pub(super) struct Placing<'a> {
    pub space: &'a Space<'a>,
    pub form: &'a Form,
    pub center: Coord,
}

/// Each centre with its outline. That holds the points within the slack of the shape, and the lines
/// that run along a straight edge within the slack.
pub(crate) fn draw(
    open: &SpreadDemand,
    scene: Scene,
    form: &Form,
    centers: &[Coord],
) -> Result<Vec<(Pose, Geometry)>, Error> {
    let (space, control) = (scene.space, scene.control);
    let placings = Vec::from_iter(centers.iter().map(|&center| Placing {
        space,
        form,
        center,
    }));
    let points = Points::new(open, control)?;
    let (outlines, _memory) = draw_each(&open.parts, &points.tree, None, &placings, control)?;
    Ok(centers
        .iter()
        .copied()
        .map(Pose::from)
        .zip(outlines)
        .collect())
}

/// As [`draw`], for copies of the `shapes` at `poses`. `space` gives that of a pose.
pub(crate) fn draw_poses<'a>(
    open: &SpreadDemand,
    shapes: &[&Shape],
    poses: &[Pose],
    space: impl Fn(Pose) -> Space<'a>,
    control: &Control,
) -> Result<Vec<(Pose, Geometry)>, Error> {
    let corners = |pose: &Pose| match shapes[pose.kind].form() {
        Form::Polygon { outline, .. } => outline.coords_count(),
        _ => 0,
    };
    let bytes = |pose| size_of::<(Space, Form, Placing)>() + size_of::<Coord>() * corners(pose);
    let _memory = control.reserve(poses.iter().map(bytes).sum())?;
    let turned = |&pose: &Pose| (space(pose), shapes[pose.kind].form().turned(pose.rotation));
    let turned = Vec::from_iter(poses.iter().map(turned));
    let placings = turned
        .iter()
        .zip(poses)
        .map(|((space, form), pose)| Placing {
            space,
            form,
            center: pose.center,
        });
    let points = Points::new(open, control)?;
    let (outlines, _memory) = draw_each(
        &open.parts,
        &points.tree,
        None,
        &Vec::from_iter(placings),
        control,
    )?;
    Ok(poses.iter().copied().zip(outlines).collect())
}

/// As [`draw`], for shapes that may differ. A round one also takes in the `corners` that it holds.
pub(super) fn draw_each<'a>(
    parts: &Parts,
    points: &PointTree,
    corners: Option<&PointTree>,
    placings: &[Placing],
    control: &'a Control,
) -> Result<(Vec<Geometry>, Vec<Reservation<'a>>), Error> {
    let needs_growth = needs_growth(parts, placings, control)?;
    outlines(control, placings.len(), |index| {
        let Placing {
            space,
            form,
            center,
        } = placings[index];
        let (mut band, mut rim) = sites::edge_in(space, center, points)?;
        if let (Some(corners), Body::Disk) = (corners, space.body) {
            // Others lie within the inscribed polygon.
            let is_at_risk = |at: &Coord| {
                let excess = space.body.excess(space.unit(center, *at));
                -INSCRIBED_DEPTH < excess && excess <= space.slack
            };
            rim.extend(
                sites::edge_in(space, center, corners)?
                    .1
                    .into_iter()
                    .filter(is_at_risk),
            );
        }
        if !needs_growth[index] {
            return Ok(outline(form, parts.surface, center, band, &rim));
        }
        band.inner = band.inner.max(space.slack);
        band.outer = band.outer.max(band.inner + space.slack);
        Ok(grown_outline(form, parts.surface, center, band, &rim))
    })
}

/// The outlines of a full cover, whose search says what each must hold.
pub(crate) fn draw_cover(
    scene: Scene,
    form: &Form,
    surface: Surface,
    members: &[Member],
) -> Result<Vec<(Pose, Geometry)>, Error> {
    let (outlines, _memory) = outlines(scene.control, members.len(), |index| {
        let Member {
            pose,
            band,
            ref counted,
        } = members[index];
        let draw = if band.inner > 0.0 {
            grown_outline
        } else {
            outline
        };
        Ok(draw(
            &form.turned(pose.rotation),
            surface,
            pose.center,
            band,
            counted,
        ))
    })?;
    Ok(members
        .iter()
        .map(|member| member.pose)
        .zip(outlines)
        .collect())
}

/// Draws side by side, and counts the memory as it goes.
pub(super) fn outlines<'a>(
    control: &'a Control,
    count: usize,
    draw: impl Fn(usize) -> Result<Geometry, Error> + Sync + Send,
) -> Result<(Vec<Geometry>, Vec<Reservation<'a>>), Error> {
    let drawn: Result<Vec<_>, Error> = parallel::map(0..count, |index| {
        control.check()?;
        let outline = draw(index)?;
        let memory = control.reserve(bytes(&outline))?;
        Ok((outline, memory))
    });
    Ok(drawn?.into_iter().unzip())
}

pub(crate) fn bytes(outline: &Geometry) -> usize {
    256 + size_of::<Coord>() * outline.coords_count()
}

/// For each shape, whether a line runs along its edge and rounding could leave it outside.
fn needs_growth(
    parts: &Parts,
    placings: &[Placing],
    control: &Control,
) -> Result<Vec<bool>, Error> {
    let (surface, has_lines) = (parts.surface, parts.list.iter().any(|part| !part.is_area));
    let may_need = |one: &Placing| has_lines && !matches!(one.space.body, Body::Disk);
    let mut needs_growth = Vec::from_iter(placings.iter().map(may_need));
    // The globe has no round figures to keep.
    if surface != Surface::Plane || !needs_growth.contains(&true) {
        return Ok(needs_growth);
    }
    let shapes = (0..placings.len()).filter(|&shape| std::mem::take(&mut needs_growth[shape]));
    let shapes = Vec::from_iter(shapes);
    let (grown, _memory) = outlines(control, shapes.len(), |index| {
        let one = placings[shapes[index]];
        let (inner, outer) = (one.space.slack, Band::SLACKS * one.space.slack);
        Ok(grown_outline(
            one.form,
            surface,
            one.center,
            Band { inner, outer },
            &[],
        ))
    })?;
    let regions = Regions::of_outlines(grown.iter(), surface, control)?;
    let mut visit = |piece: Piece, members: &Members| {
        for shape in members.list.iter().map(|&index| shapes[index as usize]) {
            let Placing {
                space,
                form,
                center,
            } = placings[shape];
            let is_at_risk = |(from, to): (Coord, Coord)| {
                let [a, b] = [from, to].map(|end| space.unit(center, end));
                !space.body.holds((a + b) / 2.0, -space.slack)
                    && space.body.norm(b - a) > ALONG * space.slack
                    && !lies_on_plain_edge(form, center, from, to)
            };
            let lines = piece.paths.iter().filter(|path| !path.is_area);
            needs_growth[shape] |= lines.flat_map(|line| line.edges()).any(is_at_risk);
        }
        control.check()
    };
    overlay(
        parts,
        &regions.parts,
        Options::default(),
        control,
        &mut visit,
    )?;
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
            rotation: 0.0,
        } => geo::LinesIter::lines_iter(outline).any(|edge| {
            let is_parallel =
                (edge.dx() == 0.0 && from.x == to.x) || (edge.dy() == 0.0 && from.y == to.y);
            is_parallel && is_level_with(edge.start - anchor)
        }),
        _ => false,
    }
}

//! What every part of the search reads.

use std::f64::consts::TAU;

use geo_types::{Coord, Rect};

use super::chart::Atlas;
use super::gaps::Inset;
use super::stencil::Stencil;
use super::tiles::Tiles;
use super::{Question, landmarks};
use crate::base::Error;
use crate::geometry::globe::Solid;
use crate::geometry::{Body, Pose, Turns};
use crate::spatial::instance::Scene;
use crate::spatial::poses::Apart;
use crate::spatial::tuning::full_cover as tuning;

/// Ellipses at different rotations have no Voronoi cells, so they count as inscribed polygons. The
/// exact test takes one with this many corners, and moves take one with a quarter as many.
pub(super) const ROUND_CORNERS: u32 = 128;

pub(super) struct Task<'a> {
    pub scene: Scene<'a>,
    pub atlas: Atlas<'a>,
    pub tiles: Tiles<'a>,
    /// The shape for the exact test, and a smaller one for moves to aim at.
    pub whole: Inset<'a>,
    pub aim: Inset<'a>,
    /// Points inside the shape, and the one that lies deepest.
    pub inner_points: Vec<Coord>,
    pub core: Coord,
    /// Long segments inside a shape that turns.
    pub chords: Vec<[Coord; 2]>,
    /// The least distance between centres.
    pub spacing: f64,
    pub apart: Apart<'a>,
}

impl<'a> Task<'a> {
    pub fn new(question: &Question<'a, '_>, turns: Turns, detail: f64) -> Result<Self, Error> {
        let Question {
            scene,
            demand,
            shape,
            existing,
            ..
        } = *question;
        let (body, control) = (scene.space.body, scene.control);
        let mut atlas = Atlas::new(scene.space, demand.parts.surface, turns);
        if scene.allowed.is_some() {
            // The centre may be unable to move.
            atlas.hinge = atlas.anchor;
        }
        let corners = if turns.is_none() { 0 } else { ROUND_CORNERS };
        let inset = |rim: f64, corners: u32| {
            let stencil = Stencil::new(
                body,
                corners,
                atlas.margin + rim,
                atlas.tolerance(),
                control,
            )?;
            Ok::<_, Error>(Inset { rim, stencil })
        };
        let whole = inset(0.0, corners)?;
        let inner_points = landmarks::inner_points(body, whole.stencil.as_ref());
        let core = inner_points[0];
        if atlas.margin > 0.0 && body.excess(core) + 2.0 * atlas.margin >= 0.0 {
            return Err(atlas.too_large());
        }
        Ok(Self {
            scene,
            atlas,
            whole,
            aim: inset(tuning::AIM.min(atlas.excess(core).abs() / 8.0), corners / 4)?,
            chords: match turns.is_none() {
                true => Vec::new(),
                false => landmarks::chords(&atlas, &inner_points, control)?,
            },
            inner_points,
            core,
            spacing: shape.rules().spacing,
            apart: Apart::new(scene, &[shape], atlas.surface, existing)?,
            tiles: Tiles::new(demand, atlas, detail, control)?,
        })
    }

    /// The copy at an allowed centre nearby, if one is found within the shape's size.
    pub fn snap(&self, pose @ Pose { center, .. }: Pose) -> Option<Pose> {
        let Some(allowed) = self.scene.allowed else {
            return Some(pose);
        };
        let around = self.atlas.centers_around(self.atlas.world(center));
        let half = (around.max() - around.min()) / 2.0;
        let center = allowed.snap(center, Rect::new(center - half, center + half))?;
        Some(Pose { center, ..pose })
    }

    /// The copy at `rotation` that has `world` about at `unit`, if it is allowed and covers it.
    pub fn covering(&self, world: Solid, unit: Coord, rotation: f64) -> Option<Pose> {
        let pose = self.snap(self.atlas.pose_with(world, unit, rotation));
        pose.filter(|&pose| self.excess(pose, world) < -self.aim.rim)
    }

    /// How far outside a copy `world` may lie.
    pub fn excess(&self, pose: Pose, world: Solid) -> f64 {
        let unit = self.atlas.chart_of(pose).from_world.flat(world);
        let is_inscribed =
            self.whole.stencil.is_some() && matches!(self.atlas.space.body, Body::Disk);
        if !is_inscribed {
            return self.atlas.excess(unit);
        }
        let side = TAU / f64::from(ROUND_CORNERS);
        let aside = unit.y.atan2(unit.x).rem_euclid(side) - side / 2.0;
        self.atlas.excess(unit * (aside.cos() / (side / 2.0).cos()))
    }
}

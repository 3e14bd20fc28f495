//! The least distance between centres: which shapes break it, and how it pushes them apart.

use geo_types::Coord;

use super::gaps::Pull;
use super::layout::Layout;
use super::task::Task;
use crate::base::Error;
use crate::geometry::Pose;
use crate::geometry::globe::Solid;
use crate::geometry::separation::{Mark, Role};
use crate::geometry::vector::length;

impl Task<'_> {
    pub fn mark(&self, center: Coord) -> Mark {
        Mark {
            spot: self.apart.separation.spot(center),
            role: Role::Placed(0),
        }
    }

    /// Stretching a pattern by this much outweighs the rounding of its centres, and opens no gap.
    pub fn nudge(&self) -> f64 {
        self.atlas.space.slack / 6.0
    }

    /// The distance that moves aim at, so that clashes end in finite time.
    fn aimed_spacing(&self) -> f64 {
        self.spacing + (self.aim.rim / self.atlas.space.in_units(1.0)).min(self.spacing)
    }
}

impl Layout<'_, '_> {
    /// The centres that are about as near to `own` as moves aim at, or nearer. If a shape is there,
    /// it does not count itself.
    fn marks_near(&self, own: Mark, mut is_placed: bool) -> impl Iterator<Item = &Mark> {
        let (task, radius) = (self.task, self.task.aimed_spacing() + 1e-6);
        let lists = self
            .marks
            .iter()
            .flat_map(|marks| [&task.apart.existing, marks]);
        lists
            .flat_map(move |marks| marks.near(&own.spot, radius))
            .filter(move |mark| task.apart.separation.chord(&own.spot, &mark.spot) <= radius)
            .filter(move |&&mark| !(mark == own && std::mem::take(&mut is_placed)))
    }

    fn is_crowded(&self, center: Coord, is_placed: bool) -> bool {
        let (own, separation) = (self.task.mark(center), &self.task.apart.separation);
        (self.marks_near(own, is_placed)).any(|mark| separation.clashes(&own.spot, 0, mark))
    }

    /// The exact test: whether a shape's centre is too near to another.
    pub fn clashes(&self, id: u32) -> bool {
        self.marks.is_some() && self.is_crowded(self.shape(id).pose.center, true)
    }

    /// Whether a new shape here would keep the spacing.
    pub fn admits(&self, pose: Pose) -> bool {
        self.marks.is_none() || !self.is_crowded(pose.center, false)
    }

    /// Whether a new shape here would have more than this part of the spacing around it.
    pub fn has_room(&self, pose: Pose, part: f64) -> bool {
        let (task, own) = (self.task, self.task.mark(pose.center));
        let distance = |mark: &Mark| task.apart.separation.chord(&own.spot, &mark.spot);
        (self.marks_near(own, false)).all(|mark| distance(mark) > part * task.spacing)
    }

    pub fn keeps_spacing(&self, ids: &[u32]) -> Result<bool, Error> {
        for &id in ids.iter().filter(|_| self.marks.is_some()) {
            self.task.scene.control.check()?;
            if self.clashes(id) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Adds how near centres push a shape to `pull`, and returns their penalty.
    pub fn push(&mut self, id: u32, pull: &mut Pull) -> f64 {
        if self.marks.is_none() {
            return 0.0;
        }
        let (task, shape) = (self.task, self.shape(id));
        let (atlas, own) = (&task.atlas, task.mark(shape.pose.center));
        let half = atlas.space.map.half_sizes / atlas.space.reach;
        let scaled = |at: Coord| Coord::from((at.x * half.x, at.y * half.y));
        let (mut penalty, mut work) = (0.0, 20);
        for mark in self.marks_near(own, true) {
            let distance = match &atlas.space.globe {
                None => task.apart.separation.chord(&own.spot, &mark.spot),
                Some(globe) => length(globe.tangent(own.spot.position).offset(&mark.spot.solid)),
            };
            let other = shape.chart.from_world.flat(atlas.world(mark.spot.position));
            let away = match scaled(atlas.anchor - other) {
                away if length(away) > 1e-9 => away / length(away),
                _ => (if id.is_multiple_of(2) { 1.0 } else { -1.0 }, 0.0).into(),
            };
            // The gradient of the distance in the shape's unit space.
            let slope = scaled(away);
            let lack = (task.aimed_spacing() - distance) / atlas.space.reach;
            let depth = (lack / length(slope)).min(4.0);
            if depth > 0.0 {
                pull.add(atlas, atlas.anchor, slope / length(slope), depth, 1.0);
                penalty += depth * depth;
            }
            work += 10;
        }
        self.finder.scratch.work += work;
        penalty
    }

    /// A copy that covers `world` and keeps the spacing, if one is found.
    pub fn admitted_at(&mut self, world: Solid, rotation: f64) -> Option<Pose> {
        let task = self.task;
        self.finder.scratch.work += 20 * task.inner_points.len() as u64;
        let poses = task.inner_points.iter();
        let mut poses = poses.filter_map(|&unit| task.covering(world, unit, rotation));
        poses.find(|&pose| self.admits(pose))
    }
}

//! Centres the shapes of a cover, and says how to draw them so that they leave no gap.

use geo_types::Coord;

use super::convex;
use super::layout::Layout;
use super::task::ROUND_CORNERS;
use crate::base::Error;
use crate::geometry::vector::length;
use crate::geometry::{Band, Body, Pose, enclosing};

/// A shape of a cover, with what drawing needs.
pub(crate) struct Member {
    pub pose: Pose,
    pub band: Band,
    /// Positions near the rim of a disk that its outline must hold.
    pub counted: Vec<Coord>,
}

impl Layout<'_, '_> {
    /// The corners of what a shape answers for, on its chart: a disk's Voronoi cell, or what only
    /// this polygon covers. A disk's corners that are more than `rim` inside may be left out.
    fn charge(&mut self, id: u32, rim: f64) -> Result<Vec<Coord>, Error> {
        let (task, mut corners) = (self.task, Vec::new());
        for tile in self.shape(id).tiles.clone() {
            let view = self
                .shape(id)
                .chart
                .view_of(&task.tiles.list[tile as usize].chart);
            let own = self.shapes_at(tile).position(|other| other == id);
            match &task.whole.stencil {
                None => self.look(tile, None, |finder, _, target| {
                    finder.cells(target, rim, |rank, _, unit| {
                        corners.extend(unit.iter().filter(|_| Some(rank) == own));
                    });
                })?,
                Some(stencil) => self.look(tile, Some(id), |finder, _, target| {
                    let open = finder.leftovers(target, 0.0, stencil);
                    corners.extend(open.corners().iter().map(|&at| view.apply(at)));
                })?,
            }
        }
        Ok(corners)
    }

    /// Moves each shape to the middle of what it answers for, if that keeps the cover and the spacing.
    pub fn centre(&mut self) -> Result<(), Error> {
        let task = self.task;
        for id in self.ids().repeat(2) {
            if task.scene.control.stopped() {
                break;
            }
            let (mut corners, before) = (self.charge(id, 1.0)?, self.shape(id).pose);
            if corners.is_empty() {
                continue;
            }
            let middle =
                enclosing::middle(task.scene.space.body, &mut corners, task.scene.control)?;
            let goal = task
                .atlas
                .moved(&self.shape(id).chart, before.rotation, middle, 0.0);
            if let Some(pose) = task
                .snap(goal)
                .filter(|_| length(middle) > 4.0 * task.scene.space.slack)
            {
                self.move_to(id, pose)?;
                if self.clashes(id) || !self.covers_touched()? {
                    self.move_to(id, before)?;
                }
                self.settle();
            }
        }
        Ok(())
    }

    pub fn member(&mut self, id: u32) -> Result<Member, Error> {
        let (task, pose) = (self.task, self.shape(id).pose);
        let (atlas, slack) = (&task.atlas, task.scene.space.slack);
        let mut member = Member {
            pose,
            band: Band {
                inner: -Band::RIM,
                outer: Band::SLACKS * slack,
            },
            counted: Vec::new(),
        };
        if let Body::Disk = atlas.space.body {
            // The hull of the cell's corners holds the cell, and a little more overlaps the next.
            let (chart, rim) = (self.shape(id).chart, Band::RIM / 10.0);
            let corners = match task.whole.stencil {
                None => self.charge(id, rim)?,
                Some(_) => convex::regular(ROUND_CORNERS, 1.0 - atlas.margin).collect(),
            };
            let grown = 1.0 + 2.0 * slack + 0.75 * atlas.stray;
            let near_rim = corners
                .into_iter()
                .filter(|&unit| atlas.excess(unit) > -rim);
            member
                .counted
                .extend(near_rim.map(|unit| atlas.position(chart.to_world.lift(unit * grown))));
        } else if atlas.margin == 0.0 {
            // Polygons that only just meet grow by more than the test's tolerance.
            for tile in self.shape(id).tiles.clone() {
                if self.inspect(tile, None, &task.aim)?.witness.is_some() {
                    member.band.inner = 3.0 * slack;
                    break;
                }
            }
        }
        Ok(member)
    }
}

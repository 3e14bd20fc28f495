//! Boxes of poses: a box of centres, a range of rotations and one kind.

use geo_types::Coord;

use super::problem::Poses;
use crate::geometry::region::Piece;
use crate::geometry::vector::length;
use crate::geometry::{Area, Body, Pose};
use crate::spatial::tuning::poses::SITES_PER_CELL;

/// Which centres of a box are allowed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Centers {
    All,
    Some,
    /// The box is one site.
    One,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    /// Its middle.
    pub pose: Pose,
    /// On the envelope's chart.
    pub area: Area,
    /// The lowest and the highest rotation.
    pub turn: [f64; 2],
    pub centers: Centers,
}

impl Cell {
    /// How far any of its rotations is from the middle one.
    pub fn half_turn(&self) -> f64 {
        (self.pose.rotation - self.turn[0]).max(self.turn[1] - self.pose.rotation)
    }

    pub fn is_single(&self) -> bool {
        self.centers == Centers::One && self.turn[0] == self.turn[1]
    }
}

impl Poses<'_, '_> {
    pub(super) fn cell_at(&self, pose: Pose) -> Cell {
        Cell {
            pose,
            area: self.scene().space.spot(pose.center),
            turn: [pose.rotation; 2],
            centers: Centers::One,
        }
    }

    /// Adds cells that hold all allowed poses of a kind with a centre in `area`.
    pub(super) fn cells_in(&self, area: Area, kind: usize, cells: &mut Vec<Cell>) {
        let (turns, center) = (self.kinds[kind].turns, Coord::zero());
        let (turn, rotation) = (turns.range(), turns.middle(turns.range()));
        let whole = Cell {
            pose: Pose {
                center,
                rotation,
                kind,
            },
            area,
            turn,
            centers: self.scene().allowed.map_or(Centers::All, |_| Centers::Some),
        };
        self.restrict(whole, area, cells);
    }

    /// Adds the allowed part of a cell that lies in `area`.
    fn restrict(&self, mut cell: Cell, area: Area, cells: &mut Vec<Cell>) {
        let (space, mut pieces) = (self.scene().space, Vec::new());
        (cell.area, cell.pose.center) = (area, space.center(area.middle));
        let Some(allowed) = self
            .scene()
            .allowed
            .filter(|_| cell.centers == Centers::Some)
        else {
            return cells.push(cell);
        };
        let is_listed = allowed.pieces_in(space.centers(area), SITES_PER_CELL, &mut pieces);
        let site = |piece: &Piece| match *piece {
            Piece::Site(site) => Some(site),
            Piece::Edge(_) => None,
        };
        let sites: Option<Vec<Coord>> = pieces.iter().map(site).collect();
        let Some(mut sites) = sites.filter(|_| is_listed) else {
            return cells.push(cell);
        };
        if allowed.covers(cell.pose.center) {
            return cells.push(Cell {
                centers: Centers::All,
                ..cell
            });
        }
        sites.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
        cells.extend(sites.into_iter().map(|center| Cell {
            turn: cell.turn,
            ..self.cell_at(Pose {
                center,
                ..cell.pose
            })
        }));
    }

    /// How far any centre of a cell is from its middle, in the surface's units.
    pub(super) fn play(&self, cell: &Cell) -> f64 {
        let space = self.scene().space;
        let scale = if space.grid.wraps {
            1.0 + 1e-9
        } else {
            space.reach
        };
        match cell.centers {
            Centers::One => 0.0,
            _ => length(space.extent(cell.area)) * scale + space.slack / 8.0 * space.reach,
        }
    }

    /// About how far the rotations of a cell move the shape's edge.
    fn swing(&self, cell: &Cell) -> f64 {
        let (kind, turn) = (&self.kinds[cell.pose.kind], cell.half_turn());
        match kind.space.body {
            Body::Disk => (kind.space.reach - kind.size()) * turn,
            _ => 0.8 * kind.space.reach * turn,
        }
    }

    /// About how far the edge moves within a cell, in the kind's unit space.
    pub(super) fn size(&self, cell: &Cell) -> f64 {
        (self.play(cell) + self.swing(cell)) / self.kinds[cell.pose.kind].size()
    }

    /// Whether rounding is about all that parts the poses of a cell.
    pub(super) fn is_tiny(&self, cell: &Cell) -> bool {
        let (space, kind) = (self.scene().space, &self.kinds[cell.pose.kind]);
        self.size(cell)
            < kind
                .space
                .slack
                .max(space.slack * space.reach / kind.size())
                / 2.0
    }

    /// Adds the parts of a cell that is not single.
    pub(super) fn split(&self, cell: &Cell, cells: &mut Vec<Cell>) {
        if cell.centers == Centers::One || self.swing(cell) > self.play(cell) {
            let turns = self.kinds[cell.pose.kind].turns;
            cells.extend(turns.halves(cell.turn).map(|turn| Cell {
                pose: Pose {
                    rotation: turns.middle(turn),
                    ..cell.pose
                },
                turn,
                ..*cell
            }));
        } else {
            for area in self.scene().space.split(cell.area) {
                self.restrict(*cell, area, cells);
            }
        }
    }

    /// An allowed pose in a cell, if one is found.
    pub(super) fn pose_in(&self, cell: &Cell) -> Option<Pose> {
        let Some(allowed) = self
            .scene()
            .allowed
            .filter(|_| cell.centers == Centers::Some)
        else {
            return Some(cell.pose);
        };
        let within = self.scene().space.centers(cell.area);
        let center = allowed.snap(cell.pose.center, within)?;
        geo::Intersects::intersects(&within, &center).then_some(Pose {
            center,
            ..cell.pose
        })
    }
}

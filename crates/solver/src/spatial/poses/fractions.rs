//! How much of a piece the poses of a cell can cover.
//!
//! As in `pieces::kernel`, each piece's fraction lies below a plane over the cell, and pieces on
//! opposite sides of the shape cancel in the sum of the planes. Rotation is the third axis.

use geo_types::Coord;

use super::problem::Poses;
use super::sweep::Sweep;
use super::view::Item;
use crate::base::Error;
use crate::cover::Coverage;
use crate::geometry::vector::dot;
use crate::geometry::{Frame, Pose};
use crate::spatial::pieces::Rim;
use crate::spatial::pieces::kernel::{Profile, ROUNDING, least, most, sum};
use crate::spatial::pieces::list::{LANES, Lanes, One, Reading};

/// Pieces as the middle of a cell sees them.
#[derive(Default)]
struct Block {
    offset: [Lanes; 2],
    unit: [Lanes; 2],
    axes: [[Lanes; 2]; 2],
    peak: Lanes,
    blur: Lanes,
    radius: Lanes,
    weight: Lanes,
}

impl Sweep<'_> {
    /// Of the pieces at `items`: about what the middle pose covers, and the most that any does.
    #[inline(always)]
    pub fn weigh(&self, rim: &Rim, items: &[Item], pieces: &[One]) -> [i64; 2] {
        let mut totals = [0.0; 6];
        for items in items.chunks(LANES) {
            let mut block = Block::default();
            for (lane, item) in items.iter().enumerate() {
                let (piece, offset) = (&pieces[item.number as usize], item.at - self.shift);
                let unit = self.unit(offset);
                (block.offset[0][lane], block.offset[1][lane]) = (offset.x as f32, offset.y as f32);
                (block.unit[0][lane], block.unit[1][lane]) = (unit.x as f32, unit.y as f32);
                [
                    [block.axes[0][0][lane], block.axes[0][1][lane]],
                    [block.axes[1][0][lane], block.axes[1][1][lane]],
                ] = piece.axes;
                (block.peak[lane], block.blur[lane]) = (piece.peak, piece.blur);
                (block.radius[lane], block.weight[lane]) = (piece.radius, item.weight as f32);
            }
            let sums = match rim {
                Rim::Disk => self.of_block(&Rim::Disk, &block),
                Rim::Square => self.of_block(&Rim::Square, &block),
                polygon => self.of_block(polygon, &block),
            };
            for (total, lanes) in totals.iter_mut().zip(&sums) {
                *total += f64::from(sum(lanes));
            }
        }
        let [middle, highest, level, x, y, turn] = totals;
        let possible = highest.min(level + x.abs() + y.abs() + turn.abs());
        [
            middle as i64,
            (possible * f64::from(1.0 + 2.0 * ROUNDING)).ceil() as i64,
        ]
    }

    /// Each piece's weight from the middle, from the pose that suits it best, and on its plane: the
    /// value at the middle, and the rise to the cell's side along each axis.
    #[inline(always)]
    fn of_block(&self, rim: &Rim, block: &Block) -> [Lanes; 6] {
        let narrow = |vector: Coord| [vector.x as f32, vector.y as f32];
        let (across, up, half) = (
            narrow(self.axes[0].0),
            narrow(self.axes[1].0),
            narrow(self.half),
        );
        let (turn, steepness) = (self.turn as f32, self.steepness as f32);
        let mut sums = [[0.0; LANES]; 6];
        for lane in 0..LANES {
            let (x, y, radius) = (
                block.offset[0][lane],
                block.offset[1][lane],
                block.radius[lane],
            );
            let unit = [block.unit[0][lane], block.unit[1][lane]];
            let moved = self.travel as f32 + turn * ((x * x + y * y).sqrt() + radius);
            let (normal, depth) = rim.line(
                unit,
                steepness * (radius + moved) + ROUNDING,
                Reading::Bound,
            );
            let (_, own_depth) = rim.line(unit, steepness * radius + ROUNDING, Reading::Bound);
            let (gx, gy) = (
                across[0] * normal[0] + up[0] * normal[1],
                across[1] * normal[0] + up[1] * normal[1],
            );
            let along = |axis: &[Lanes; 2]| (gx * axis[0][lane] + gy * axis[1][lane]).abs();
            let profile = Profile::of(
                along(&block.axes[0]),
                along(&block.axes[1]),
                block.peak[lane],
            );
            let rises = [gx * half[0], gy * half[1], (gx * y - gy * x) * turn];
            let sway = most(rises[0].abs() + rises[1].abs() + rises[2].abs(), 1e-12);
            let stray = self.blur as f32 + block.blur[lane] + ROUNDING + turn * radius;
            let rest =
                (gx * x + gy * y).abs() * (0.5 * turn * turn) + (gx * gx + gy * gy).sqrt() * stray;
            let [highest, level, slope] = profile.above(depth + rest + ROUNDING, sway);
            let weight = block.weight[lane];
            sums[0][lane] = weight * least(profile.behind(own_depth), 1.0);
            sums[1][lane] = weight * highest;
            sums[2][lane] = weight * level;
            sums[3][lane] = weight * (slope * rises[0]);
            sums[4][lane] = weight * (slope * rises[1]);
            sums[5][lane] = weight * (slope * rises[2]);
        }
        sums
    }

    /// The fraction of a piece that the middle pose covers.
    #[inline]
    pub fn covered(&self, rim: &Rim, piece: &One, reading: Reading) -> f64 {
        let wide = |[x, y]: [f32; 2]| Coord {
            x: x.into(),
            y: y.into(),
        };
        let excess = self.excess(wide(piece.at), piece.radius.into());
        if piece.radius == 0.0 || excess.least > self.tolerance || excess.greatest <= 0.0 {
            return f64::from(u8::from(excess.least <= self.tolerance));
        }
        let unit = self.unit(wide(piece.at) - self.shift);
        let (normal, depth) = rim.line(
            [unit.x as f32, unit.y as f32],
            self.steepness as f32 * piece.radius,
            reading,
        );
        let along =
            |axis: usize| dot(self.gradient(wide(normal)), wide(piece.axes[axis])).abs() as f32;
        Profile::of(along(0), along(1), piece.peak)
            .behind(depth + ROUNDING)
            .min(1.0)
            .into()
    }
}

impl Poses<'_, '_> {
    /// Visits, in order, the points or the pieces that a copy meets, each with the fraction of it.
    pub(super) fn held(
        &self,
        pose: Pose,
        reading: Reading,
        mut visit: impl FnMut(usize, f64),
    ) -> Result<(), Error> {
        let Some(on) = self.on_pieces else {
            self.covered(pose, |index| visit(index, 1.0));
            return self.control().check();
        };
        let (cell, frame) = (
            self.cell_at(pose),
            Frame::new(self.scene().space, pose.center),
        );
        let sweep = Sweep::new(self, &frame, &cell);
        on.pieces.each_near(cell.area, |index| {
            let rough = sweep.excess(self.instance.demand.local(&frame, index), on.pieces.radius);
            if rough.least <= sweep.tolerance {
                let piece = on.pieces.placed(&frame, index, 1.0, reading);
                match sweep.covered(&on.rims[pose.kind], &piece, reading) {
                    0.0 => {}
                    fraction => visit(index, fraction),
                }
            }
            Ok(())
        })
    }
}

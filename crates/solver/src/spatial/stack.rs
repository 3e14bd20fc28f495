//! The working memory of a search over boxes, which later searches reuse.

use std::ops::Range;
use std::sync::Mutex;

use crate::base::{Control, Error, Reservation};
use crate::geometry::critical::Arrangement;
use crate::geometry::region::Piece;
use crate::geometry::{Area, Frame};
use crate::spatial::index::DemandIndex;
use crate::spatial::kernels::{Lists, PADDING};

pub(super) struct Stack<'a> {
    /// The undecided points of each box from the root down.
    pub lists: Lists,
    pub arrangement: Arrangement,
    /// The allowed sites and edges in the present box.
    pub pieces: Vec<Piece>,
    memory: [Reservation<'a>; 4],
}

impl Stack<'_> {
    /// Makes room for a list of `length` at `start`.
    #[inline]
    pub fn make_room(
        &mut self,
        start: usize,
        length: usize,
        with_indices: bool,
    ) -> Result<(), Error> {
        let needed = start + length + 2 * PADDING;
        if needed > self.lists.weights.len() {
            let Lists {
                x,
                y,
                weights,
                indices,
            } = &mut self.lists;
            // Weights go last, so that their length holds for all even after a failure.
            let columns = [indices, x, y, weights].into_iter().zip(&mut self.memory);
            for (column, memory) in columns.skip(usize::from(!with_indices)) {
                memory.grow(column, needed.saturating_sub(column.len()))?;
                column.resize(needed, 0);
            }
        }
        Ok(())
    }

    /// Makes the root's list: the points with weight that centres in `area` can reach, in `frame`.
    pub fn load(
        &mut self,
        demand: &DemandIndex,
        control: &Control,
        frame: &Frame,
        area: Area,
        weight: impl Fn(usize) -> i64,
    ) -> Result<Range<usize>, Error> {
        const CHUNK: usize = 1 << 16;
        let space = demand.space;
        let (mut length, mut status) = (0, self.make_room(0, 0, space.grid.wraps));
        let mut append = |points: Range<usize>| {
            control.check()?;
            self.make_room(length, points.len(), space.grid.wraps)?;
            let lists = &mut self.lists;
            if space.grid.wraps {
                for index in points {
                    let weight = weight(index);
                    if weight > 0 {
                        lists.place(length, demand.local(frame, index));
                        (lists.weights[length], lists.indices[length]) =
                            (weight as u64, index as u64);
                        length += 1;
                    }
                }
                return Ok(());
            }
            let (map, origin, room) = (space.map, frame.origin, length..length + points.len());
            let (x, y, weights) = (
                &mut lists.x[room.clone()],
                &mut lists.y[room.clone()],
                &mut lists.weights[room],
            );
            let mut kept = 0;
            for (index, point) in points.clone().zip(&demand.points[points]) {
                let (unit, weight) = (map.unit_of(point.position() - origin), weight(index));
                (x[kept], y[kept], weights[kept]) =
                    (unit.x.to_bits(), unit.y.to_bits(), weight as u64);
                kept += usize::from(weight > 0);
            }
            length += kept;
            Ok(())
        };
        demand.points_near(area, |points| {
            for start in points.clone().step_by(CHUNK) {
                if status.is_ok() {
                    status = append(start..points.end.min(start + CHUNK));
                }
            }
        });
        status?;
        self.lists.pad(length);
        Ok(0..length)
    }
}

/// Idle stacks, at most one for each thread.
#[derive(Default)]
pub(crate) struct Stacks<'a>(Mutex<Vec<Stack<'a>>>);

impl<'a> Stacks<'a> {
    /// Runs `work` on an idle stack, or on a new one.
    pub(super) fn with<T>(
        &self,
        control: &'a Control,
        work: impl FnOnce(&mut Stack<'a>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let idle = self.0.lock().ok().and_then(|mut idle| idle.pop());
        let mut stack = match idle {
            Some(stack) => stack,
            None => Stack {
                lists: Lists::default(),
                arrangement: Arrangement::default(),
                pieces: Vec::new(),
                memory: [
                    control.reserve(0)?,
                    control.reserve(0)?,
                    control.reserve(0)?,
                    control.reserve(0)?,
                ],
            },
        };
        let result = work(&mut stack)?;
        if let Ok(mut idle) = self.0.lock() {
            idle.push(stack);
        }
        Ok(result)
    }
}

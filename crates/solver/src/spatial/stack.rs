//! The working memory of a search over boxes, which later searches reuse.

use std::ops::Range;
use std::sync::{Mutex, OnceLock};

use crate::base::{Control, Error, Reservation, parallel};
use crate::geometry::critical::Arrangement;
use crate::geometry::region::Piece;
use crate::geometry::{Area, Frame};
use crate::spatial::convolution::Convolution;
use crate::spatial::index::DemandIndex;
use crate::spatial::kernels::{Lists, PADDING};

pub(super) struct Stack<'a> {
    /// The undecided points of each box from the root down.
    pub lists: Lists,
    pub arrangement: Arrangement,
    /// The allowed sites and edges in the present box.
    pub pieces: Vec<Piece>,
    pub convolution: Convolution<'a>,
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
                let (unit, weight) = (map.unit_of(*point - origin), weight(index));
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

impl<'a> Stack<'a> {
    fn new(control: &'a Control) -> Result<Box<Self>, Error> {
        let none = || control.reserve(0);
        Ok(Box::new(Self {
            lists: Lists::default(),
            arrangement: Arrangement::default(),
            pieces: Vec::new(),
            convolution: Convolution::new(control)?,
            memory: [none()?, none()?, none()?, none()?],
        }))
    }
}

/// A stack for each thread, which thus stays in that thread's cache.
#[derive(Default)]
pub(crate) struct Stacks<'a>(OnceLock<Box<[Slot<'a>]>>);

/// In a cache line of its own.
#[derive(Default)]
#[repr(align(64))]
struct Slot<'a>(Mutex<Option<Box<Stack<'a>>>>);

impl<'a> Stacks<'a> {
    /// Runs `work` on this thread's stack, or on a new one if that is in use.
    pub(super) fn with<T>(
        &self,
        control: &'a Control,
        work: impl FnOnce(&mut Stack<'a>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let threads = 0..control.max_threads().max(1);
        let slots = (self.0).get_or_init(|| threads.map(|_| Slot::default()).collect());
        let Ok(mut slot) = slots[parallel::thread_index() % slots.len()].0.try_lock() else {
            return work(&mut *Stack::new(control)?);
        };
        let mut stack = slot.take().map_or_else(|| Stack::new(control), Ok)?;
        let result = work(&mut stack)?;
        *slot = Some(stack);
        Ok(result)
    }
}

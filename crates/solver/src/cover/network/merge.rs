//! Groups the demands that the same sites reach, by partition refinement (Paige and Tarjan 1987).
//! It takes two passes over each column, and never lists the sites of a demand.

use crate::base::{Control, Error, Reservation};
use crate::cover::Lists;

/// The demands between two checks for a cancel.
pub(super) const CHUNK: usize = 1 << 16;

#[derive(Clone, Copy, Default)]
struct Group {
    size: u32,
    /// How many of the sites so far reach it.
    degree: u32,
    /// Its demands in the current column that are yet to move, and where they go.
    hits: u32,
    target: u32,
}

/// A partition of the demands.
pub(super) struct Groups<'a> {
    of_demand: Vec<u32>,
    groups: Vec<Group>,
    control: &'a Control,
    memory: [Reservation<'a>; 2],
}

impl<'a> Groups<'a> {
    /// Starts with one group for each kind, which are numbered from 0.
    pub fn new(kinds: Vec<u32>, control: &'a Control) -> Result<Self, Error> {
        let mut memory = [
            control.reserve(size_of_val(&kinds[..]))?,
            control.reserve(0)?,
        ];
        let mut groups: Vec<Group> = Vec::new();
        for chunk in kinds.chunks(CHUNK) {
            control.check()?;
            for &kind in chunk {
                let missing = (kind as usize + 1).saturating_sub(groups.len());
                memory[1].grow(&mut groups, missing)?;
                groups.extend(std::iter::repeat_n(Group::default(), missing));
                groups[kind as usize].size += 1;
            }
        }
        Ok(Self {
            of_demand: kinds,
            groups,
            control,
            memory,
        })
    }

    pub fn len(&self) -> usize {
        self.groups.len()
    }

    /// A demand's group, and how many sites reach that.
    #[inline]
    pub fn of(&self, demand: usize) -> (usize, u32) {
        let group = self.of_demand[demand] as usize;
        (group, self.groups[group].degree)
    }

    /// Splits every group into the demands in `column` and the rest.
    pub fn split(&mut self, column: &[u32]) -> Result<(), Error> {
        let (of_demand, groups) = (&mut self.of_demand, &mut self.groups);
        let mut touched = 0;
        for chunk in column.chunks(CHUNK) {
            self.control.check()?;
            for &demand in chunk {
                let group = &mut groups[of_demand[demand as usize] as usize];
                touched += usize::from(group.hits == 0);
                group.hits += 1;
            }
        }
        self.memory[1].grow(groups, touched)?;
        for chunk in column.chunks(CHUNK) {
            self.control.check()?;
            for &demand in chunk {
                let (own, next) = (&mut of_demand[demand as usize], groups.len() as u32);
                let group = &mut groups[*own as usize];
                let (size, degree) = (std::mem::take(&mut group.hits), group.degree + 1);
                if size == group.size {
                    (group.degree, group.target) = (degree, *own);
                } else if size > 0 {
                    (group.size, group.target) = (group.size - size, next);
                    groups.push(Group {
                        size,
                        degree,
                        ..Group::default()
                    });
                }
                *own = groups[*own as usize].target;
            }
        }
        Ok(())
    }
}

/// The columns of the `used` sites in terms of rows, and empty ones for the rest. `row_of` gives
/// the row that a site's entry stands for, if any; rows must ascend as the entries do.
pub(super) fn renumbered<'a>(
    columns: &Lists,
    used: impl Fn(usize) -> bool,
    entries: usize,
    mut row_of: impl FnMut(usize, u32) -> Option<u32>,
    control: &'a Control,
) -> Result<Lists<'a>, Error> {
    let memory = control.reserve(4 * entries + 8 * columns.len())?;
    let (mut starts, mut rows) = (
        Vec::with_capacity(columns.len() + 1),
        Vec::with_capacity(entries),
    );
    starts.push(0);
    for site in 0..columns.len() {
        let (mut entry, column) = (columns.range(site).start, columns.get(site));
        for chunk in column.chunks(CHUNK).filter(|_| used(site)) {
            control.check()?;
            rows.extend(
                (entry..)
                    .zip(chunk)
                    .filter_map(|(entry, &demand)| row_of(entry, demand)),
            );
            entry += chunk.len();
        }
        starts.push(rows.len());
    }
    drop(memory);
    Lists::from_parts(starts, rows, control)
}

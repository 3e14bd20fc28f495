//! A covering problem as a sparse table: a row for each demand, and a column for each candidate.

use std::ops::Range;
use std::sync::Arc;

use super::coverage::Coverage;
use super::tuning;
use crate::base::{Control, Error, Reservation, parallel};

/// Cover the tables that presolve, the bound or the choice of a branch hold at one time.
const SCRATCH_PER_ROW: usize = 80;
const SCRATCH_PER_COLUMN: usize = 160;
/// Candidates whose columns one thread lists in one go.
const CHUNK: usize = 64;

/// Ascending lists of indices, end to end.
pub(crate) struct Lists<'a> {
    starts: Vec<usize>,
    entries: Vec<u32>,
    memory: [Reservation<'a>; 2],
}

impl<'a> Lists<'a> {
    pub fn new(control: &'a Control) -> Result<Self, Error> {
        Ok(Self {
            starts: vec![0],
            entries: Vec::new(),
            memory: [control.reserve(0)?, control.reserve(0)?],
        })
    }

    /// List `i` is `entries[starts[i]..starts[i + 1]]`.
    pub fn from_parts(
        starts: Vec<usize>,
        entries: Vec<u32>,
        control: &'a Control,
    ) -> Result<Self, Error> {
        let memory = [
            control.reserve(starts.capacity() * size_of::<usize>())?,
            control.reserve(entries.capacity() * size_of::<u32>())?,
        ];
        Ok(Self {
            starts,
            entries,
            memory,
        })
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// Of all lists together.
    pub fn entry_count(&self) -> usize {
        self.entries.len()
    }

    /// Where a list lies among all entries, for tables that are aligned with them.
    #[inline(always)]
    pub fn range(&self, index: usize) -> Range<usize> {
        self.starts[index]..self.starts[index + 1]
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> &[u32] {
        &self.entries[self.starts[index]..self.starts[index + 1]]
    }

    pub fn push(&mut self, list: &[u32]) -> Result<(), Error> {
        self.memory[0].grow(&mut self.starts, 1)?;
        self.memory[1].grow(&mut self.entries, list.len())?;
        self.entries.extend_from_slice(list);
        self.starts.push(self.entries.len());
        Ok(())
    }

    /// Makes room for this many more lists and entries.
    pub fn reserve(&mut self, lists: usize, entries: usize) -> Result<(), Error> {
        self.memory[0].grow(&mut self.starts, lists)?;
        self.memory[1].grow(&mut self.entries, entries)
    }

    fn shrink_to_fit(&mut self) -> Result<(), Error> {
        self.starts.shrink_to_fit();
        self.entries.shrink_to_fit();
        self.memory[0].resize(self.starts.capacity() * size_of::<usize>())?;
        self.memory[1].resize(self.entries.capacity() * size_of::<u32>())
    }

    /// For each index below `len`, the lists that hold it.
    pub fn transposed(&self, len: usize, control: &'a Control) -> Result<Self, Error> {
        let memory = [
            control.reserve((len + 2) * size_of::<usize>())?,
            control.reserve(size_of_val(&self.entries[..]))?,
        ];
        let mut starts = vec![0; len + 2];
        for chunk in self.entries.chunks(1 << 16) {
            control.check()?;
            for &entry in chunk {
                starts[entry as usize + 2] += 1;
            }
        }
        for index in 2..starts.len() {
            starts[index] += starts[index - 1];
        }
        let mut entries = vec![0; self.entries.len()];
        for list in 0..self.len() {
            control.check()?;
            for &entry in self.get(list) {
                let next = &mut starts[entry as usize + 1];
                entries[*next] = list as u32;
                *next += 1;
            }
        }
        starts.pop();
        Ok(Self {
            starts,
            entries,
            memory,
        })
    }
}

pub(crate) struct Matrix<'a> {
    pub(super) control: &'a Control,
    pub(super) weights: Vec<i64>,
    pub(super) costs: Vec<i64>,
    /// The rows of each column.
    pub(super) columns: Arc<Lists<'a>>,
    /// The columns of each row.
    pub(super) rows: Arc<Lists<'a>>,
    _memory: Reservation<'a>,
}

impl<'a> Matrix<'a> {
    pub fn new(
        weights: Vec<i64>,
        costs: Vec<i64>,
        mut columns: Lists<'a>,
        control: &'a Control,
    ) -> Result<Self, Error> {
        columns.shrink_to_fit()?;
        let memory = control.reserve((weights.capacity() + costs.capacity()) * size_of::<i64>())?;
        Ok(Self {
            control,
            rows: Arc::new(columns.transposed(weights.len(), control)?),
            weights,
            costs,
            columns: Arc::new(columns),
            _memory: memory,
        })
    }

    /// Column `j` is `candidates[j]`. Demands without weight get empty rows.
    pub fn of<C: Coverage>(coverage: &'a C, candidates: &[C::Candidate]) -> Result<Self, Error> {
        let (control, weights) = (coverage.control(), coverage.weights());
        let list = |candidates: &[C::Candidate]| {
            let (mut lists, mut column) = (Lists::new(control)?, Vec::new());
            for &candidate in candidates {
                control.check()?;
                column.clear();
                coverage.covered(candidate, |row| {
                    column.extend((weights[row] > 0).then_some(row as u32));
                });
                lists.push(&column)?;
            }
            Ok::<_, Error>(lists)
        };
        let mut columns = Lists::new(control)?;
        for batch in candidates.chunks(16 * CHUNK) {
            let parts: Vec<_> = parallel::map(Vec::from_iter(batch.chunks(CHUNK)), list);
            for part in parts {
                let part = part?;
                (0..part.len()).try_for_each(|index| columns.push(part.get(index)))?;
            }
        }
        let costs = candidates.iter().map(|&candidate| coverage.cost(candidate));
        Self::new(weights.to_vec(), costs.collect(), columns, control)
    }

    /// The same matrix, whose lists are not copied.
    pub(super) fn share(&self) -> Result<Self, Error> {
        let lines = self.weights.len() + self.costs.len();
        Ok(Self {
            _memory: self.control.reserve(lines * size_of::<i64>())?,
            control: self.control,
            weights: self.weights.clone(),
            costs: self.costs.clone(),
            columns: Arc::clone(&self.columns),
            rows: Arc::clone(&self.rows),
        })
    }

    /// Counts the working tables of one step on this matrix.
    pub(super) fn scratch(&self) -> Result<Reservation<'a>, Error> {
        let (rows, columns) = (self.weights.len(), self.costs.len());
        self.control
            .reserve(SCRATCH_PER_ROW * rows + SCRATCH_PER_COLUMN * columns)
    }

    /// Whether a copy takes enough memory to be avoided.
    pub(super) fn is_large(&self) -> bool {
        #[cfg(test)]
        if super::tests::ALL_ARE_LARGE.get() {
            return true;
        }
        self.size() > tuning::LARGE
    }

    /// Roughly the work of one pass over the matrix.
    pub fn size(&self) -> u64 {
        (self.columns.entries.len() + 4 * (self.weights.len() + self.costs.len())) as u64
    }
}

impl Coverage for Matrix<'_> {
    type Candidate = u32;

    fn control(&self) -> &Control {
        self.control
    }

    fn weights(&self) -> &[i64] {
        &self.weights
    }

    #[inline(always)]
    fn cost(&self, column: u32) -> i64 {
        self.costs[column as usize]
    }

    #[inline(always)]
    fn covered(&self, column: u32, mut visit: impl FnMut(usize)) {
        for &row in self.columns.get(column as usize) {
            visit(row as usize);
        }
    }
}

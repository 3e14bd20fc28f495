//! Splits a matrix into connected components, which share no row and no column.

use super::matrix::{Lists, Matrix};
use crate::base::Error;

pub(super) struct Component {
    /// Both ascend.
    pub columns: Vec<u32>,
    pub rows: Vec<u32>,
}

pub(super) fn of(matrix: &Matrix) -> Result<Vec<Component>, Error> {
    let mut has_column = vec![false; matrix.costs.len()];
    let mut has_row = vec![false; matrix.weights.len()];
    let is_new =
        |seen: &mut [bool], index: u32| !std::mem::replace(&mut seen[index as usize], true);
    let mut components = Vec::new();
    for first in 0..matrix.costs.len() as u32 {
        if !is_new(&mut has_column, first) {
            continue;
        }
        let (mut columns, mut rows, mut next) = (vec![first], Vec::new(), 0);
        while let Some(&column) = columns.get(next) {
            next += 1;
            for &row in matrix.columns.get(column as usize) {
                if is_new(&mut has_row, row) {
                    matrix.control.check()?;
                    rows.push(row);
                    let others = matrix.rows.get(row as usize).iter();
                    columns.extend(others.filter(|&&other| is_new(&mut has_column, other)));
                }
            }
        }
        columns.sort_unstable();
        rows.sort_unstable();
        components.push(Component { columns, rows });
    }
    Ok(components)
}

impl Component {
    /// Its part of `whole`.
    pub fn matrix<'a>(&self, whole: &Matrix<'a>) -> Result<Matrix<'a>, Error> {
        let (mut columns, mut list) = (Lists::new(whole.control)?, Vec::new());
        let len = |&column: &u32| whole.columns.get(column as usize).len();
        columns.reserve(self.columns.len(), self.columns.iter().map(len).sum())?;
        for &column in &self.columns {
            whole.control.check()?;
            let renumber = |row: &u32| self.rows.partition_point(|other| other < row) as u32;
            list.clear();
            list.extend(whole.columns.get(column as usize).iter().map(renumber));
            columns.push(&list)?;
        }
        let pick = |values: &[i64], indices: &[u32]| {
            Vec::from_iter(indices.iter().map(|&index| values[index as usize]))
        };
        let (weights, costs) = (
            pick(&whole.weights, &self.rows),
            pick(&whole.costs, &self.columns),
        );
        Matrix::new(weights, costs, columns, whole.control)
    }
}

//! What is left of a problem after presolve and branching, with the state of its linear program.

use super::matrix::{Lists, Matrix};
use super::rules::Limits;
use super::tuning;
use crate::base::{Error, Reservation};

pub(super) struct Node<'a> {
    pub matrix: Matrix<'a>,
    /// For each column, its number in the problem that this was reduced from. They ascend.
    pub ids: Vec<u32>,
    /// The columns of that problem that every solution here has.
    pub fixed: Vec<u32>,
    /// Their cost, and the weight that no solution here covers.
    pub spent: Limits,
    /// Each column's value in the linear program.
    pub amounts: Vec<f64>,
    /// Each row's dual price.
    pub prices: Vec<f64>,
    /// The dual price of a unit of cost.
    pub cost_price: f64,
    /// The dual price of a unit of uncovered weight.
    pub weight_price: f64,
    /// Whether presolve has looked for equal rows and dominated columns in this matrix.
    pub is_reduced: bool,
    memory: Reservation<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fate {
    Free,
    Excluded,
    Chosen,
}

/// Changes to a node, to be made in one pass.
pub(super) struct Edit {
    pub fates: Vec<Fate>,
    /// A row whose weight is set to 0 goes.
    pub weights: Vec<i64>,
    pub amounts: Vec<f64>,
    pub prices: Vec<f64>,
    /// A further row, as its weight and its ascending columns.
    pub new_row: Option<(i64, Vec<u32>)>,
}

impl<'a> Node<'a> {
    /// The whole of `matrix`, without rows that are empty or weigh nothing.
    pub fn root(matrix: &Matrix<'a>) -> Result<Self, Error> {
        let (rows, columns) = (matrix.weights.len(), matrix.costs.len());
        let root = Self {
            memory: matrix.control.reserve(Self::bytes(rows, columns))?,
            matrix: matrix.share()?,
            ids: (0..columns as u32).collect(),
            fixed: Vec::new(),
            spent: Limits {
                cost: 0,
                uncovered: 0,
            },
            amounts: vec![0.0; columns],
            prices: vec![0.0; rows],
            cost_price: 0.0,
            weight_price: 0.0,
            is_reduced: false,
        };
        if (0..rows).all(|row| matrix.weights[row] > 0 && !matrix.rows.get(row).is_empty()) {
            return Ok(root);
        }
        let (_scratch, edit) = (matrix.scratch()?, root.edit());
        root.edited(edit)
    }

    /// What a node holds beside its matrix. Fixed columns count too.
    fn bytes(rows: usize, columns: usize) -> usize {
        rows * size_of::<f64>() + columns * (size_of::<f64>() + size_of::<u32>())
    }

    /// The same node, whose lists are not copied.
    pub fn share(&self) -> Result<Self, Error> {
        let bytes = Self::bytes(self.prices.len(), self.ids.len() + self.fixed.len());
        Ok(Self {
            memory: self.matrix.control.reserve(bytes)?,
            matrix: self.matrix.share()?,
            ids: self.ids.clone(),
            fixed: self.fixed.clone(),
            amounts: self.amounts.clone(),
            prices: self.prices.clone(),
            ..*self
        })
    }

    /// What `limits` leave for the columns and rows of this node.
    pub fn left(&self, limits: Limits) -> Limits {
        Limits {
            cost: limits.cost - self.spent.cost,
            uncovered: limits.uncovered - self.spent.uncovered,
        }
    }

    /// An edit that changes nothing yet.
    pub fn edit(&self) -> Edit {
        Edit {
            fates: vec![Fate::Free; self.ids.len()],
            weights: self.matrix.weights.clone(),
            amounts: self.amounts.clone(),
            prices: self.prices.clone(),
            new_row: None,
        }
    }

    /// Also drops the rows and columns that end up empty. The caller holds the scratch memory.
    pub fn edited(mut self, mut edit: Edit) -> Result<Self, Error> {
        let (control, matrix) = (self.matrix.control, self.matrix);
        for column in (0..edit.fates.len()).filter(|&column| edit.fates[column] == Fate::Chosen) {
            control.check()?;
            self.fixed.push(self.ids[column]);
            self.spent.cost += matrix.costs[column];
            for &row in matrix.columns.get(column) {
                edit.weights[row as usize] = 0;
            }
        }
        let is_free = |column: &u32| edit.fates[*column as usize] == Fate::Free;
        let (mut weights, mut prices) = (Vec::new(), Vec::new());
        let mut new_index = vec![u32::MAX; edit.weights.len()];
        for (row, &weight) in edit.weights.iter().enumerate() {
            control.check()?;
            if weight > 0 && matrix.rows.get(row).iter().any(is_free) {
                new_index[row] = weights.len() as u32;
                weights.push(weight);
                prices.push(edit.prices[row]);
            } else {
                // Rows from branching outweigh all else, so their sum may not fit.
                self.spent.uncovered = self.spent.uncovered.saturating_add(weight);
            }
        }
        let in_new_row = edit.new_row.as_ref().map_or(&[][..], |row| &row.1);
        let (mut columns, mut list) = (Lists::new(control)?, Vec::new());
        let entries = edit.most_entries(&matrix) + in_new_row.len();
        // Unless they are shared, the old lists are freed before the new ones need their room.
        drop(matrix.rows);
        columns.reserve(edit.fates.len(), entries)?;
        let (mut ids, mut costs, mut amounts) = (Vec::new(), Vec::new(), Vec::new());
        for column in (0..edit.fates.len() as u32).filter(is_free) {
            control.check()?;
            let rows = matrix.columns.get(column as usize).iter();
            list.clear();
            list.extend(rows.map(|&row| new_index[row as usize]));
            list.retain(|&row| row != u32::MAX);
            if in_new_row.binary_search(&column).is_ok() {
                list.push(weights.len() as u32);
            }
            if !list.is_empty() {
                columns.push(&list)?;
                ids.push(self.ids[column as usize]);
                costs.push(matrix.costs[column as usize]);
                amounts.push(edit.amounts[column as usize]);
            }
        }
        drop(matrix.columns);
        if let Some((weight, _)) = edit.new_row {
            weights.push(weight);
            prices.push(0.0);
        }
        weights.shrink_to_fit();
        prices.shrink_to_fit();
        let bytes = Self::bytes(prices.len(), ids.capacity() + self.fixed.len());
        self.memory.resize(bytes)?;
        Ok(Self {
            matrix: Matrix::new(weights, costs, columns, control)?,
            ids,
            amounts,
            prices,
            is_reduced: false,
            ..self
        })
    }
}

impl Edit {
    /// No more of the entries of `matrix` stay.
    fn most_entries(&self, matrix: &Matrix) -> usize {
        let rows = (0..self.weights.len()).filter(|&row| self.weights[row] > 0);
        let columns = (0..self.fates.len()).filter(|&column| self.fates[column] == Fate::Free);
        let in_rows: usize = rows.map(|row| matrix.rows.get(row).len()).sum();
        in_rows.min(columns.map(|column| matrix.columns.get(column).len()).sum())
    }

    /// Whether the edited copy of `matrix` is worth its memory.
    pub fn is_affordable(&self, matrix: &Matrix) -> bool {
        !matrix.is_large()
            || self.most_entries(matrix) as f64
                <= tuning::WORTH_COPYING * matrix.columns.entry_count() as f64
    }
}

//! What is left of a problem after presolve and branching, with the state of its linear program.

use super::matrix::{Lists, Matrix};
use super::rules::Limits;
use crate::base::Error;

pub(super) struct Node<'a> {
    pub matrix: Matrix<'a>,
    /// For each column, its number in the problem that this was reduced from.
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
    /// The whole of `matrix`, without its empty rows and columns.
    pub fn root(matrix: &Matrix<'a>) -> Result<Self, Error> {
        let (rows, columns) = (matrix.weights.len(), matrix.costs.len());
        let edit = Edit {
            fates: vec![Fate::Free; columns],
            weights: matrix.weights.clone(),
            amounts: vec![0.0; columns],
            prices: vec![0.0; rows],
            new_row: None,
        };
        edit.apply(matrix)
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

    pub fn edited(&self, edit: Edit) -> Result<Self, Error> {
        let mut node = edit.apply(&self.matrix)?;
        for column in node.ids.iter_mut().chain(&mut node.fixed) {
            *column = self.ids[*column as usize];
        }
        node.fixed.extend(&self.fixed);
        node.spent.cost += self.spent.cost;
        node.spent.uncovered = node.spent.uncovered.saturating_add(self.spent.uncovered);
        (node.cost_price, node.weight_price) = (self.cost_price, self.weight_price);
        Ok(node)
    }
}

impl Edit {
    /// Also drops the rows and columns that end up empty.
    fn apply<'a>(mut self, matrix: &Matrix<'a>) -> Result<Node<'a>, Error> {
        let control = matrix.control;
        let (mut fixed, mut cost, mut uncovered) = (Vec::new(), 0, 0_i64);
        for column in (0..self.fates.len()).filter(|&column| self.fates[column] == Fate::Chosen) {
            control.check()?;
            fixed.push(column as u32);
            cost += matrix.costs[column];
            for &row in matrix.columns.get(column) {
                self.weights[row as usize] = 0;
            }
        }
        let is_free = |column: &u32| self.fates[*column as usize] == Fate::Free;
        let (mut weights, mut prices) = (Vec::new(), Vec::new());
        let mut new_index = vec![u32::MAX; self.weights.len()];
        for (row, &weight) in self.weights.iter().enumerate() {
            control.check()?;
            if weight > 0 && matrix.rows.get(row).iter().any(is_free) {
                new_index[row] = weights.len() as u32;
                weights.push(weight);
                prices.push(self.prices[row]);
            } else {
                // Rows from branching outweigh all else, so their sum may not fit.
                uncovered = uncovered.saturating_add(weight);
            }
        }
        let in_new_row = self.new_row.as_ref().map_or(&[][..], |row| &row.1);
        let (mut columns, mut list) = (Lists::new(control)?, Vec::new());
        let (mut ids, mut costs, mut amounts) = (Vec::new(), Vec::new(), Vec::new());
        for column in (0..self.fates.len() as u32).filter(is_free) {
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
                ids.push(column);
                costs.push(matrix.costs[column as usize]);
                amounts.push(self.amounts[column as usize]);
            }
        }
        if let Some((weight, _)) = self.new_row {
            weights.push(weight);
            prices.push(0.0);
        }
        Ok(Node {
            matrix: Matrix::new(weights, costs, columns, control)?,
            ids,
            fixed,
            spent: Limits { cost, uncovered },
            amounts,
            prices,
            cost_price: 0.0,
            weight_price: 0.0,
        })
    }
}

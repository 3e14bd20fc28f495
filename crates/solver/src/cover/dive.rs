//! Diving: chooses the columns that the linear program uses most, solves it again for the rest, and
//! so on, with no way back. It runs on a core of the columns, and proves nothing (Caprara, Fischetti
//! and Toth 1999).

use fastrand::Rng;

use super::incumbent::Incumbent;
use super::node::{Edit, Fate, Node};
use super::tighten::{Effort, tighten};
use super::tuning;
use crate::base::Error;

/// Offers `incumbent` the solutions on the way down from `top`, until none better can be left or
/// `work` reaches `limit`.
pub(super) fn run(
    top: &Node,
    incumbent: &mut Incumbent,
    random: &mut Rng,
    work: &mut u64,
    limit: u64,
) -> Result<(), Error> {
    let mut node = top.share()?;
    loop {
        incumbent.round(&node)?;
        *work += 4 * node.matrix.size() + incumbent.matrix.weights.len() as u64 + 2000;
        if *work >= limit || node.matrix.control.stopped() {
            break;
        }
        let scratch = node.matrix.scratch()?;
        let Some(edit) = likeliest(&node, random)? else {
            break;
        };
        *work += 4 * node.matrix.size() + 2000;
        node = node.edited(edit)?;
        drop(scratch);
        let (rules, cutoff) = (incumbent.rules, incumbent.cutoff(0.0, 0));
        let Some(next) = tighten(node, rules, cutoff, Effort::NODE, random, work)? else {
            break;
        };
        node = next.node;
    }
    Ok(())
}

/// Chooses some of the columns with the highest amounts. Two that share much of their rows' price
/// stand in for each other, so only the first is taken. `None` if no column is in use.
fn likeliest(node: &Node, random: &mut Rng) -> Result<Option<Edit>, Error> {
    let used = (0..node.ids.len()).filter(|&column| node.amounts[column] > 0.0);
    let score = |column: usize| node.amounts[column] * (1.0 + tuning::DIVE_NOISE * random.f64());
    let mut ranked = Vec::from_iter(used.clone().zip(used.map(score)));
    ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut quota = 1 + (tuning::DIVE_STEP * node.amounts.iter().sum::<f64>()) as usize;
    let (mut edit, mut is_covered) = (node.edit(), vec![false; node.prices.len()]);
    for &(column, _) in &ranked {
        node.matrix.control.check()?;
        let rows = node
            .matrix
            .columns
            .get(column)
            .iter()
            .map(|&row| row as usize);
        let price = |row: usize| node.prices[row];
        let shared: f64 = rows.clone().filter(|&row| is_covered[row]).map(price).sum();
        if shared <= tuning::DIVE_OVERLAP * rows.clone().map(price).sum::<f64>() {
            edit.fates[column] = Fate::Chosen;
            rows.for_each(|row| is_covered[row] = true);
            quota -= 1;
        }
        if quota == 0 {
            break;
        }
    }
    Ok((!ranked.is_empty()).then_some(edit))
}

//! Orders the sites of a solution so that each adds at least as much as the next, and leaves out
//! those that add nothing.

use super::model::{Counting, Model};
use super::selection::Selection;
use crate::base::Error;
use crate::cover::fixed_point::Unit;
use crate::cover::greedy::{LazyQueue, ordered};

/// Each site with what it adds, in the caller's units. `real` holds the weights of the rows, or
/// with fractions the values of the entries. A row that needs several sites shares its weight
/// equally among the first that many.
pub(crate) fn rank(
    model: &Model,
    chosen: &[u32],
    real: &[f64],
    unit: Unit,
) -> Result<Vec<(u32, f64)>, Error> {
    let (control, height) = (model.matrix.control, model.matrix.weights.len());
    let mut chosen = chosen.to_vec();
    chosen.sort_unstable();
    let _memory = control.reserve(height * size_of::<f64>())?;
    let rows = |site: u32| model.column(site).iter().map(|&row| row as usize);
    match &model.counting {
        Counting::Needs(needs) => {
            let mut lacking = vec![0; height];
            for &site in &chosen {
                control.check()?;
                rows(site).for_each(|row| lacking[row] += 1);
            }
            for (count, &needs) in lacking.iter_mut().zip(needs) {
                *count = if *count >= needs { needs } else { 0 };
            }
            greedily(model, &chosen, |site, opens| {
                let mut gain = 0.0;
                for row in rows(site) {
                    if lacking[row] > 0 {
                        gain += (real[row] / f64::from(needs[row])).max(f64::from_bits(1));
                        lacking[row] -= u32::from(opens);
                    }
                }
                Ok(gain)
            })
        }
        Counting::Fractions(_) => {
            let mut best = vec![0.0; height];
            greedily(model, &chosen, |site, opens| {
                let mut gain = 0.0;
                for (row, value) in model.entries(site, real) {
                    if value > best[row] {
                        gain += value - best[row];
                        best[row] = if opens { value } else { best[row] };
                    }
                }
                Ok(gain)
            })
        }
        Counting::Capacities(_) => {
            let mut selection = Selection::new(model)?;
            greedily(model, &chosen, |site, opens| {
                let before = selection.weight;
                Ok(unit.real(match opens {
                    true => selection.open(site).map(|()| selection.weight - before)?,
                    false => selection.gain(site)?,
                }))
            })
        }
    }
}

/// `gain` tells what a site adds, and if told so also opens it.
fn greedily(
    model: &Model,
    chosen: &[u32],
    mut gain: impl FnMut(u32, bool) -> Result<f64, Error>,
) -> Result<Vec<(u32, f64)>, Error> {
    let mut queue = LazyQueue::new(chosen.len(), u64::MAX, model.matrix.control)?;
    let mut ranked = Vec::new();
    loop {
        let mut failure = Ok(());
        let best = queue.pop(|index| {
            let gain = gain(chosen[index], false).map_err(|error| failure = Err(error));
            gain.ok().filter(|&gain| gain > 0.0).map(ordered)
        })?;
        failure?;
        let Some((index, _)) = best else {
            return Ok(ranked);
        };
        ranked.push((chosen[index], gain(chosen[index], true)?));
    }
}

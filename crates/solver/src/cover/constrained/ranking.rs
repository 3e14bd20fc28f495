//! Orders the sites of a solution so that each adds at least as much as the next, and leaves out
//! those that add nothing.

use super::greedy::pop_best;
use super::model::{Counting, Model};
use super::selection::Selection;
use crate::base::Error;
use crate::cover::fixed_point::Unit;
use crate::cover::greedy::LazyQueue;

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
                gain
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
                gain
            })
        }
        Counting::Capacities(_) => {
            let ranked = by_flow(model, &chosen)?.into_iter();
            Ok(ranked.map(|(site, gain)| (site, unit.real(gain))).collect())
        }
    }
}

/// Where exact gains grow too dear, the remaining sites open at once, and rank by their loads. No
/// load is more than the site would add to those ranked before.
pub(super) fn by_flow(model: &Model, chosen: &[u32]) -> Result<Vec<(u32, i64)>, Error> {
    let (mut selection, mut ranked) = (Selection::new(model)?, Vec::new());
    let mut queue = LazyQueue::new(chosen.len(), u64::MAX, model.matrix.control)?;
    let until = selection.exact_until();
    while let Some(index) = pop_best(&mut queue, |index| match selection.work() > until {
        true => Ok(0.0),
        false => Ok(selection.gain(chosen[index], false)? as f64),
    })? {
        let before = selection.weight;
        selection.open(chosen[index])?;
        ranked.push((chosen[index], selection.weight - before));
    }
    let rest = Vec::from_iter(
        chosen
            .iter()
            .copied()
            .filter(|&site| !selection.is_open(site)),
    );
    rest.iter().try_for_each(|&site| selection.insert(site))?;
    selection.maximise()?;
    let loads = rest
        .into_iter()
        .filter_map(|site| Some((site, selection.load(site)?)));
    ranked.extend(loads.filter(|one| one.1 > 0));
    ranked.sort_by_key(|one| -one.1);
    Ok(ranked)
}

/// `gain` tells what a site adds, and if told so also opens it.
fn greedily(
    model: &Model,
    chosen: &[u32],
    mut gain: impl FnMut(u32, bool) -> f64,
) -> Result<Vec<(u32, f64)>, Error> {
    let mut queue = LazyQueue::new(chosen.len(), u64::MAX, model.matrix.control)?;
    let mut ranked = Vec::new();
    while let Some(index) = pop_best(&mut queue, |index| Ok(gain(chosen[index], false)))? {
        ranked.push((chosen[index], gain(chosen[index], true)));
    }
    Ok(ranked)
}

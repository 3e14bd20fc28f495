//! Rules out a full cover by its linear program, whose rows and columns are both generated.
//!
//! Give the points any dual prices. If `count` placements cannot hold them all, no cover exists.
//! Only the points that the fractional cover serves worst become rows, and rows that it serves with
//! room to spare are dropped.

use geo_types::Coord;

use super::rows::{merge, neediest};
use super::{Hints, Question, Verdict};
use crate::base::{Error, Reservation};
use crate::spatial::coarsen;
use crate::spatial::instance::Instance;
use crate::spatial::pricing::{Grouping, Prices};
use crate::spatial::set_cover::{CoverBound, SHAPE};
use crate::spatial::tuning::smallest as tuning;

pub(super) fn by_prices<T>(question: Question, hints: &mut Hints) -> Result<Verdict<T>, Error> {
    let (whole, count) = (question.instance, question.count);
    let control = whole.scene.control;
    let (groups, _groups) = coarsen::by_weight(whole, 0, tuning::PRICED_DEPTH)?;
    let _lists = control.reserve(4 * groups.len() * size_of::<(usize, f64)>())?;
    let mut rows = hints.priced.within(whole)?;
    if hints.columns.is_empty() {
        hints.columns = Vec::from_iter(question.start.iter().map(|&center| (center, 1.0)));
        let first = count as f64 / groups.len() as f64;
        let sample = neediest(whole, &groups, |_| 1.0)?;
        merge(&mut rows, sample.into_iter().map(|index| (index, first)));
    }
    let (mut best, mut history) = (0.0_f64, Vec::new());
    while best <= count as f64 && !control.stopped() && !is_hopeless(&history, question) {
        let depths = depths(whole, &hints.columns)?;
        rows.retain(|&(index, price)| price > 0.0 || depths.0[index] < tuning::AMPLE_DEPTH);
        let short = neediest(whole, &groups, |index| {
            tuning::SHORT_DEPTH - f64::from(depths.0[index])
        })?;
        merge(&mut rows, short.into_iter().map(|index| (index, 0.0)));
        drop(depths);
        if rows.is_empty() {
            break;
        }

        let priced = CoverBound::instance(whole, &Vec::from_iter(rows.iter().map(|row| row.0)))?;
        let softness = tuning::softness(rows.len(), count);
        let mut prices = Prices::new(&priced, &[], SHAPE, Grouping::fine(0.0))?.resumed(
            |row| rows[row].1,
            softness,
            tuning::PARTS,
        );
        prices.add_columns(&hints.columns)?;
        for _ in 0..tuning::ROUNDS_PER_TURN {
            let tolerance = tuning::pricing_tolerance(1.0 - best / count as f64);
            (0..tuning::RELAXATIONS).for_each(|_| prices.relax(None));
            let line = prices.cover_round(count, tolerance)?;
            if line.at(count) < priced.total {
                best = f64::INFINITY;
                break;
            }
            best = best.max((priced.total - line.base) as f64 / line.slope as f64);
        }
        for (row, (_, price)) in rows.iter_mut().enumerate() {
            *price = prices.of(row) as f64 / SHAPE as f64;
        }
        hints.columns = prices.columns();
        let estimate: f64 = rows.iter().map(|row| row.1).sum();
        history.push((best, estimate));
    }
    hints.priced.replace(whole, &rows)?;
    Ok(match best.is_infinite() {
        true => Verdict::Infeasible,
        false => Verdict::Unknown,
    })
}

/// `history` has the best bound on the count after each turn, and the value that it was heading for.
fn is_hopeless(history: &[(f64, f64)], question: Question) -> bool {
    let (count, window) = (question.count as f64, 2 << question.effort);
    let Some(&[(earlier, _), .., (best, estimate)]) = history.rchunks_exact(window + 1).next()
    else {
        return false;
    };
    let rise = estimate - history[history.len() - 2].1;
    estimate + 4.0 * rise.abs() < count || best + 1.5 * (best - earlier) < count
}

/// How much of the fractional cover lies on each point.
fn depths<'a>(
    instance: &Instance<'a>,
    columns: &[(Coord, f64)],
) -> Result<(Vec<f32>, Reservation<'a>), Error> {
    let (demand, control) = (&instance.demand, instance.scene.control);
    let memory = control.reserve(demand.len() * size_of::<f32>())?;
    let mut depths = vec![0.0; demand.len()];
    for &(center, amount) in columns.iter().filter(|column| column.1 > 0.0) {
        control.check()?;
        demand.covered(center, |index| depths[index] += amount as f32);
    }
    Ok((depths, memory))
}

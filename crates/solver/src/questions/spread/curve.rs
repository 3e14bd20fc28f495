//! What does each count of shapes cover of lines and areas?

use super::with_setting;
use crate::base::{Control, Error};
use crate::output::{Curve, CurveRow};
use crate::questions::Problem;
use crate::spatial::spread::{Aim, Record, Verdict, refine};

/// As on points, it goes down from the highest count, and works only on the rows that the answers
/// and the prices so far leave unproven.
pub(in crate::questions) fn curve(
    problem: Problem,
    max_count: usize,
    epsilon: f64,
    control: &Control,
) -> Result<Curve, Error> {
    with_setting(problem, control, |setting| {
        let mut recount = setting.recounter(drop);
        let mut record = Record::new(setting.open, &mut recount);
        let (aim, mut next) = (Aim::Within(epsilon), max_count);
        let task = setting.task(max_count, f64::INFINITY, epsilon);
        refine(task, &mut record, |search| {
            if search.record.most() == 0 {
                search.greedy(max_count, f64::INFINITY)?;
            }
            let (mut verdict, mut count) = (Verdict::Done, std::mem::take(&mut next));
            while count > 0 && !control.stopped() {
                if count == max_count || !aim.is_met(search.record, count) {
                    // Every row gets its turn before any gets better pieces.
                    let own = search.solve(count, aim)?;
                    if next == 0 && !matches!(own, Verdict::Done | Verdict::Stalled) {
                        (verdict, next) = (own, count);
                    }
                }
                count = count.min(search.record.most()).saturating_sub(1);
            }
            Ok(verdict)
        })?;

        let (total, most) = (setting.all.total_weight, record.most().max(1));
        let existing = total - setting.open.total_weight;
        let row = |count: usize| {
            // The last row stands for all higher counts too.
            let bound = record.bound(if count == most { max_count } else { count });
            CurveRow::new(record.covered(count), bound, existing, total, epsilon)
        };
        let rows: Vec<CurveRow> = (1..=most).map(row).collect();
        let limit = control
            .limit()
            .filter(|_| rows.iter().any(|row| !row.proven));
        Ok(Curve { rows, limit })
    })
}

//! The sites that cover a share of the faces at the least cost.

use super::{gap, with_map};
use crate::base::{Control, Error};
use crate::geometry::spread::ROUNDING;
use crate::output::Choice;
use crate::output::spread::{Drawing, Faces, Recount};
use crate::questions::SiteProblem;
use crate::questions::siting::cost_of;

/// `cheapest_listed` answers for listed demand, a share and an epsilon.
pub(in crate::questions) fn cheapest(
    problem: SiteProblem,
    share: f64,
    epsilon: f64,
    control: &Control,
    cheapest_listed: impl Fn(SiteProblem, f64, f64) -> Result<Choice, Error>,
) -> Result<Choice, Error> {
    with_map(problem, control, |asker| {
        // The faces of a row add up to its weight only within rounding.
        let lowered = share * (1.0 - if share < 1.0 { ROUNDING } else { 0.0 });
        let needed = lowered * (1.0 - ROUNDING) * asker.map.demand.total_weight;
        let solve = |faces: &Faces, epsilon: f64| {
            let problem = asker.listed(faces)?;
            match cheapest_listed(problem, lowered, epsilon) {
                Err(refusal @ Error::SitesFallShort { .. }) => {
                    Ok(Err(asker.on_map(refusal, share, faces)))
                }
                found => found.map(Ok),
            }
        };
        let around = asker.regions(|_| Some(Drawing::Around))?;
        let (mut best, mut bound) = (None::<(Recount, f64)>, 0.0_f64);
        asker.refine(&around, epsilon, |detail| {
            let Some(faces) = asker.map.faces(&around, detail.counting(&|_| true))? else {
                return Ok(None);
            };
            let (mut is_coarse, mut recount) = (faces.is_coarse, None);
            let relaxed = solve(&faces, epsilon)?;
            drop(faces);
            match &relaxed {
                Ok(found) => {
                    bound = bound.max(found.bound);
                    recount = Some(asker.recount(found)?).filter(|one| {
                        let weight = one.existing_weight + one.covered_weight;
                        one.is_complete || (share < 1.0 && weight >= needed)
                    });
                }
                Err(refusal) if !is_coarse && asker.map.is_drawn_exactly() => {
                    return Err(refusal.clone());
                }
                Err(_) => {}
            }
            if recount.is_none() {
                let returned = asker.regions(|_| Some(Drawing::Returned))?;
                let Some(faces) = asker.map.faces(&returned, detail.counting(&|_| false))? else {
                    return Ok(None);
                };
                is_coarse |= faces.is_coarse;
                match (solve(&faces, epsilon / 2.0)?, relaxed) {
                    (Ok(found), _) => recount = Some(asker.recount(&found)?),
                    (Err(_), Ok(_)) if faces.is_coarse => {}
                    (Err(refusal), relaxed) => return Err(merged(refusal, relaxed.err(), &faces)),
                }
            }
            if let Some(recount) = recount {
                let cost = cost_of(asker.sites, recount.opened.iter().map(|one| one.site))?;
                best.take_if(|best| best.1 > cost);
                best.get_or_insert((recount, cost));
            }
            Ok(Some((
                best.as_ref().map(|best| gap(bound, best.1)),
                is_coarse,
            )))
        })?;
        let (best, _) = best.expect("refining ends with an answer or an error");
        asker.choice(best, epsilon, |cost| match gap(bound, cost) {
            0.0 => (cost, 0.0),
            gap => (bound, gap),
        })
    })
}

/// What the outlines reach, and if possible a position that no true shape reaches.
fn merged(mut refusal: Error, relaxed: Option<Error>, faces: &Faces) -> Error {
    if let Error::SitesFallShort {
        proven, unserved, ..
    } = &mut refusal
    {
        *proven &= !faces.is_coarse;
        unserved.take_if(|_| faces.is_coarse);
        if let Some(Error::SitesFallShort { unserved: sure, .. }) = relaxed {
            *unserved = sure.or(*unserved);
        }
    }
    refusal
}

//! Which site reaches which demand, and how well.

use std::ops::Range;

use super::Lists;
use crate::base::{Control, Error, Reservation, parallel};

/// The pairs between two checks for a cancel.
const CHUNK: usize = 1 << 17;

pub(crate) struct Reach<'a> {
    /// For each site, its demands, ascending and distinct.
    pub columns: Lists<'a>,
    /// For each entry of the columns, how much of the demand the site wins. Above 0.
    pub fractions: Option<Vec<f64>>,
    /// For each entry of the columns, or NaN if unknown.
    pub distances: Option<Vec<f64>>,
    /// Stands for the fractions and the distances.
    _memory: Reservation<'a>,
}

/// The entries of some sites, with their fractions and distances.
struct Part<'p> {
    demands: &'p mut [u32],
    values: [Option<&'p mut [f64]>; 2],
}

impl<'a> Reach<'a> {
    pub fn plain(columns: Lists<'a>, control: &'a Control) -> Result<Self, Error> {
        Ok(Self {
            columns,
            fractions: None,
            distances: None,
            _memory: control.reserve(0)?,
        })
    }

    /// From pairs of a site and a demand, in any order. A repeated pair counts once: at its highest
    /// fraction, and then its least distance.
    pub fn of_pairs(
        sites: usize,
        ends: Vec<[u32; 2]>,
        fractions: Option<Vec<f64>>,
        distances: Option<Vec<f64>>,
        control: &'a Control,
    ) -> Result<Self, Error> {
        let mut values = [fractions, distances];
        let bytes = |values: &[Option<Vec<f64>>; 2]| -> usize {
            values.iter().flatten().map(|v| 8 * v.capacity()).sum()
        };
        let mut memory = control.reserve(bytes(&values))?;
        let input_memory = control.reserve(ends.capacity() * size_of::<[u32; 2]>())?;
        let site_memory = control.reserve(sites * (size_of::<Part>() + 3 * size_of::<usize>()))?;
        let mut starts = vec![0; sites + 1];
        for chunk in ends.chunks(CHUNK) {
            control.check()?;
            for &[site, _] in chunk {
                starts[site as usize + 1] += 1;
            }
        }
        for site in 0..sites {
            starts[site + 1] += starts[site];
        }
        for values in values.iter_mut().flatten() {
            let _memory = control.reserve(size_of_val(&values[..]))?;
            *values = by_site(&ends, &starts, |pair| values[pair], control)?;
        }
        memory.resize(bytes(&values))?;
        let entry_memory = control.reserve(ends.len() * size_of::<u32>())?;
        let mut demands = by_site(&ends, &starts, |pair| ends[pair][1], control)?;
        drop((ends, input_memory));

        let mut rest = Part {
            demands: &mut demands,
            values: values.each_mut().map(Option::as_deref_mut),
        };
        let parts = starts.windows(2).map(|ends| rest.take(ends[1] - ends[0]));
        let kept: Result<Vec<usize>, Error> =
            parallel::map(Vec::from_iter(parts), |part| part.tidy(control));
        let mut end = 0;
        for (start, kept) in starts.iter_mut().zip(kept?) {
            control.check()?;
            if *start > end {
                demands.copy_within(*start..*start + kept, end);
                for values in values.iter_mut().flatten() {
                    values.copy_within(*start..*start + kept, end);
                }
            }
            (*start, end) = (end, end + kept);
        }
        starts[sites] = end;
        demands.truncate(end);
        demands.shrink_to_fit();
        for values in values.iter_mut().flatten() {
            values.truncate(end);
            values.shrink_to_fit();
        }
        memory.resize(bytes(&values))?;
        drop((entry_memory, site_memory));
        let [fractions, distances] = values;
        Ok(Self {
            columns: Lists::from_parts(starts, demands, control)?,
            fractions,
            distances,
            _memory: memory,
        })
    }
}

/// How many demands to give to one call of [`each_pair`], which looks at every site.
pub(crate) fn block_size(demands: usize) -> usize {
    (demands / 32).max(1024)
}

/// Visits the pairs of some demands, in order of site: the site, the index in its column, and the
/// demand.
#[inline]
pub(crate) fn each_pair(
    columns: &Lists,
    demands: Range<usize>,
    control: &Control,
    mut visit: impl FnMut(usize, usize, usize),
) -> Result<(), Error> {
    for site in 0..columns.len() {
        let column = columns.get(site);
        let first = column.partition_point(|&demand| (demand as usize) < demands.start);
        let rest = (first..).zip(column[first..].iter().map(|&demand| demand as usize));
        for (index, demand) in rest.take_while(|&(_, demand)| demand < demands.end) {
            control.check()?;
            visit(site, index, demand);
        }
    }
    Ok(())
}

/// A counting sort of one value for each pair.
fn by_site<T: Copy + Default>(
    ends: &[[u32; 2]],
    starts: &[usize],
    value: impl Fn(usize) -> T,
    control: &Control,
) -> Result<Vec<T>, Error> {
    let (mut next, mut sorted) = (starts.to_vec(), vec![T::default(); ends.len()]);
    for (chunk, ends) in ends.chunks(CHUNK).enumerate() {
        control.check()?;
        for (pair, &[site, _]) in (chunk * CHUNK..).zip(ends) {
            sorted[next[site as usize]] = value(pair);
            next[site as usize] += 1;
        }
    }
    Ok(sorted)
}

impl<'p> Part<'p> {
    fn take(&mut self, count: usize) -> Self {
        let values = self.values.each_mut();
        Self {
            demands: self.demands.split_off_mut(..count).unwrap_or_default(),
            values: values.map(|values| values.as_mut()?.split_off_mut(..count)),
        }
    }

    /// Moves one site's best entry for each demand to the front, in order, and counts them.
    fn tidy(mut self, control: &Control) -> Result<usize, Error> {
        let (count, mut kept) = (self.demands.len(), 0);
        if self.values.iter().all(Option::is_none) {
            sort(self.demands, control)?;
            for index in 0..count {
                let demand = self.demands[index];
                let is_new = kept == 0 || self.demands[kept - 1] != demand;
                self.demands[kept] = demand;
                kept += usize::from(is_new);
            }
            return Ok(kept);
        }
        // The bits of floats that are not negative have the floats' order, with NaN last.
        let _memory = control.reserve(count * size_of::<(u32, u64, u64)>())?;
        let mut entries = Vec::with_capacity(count);
        for index in 0..count {
            control.check()?;
            let [fraction, distance] = (self.values.each_ref())
                .map(|values| values.as_ref().map_or(1.0, |v| v[index].abs()).to_bits());
            entries.extend((fraction > 0).then_some((self.demands[index], !fraction, distance)));
        }
        sort(&mut entries, control)?;
        for repeats in entries.chunk_by(|a, b| a.0 == b.0) {
            control.check()?;
            let (demand, fraction, distance) = repeats[0];
            self.demands[kept] = demand;
            for (values, bits) in self.values.iter_mut().zip([!fraction, distance]) {
                if let Some(values) = values {
                    values[kept] = f64::from_bits(bits);
                }
            }
            kept += 1;
        }
        Ok(kept)
    }
}

/// Sorts in pieces, and notices a cancel between them.
pub(super) fn sort<T: Ord + Send>(items: &mut [T], control: &Control) -> Result<(), Error> {
    control.check()?;
    if items.len() <= CHUNK {
        items.sort_unstable();
        return Ok(());
    }
    let (low, _, high) = items.select_nth_unstable(items.len() / 2);
    let (first, second) = parallel::join(|| sort(low, control), || sort(high, control));
    first.and(second)
}

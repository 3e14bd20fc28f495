//! Reads the query `reach`: which site reaches which demand.

use maxcover_solver::Pairs;

use super::columns::{Field, Header, NumberType};
use super::ids::{Id, IdType, Ids, Index};
use super::query::{self, Reader};
use crate::server::postgis::PostGis;
use crate::server::{Counted, Error, Result, Row, Value, invalid};

const COLUMNS: &str = "Each row of reach is a pair of ids. Name its columns site and demand.";

/// What the pairs refer to. Both lists are in ascending order.
#[derive(Clone, Copy)]
pub struct Ends<'a> {
    pub sites: &'a Ids,
    pub demands: &'a Ids,
    /// Whether a demand's id may repeat, with other needs.
    pub repeats: bool,
}

/// The pairs whose ids are both known.
pub struct Reach {
    ends: Counted<[u32; 2]>,
    fractions: Option<Numbers>,
    distances: Option<Numbers>,
}

/// A column, and its value for each pair.
struct Numbers {
    field: Field<NumberType>,
    values: Counted<f64>,
}

impl Reach {
    pub fn read(query: Value, ends: Ends, with_distances: bool, postgis: &PostGis) -> Result<Self> {
        let start = |header| PairReader::new(header, ends, with_distances);
        let reader = query::read("reach", query, postgis, start)?;
        if reader.reach.is_empty() && ends.sites.len() > 0 && ends.demands.len() > 0 {
            reader.require_no_rows()?;
        }
        Ok(reader.reach)
    }

    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    pub fn has_fractions(&self) -> bool {
        self.fractions.is_some()
    }

    /// The pairs, which no longer count against the limit.
    pub fn into_pairs(self) -> Pairs {
        Pairs {
            ends: self.ends.into_vec(),
            fractions: self.fractions.map(|numbers| numbers.values.into_vec()),
            distances: self.distances.map(|numbers| numbers.values.into_vec()),
        }
    }
}

/// One of the two columns of ids.
struct Side<'a> {
    field: Field<IdType>,
    /// The query that the ids refer to, and the ids that it has.
    query: &'static str,
    known: &'a Ids,
    index: Index<'a>,
    has_matched: bool,
    /// The first id that did not match, in words.
    unknown: Option<String>,
}

impl<'a> Side<'a> {
    fn new(field: Field<IdType>, query: &'static str, known: &'a Ids) -> Result<Self> {
        Ok(Self {
            field,
            query,
            known,
            index: Index::new(known)?,
            has_matched: false,
            unknown: None,
        })
    }

    #[inline(always)]
    fn find(&mut self, row: Row) -> Option<u32> {
        let id = self.field.get(row);
        let found = id.and_then(|id| self.index.find(id));
        if found.is_some() {
            self.has_matched = true;
        } else if self.unknown.is_none() {
            self.unknown = Some(shown(id));
        }
        found
    }

    /// An id from each side, if the column has any that is unknown.
    fn mismatch(&self) -> Option<String> {
        let (label, unknown) = (&self.field.label, self.unknown.as_ref()?);
        let (query, known) = (self.query, self.known.get(0));
        Some(format!(
            "{label} has {unknown}, and {query} has ids such as {known}"
        ))
    }
}

#[cold]
fn shown(id: Option<Id>) -> String {
    id.map_or("NULL".to_owned(), |id| id.to_string())
}

struct PairReader<'a> {
    needed_columns: usize,
    site: Side<'a>,
    demand: Side<'a>,
    repeats: bool,
    reach: Reach,
}

impl<'a> PairReader<'a> {
    fn new(mut header: Header, ends: Ends<'a>, with_distances: bool) -> Result<Self> {
        let site = header.required_id("site", COLUMNS)?;
        let demand = header.required_id("demand", COLUMNS)?;
        let mut numbers = |name| -> Result<_> {
            let values = Counted::default();
            Ok(header.number(name)?.map(|field| Numbers { field, values }))
        };
        let reach = Reach {
            ends: Counted::default(),
            fractions: numbers("fraction")?,
            distances: match with_distances {
                true => numbers("distance")?,
                false => None,
            },
        };
        Ok(Self {
            needed_columns: header.needed,
            site: Side::new(site, "sites", ends.sites)?,
            demand: Side::new(demand, "demand", ends.demands)?,
            repeats: ends.repeats,
            reach,
        })
    }

    /// For when no pair matched. The side on which no id did is the likelier to be at fault.
    fn require_no_rows(&self) -> Result<()> {
        let sides = [&self.site, &self.demand];
        let at_fault = sides.into_iter().min_by_key(|side| side.has_matched);
        let Some(mismatch) = at_fault.and_then(Side::mismatch) else {
            return Ok(());
        };
        let hint = "Integers match by value, and other ids by their text. A pair needs both a known site and a known demand.";
        Err(invalid(format!("no pair of reach matches: {mismatch}"))
            .hint(hint)
            .into())
    }

    #[inline(always)]
    fn push(&mut self, ends: [u32; 2], row: Row) -> Result<()> {
        let reach = &mut self.reach;
        if let Some(Numbers { field, values }) = &mut reach.fractions {
            match field.get(row) {
                // Adding 0 turns -0 into 0.
                Some(fraction @ 0.0..=1.0) => values.push(fraction + 0.0)?,
                Some(other) => return Err(field.out_of_range("between 0 and 1", other)),
                None => return Err(field.is_null().into()),
            }
        }
        if let Some(Numbers { field, values }) = &mut reach.distances {
            values.push(field.amount(row)?.unwrap_or(f64::NAN))?;
        }
        reach.ends.push(ends)
    }

    #[cold]
    fn explain(&self, error: Error, [site, demand]: [u32; 2]) -> Error {
        let site = self.site.known.get(site as usize);
        let demand = self.demand.known.get(demand as usize);
        error.of_row(|| format!("The pair is of site {site} and demand {demand}."))
    }
}

impl Reader for PairReader<'_> {
    fn needed_columns(&self) -> usize {
        self.needed_columns
    }

    #[inline(always)]
    fn add(&mut self, row: Row) -> Result<()> {
        let (Some(site), Some(mut demand)) = (self.site.find(row), self.demand.find(row)) else {
            return Ok(());
        };
        let ids = self.demand.known;
        loop {
            let pushed = self.push([site, demand], row);
            pushed.map_err(|error| self.explain(error, [site, demand]))?;
            let next = demand as usize + 1;
            if !(self.repeats && next < ids.len() && ids.get(next) == ids.get(next - 1)) {
                return Ok(());
            }
            demand += 1;
        }
    }
}

//! Demand that has ids, and no position.

use super::{Needs, select};
use crate::input::advice::Advice;
use crate::input::columns::{Field, Header, Weight};
use crate::input::ids::{IdType, Ids};
use crate::input::query::{self, Reader};
use crate::server::postgis::PostGis;
use crate::server::{Counted, Result, Row, Value, check_for_interrupts};

/// In ascending order of id, and then of needs. No two demands have both alike.
pub struct Listed {
    pub ids: Ids,
    pub weights: Counted<f64>,
    pub needs: Option<Needs>,
    /// Whether any row was left out for its NULL weight.
    pub skipped: bool,
}

impl Listed {
    pub fn read(query: Value, advice: &Advice, postgis: &PostGis) -> Result<Self> {
        let reader = query::read("demand", query, postgis, ListReader::new)?;
        reader.weight.advise(advice, None, &reader.header.source)?;
        reader.rows.merged()
    }

    /// Sums the weights of each demand in ascending order, so that the rows' order changes no bit.
    fn merged(mut self) -> Result<Self> {
        let needs = |row: usize| self.needs.as_ref().map(|needs| needs.values[row]);
        let order = self.ids.order(|a, b| {
            let by_weight = self.weights[a].total_cmp(&self.weights[b]);
            needs(a).cmp(&needs(b)).then(by_weight)
        })?;
        let key = |row: u32| (self.ids.get(row as usize), needs(row as usize));
        let (mut firsts, mut weights) = (Counted::default(), Counted::default());
        for rows in order.chunk_by(|&a, &b| key(a) == key(b)) {
            check_for_interrupts()?;
            let weight: f64 = rows.iter().map(|&row| self.weights[row as usize]).sum();
            if weight.is_infinite() {
                return Err(maxcover_solver::Error::WeightOverflow.into());
            }
            firsts.push(rows[0])?;
            weights.push(weight)?;
        }
        self.weights = weights;
        self.ids = self.ids.select(&firsts)?;
        if let Some(needs) = &mut self.needs {
            needs.values = select(&needs.values, &firsts)?;
        }
        Ok(self)
    }
}

struct ListReader {
    header: Header,
    id: Field<IdType>,
    weight: Weight,
    rows: Listed,
}

impl ListReader {
    fn new(mut header: Header) -> Result<Self> {
        let why = "With reach, each demand needs the id that its pairs give.";
        let id = header.required_id("id", why)?;
        // A hint's query starts with the point, for which the id stands in.
        header.source.point = header.source.others.remove(0);
        let needs = Needs::find(&mut header)?;
        Ok(Self {
            weight: Weight::of_demand(&mut header, id.index, false)?,
            rows: Listed {
                ids: Ids::new(id.kind),
                weights: Counted::default(),
                needs,
                skipped: false,
            },
            header,
            id,
        })
    }
}

impl Reader for ListReader {
    fn needed_columns(&self) -> usize {
        self.header.needed
    }

    #[inline]
    fn add(&mut self, row: Row) -> Result<()> {
        let Some(weight) = self.weight.checked(row)? else {
            self.rows.skipped = true;
            return Ok(());
        };
        self.rows.ids.push(self.id.required(row)?)?;
        if let Some(needs) = &mut self.rows.needs {
            needs.add(row)?;
        }
        self.rows.weights.push(weight)
    }
}

//! Reads the query `sites`.

mod location;

use maxcover_solver::Site;

use location::Locations;

use super::columns::{Field, Header, NumberType};
use super::ids::{IdType, Ids};
use super::query::{self, Reader};
use super::source::Source;
use super::surface::Space;
use crate::server::memory::Reservation;
use crate::server::postgis::PostGis;
use crate::server::{Counted, Result, Row, Value, check_for_interrupts, invalid};

/// What a call requires of its sites.
#[derive(Clone, Copy)]
pub struct Required {
    /// There is no `reach`.
    pub areas: bool,
    /// There is a `separation`.
    pub centers: bool,
    /// There is a `budget`.
    pub costs: bool,
    /// Some are to be chosen. Otherwise all are open, and `cost` and `existing` are not read.
    pub choice: bool,
}

/// In ascending order of id.
pub struct Sites {
    pub items: Counted<Site>,
    pub ids: Ids,
    /// With what a message calls the spatial column. `None` if no site has a place or an area.
    pub space: Option<(Space, String)>,
    pub source: Source,
    /// Whether the query has that column, whatever its values.
    pub has_capacity: bool,
    _areas: Reservation,
}

impl Sites {
    pub fn read(query: Value, required: Required, postgis: &PostGis) -> Result<Self> {
        let start = |header| SiteReader::new(header, required);
        let mut reader = query::read("sites", query, postgis, start)?;
        let order = reader.ids.order(|_, _| std::cmp::Ordering::Equal)?;
        let ids = reader.ids.select(&order)?;
        for index in 1..ids.len() {
            check_for_interrupts()?;
            if ids.get(index) == ids.get(index - 1) {
                let (label, id) = (reader.id.label, ids.get(index));
                return Err(invalid(format!(
                    "{label} must be unique, but has {id} more than once"
                ))
                .hint("Give each site an id of its own, or keep one row for each with DISTINCT ON.")
                .into());
            }
        }
        let items = Counted::collect(order.iter().map(|&index| {
            let site = &mut reader.items[index as usize];
            let area = site.area.take();
            Site { area, ..*site }
        }))?;
        let (space, _areas) = reader.locations.map(Locations::finish).unwrap_or_default();
        Ok(Self {
            items,
            ids,
            space,
            source: reader.header.source,
            has_capacity: reader.capacity.is_some(),
            _areas,
        })
    }

    /// Of the sites' places and areas.
    pub fn srid(&self) -> i32 {
        self.space.as_ref().map_or(0, |(space, _)| space.srid)
    }
}

struct SiteReader {
    header: Header,
    id: Field<IdType>,
    cost: Option<Field<NumberType>>,
    existing: Option<Field>,
    capacity: Option<Field<NumberType>>,
    locations: Option<Locations>,
    items: Counted<Site>,
    ids: Ids,
}

impl SiteReader {
    fn new(mut header: Header, required: Required) -> Result<Self> {
        let why = "Name the column that identifies a site id, or add row_number() OVER () AS id.";
        let id = header.required_id("id", why)?;
        let (cost, existing) = match required.choice {
            true => (header.number("cost")?, header.boolean("existing")?),
            false => (None, None),
        };
        if required.costs && cost.is_none() {
            let hint =
                "A budget limits the sum of that column. To limit the number of sites, pass count.";
            return Err(header.missing("\"cost\"", hint).into());
        }
        Ok(Self {
            cost,
            existing,
            capacity: header.number("capacity")?,
            locations: Locations::find(&mut header, required)?,
            items: Counted::default(),
            ids: Ids::new(id.kind),
            header,
            id,
        })
    }

    fn site(&mut self, row: Row) -> Result<Site> {
        let existing = self.existing.as_ref().and_then(|it| row.get(it.index));
        let existing = existing.is_some_and(Value::boolean);
        let cost = match &self.cost {
            None => 1.0,
            Some(field) => match field.amount(row)? {
                Some(cost) => cost,
                None if existing => 0.0,
                None => {
                    let hint = "Give the site a cost with coalesce, or leave it out.";
                    return Err(field.is_null().hint(hint).into());
                }
            },
        };
        let capacity = match &self.capacity {
            None => None,
            Some(field) => match field.get(row) {
                None | Some(f64::INFINITY) => None,
                // Adding 0 turns -0 into 0.
                Some(capacity @ 0.0..) => Some(capacity + 0.0),
                Some(other) => return Err(field.out_of_range("at least 0", other)),
            },
        };
        let (center, area) = match &mut self.locations {
            Some(locations) => locations.read(row, &self.header)?,
            None => (None, None),
        };
        Ok(Site {
            center,
            area,
            cost,
            existing,
            capacity,
        })
    }
}

impl Reader for SiteReader {
    fn needed_columns(&self) -> usize {
        self.header.needed
    }

    fn add(&mut self, row: Row) -> Result<()> {
        let id = self.id.required(row)?;
        let explain = || format!("The site's id is {id}.");
        let site = self.site(row).map_err(|error| error.of_row(explain))?;
        self.ids.push(id)?;
        self.items.push(site)
    }
}

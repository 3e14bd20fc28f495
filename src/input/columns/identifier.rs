//! Tells whether a numeric column identifies its rows, and so is unlikely to be meant as a weight.

use pgrx::pg_sys::{self, Oid};
use pgrx::{PgRelation, PgTupleDesc};

use crate::server::list_items;

/// Whole names, as databases, GIS formats and loaders give them.
const NAMES: [&str; 22] = [
    "cat",
    "ctid",
    "featid",
    "featureid",
    "fid",
    "geoid",
    "geonameid",
    "gid",
    "identifier",
    "idx",
    "nodeid",
    "objectid",
    "objid",
    "oid",
    "osmid",
    "pid",
    "pkid",
    "rid",
    "rowid",
    "rownum",
    "row_number",
    "uid",
];
/// Words that make an identifier of any name that they end.
const LAST_WORDS: [&str; 11] = [
    "code", "fid", "fips", "fk", "gid", "id", "key", "pk", "postcode", "zip", "zipcode",
];

/// Such as `id`, `ogc_fid`, `storeId`, `id_store` or `GEOID20`, but not `paid` or `id_count`.
pub fn has_name_of_id(name: &str) -> bool {
    let name = name.trim_end_matches(|last: char| last.is_ascii_digit() || last == '_');
    let camel_case = ["Id", "ID"].iter().filter_map(|end| name.strip_suffix(end));
    let mut camel_case = camel_case.map(|start| start.ends_with(char::is_lowercase));
    let name = name.to_ascii_lowercase();
    let last_word = name.rsplit(['_', ' ']).next().unwrap_or_default();
    camel_case.any(|found| found)
        || NAMES.contains(&name.as_str())
        || LAST_WORDS.contains(&last_word)
        || (name.starts_with("id_") && !["count", "sum", "total"].contains(&last_word))
}

/// The column of a table or view that a query passes on unchanged.
#[derive(Clone, Copy)]
pub struct Origin {
    relation: Oid,
    column: i16,
}

impl Origin {
    /// Of the query's column with this number, from 1.
    pub fn of(query: &pg_sys::Query, number: i16) -> Option<Self> {
        // SAFETY: a target list holds target entries.
        let entries = unsafe { list_items::<pg_sys::TargetEntry>(query.targetList) };
        let entry = entries.iter().find(|entry| entry.resno == number)?;
        (entry.resorigtbl != Oid::INVALID && entry.resorigcol > 0).then_some(Self {
            relation: entry.resorigtbl,
            column: entry.resorigcol,
        })
    }

    /// Whether it is an identity, unique by itself, or part of a primary or foreign key.
    pub fn is_key(self) -> bool {
        let lock = pg_sys::AccessShareLock as pg_sys::LOCKMODE;
        // SAFETY: the query's locks keep the relation in being, and each list that the relation
        // cache owns is read before anything can invalidate it.
        unsafe {
            let relation = PgRelation::with_lock(self.relation, lock);
            if relation.is_view() {
                let origin = Self::of(&*pg_sys::get_view_query(relation.as_ptr()), self.column);
                return origin.is_some_and(Self::is_key);
            }
            let columns = PgTupleDesc::from_pg_unchecked(relation.rd_att);
            let column = columns.get(self.column as usize - 1);
            let indexes = pg_sys::RelationGetIndexList(relation.as_ptr()).as_ref();
            let indexes = indexes.map_or(&[][..], |list| {
                std::slice::from_raw_parts(list.elements, list.length as usize)
            });
            let is_in_index = |cell: &pg_sys::ListCell| {
                let index = PgRelation::with_lock(cell.oid_value, lock);
                let index = &*index.rd_index;
                let keys = index.indkey.values.as_slice(index.indnkeyatts as usize);
                index.indisunique
                    && (index.indisprimary || keys.len() == 1)
                    && keys.contains(&self.column)
            };
            let is_in_foreign_key = |key: &&pg_sys::ForeignKeyCacheInfo| {
                key.conkey[..key.nkeys as usize].contains(&self.column)
            };
            column.is_some_and(|column| column.attidentity != 0)
                || indexes.iter().any(is_in_index)
                || list_items(pg_sys::RelationGetFKeyList(relation.as_ptr()))
                    .iter()
                    .any(is_in_foreign_key)
        }
    }
}

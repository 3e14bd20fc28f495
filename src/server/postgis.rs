//! Calls into PostGIS. Its types and functions are found through the catalog, so neither its
//! schema nor the caller's `search_path` matters.

use std::ffi::{CStr, c_int};

use geo_types::{Coord, Geometry, GeometryCollection, MultiPoint};
use maxcover_formats::ewkb;
use pgrx::PgSqlErrorCode::{ERRCODE_INTERNAL_ERROR, ERRCODE_INVALID_PARAMETER_VALUE};
use pgrx::pg_sys::{self, Datum, Oid, SysCacheIdentifier};

use super::call::Call;
use super::error::invalid;
use super::report::{Error, Result, catch, check_for_interrupts};
use super::row_store::float8;
use super::text::printable;
use super::value::Value;

// Without pgrx's guard, for use with `catch`.
unsafe extern "C-unwind" {
    fn OidFunctionCall1Coll(id: Oid, collation: Oid, a: Datum) -> Datum;
    fn OidFunctionCall2Coll(id: Oid, collation: Oid, a: Datum, b: Datum) -> Datum;
    fn OidFunctionCall4Coll(
        id: Oid,
        collation: Oid,
        a: Datum,
        b: Datum,
        c: Datum,
        d: Datum,
    ) -> Datum;
}

pub const WGS84: i32 = 4326;
/// As PostGIS strokes arcs for `ST_Covers`, so that the two agree.
const CHORDS_PER_QUADRANT: f64 = 32.0;

/// The OIDs of the types that this extension shares with PostGIS.
#[derive(Clone, Copy)]
pub struct PostGis {
    pub geometry: Oid,
    pub geography: Oid,
    /// `maxcover.placement`, whose `geom` column leads to the rest.
    pub placement: Oid,
    /// `maxcover.shape`.
    pub shape: Oid,
    schema: Oid,
}

impl PostGis {
    pub fn find(call: &Call) -> Self {
        const GEOM_COLUMN: i16 = 2;
        // SAFETY: these only read the catalog, with keys of the types that each cache expects.
        unsafe {
            let own_schema = pg_sys::get_func_namespace(call.function());
            let placement = find_type(c"placement", own_schema);
            let geometry = pg_sys::get_atttype(pg_sys::get_typ_typrelid(placement), GEOM_COLUMN);
            let column = pg_sys::Anum_pg_type_typnamespace;
            let schema = look_up(SysCacheIdentifier::TYPEOID, column, &[geometry.into()]);
            Self {
                geometry,
                geography: find_type(c"geography", schema),
                placement,
                shape: find_type(c"shape", own_schema),
                schema,
            }
        }
    }

    /// The schema's name, quoted for use in a query.
    pub fn quoted_schema<'a>(&self) -> &'a CStr {
        // SAFETY: the schema exists, and both results live in the current memory context.
        unsafe {
            CStr::from_ptr(pg_sys::quote_identifier(pg_sys::get_namespace_name(
                self.schema,
            )))
        }
    }

    /// What the caller must write before one of PostGIS's names.
    pub fn qualifier(&self) -> String {
        // SAFETY: this only reads the catalog.
        match unsafe { pg_sys::TypeIsVisible(self.geometry) } {
            true => String::new(),
            false => format!("{}.", printable(self.quoted_schema().to_bytes())),
        }
    }

    pub fn make_geometry(&self, geometry: &Geometry, srid: i32) -> Datum {
        receive(self.geometry, ewkb::write(geometry, srid))
    }

    /// A geometry or geography as EWKB.
    pub fn ewkb<'a>(&self, value: Value<'a>) -> &'a [u8] {
        let (mut send, mut is_varlena) = (Oid::INVALID, false);
        // SAFETY: the two types share their stored form, and a send function returns bytea.
        unsafe {
            pg_sys::getTypeBinaryOutputInfo(self.geometry, &raw mut send, &raw mut is_varlena);
            Value::new(pg_sys::OidSendFunctionCall(send, value.datum()).into()).bytes()
        }
    }

    /// The geometry argument `name` as EWKB, with chords for arcs.
    pub fn stroked_ewkb<'a>(&self, name: &str, geometry: Value<'a>) -> Result<&'a [u8]> {
        self.finely_stroked_ewkb(name, geometry, CHORDS_PER_QUADRANT)
    }

    /// The same, with so many chords for a quarter of a circle.
    pub fn finely_stroked_ewkb<'a>(
        &self,
        name: &str,
        geometry: Value<'a>,
        chords: f64,
    ) -> Result<&'a [u8]> {
        let types = [
            self.geometry,
            pg_sys::FLOAT8OID,
            pg_sys::INT4OID,
            pg_sys::INT4OID,
        ];
        let stroke = self.function(c"st_curvetoline", &types);
        let per_quadrant = float8(chords);
        let (tolerance_type, flags) = (0.into(), 0.into());
        let geometry = self.plain_if_empty(geometry);
        // SAFETY: the arguments have the types that the function was looked up with.
        let stroked = unsafe {
            catch(|| {
                OidFunctionCall4Coll(
                    stroke,
                    Oid::INVALID,
                    geometry,
                    per_quadrant,
                    tolerance_type,
                    flags,
                )
            })
            .map(|datum| Value::new(datum))
        };
        // PostGIS reports a curve that it cannot handle as an internal error.
        Ok(self.ewkb(stroked.map_err(|error| match error {
            Error::Raised(raised) => match raised.message_if(ERRCODE_INTERNAL_ERROR) {
                Some(reason) => {
                    invalid(format!("could not stroke the arcs of {name}: {reason}")).into()
                }
                None => Error::Raised(raised),
            },
            other => other,
        })?))
    }

    /// PostGIS cannot stroke an empty curve, so this gives an empty collection in its place.
    fn plain_if_empty(&self, geometry: Value) -> Datum {
        let ask = |name| self.ask(name, geometry);
        if ask(c"st_isempty").value() == 0 {
            return geometry.datum();
        }
        let empty = Geometry::GeometryCollection(GeometryCollection::empty());
        self.make_geometry(&empty, ask(c"st_srid").value() as i32)
    }

    /// Why a geometry is invalid, if it is.
    pub fn invalidity(&self, geometry: Value) -> Result<Option<String>> {
        let reason = self.ask_geos(c"st_isvalidreason", geometry)?;
        let reason = String::from_utf8_lossy(reason.bytes());
        Ok((reason != "Valid Geometry").then(|| reason.into_owned()))
    }

    /// The same for one that is not yet a value.
    pub fn invalidity_of(&self, geometry: Geometry) -> Result<Option<String>> {
        self.invalidity(self.value_of(geometry))
    }

    /// The area of a geometry as it is, with its members made valid, and with them merged too.
    pub fn areas(&self, geometry: Geometry) -> Result<[f64; 3]> {
        let given = self.value_of(geometry);
        let valid = self.ask_geos(c"st_makevalid", given)?;
        let merge = self.function(c"st_unaryunion", &[self.geometry, pg_sys::FLOAT8OID]);
        let (members, no_grid) = (valid.datum(), float8(-1.0));
        // SAFETY: the arguments have the types that the function was looked up with.
        let merged = unsafe {
            through_geos(|| OidFunctionCall2Coll(merge, Oid::INVALID, members, no_grid))?
        };
        // SAFETY: a float8 is passed by value.
        Ok([given, valid, merged]
            .map(|one| unsafe { Value::new(self.ask(c"st_area", one)) }.float8()))
    }

    fn value_of<'a>(&self, geometry: Geometry) -> Value<'a> {
        // SAFETY: the value lives in the current memory context.
        unsafe { Value::new(self.make_geometry(&geometry, 0)) }
    }

    /// `ST_Distance` on the spheroid of `srid`, in metres.
    pub fn geodesic_distance(&self, ends: [Coord; 2], srid: i32) -> f64 {
        let [from, to] = ends.map(|end| {
            receive(
                self.geography,
                ewkb::write(&Geometry::Point(end.into()), srid),
            )
        });
        let types = [self.geography, self.geography, pg_sys::BOOLOID];
        let function = self.function(c"st_distance", &types);
        // SAFETY: the arguments have the types that the function was looked up with.
        unsafe {
            let on_spheroid = true.into();
            Value::new(pg_sys::OidFunctionCall3Coll(
                function,
                Oid::INVALID,
                from,
                to,
                on_spheroid,
            ))
            .float8()
        }
    }

    /// `ST_Transform` to longitude and latitude. `spatial_ref_sys` must have both `srid` and
    /// [`WGS84`]. `None` if PROJ cannot do it.
    pub fn transform_to_wgs84<const N: usize>(
        &self,
        positions: [Coord; N],
        srid: i32,
    ) -> Result<Option<[Coord; N]>> {
        let transform = self.function(c"st_transform", &[self.geometry, pg_sys::INT4OID]);
        let given = self.make_geometry(&MultiPoint::from_iter(positions).into(), srid);
        let target = WGS84.into();
        // SAFETY: the arguments have the types that the function was looked up with.
        let moved = unsafe {
            let moved = catch(|| OidFunctionCall2Coll(transform, Oid::INVALID, given, target));
            unless_refused_by_proj(moved)?.map(|datum| Value::new(datum))
        };
        let moved = moved.and_then(|moved| ewkb::features(self.ewkb(moved)).ok());
        let is_finite = |at: &Coord| at.x.is_finite() && at.y.is_finite();
        let moved = moved
            .map(|moved| moved.points)
            .filter(|points| points.iter().all(is_finite));
        Ok(moved.and_then(|points| points.try_into().ok()))
    }

    /// Whether geometry in an SRID that `spatial_ref_sys` has can be cast to geography.
    pub fn admits_geography(&self, srid: i32) -> Result<bool> {
        let cast = self.function(c"geography", &[self.geometry]);
        let origin = self.make_geometry(&Geometry::Point(Coord::zero().into()), srid);
        // SAFETY: the argument has the type that the function was looked up with.
        let cast = unsafe { catch(|| OidFunctionCall1Coll(cast, Oid::INVALID, origin)) };
        Ok(unless_refused_by_proj(cast)?.is_some())
    }

    /// Calls a function of one geometry.
    fn ask(&self, name: &CStr, geometry: Value) -> Datum {
        let function = self.function(name, &[self.geometry]);
        // SAFETY: the function was looked up as taking a geometry, and geography is stored alike.
        unsafe { pg_sys::OidFunctionCall1Coll(function, Oid::INVALID, geometry.datum()) }
    }

    /// The same for one that GEOS may spend long on.
    fn ask_geos<'a>(&self, name: &CStr, geometry: Value<'a>) -> Result<Value<'a>> {
        let (function, geometry) = (self.function(name, &[self.geometry]), geometry.datum());
        // SAFETY: the function was looked up as taking a geometry.
        unsafe { through_geos(|| OidFunctionCall1Coll(function, Oid::INVALID, geometry)) }
    }

    fn function(&self, name: &CStr, types: &[Oid]) -> Oid {
        // SAFETY: the cache's keys are a name, an oidvector and an OID.
        unsafe {
            let types = pg_sys::buildoidvector(types.as_ptr(), types.len() as c_int);
            let keys = [name.as_ptr().into(), types.into(), self.schema.into()];
            look_up(
                SysCacheIdentifier::PROCNAMEARGSNSP,
                pg_sys::Anum_pg_proc_oid,
                &keys,
            )
        }
    }
}

/// On a cancel, PostGIS raises an error of its own or, from 3.5 on, returns NULL, which the server
/// makes an error of. The cancel is then still pending, and takes that error's place.
///
/// # Safety
/// As for [`catch`], and the result must live in the current memory context.
unsafe fn through_geos<'a>(call: impl FnOnce() -> Datum + Copy) -> Result<Value<'a>> {
    check_for_interrupts()?;
    // SAFETY: by the caller.
    let result = unsafe { catch(call).map(|datum| Value::new(datum)) };
    check_for_interrupts()?;
    result
}

/// Drops an error that PostGIS passes on from PROJ. A parallel plan allows no subtransaction, and
/// none is needed: once PostGIS has found its rows of `spatial_ref_sys`, it holds only memory.
fn unless_refused_by_proj(result: Result<Datum>) -> Result<Option<Datum>> {
    let codes = [ERRCODE_INTERNAL_ERROR, ERRCODE_INVALID_PARAMETER_VALUE];
    match result {
        Err(Error::Raised(raised))
            if codes.iter().any(|&code| raised.message_if(code).is_some()) =>
        {
            Ok(None)
        }
        other => other.map(Some),
    }
}

/// Makes a value of `spatial_type` through its binary input function.
fn receive(spatial_type: Oid, mut ewkb: Vec<u8>) -> Datum {
    let length = c_int::try_from(ewkb.len()).expect("a shape has a bounded number of vertices");
    // The server's string buffers are always terminated.
    ewkb.push(0);
    let mut buffer = pg_sys::StringInfoData {
        data: ewkb.as_mut_ptr().cast(),
        len: length,
        maxlen: length + 1,
        cursor: 0,
    };
    let (mut function, mut parameter) = (Oid::INVALID, Oid::INVALID);
    // SAFETY: the function only reads the buffer, and returns a copy.
    unsafe {
        pg_sys::getTypeBinaryInputInfo(spatial_type, &raw mut function, &raw mut parameter);
        pg_sys::OidReceiveFunctionCall(function, &raw mut buffer, parameter, -1)
    }
}

fn find_type(name: &CStr, schema: Oid) -> Oid {
    let keys = [name.as_ptr().into(), schema.into()];
    // SAFETY: the cache's keys are a name and an OID.
    unsafe {
        look_up(
            SysCacheIdentifier::TYPENAMENSP,
            pg_sys::Anum_pg_type_oid,
            &keys,
        )
    }
}

/// An OID column of the catalog row with these keys.
///
/// # Safety
/// The keys must be of the cache's types.
unsafe fn look_up(cache: SysCacheIdentifier::Type, column: u32, keys: &[Datum]) -> Oid {
    let [a, b, c, d] = std::array::from_fn(|i| keys.get(i).copied().unwrap_or(Datum::null()));
    // SAFETY: by the caller.
    let found = unsafe { pg_sys::GetSysCacheOid(cache as c_int, column as i16, a, b, c, d) };
    assert_ne!(
        found,
        Oid::INVALID,
        "an object of maxcover or PostGIS is missing"
    );
    found
}

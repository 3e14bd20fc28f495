"""A hint works when it is pasted: its query gives the right answer, and no further message."""

import psycopg
import pytest

from tests.server.support import mended_query, value

PLACE = "SELECT covered_weight, total_weight FROM maxcover.place(%s, 'disk(100)', 1, 0.01)"
# Two homes 150 m apart weigh 10 and 20, and one 5 km away weighs 25.
HOMES = """
    CREATE TEMP TABLE homes AS
    SELECT id, pop, ST_Point(x, 6650000, 32633) AS geom,
           ST_Transform(ST_Point(x, 6650000, 32633), 4326) AS lonlat
    FROM (VALUES (1, 500000, 10), (2, 500150, 20), (3, 505000, 25)) AS t(id, x, pop)"""
BY_WEIGHT, BY_COUNT = (30, 55), (2, 3)

WARNED = {
    "SELECT ST_Transform(geom, 3857), pop FROM homes": BY_WEIGHT,
    'SELECT ST_Transform(geom, 3857) AS "My Geom" FROM homes; -- the end': BY_COUNT,
    "SELECT ST_Transform(geom, 3857), pop FROM homes -- the end": BY_WEIGHT,
    "SELECT ST_MakePoint(ST_X(lonlat), ST_Y(lonlat)), pop FROM homes": BY_WEIGHT,
    "SELECT ST_MakePoint(ST_Y(lonlat), ST_X(lonlat) + 100), pop FROM homes": BY_WEIGHT,
    "SELECT ST_SetSRID(lonlat, 990001), pop FROM homes": BY_WEIGHT,
    "SELECT ST_SetSRID(lonlat, 990002), pop FROM homes": BY_WEIGHT,
    "SELECT ST_Transform(geom, 4807)::geography, pop FROM homes": BY_WEIGHT,
    "SELECT geom, id FROM homes": BY_COUNT,
    "SELECT ST_Transform(ST_Expand(geom, 9), 3857), pop FROM homes": BY_WEIGHT,
}
REFUSED = {
    "SELECT lonlat, pop FROM homes": BY_WEIGHT,
    "SELECT ST_Transform(geom, 4807), pop FROM homes": BY_WEIGHT,
    "SELECT ST_SetSRID(lonlat, 5498), pop FROM homes": BY_WEIGHT,
    "SELECT geom, pop::text FROM homes": BY_WEIGHT,
    "SELECT id, geom, pop::money AS weight FROM homes": BY_WEIGHT,
    "SELECT geom, make_interval(secs => pop) FROM homes": BY_WEIGHT,
    "SELECT geom, true FROM homes": BY_COUNT,
    "SELECT id, geom, pop FROM homes": BY_WEIGHT,
    'SELECT pop AS "a ""b"" %s", geom AS "select" FROM homes': BY_WEIGHT,
    "SELECT id, geom FROM homes": BY_COUNT,
    "homes": BY_WEIGHT,
    "SELECT geom, geom, pop AS weight, pop AS weight FROM homes": BY_WEIGHT,
    "SELECT ST_X(lonlat) AS lon, ST_Y(lonlat) AS lat, pop FROM homes": BY_WEIGHT,
    'SELECT ST_Y(lonlat)::text AS "Latitude", ST_X(lonlat)::text AS lng FROM homes': BY_COUNT,
    "SELECT id, ST_X(geom) AS x, ST_Y(geom) AS y, pop::text AS weight FROM homes": BY_WEIGHT,
    "SELECT 'home' AS name, ST_AsText(geom), pop FROM homes": BY_WEIGHT,
    "SELECT ST_AsBinary(geom), pop FROM homes": BY_WEIGHT,
    "SELECT ST_AsGeoJSON(lonlat), pop FROM homes": BY_WEIGHT,
    "SELECT geom::point, pop FROM homes": BY_WEIGHT,
    "SELECT ST_Collect(ST_Expand(geom, 9), geom), pop FROM homes": BY_WEIGHT,
    "SELECT ST_Collect(ST_Expand(lonlat, 1e-5), lonlat)::geography, pop FROM homes": BY_WEIGHT,
    "SELECT ST_Collect(ST_Expand(geom, 9), ST_Expand(geom, 5)), pop FROM homes": BY_WEIGHT,
    "SELECT CASE id WHEN 1 THEN ST_Expand(geom, 9) ELSE geom END FROM homes": BY_COUNT,
}


@pytest.fixture(autouse=True)
def homes(session):
    with session.transaction(force_rollback=True):
        session.execute(HOMES)
        session.execute("""
            INSERT INTO spatial_ref_sys (srid, auth_name, auth_srid, proj4text)
            VALUES (990001, 'EPSG', 4258, NULL), (990002, NULL, NULL, '+proj=lonlat +datum=WGS84')
        """)
        yield


def check_hint(session, hint, expected):
    session.messages.clear()
    assert session.execute(PLACE, [mended_query(hint)]).fetchone() == expected
    assert session.messages == []


def test_right_input_gets_no_message(session):
    assert session.execute(PLACE, ["SELECT geom, pop FROM homes"]).fetchone() == BY_WEIGHT
    assert session.messages == []


@pytest.mark.parametrize(("query", "expected"), WARNED.items())
def test_the_hint_of_a_warning(session, query, expected):
    session.execute(PLACE, [query])
    assert [level for level, _ in session.messages] == ["WARNING"]
    check_hint(session, session.hints[0], expected)


@pytest.mark.parametrize(("query", "expected"), REFUSED.items())
def test_the_hint_of_an_error(session, query, expected):
    with pytest.raises(psycopg.DatabaseError) as refusal, session.transaction():
        session.execute(PLACE, [query])
    check_hint(session, refusal.value.diag.message_hint, expected)


@pytest.mark.parametrize("point", ["ST_Transform(geom, 3857)", "ST_SetSRID(lonlat, 0)"])
def test_the_hint_for_an_aggregate(session, point):
    query = f"""
        SELECT (maxcover.place_agg({{}}, pop, 'disk(100)', 1))[1].weight
        FROM (SELECT {point} AS geom, pop FROM homes) AS t"""
    assert value(session, query.format("geom")) != 30
    (hint,) = session.hints
    assert value(session, query.format(hint.partition("in place of geom: ")[2])) == 30
    assert session.hints == [hint]


def test_the_hint_minds_existing_and_allowed(session):
    session.execute("""
        SELECT maxcover.place('SELECT ST_Transform(geom, 3857) FROM homes', 'disk(100)', 1,
                              existing => ST_Point(0, 0, 3857))""")
    assert "with existing and allowed in SRID 4326" in session.hints[0]

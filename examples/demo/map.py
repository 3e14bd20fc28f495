"""Draws the tables `towns` and `stores` as an SVG map, beside a ranking of the stores."""

import math
from collections import defaultdict
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import psycopg
from psycopg.rows import namedtuple_row

from examples.demo.towns import CREDIT

WIDTH, HEIGHT = 1000, 680
PANEL_LEFT, BAR_LEFT, BAR_WIDTH, RANKING_TOP, ROW_HEIGHT = 565, 725, 205, 178, 22
INK, MUTED, UNCOVERED, COVERED, STORE = "#1f2933", "#616e7c", "#a9b4bf", "#d9480f", "#1864ab"

# Fits Italy to the left of the page. ST_AsSVG negates y, and callers of ST_Y must do so too.
TO_PAGE = """
    CREATE FUNCTION pg_temp.to_page(geom geometry) RETURNS geometry
    RETURN ST_TransScale(ST_Transform(geom, 6875), -6520000, -5240000, 0.0005, 0.0005)"""

TOWNS = """
    SELECT ST_X(page) AS x, -ST_Y(page) AS y, population,
           EXISTS (SELECT FROM stores WHERE ST_Covers(stores.geom, towns.geom)) AS covered
    FROM towns, pg_temp.to_page(geom) AS page
    ORDER BY id"""

STORES = """
    SELECT id, weight, covered_weight, total_weight, gap, ST_X(page) AS x, -ST_Y(page) AS y,
           ST_AsSVG(pg_temp.to_page(geom), 0, 1) AS outline,
           (SELECT name FROM towns
            WHERE ST_Covers(stores.geom, towns.geom) AND NOT EXISTS (
                SELECT FROM stores AS earlier
                WHERE earlier.id < stores.id AND ST_Covers(earlier.geom, towns.geom))
            ORDER BY population DESC LIMIT 1) AS largest_town
    FROM stores, pg_temp.to_page(center) AS page
    ORDER BY id"""


def draw_map(connection: psycopg.Connection[Any]) -> str:
    """Returns the SVG document."""
    cursor = connection.cursor(row_factory=namedtuple_row)
    cursor.execute(TO_PAGE)
    towns = cursor.execute(TOWNS).fetchall()
    stores = cursor.execute(STORES).fetchall()

    svg = Element("svg", xmlns="http://www.w3.org/2000/svg", viewBox=f"0 0 {WIDTH} {HEIGHT}")
    page = _add(svg, "g", font_family="Helvetica, Arial, sans-serif", font_size=13, fill=INK)
    _add(page, "rect", width=WIDTH, height=HEIGHT, rx=8, fill="white")
    _draw_towns(page, towns)
    _draw_stores(page, stores)
    _draw_summary(page, stores, len(towns))
    _draw_ranking(page, stores)
    ElementTree.indent(svg, space="")
    return ElementTree.tostring(svg, encoding="unicode") + "\n"


def _draw_towns(page: Element, towns: list[Any]) -> None:
    # One path of round dots for each colour and size is a third the size of as many circles.
    dots = defaultdict(list)
    for town in towns:
        size = round(max(1.5, math.sqrt(town.population) / 100) * 2) / 2
        dots[town.covered, size].append(f"M{town.x:.1f} {town.y:.1f}h0")
    group = _add(page, "g", stroke_linecap="round", stroke_opacity=0.8)
    for (covered, size), moves in sorted(dots.items()):
        colour = COVERED if covered else UNCOVERED
        _add(group, "path", d="".join(moves), stroke=colour, stroke_width=size)


def _draw_stores(page: Element, stores: list[Any]) -> None:
    outlines = _add(page, "g", fill=STORE, fill_opacity=0.08, stroke=STORE, stroke_width=1.3)
    labels = _add(page, "g", font_size=10, font_weight="bold", text_anchor="middle", fill="white")
    for store in stores:
        _add(outlines, "path", d=store.outline)
        x, y = round(store.x) + 13, round(store.y) - 13
        _add(labels, "circle", cx=x, cy=y, r=7.5, fill=STORE)
        _add(labels, "text", str(store.id), x=x, y=y + 3.5)


def _draw_summary(page: Element, stores: list[Any], town_count: int) -> None:
    answer = stores[0]
    title = f"{len(stores)} stores reach {answer.covered_weight / 1e6:.1f} million people"
    _add(page, "text", title, x=PANEL_LEFT, y=56, font_size=20, font_weight="bold")
    share = answer.covered_weight / answer.total_weight
    # Rounded down, so that the claim stays true.
    guarantee = math.floor((1 - answer.gap) * 1000) / 1000
    lines = [
        f"That is {share:.0%} of the people in {town_count:,} Italian towns,",
        f"and provably at least {guarantee:.1%} of the most possible.",
    ]
    for number, line in enumerate(lines):
        _add(page, "text", line, x=PANEL_LEFT, y=84 + 21 * number, font_size=15, fill=MUTED)
    legend_y = HEIGHT - 30
    for x, colour, label in [(30, COVERED, "covered"), (115, UNCOVERED, "not covered")]:
        _add(page, "circle", cx=x, cy=legend_y - 4, r=4, fill=colour)
        _add(page, "text", label, x=x + 10, y=legend_y, fill=MUTED)
    _add(page, "text", CREDIT, x=PANEL_LEFT, y=legend_y, font_size=11, fill=MUTED)


def _draw_ranking(page: Element, stores: list[Any]) -> None:
    for x, heading in [(PANEL_LEFT, "Largest town"), (BAR_LEFT, "People added, in millions")]:
        _add(page, "text", heading, x=x, y=RANKING_TOP - ROW_HEIGHT - 2, font_weight="bold")
    for row, store in enumerate(stores):
        y = RANKING_TOP + ROW_HEIGHT * row
        length = round(BAR_WIDTH * store.weight / stores[0].weight)
        _add(page, "text", str(store.id), x=PANEL_LEFT + 14, y=y, text_anchor="end", fill=STORE)
        _add(page, "text", store.largest_town, x=PANEL_LEFT + 22, y=y)
        _add(page, "rect", x=BAR_LEFT, y=y - 11, width=length, height=13, rx=2, fill=STORE)
        _add(page, "text", f"{store.weight / 1e6:.2f}", x=BAR_LEFT + length + 6, y=y, fill=MUTED)


def _add(parent: Element, tag: str, text: str | None = None, /, **attributes: object) -> Element:
    named = {name.replace("_", "-"): str(value) for name, value in attributes.items()}
    element = ElementTree.SubElement(parent, tag, named)
    element.text = text
    return element

"""Runs the manual's QGIS recipe: `make -C dashboard test-qgis`."""

import json
import subprocess
from pathlib import Path

import psycopg


def test_qgis_reads_and_draws_the_view(recipe_database, code_blocks, tmp_path):
    (recipe,) = code_blocks("python")
    headless = {"QT_QPA_PLATFORM": "offscreen", "HOME": str(tmp_path), "PGUSER": "map_server"}
    output = subprocess.check_output(
        ["/usr/bin/python3", Path(__file__).with_name("describe_layer.py")],
        input=recipe,
        env=recipe_database.environment | headless,
        text=True,
    )
    (layer,) = json.loads(output)

    with psycopg.connect(recipe_database.dsn) as connection:
        weights = dict(connection.execute("SELECT id, weight FROM maps.stores"))
    assert dict(layer["weights"]) == weights
    assert layer["crs"] == "EPSG:4326"
    assert layer["is_drawn"]

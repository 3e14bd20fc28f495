"""Answers on real and hard inputs, against known optima and a recount by PostGIS."""

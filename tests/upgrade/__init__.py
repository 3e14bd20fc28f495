"""Upgrades from earlier releases, as built from their commits."""

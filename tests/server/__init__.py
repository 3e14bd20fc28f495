"""Tests that need more than one psql session."""

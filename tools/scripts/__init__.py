"""Tools for building, packaging and running the extension."""

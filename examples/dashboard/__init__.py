"""The demo as a web page: `make dashboard`."""

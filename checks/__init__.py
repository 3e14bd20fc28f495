"""Checks of the whole product: known answers, the manual and the packages."""

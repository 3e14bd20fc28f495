"""The benchmark, and the data sets and queries that it shares with the checks."""

"""Questions for `choose`, `cheapest` and `assign`, shared by the benchmark and tests/answers."""

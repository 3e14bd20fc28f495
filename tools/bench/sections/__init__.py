"""One module for each part of the benchmark, each with `run(session) -> Tables`.

Those that can be compared between releases also list their queries, in `queries(session)`.
"""

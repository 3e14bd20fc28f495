"""One module for each part of docs/benchmark.md, each with `run(session) -> Blocks`.

Those that can be compared between releases also list their queries, in `queries(session)`.
"""

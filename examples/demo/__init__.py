"""Italian towns, a query on them, and its map."""

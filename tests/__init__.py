"""The pg_regress suite, and tests that drive whole servers."""

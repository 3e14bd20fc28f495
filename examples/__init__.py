"""Programs that use the extension."""

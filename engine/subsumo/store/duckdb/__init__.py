"""The embedded stores: `engine.MemoryStore`, and `file.FileStore` in a DuckDB file."""

"""Terms, queries and errors: immutable data that every other layer shares."""

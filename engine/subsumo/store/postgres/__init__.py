"""A store in a schema of a PostgreSQL database: `store.PostgresStore`. Only this package imports psycopg."""

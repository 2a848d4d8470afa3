"""Background work. A job is a database row; the broker only carries its id."""

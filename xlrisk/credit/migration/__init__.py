"""Rating migration, and the value of bonds under it."""

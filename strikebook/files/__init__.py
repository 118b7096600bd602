"""Reading and writing the tables and TOML files that users keep."""

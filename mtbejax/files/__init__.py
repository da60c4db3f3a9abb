"""Data tables and TOML files, and writing files whole or not at all."""

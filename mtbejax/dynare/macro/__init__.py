"""Dynare's macro processor: the `@#` directives and `@{...}`."""

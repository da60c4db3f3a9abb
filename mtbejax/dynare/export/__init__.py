"""Writes a model as a Dynare file or a LaTeX document."""

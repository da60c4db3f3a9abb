"""The part of MATLAB that Dynare files use to compute parameters and shocks."""

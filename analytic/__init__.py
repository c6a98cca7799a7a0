"""Closed forms and parameters of the catalogue's papers, one subpackage a paper. Solves no PDE."""

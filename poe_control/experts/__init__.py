"""Experts in torch: a density over a transform of the configuration, and their product.

`transforms` and `densities` compute what a guide file describes. `distributions` are the
families that a task file names: each turns its parameters into one of the densities.
"""

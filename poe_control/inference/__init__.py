"""Samples from a product: variational mixtures, refined by Markov chains."""

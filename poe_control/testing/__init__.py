"""What examples, tests and benchmarks share: simulated teachers, made-up arms and exact references.

It is no part of the public interface, and nothing else in the package imports it.
"""

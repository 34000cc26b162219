"""Finding the experts in separate poses, when there is no task file.

Candidate constraints are fitted by least squares, which is quick. The combination with the best
penalised likelihood of the normalised product becomes a task, and is trained like any other.
"""

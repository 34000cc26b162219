"""What a guide holds, as points, lines, planes and the like. Words and pictures start here.

Each kind of shape is one class, which has its fit, its distance from a pose, its words and its
picture. They are in `positions`, `orientations`, `paths` and `values`.
"""

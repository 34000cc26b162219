"""Learning virtual fixtures from takes: whole motions, with the reach and the lift in them.

Takes that repeat one motion are aligned, and give a path. Takes that differ may still share a
constraint for part of the time. Both are judged by how well they predict a take that was left out.
"""

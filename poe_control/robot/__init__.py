"""A URDF as a robot: joints, limits and kinematics."""

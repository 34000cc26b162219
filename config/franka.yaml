# What franka.launch.py tells the robot before the controller starts.
# Copy it, and pass the copy as franka_settings:=FILE.

# What the arm carries beyond the end effector that is set in Desk. In the flange's frame.
payload:
  mass: 0.0                   # kg
  centre: [0.0, 0.0, 0.0]     # m
  inertia: [0.0, 0.0, 0.0]    # kg m², the moments about that centre

# An external torque or force above these stops the arm with a reflex. A hand that leans on a
# guide is such a force, so they must lie above the most that the guide pushes back with.
collision:
  torque: [60.0, 60.0, 60.0, 50.0, 25.0, 25.0, 20.0]   # Nm, at each joint
  wrench: [80.0, 80.0, 80.0, 30.0, 30.0, 30.0]         # N and Nm, at the end effector

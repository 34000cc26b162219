# What franka.launch.py tells the robot before the controller starts.
# Copy it, and pass the copy as franka_settings:=FILE.

# An external torque or force above these stops the arm with a reflex. A hand that leans on a
# guide is such a force, so they must lie above the most that the guide pushes back with.
# The wrist's lie between the 10.8 Nm that the law may command and the joints' own limit of 12 Nm.
collision:
  torque: [60.0, 60.0, 60.0, 50.0, 11.5, 11.5, 11.5]   # Nm, at each joint
  wrench: [80.0, 80.0, 80.0, 30.0, 30.0, 30.0]         # N and Nm, at the end effector

# For /arm/gripper.
gripper:
  force: 30.0    # N, up to 70
  speed: 0.05    # m/s, up to 0.1
  width: 0.08    # m, when open

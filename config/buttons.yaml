# Which button does what. Give a copy as the parameter `buttons`. A section that the copy leaves
# out stays as it is here. "hold NAME" acts when the button has been down for a second.
#
# Actions: record (start or stop), capture, undo, learn, guide (guide or float), float, play,
# go (guide, or play if already guiding), gripper (grasp or open), recover.
# Whatever makes the arm move needs a second press.

# The Franka Pilot. Only these three buttons work while FCI is active.
pilot:
  circle: record
  hold circle: gripper
  cross: float
  hold cross: undo
  check: go
  hold check: learn

# Indices into `buttons` of sensor_msgs/Joy. On most gamepads 0 to 3 are A, B, X and Y.
joy:
  0: record
  1: float
  hold 1: undo
  2: capture
  hold 2: gripper
  3: go
  hold 3: learn

# Keys on the page, as a browser names them, in any case. A USB pedal sends one of these.
keys:
  space: record
  c: capture
  u: undo
  l: learn
  g: guide
  p: play
  h: gripper
  escape: float

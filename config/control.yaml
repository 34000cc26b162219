# The settings of the torque law and of the LQT, each at its default. The launch files, the
# simulator and `poe-control check` all read this file. docs/safety.md says what the limits do.

/**/poe_controller:
  ros__parameters:
    # Add the torque that holds the arm up. Off for a Franka, which does so itself.
    gravity: false
    # Gravity down the base's z axis, m/s^2. From 0 to 30.
    gravity_acceleration: 9.81
    # Cancel Coriolis and centrifugal torques.
    coriolis: true
    # Count the robot's rotor inertia. Off in Gazebo, which has none.
    rotor_inertia: true
    # Compute the guide's torque, and do not apply it.
    dry_run: false
    # The usual time between two ticks, s. From 0.0001 to 0.01.
    tick: 0.001
    # The lag of the filter that keeps velocity noise out of the torque, s. 0 takes it away. From 0
    # to 0.01.
    velocity_filter: 0.002
    # The share of each joint's torque limit that may be used, gravity aside. From 0.01 to 1.
    torque_share: 0.9
    # The share of each joint's torque limit that may be used, gravity included. Walls get more. From
    # 0.5 to 1.
    total_torque_share: 0.9
    # The most that a joint's torque changes in a tick, Nm. A Franka allows 1. From 0.01 to 1000.
    max_torque_step: 0.95
    # The guide's largest force at the tool, N. From 1 to 1000.
    max_force: 40.0
    # The guide's largest moment at the tool, and its largest torque that the tool does not feel,
    # Nm. From 0.1 to 200.
    max_moment: 8.0
    # The tool's top speed on its way to the guide, m/s. From 0.01 to 100.
    approach_speed: 0.25
    # The tool's top speed while a movement is played, m/s. From 0 to 2.
    play_speed: 0.5
    # How far before each joint's stops the soft walls begin, rad or m. At most 5 % of its range.
    # From 0.01 to 0.5.
    joint_margin: 0.08
    # The share of each joint's speed limit at which braking begins. From 0.05 to 0.95.
    speed_share: 0.6
    # The natural frequency of the soft walls and brakes, rad/s. 0 takes them away. From 0 to 150.
    wall_frequency: 60.0
    # Keep the arm off itself, if the robot has capsules.
    self_collision: true
    # Regions of the base frame that the arm stays out of, m, such as 'z < 0, x + 0.5 y > 0.8'.
    keep_out: ""
    # How far before a self-collision or a keep-out plane the soft walls begin, m. From 0 to 0.2.
    collision_margin: 0.02
    # The rate at which any motion dies away, 1/s. From 0 to 20.
    float_damping: 0.5
    # A little dry friction, so that the arm stays where it is left: N, where it feels like 4 kg.
    # From 0 to 1.
    float_friction: 0.3
    # Cancel half of the robot's dry friction. The arm must really have at least that half.
    friction_compensation: false
    # The rate at which motion dies away after a fault, 1/s. From 0 to 50.
    stop_damping: 10.0
    # The age at which gains are rejected, or fade out if in use, s. From 0.005 to 60.
    gains_timeout: 0.1
    # How long the guide takes to fade, s. From 0.001 to 5.
    fade_time: 0.3
    # How fast the torque goes over from old gains to new ones, Nm/s. From 1 to 1e+06.
    blend_rate: 40.0
    # Reject gains that would make the arm swing faster than this, rad/s. From 10 to 1e+06.
    reject_frequency: 100.0
    # The work that the guide may do without bringing the arm any nearer to it, J. From 0.1 to
    # 1e+06.
    energy_budget: 2.0
    # The power that the guide may use while a target moves or a movement is played, W. From 0 to
    # 100.
    play_power: 5.0
    # A tick that comes this long after the last is a fault, s. From 0.002 to 60.
    late_tick: 0.02
    # A joint that moves this much more in a tick than its speed allows is a fault, rad or m. From
    # 0.001 to 100.
    state_jump: 0.05

/**/guide:
  ros__parameters:
    # The force at one standard deviation, N. From 0.1 to 1000.
    firmness: 4.0
    # The stiffest that any mode is at the tool, N/m. From 10 to 1e+09.
    max_stiffness: 3000.0
    # The highest natural frequency of any mode, rad/s. From 1 to 10000.
    max_frequency: 50.0
    # The rate at which free motion dies away, 1/s. From 0.1 to 20.
    free_damping: 0.5
    # Along a path, so that the arm can make its bends: N at 1 m/s. From 0 to 500.
    path_drag: 60.0
    # Pull toward the mode along the free directions, too.
    pull: false
    # Weigh torque and velocity by `inertia`, or by joint as in the `paper`.
    weights: inertia
    # How far the LQT looks ahead, s. 0 is for ever. From 0 to 60.
    horizon: 0.0
    # Count the robot's rotor inertia. Set it as on the controller.
    rotor_inertia: true
    # How fast a target moves when told to, m/s. From 0.001 to 0.25.
    target_speed: 0.1
    # How fast a target turns when told to, rad/s. From 0.001 to 1.
    target_turn_rate: 0.3
    # A pull this strong lets go of a guide that was learned from motions, N. From 1 to 1000.
    release_force: 15.0
    # Such a guide begins to draw the tool in from this far, m. From 0.005 to 1.
    capture_distance: 0.05

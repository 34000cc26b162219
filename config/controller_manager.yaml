/**/controller_manager:
  ros__parameters:
    update_rate: 1000
    # As Franka sets it. The default, 50, is no higher than the kernel's interrupt threads.
    # The Panda drivers' own manager ignores it: there libfranka's thread, at 99, talks to the robot.
    thread_priority: 98
    # The torque law keeps its own limits. The manager's would cut the torque at a joint's stop
    # in one step, which a Franka answers with a reflex.
    enforce_command_limits: false
    # A Franka's driver waits for the robot's clock, so a late tick must not be skipped.
    overruns: {manage: false, print_warnings: false}

urdf: ../../urdf/arm.urdf.xacro
xacro_arguments: {robot: fr3}
tool: fr3_hand_tcp
home: [0.0, -0.785398163, 0.0, -2.35619449, 0.0, 1.570796327, 0.785398163]
# kg m², reflected at each joint. Motor inertia times gear ratio squared, from franka_ros2's URDF.
rotor_inertia: [0.606, 0.606, 0.462, 0.462, 0.206, 0.206, 0.206]
# Dry friction, Nm, as the simulator franky-sim has it.
friction: [1.14, 1.14, 1.14, 1.14, 0.76, 0.44, 0.25]
collision:
  # The capsules by which the robot itself judges a self-collision, as franka_description has them.
  # `padding` is how far its collision meshes stand out of them.
  capsules:
    - {link: fr3_link0, start: [-0.09, 0, 0.06], end: [-0.06, 0, 0.06], radius: 0.06}
    - {link: fr3_link1, start: [0, 0, -0.333], end: [0, 0, -0.05], radius: 0.06}
    - {link: fr3_link2, start: [0, 0, -0.06], end: [0, 0, 0.06], radius: 0.06, padding: 0.011}
    - {link: fr3_link3, start: [0, 0, -0.22], end: [0, 0, -0.07], radius: 0.06}
    - {link: fr3_link4, start: [0, 0, -0.06], end: [0, 0, 0.06], radius: 0.06}
    - {link: fr3_link5, start: [0, 0, -0.31], end: [0, 0, -0.21], radius: 0.06}
    - {link: fr3_link5, start: [0, 0.08, -0.2], end: [0, 0.08, -0.06], radius: 0.025}
    - {link: fr3_link6, start: [0, 0, -0.07], end: [0, 0, 0.01], radius: 0.05, padding: 0.016}
    - {link: fr3_link7, start: [0, 0, -0.06], end: [0, 0, 0.08], radius: 0.04}
    - {link: fr3_link7, start: [0.039, 0.039, 0.082], end: [0.046, 0.046, 0.082], radius: 0.03, padding: 0.007}
    - {link: fr3_hand, start: [0, -0.05, 0.04], end: [0, 0.05, 0.04], radius: 0.04, padding: 0.024}
    - {link: fr3_hand, start: [0, -0.05, 0.1], end: [0, 0.05, 0.1], radius: 0.02}
  # The robot grows each capsule by 0.03 m, so its reflex comes at 0.06 m. The pairs are those of
  # panda_moveit_config, and the last two keep a hand or a tool off the forearm.
  # The capsule of an `end_effector` belongs to link8, the flange.
  clearances:
    - links: [fr3_link0, fr3_link1, fr3_link2]
      others: [fr3_link5, fr3_link6, fr3_link7, fr3_link8, fr3_hand]
      distance: 0.06
    - {links: [fr3_link3], others: [fr3_link7, fr3_link8, fr3_hand], distance: 0.06}
    - {links: [fr3_link4, fr3_link5], others: [fr3_hand], distance: 0.06}
    - {links: [fr3_link4, fr3_link5], others: [fr3_link8], distance: 0.02}

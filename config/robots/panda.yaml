urdf: ../../urdf/arm.urdf.xacro
xacro_arguments: {robot: panda}
tool: panda_hand_tcp
home: [0.0, -0.785398163, 0.0, -2.35619449, 0.0, 1.570796327, 0.785398163]
# kg m², reflected at each joint. A round estimate: Franka publishes no figure for the Panda.
rotor_inertia: [0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1]
# Dry friction, Nm: half of the step that Gaz et al. (2019) identified on a Panda.
friction: [0.27, 0.44, 0.32, 0.64, 0.42, 0.15, 0.28]
collision:
  # The capsules by which the robot itself judges a self-collision, as franka_description has them.
  # `padding` is how far its collision meshes stand out of them.
  capsules:
    - {link: panda_link0, start: [-0.09, 0, 0.06], end: [-0.06, 0, 0.06], radius: 0.06}
    - {link: panda_link1, start: [0, 0, -0.333], end: [0, 0, -0.05], radius: 0.06}
    - {link: panda_link2, start: [0, 0, -0.06], end: [0, 0, 0.06], radius: 0.06, padding: 0.011}
    - {link: panda_link3, start: [0, 0, -0.22], end: [0, 0, -0.07], radius: 0.06}
    - {link: panda_link4, start: [0, 0, -0.06], end: [0, 0, 0.06], radius: 0.06}
    - {link: panda_link5, start: [0, 0, -0.31], end: [0, 0, -0.21], radius: 0.06}
    - {link: panda_link5, start: [0, 0.08, -0.2], end: [0, 0.08, -0.06], radius: 0.025}
    - {link: panda_link6, start: [0, 0, -0.07], end: [0, 0, 0.01], radius: 0.05, padding: 0.016}
    - {link: panda_link7, start: [0, 0, -0.06], end: [0, 0, 0.08], radius: 0.04}
    - {link: panda_link7, start: [0.039, 0.039, 0.082], end: [0.046, 0.046, 0.082], radius: 0.03, padding: 0.007}
    - {link: panda_hand, start: [0, -0.05, 0.04], end: [0, 0.05, 0.04], radius: 0.04, padding: 0.024}
    - {link: panda_hand, start: [0, -0.05, 0.1], end: [0, 0.05, 0.1], radius: 0.02}
  # The robot grows each capsule by 0.03 m, so its reflex comes at 0.06 m. The pairs are those of
  # panda_moveit_config, and the last two keep a hand or a tool off the forearm.
  # The capsule of an `end_effector` belongs to link8, the flange.
  clearances:
    - links: [panda_link0, panda_link1, panda_link2]
      others: [panda_link5, panda_link6, panda_link7, panda_link8, panda_hand]
      distance: 0.06
    - {links: [panda_link3], others: [panda_link7, panda_link8, panda_hand], distance: 0.06}
    - {links: [panda_link4, panda_link5], others: [panda_hand], distance: 0.06}
    - {links: [panda_link4, panda_link5], others: [panda_link8], distance: 0.02}

urdf: ../../urdf/arm.urdf.xacro
xacro_arguments: {robot: panda}
tool: panda_hand_tcp
home: [0.0, -0.785398163, 0.0, -2.35619449, 0.0, 1.570796327, 0.785398163]
# kg m², reflected at each joint. A round estimate: Franka publishes no figure for the Panda.
rotor_inertia: [0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1]
# Dry friction, Nm: half of the step that Gaz et al. (2019) identified on a Panda.
friction: [0.27, 0.44, 0.32, 0.64, 0.42, 0.15, 0.28]

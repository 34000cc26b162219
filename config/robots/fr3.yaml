urdf: ../../urdf/arm.urdf.xacro
xacro_arguments: {robot: fr3}
tool: fr3_hand_tcp
home: [0.0, -0.785398163, 0.0, -2.35619449, 0.0, 1.570796327, 0.785398163]
# kg m², reflected at each joint. A round estimate: Franka publishes no figure for the Panda.
rotor_inertia: [0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1]
# Dry friction, Nm, as the simulator franky-sim has it.
friction: [1.14, 1.14, 1.14, 1.14, 0.76, 0.44, 0.25]

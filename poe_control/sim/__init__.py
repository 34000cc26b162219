"""The arm in MuJoCo, under the same torque law that drives a real one."""

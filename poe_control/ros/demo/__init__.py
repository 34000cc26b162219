"""`poe-control demo`: teach, learn and guide in simulation, through the ROS nodes."""

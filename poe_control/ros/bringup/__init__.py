"""What the launch files are made of: robot descriptions, drivers, and starting the controller."""

"""The slow loop: from a guide and the arm's state to the gains that the torque law applies."""

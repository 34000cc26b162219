# The demo's task: the tool stays on a plane while it points at a target. Both are learned.
robot: panda
experts:
  - name: plane
    transform: {type: position, frame: panda_hand_tcp}
    distribution: {type: gaussian, covariance: full}
  - name: aim
    transform: {type: pointing, frame: panda_hand_tcp, target: learn}
    distribution: {type: gaussian, covariance: isotropic}
  - name: posture
    transform: {type: joints}
    distribution: {type: gaussian, covariance: diagonal}

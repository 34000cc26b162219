robot: ../../six_joint.urdf
experts:
  - name: tip
    priority: 1
    transform: {type: position, frame: tool0, offset: {learn: [0, 0, 0.1]}}
    distribution: {type: gaussian, covariance: isotropic, per_situation: [mean]}
  - name: upright
    priority: 2
    transform: {type: axis, axis: [0, 0, 1]}
    distribution: {type: bingham}
  - name: turned
    transform: {type: rotation, relative_to: link2}
    distribution: {type: matrix_normal}
  - name: grasp
    transform:
      {type: pose, object_position: {1: [0.1, 0, 0], 2: [0, 0.1, 0]}, object_rotation: [0, 0, 1]}
    distribution: {type: gaussian, covariance: low_rank, rank: 2}
  - name: level
    transform: {type: orientation, reference: learn, per_situation: [reference]}
    distribution: {type: uni_gauss, covariance: isotropic, weight: 0.9}
  - name: aim
    transform: {type: pointing, target: [0.5, 0, 0]}
    distribution: {type: gaussian, sigma: 5e-2}
  - name: range
    transform: {type: log_distance, target: [0.5, 0, 0]}
    distribution: {type: gaussian, mean: [-1], covariance: [[0.01]]}
  - name: clear
    transform: {type: distances, frames: [link3, tool0], points: [[0, 0.5, 0.5]]}
    distribution: {type: wall, lower: learn, upper: null}
  - name: dexterous
    transform: {type: manipulability, measure: ellipsoid, rows: [0, 1]}
    distribution: {type: gaussian, covariance: diagonal}
  - name: balance
    transform: {type: linear, matrix: [[1, 0, 0]], of: {type: centre_of_mass}}
    distribution: {type: gaussian, components: 2}
  - name: track
    transform: {type: network, of: {type: position}, layers: 2, hidden: 2, steps: 5}
    distribution: {type: gaussian, covariance: diagonal}
  - name: exact
    transform: {type: projection, of: {type: position}, target: [0.5, 0, 0.3], steps: 1}
    distribution: {type: gaussian, sigma: 0.1}
  - name: mine
    transform: {type: custom, name: mine, length: 1, parameters: {gain: [1]}}
    distribution: {type: gaussian}
  - name: reach
    transform: {type: stack, of: [{type: joints, names: [joint1]}]}
    distribution: {type: promp, basis: 4}

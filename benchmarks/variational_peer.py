"""Runs gmmvi until a negative ELBO is reached or time is up. Prints seconds, loss and goals."""

import json
import sys
import time

import numpy as np
from gmmvi import configs
from gmmvi.gmmvi_runner import GmmviRunner

# The settings that its authors report for this problem.
TUNED = {
    "start_seed": 0,
    "num_component_adapter_config": {"del_iters": 10, "add_iters": 1},
    "component_stepsize_adapter_config": {"initial_stepsize": 0.1},
    "sample_selector_config": {
        "desired_samples_per_component": 100,
        "ratio_reused_samples_to_desired": 0.0,
    },
    "weight_stepsize_adapter_config": {"initial_stepsize": 5},
    "model_initialization": {"num_initial_components": 100},
}


def main(wanted, patience):
    config = configs.update_config(configs.get_default_config("SAMTRON", "planar_robot_4"), TUNED)
    runner = GmmviRunner.build_from_config(config)
    model, target = runner.gmmvi.model, runner.gmmvi.sample_selector.target_distribution
    runner.gmmvi.train_iter()  # Not timed: TensorFlow builds its graph.
    seconds, loss = 0.0, np.inf
    while seconds < patience and loss > wanted:
        start = time.process_time()
        for _ in range(5):
            runner.gmmvi.train_iter()
        seconds += time.process_time() - start
        q = model.sample(2000)[0]
        loss = float(np.mean(model.log_density(q) - target.log_density(q)))
    tips = target.forward_kinematics(model.means).numpy()
    misses = np.linalg.norm(tips[:, None] - target.goals.numpy(), axis=2).min(0)
    print(json.dumps([seconds, loss, int((misses < 0.1).sum())]))


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))

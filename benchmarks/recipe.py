"""The paper's recipe: Adam on the ELBO of a Gaussian mixture, in turn with Adam on the experts."""

import time

import torch

from poe_control.experts.algebra import eye, normal, tensor
from poe_control.guide.guide import Guide, Situation
from poe_control.inference.banana import Bananas
from poe_control.inference.seeding import seeded
from poe_control.learning.evidence import gather
from poe_control.learning.export import experts_of
from poe_control.learning.fitting import fit_independently
from poe_control.learning.joint import Trained
from poe_control.learning.model import Model
from poe_control.learning.task import load_task
from poe_control.robot.kinematics import Kinematics

COMPONENTS, SAMPLES = 50, 8


def train_by_recipe(poses, task, checkpoints):
    """The seconds spent and the guide, at each checkpoint."""
    task, demos = load_task(task), tensor(poses)
    kinematics, evidence = Kinematics(task.robot), gather([poses], task.robot, separate=False)
    with seeded(0) as generator:
        model = Model(
            kinematics, fit_independently(task.experts, "", kinematics, evidence, generator, None)
        )
        theta = demos.new_zeros(model.size).requires_grad_()
        # The components start on the demonstrations, which is the best start there is.
        means = demos[torch.arange(COMPONENTS) % len(demos)].requires_grad_()
        logits, shapes = (
            demos.new_zeros(COMPONENTS),
            0.1 * eye(task.robot.dof).repeat(COMPONENTS, 1, 1),
        )
        groups = [
            {"params": [means], "lr": 1e-3},
            {"params": [logits.requires_grad_(), shapes.requires_grad_()], "lr": 1e-2},
        ]
        variational, experts = torch.optim.Adam(groups), torch.optim.Adam([theta], 2e-3)

        start, steps, guides = time.process_time(), 0, []
        for checkpoint in checkpoints:
            while time.process_time() - start < checkpoint:
                mixture = Bananas(logits.log_softmax(0), means, 0.05 * shapes, 0 * means.detach())
                q = mixture.bent(normal(generator, COMPONENTS, SAMPLES, task.robot.dof)).flatten(
                    0, 1
                )
                log_ratio = model.product(theta.detach(), 0).log_density(q) - mixture.log_density(q)
                descend(
                    variational, -mixture.log_weights.exp() @ log_ratio.view(COMPONENTS, -1).mean(1)
                )
                if (steps := steps + 1) % 5 == 0:
                    weights = (
                        (log_ratio + mixture.log_weights.repeat_interleave(SAMPLES))
                        .detach()
                        .softmax(0)
                    )
                    product = model.product(theta, 0)
                    loss = (
                        weights @ product.log_density(q.detach())
                        - product.log_density(demos).mean()
                    )
                    descend(experts, loss + theta @ theta / 2 / len(demos))
            situation = Situation(
                name="default", experts=experts_of(model, Trained(theta.detach().clone()), 0)
            )
            guides.append((checkpoint, Guide(robot=task.robot, situations=[situation])))
    return guides


def descend(optimiser, loss):
    optimiser.zero_grad()
    loss.backward()
    optimiser.step()

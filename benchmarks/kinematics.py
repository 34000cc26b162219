"""Batched Panda kinematics with its gradient, beside pytorch_kinematics. One thread, doubles."""

import time
import timeit

import pytorch_kinematics
import torch

from poe_control import load_robot
from poe_control.robot.kinematics import Kinematics


def main():
    torch.set_num_threads(1)
    robot = load_robot("panda")
    ours = Kinematics(robot)
    peer = pytorch_kinematics.build_serial_chain_from_urdf(robot.urdf, robot.tool).to(
        dtype=torch.float64
    )

    def with_ours(q):
        pose = ours(q).pose(robot.tool)
        return torch.autograd.grad(pose.position.sum() + pose.rotation.sum(), q)[0]

    def with_peer(q):
        return torch.autograd.grad(peer.forward_kinematics(q).get_matrix()[:, :3].sum(), q)[0]

    print("| Poses | poe_control | pytorch_kinematics | Ratio |\n|---|---|---|---|")
    for count in (1024, 10240):
        q = torch.randn(count, 7, dtype=torch.float64, requires_grad=True)
        assert torch.allclose(with_ours(q), with_peer(q), atol=1e-5)
        mine, theirs = (
            min(timeit.repeat(lambda f=f, q=q: f(q), timer=time.process_time, number=5, repeat=9))
            / 5
            for f in (with_ours, with_peer)
        )
        print(f"| {count} | {1e3 * mine:.2f} ms | {1e3 * theirs:.2f} ms | {theirs / mine:.1f}× |")


if __name__ == "__main__":
    main()

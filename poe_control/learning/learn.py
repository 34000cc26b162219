"""`learn`: from demonstrations to a guide."""

import logging
import sys
from collections.abc import Iterable, Sequence
from typing import Any, Literal, get_args

import numpy as np
import torch
from msgspec.structs import replace
from tqdm import tqdm

from poe_control import __version__
from poe_control.demos.notes import collected_notes
from poe_control.demos.recording import Recording
from poe_control.errors import InputError, UnknownNameError
from poe_control.experts.algebra import tensor
from poe_control.experts.distributions import ProMPFamily
from poe_control.experts.transforms import CustomFunctions
from poe_control.files import PathLike
from poe_control.guide.guide import Guide, Situation, Training
from poe_control.inference.seeding import seeded
from poe_control.learning import export, identifiability, joint
from poe_control.learning.anchoring import anchored
from poe_control.learning.evidence import (
    Demo,
    Evidence,
    listed,
    mean_weight,
    read_situations,
    thinned,
)
from poe_control.learning.fitting import fit_independently, planned_experts
from poe_control.learning.independent import Fit
from poe_control.learning.model import Model
from poe_control.learning.motions.guide import guide_from_takes, shown_by_takes
from poe_control.learning.movements import fit_movements
from poe_control.learning.outliers import Masks, find_outliers
from poe_control.learning.priorities import rank
from poe_control.learning.task import Task, TaskLike, load_task, located
from poe_control.learning.warm_start import WarmStart, WarmTrainer, trainer_for
from poe_control.robot.kinematics import Kinematics
from poe_control.robot.loading import load_robot
from poe_control.robot.robot import Robot
from poe_control.robot.thresholds import Thresholds

Method = Literal["joint", "independent", "contrastive_divergence"]

_STORED_SAMPLES = 256
_logger = logging.getLogger(__name__)


def learn(
    demos: Sequence[Demo] | Demo,
    *,
    task: TaskLike | None = None,
    robot: PathLike | Robot | None = None,
    tool: str | None = None,
    thresholds: Thresholds | None = None,
    situations: bool = False,
    method: Method = "joint",
    seed: int = 0,
    warm: WarmStart | None = None,
    custom: CustomFunctions | None = None,
    columns: str | None = None,
    degrees: bool = False,
    topic: str | None = None,
    progress: bool = False,
) -> Guide:
    """Train a product of experts on demonstrations.

    Args:
        demos: Files, folders, (N, dof) arrays of poses, (N, T, dof) arrays of movements, or
            results of `read_demonstrations`.
        task: A list of `Expert`, a task file or a mapping like one. By default they are found,
            and takes of whole motions then give virtual fixtures.
        robot: `panda`, `fr3`, a file or a `Robot`. By default the task's, else the Panda.
        tool: Use the chain from the base to this link, and lock the other joints.
        thresholds: How much a direction must vary to be left free. By default the task's.
        situations: Treat each demo as another placement. A task with `per_situation` implies it.
            Situations are named by a file's stem, or by an array's number, counted from 1.
        method: `joint` maximises the product's likelihood. The others are baselines.
        seed: The same seed repeats a run.
        warm: Carries the result of one call to the next, which is then several times faster.
        custom: The functions of the task's `custom` transforms, by name.
        columns, degrees, topic: How to read the demos, as for `poe-control learn`.
        progress: Show the course of training on the terminal.
    """
    if method not in get_args(Method):
        raise UnknownNameError("method", method, get_args(Method))
    given = None if task is None else load_task(task, robot, thresholds, tool=tool)
    trainer = trainer_for(warm, given and given.document) if warm and not custom else WarmTrainer()
    robot = given.robot if given else load_robot(robot or "panda", tool=tool)
    robot = robot.with_thresholds(thresholds)
    separate = situations or bool(given and given.has_situations)
    demos = listed(demos)
    with collected_notes(without_folders_of=demos) as notes:
        groups = read_situations(
            demos, robot, separate=separate, columns=columns, degrees=degrees, topic=topic
        )
    given = given if given and given.experts else None
    if given is None and all(map(shown_by_takes, groups.values())):
        training = _training(groups.values(), {"experts": "learn"}, "independent", seed)
        guide = guide_from_takes(groups, Kinematics(robot), training)
        return replace(guide, notes=notes + guide.notes)

    evidence, shown = thinned(groups), progress and sys.stderr.isatty()
    with (
        seeded(seed) as generator,
        tqdm(desc="Learning", unit=" steps", disable=not shown, leave=False) as bar,
    ):
        kinematics = Kinematics(robot)
        if given is None:
            from poe_control.learning.discovery.choice import find_tasks
            from poe_control.learning.discovery.merging import merged

            tasks, guides = find_tasks(kinematics, evidence), []
            for found in tasks:
                experts = load_task(found.experts, robot)
                learner = _Learner(experts, kinematics, found.evidence, generator, custom, bar)
                learner.notes += found.notes
                guides.append(learner.run(learner.start(found.outliers), method, trainer, seed))
                trainer = WarmTrainer()
            guide = merged(guides, [found.name for found in tasks])
        else:
            learner = _Learner(given, kinematics, evidence, generator, custom, bar)
            guide = learner.run(learner.start(None), method, trainer, seed)
    if not guide.training.converged:
        _logger.warning("Training did not converge. Show more poses, or simplify the task.")
    return replace(guide, notes=notes + guide.notes)


def _training(
    groups: Iterable[Sequence[Recording]], task: dict[str, Any], method: Method, seed: int
) -> Training:
    sources = dict.fromkeys(each.file_name for group in groups for each in group)
    return Training(version=__version__, sources=list(sources), task=task, method=method, seed=seed)


class _Learner:
    def __init__(
        self,
        task: Task,
        kinematics: Kinematics,
        evidence: list[Evidence],
        generator: torch.Generator,
        custom: CustomFunctions | None,
        bar: tqdm,
    ) -> None:
        self.task, self.kinematics, self.evidence = task, kinematics, evidence
        self.generator, self.custom, self.bar = generator, custom, bar
        self.notes: list[str] = []
        self.experts = planned_experts(task)
        self.promps = [
            expert.name for expert in self.experts if isinstance(expert.family, ProMPFamily)
        ]
        self.outliers = [part.poses[:0] for part in evidence]

    def run(self, model: Model, method: Method, trainer: WarmTrainer, seed: int) -> Guide:
        if self.promps and method == "contrastive_divergence":
            raise InputError(f"{self.task.source}: a `promp` has no contrastive divergence.")
        demos = [tensor(part.poses) for part in self.evidence]
        unranked = [m for m, expert in enumerate(self.experts) if expert.priority is None]
        if not unranked:
            trained = self._train(model, method, trainer)
        elif method == "joint" and not self.promps:
            ranking = rank(
                model, unranked, demos, lambda order: self._train(order, method, WarmTrainer())
            )
            model, trained = ranking.model, ranking.trained
            self.notes += ranking.notes
        else:
            raise InputError(
                f"{self.task.source}: `priority: learn` needs joint training, and no `promp`."
            )

        situations = [self._situation(model, trained, method, s) for s in range(len(demos))]
        self.notes += identifiability.notes(model.fits, self.evidence)
        training = replace(
            _training((e.recordings for e in self.evidence), self.task.document, method, seed),
            converged=trained.converged,
            gain=trained.gain,
            mismatch=trained.mismatch,
        )
        return Guide(
            robot=self.task.robot, situations=situations, notes=self.notes, training=training
        )

    def _fit(self, evidence: Sequence[Evidence]) -> list[Fit]:
        return fit_independently(
            self.experts, self.task.source, self.kinematics, evidence, self.generator, self.custom
        )

    def start(self, outliers: Masks | None) -> Model:
        """The independent fits, without the outliers. Those are looked for unless given."""
        fits, found = None, outliers is not None
        # A pose may rightly be off an expert that might be the one to give way.
        if outliers is None and not any(e.priority is None or e.network for e in self.experts):
            fits = self._fit(self.evidence)
            outliers = find_outliers(self.kinematics, self.evidence, fits, self._fit)
        for s, (part, mask) in enumerate(zip(self.evidence, outliers or (), strict=False)):
            self.outliers[s], self.evidence[s] = part.poses[mask], part.keeping(~mask)
            for row in np.flatnonzero(mask):
                self.notes.append(
                    f"The pose at {part.origins[row]} does not fit the others, and was left out."
                )
                fits = None
        fits = fits or self._fit(self.evidence)
        fits = [identifiability.with_error_bars(f, self.kinematics, self.evidence) for f in fits]
        if all(expert.priority for expert in self.experts):
            guessed = [e.name for e in self.experts if e.unknowns.started and not found]
            fits = anchored(fits, self.evidence, guessed)
        return Model(self.kinematics, fits, mean_weight(self.evidence))

    def _train(self, model: Model, method: Method, trainer: WarmTrainer) -> joint.Trained:
        demos = [tensor(part.poses) for part in self.evidence]
        if method == "independent" or self.promps:  # Single poses say nothing of movements.
            return joint.Trained(demos[0].new_zeros(model.size), converged=True)
        if method == "contrastive_divergence":
            return joint.train_by_contrastive_divergence(
                model, demos, self.generator, progress=self._show
            )
        return trainer.train(model, demos, self.generator, self._show)

    def _show(self, mismatch: float) -> None:
        self.bar.set_postfix_str(f"{mismatch:.3f} nats a pose still to gain", refresh=False)
        self.bar.update()

    def _situation(self, model: Model, trained: joint.Trained, method: Method, s: int) -> Situation:
        part, experts = self.evidence[s], export.experts_of(model, trained, s)
        if self.promps:
            with located(f"{self.task.source}: expert {self.promps[0]!r}"):
                found = fit_movements(model, self.experts, part, s, jointly=method == "joint")
            for m, form in found.items():
                experts[m] = replace(experts[m], distribution=form, errors={})
        return Situation(
            name=part.name,
            experts=experts,
            demonstrations=export.rows(part.poses),
            strays=export.rows(self.outliers[s]),
            samples=export.rows(trained.populations[s].pick(_STORED_SAMPLES))
            if trained.populations
            else [],
        )

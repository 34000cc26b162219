"""The demo's picture."""

import numpy as np
from matplotlib.figure import Figure

from poe_control.files import atomic_writer
from poe_control.guide.geometry.figures import Ball, Sheet
from poe_control.guide.geometry.sketch import sketch
from poe_control.ros.demo.poses.outcome import Outcome

_GUIDED, _FLOATING, _LEARNED = "#0072b2", "#d55e00", "#009e73"


def save_plot(outcome: Outcome) -> None:
    figure = Figure(figsize=(11, 5), constrained_layout=True)
    grid = figure.add_gridspec(2, 2)
    space = figure.add_subplot(grid[:, 0], projection="3d", computed_zorder=False)
    height = figure.add_subplot(grid[0, 1])
    aim = figure.add_subplot(grid[1, 1], sharex=height)

    for shape in sketch(outcome.guide.situation(), outcome.guide.robot):
        if isinstance(shape, Sheet):
            corners = shape.triangles.reshape(-1, 3)
            faces = np.arange(len(corners)).reshape(-1, 3)
            space.plot_trisurf(*corners.T, triangles=faces, color=_LEARNED, alpha=0.15, shade=False)
        elif isinstance(shape, Ball):
            for position in outcome.shown:
                space.plot(*np.transpose([position, shape.centre]), color="0.8", linewidth=0.5)
            space.scatter(*shape.centre, color=_LEARNED, s=60, label="learned target")
    space.scatter(*outcome.shown.T, color="0.2", s=10, depthshade=False, label="poses shown")
    for trace, colour, label in (
        (outcome.floating, _FLOATING, "floating"),
        (outcome.guided, _GUIDED, "guided"),
    ):
        space.plot(*trace.position.T, color=colour, label=label)
        height.plot(trace.time, 1000 * trace.height, color=colour, label=label)
        aim.plot(trace.time, np.degrees(trace.aim), color=colour)

    space.set(xlabel="x (m)", ylabel="y (m)", zlabel="z (m)")
    space.set_box_aspect(np.ptp([space.get_xlim(), space.get_ylim(), space.get_zlim()], axis=1))
    space.set_title("The learned plane and target, and the tool's path")
    space.view_init(elev=16, azim=-25)
    space.locator_params(nbins=4)
    space.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncol=4, frameon=False)
    height.set(ylabel="above the plane (mm)", title="The same careless simulated hand, twice")
    aim.set(ylabel="off the target (degrees)", xlabel="simulated time (s)")
    for axes in (height, aim):
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.3)
    with atomic_writer(outcome.plot) as stream:
        figure.savefig(stream, format="png", dpi=130)

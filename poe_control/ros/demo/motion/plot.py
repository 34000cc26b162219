"""The demo's picture."""

from matplotlib.figure import Figure

from poe_control.files import atomic_writer
from poe_control.ros.demo.motion.outcome import MotionOutcome, Trace

_GUIDED, _FLOATING, _PLAYED = "#0072b2", "#d55e00", "#009e73"


def save_plot(outcome: MotionOutcome) -> None:
    figure = Figure(figsize=(12, 4.6), constrained_layout=True)
    grid = figure.subplots(2, 3, sharex=True, sharey="row", squeeze=False)
    above, front = grid[0], grid[1]
    columns: dict[str, list[tuple[Trace, str, str | None]]] = {
        f"{len(outcome.takes)} takes by a simulated hand": [
            (take, "0.3", None) for take in outcome.takes
        ],
        "A careless simulated hand": [
            (outcome.floating, _FLOATING, "no guide"),
            (outcome.guided, _GUIDED, "guided"),
        ],
        "Played back, with no hand": [(outcome.played, _PLAYED, None)],
    }
    origin = outcome.stroke.mean(axis=0)
    for (title, traces), *views in zip(columns.items(), above, front, strict=True):
        views[0].set_title(title)
        views[1].set_xlabel("y (mm)")
        for axes, row, sign in zip(views, (0, 2), (-1, 1), strict=True):
            stroke = 1000 * (outcome.stroke - origin).T
            axes.plot(stroke[1], sign * stroke[row], color="0.88", linewidth=7)
            for trace, colour, label in traces:
                points = 1000 * (trace.position - origin).T
                axes.plot(points[1], sign * points[row], color=colour, linewidth=1.3, label=label)
            axes.set_aspect("equal")
            axes.spines[["top", "right"]].set_visible(False)
    above[0].set_ylabel("from above: −x (mm)")
    front[0].set_ylabel("from the front: z (mm)")
    front[1].legend(loc="upper center", frameon=False, ncol=2)
    with atomic_writer(outcome.plot) as stream:
        figure.savefig(stream, format="png", dpi=110)

import numpy as np
from visualization_msgs.msg import Marker

from poe_control.guide.geometry.sketch import sketch_takes
from poe_control.ros.markers import markers
from poe_control.testing.paths import stroke_guide
from poe_control.testing.scenes import distance_to


def test_a_fixture_is_a_tube_as_wide_as_its_path_among_its_takes(panda):
    situation = stroke_guide(panda).situation()
    takes = sketch_takes(situation, panda)
    drawn = markers(situation, panda, enabled=True, takes=takes).markers[1:]
    assert {marker.ns for marker in drawn} == {"path", "takes/counted", "takes/other"}
    assert sum(marker.ns == "takes/counted" for marker in drawn) == 3

    firm, soft = (marker for marker in drawn if marker.type == Marker.TRIANGLE_LIST)
    middle = np.array(situation.expert("path").distribution.positions)
    widths = [
        distance_to(middle, np.array([[p.x, p.y, p.z] for p in tube.points]))
        for tube in (firm, soft)
    ]
    assert np.allclose([widths[0].min(), widths[1].max()], [0.003, 0.028], rtol=0.1)
    assert soft.color.a < firm.color.a

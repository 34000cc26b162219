"""The families of distributions that a task file can name."""

from poe_control.experts.distributions.base import Family
from poe_control.experts.distributions.bingham import Bingham
from poe_control.experts.distributions.gaussian import GaussianFamily
from poe_control.experts.distributions.matrix_normal import MatrixNormal
from poe_control.experts.distributions.promp import ProMPFamily
from poe_control.experts.distributions.uni_gauss import UniGauss
from poe_control.experts.distributions.wall import WallFamily

DISTRIBUTIONS: dict[str, type[Family]] = {
    "bingham": Bingham,
    "gaussian": GaussianFamily,
    "matrix_normal": MatrixNormal,
    "promp": ProMPFamily,
    "uni_gauss": UniGauss,
    "wall": WallFamily,
}

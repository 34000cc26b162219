"""The families of distributions that a task file can name."""

from poe_control.experts.distributions.base import Family
from poe_control.experts.distributions.bingham import Bingham
from poe_control.experts.distributions.gaussian import Gaussian
from poe_control.experts.distributions.matrix_normal import MatrixNormal
from poe_control.experts.distributions.promp import ProMP
from poe_control.experts.distributions.uni_gauss import UniGauss
from poe_control.experts.distributions.wall import Wall

DISTRIBUTIONS: dict[str, type[Family]] = {
    "bingham": Bingham,
    "gaussian": Gaussian,
    "matrix_normal": MatrixNormal,
    "promp": ProMP,
    "uni_gauss": UniGauss,
    "wall": Wall,
}

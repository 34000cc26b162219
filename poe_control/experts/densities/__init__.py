"""The forms of a guide file as densities in torch."""

from poe_control.experts.algebra import tensor
from poe_control.experts.densities.base import Density
from poe_control.experts.densities.gaussian import GaussianDensity
from poe_control.experts.densities.mixture import MixtureDensity
from poe_control.experts.densities.path import PathDensity
from poe_control.experts.densities.wall import FAR, WallDensity
from poe_control.guide import forms


def build_density(form: forms.Gaussian | forms.Wall | forms.Mixture | forms.Path) -> Density:
    match form:
        case forms.Gaussian():
            return GaussianDensity.of(tensor(form.mean), tensor(form.covariance))
        case forms.Wall():
            lower = [-FAR if bound is None else bound for bound in form.lower]
            upper = [FAR if bound is None else bound for bound in form.upper]
            return WallDensity(tensor(lower), tensor(upper), tensor(form.sigma))
        case forms.Mixture():
            means = tensor([part.mean for part in form.components])
            covariances = tensor([part.covariance for part in form.components])
            log_weights = tensor(form.weights).log().log_softmax(0)
            return MixtureDensity(log_weights, GaussianDensity.of(means, covariances))
        case forms.Path():
            return PathDensity.of(form)

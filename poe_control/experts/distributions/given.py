from collections.abc import Mapping, Sequence

from torch import Tensor

from poe_control.errors import InputError
from poe_control.experts.densities import Density, build_density
from poe_control.experts.distributions.base import Family, Parameter, Space
from poe_control.guide import forms


class GivenForm(Family, frozen=True, kw_only=True):
    """The distribution of a guide's expert, used in a task as it is."""

    form: forms.Form

    def fit(self, space: Space, values: Sequence[Tensor]) -> dict[str, Parameter]:
        return {}

    def density(self, space: Space, parameters: Mapping[str, Tensor]) -> Density:
        if isinstance(self.form, forms.ProMP | forms.Path):
            raise InputError("a finished movement or path cannot be trained with other experts.")
        return build_density(self.form)

"""Rates that are fitted to trip records unless the user sets them."""

from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import model_validator

from ridelab.common.settings import Settings


class FittedRates(Settings):
    fitted_rates: ClassVar[tuple[str, ...]]

    # Kept as a field, so that a manifest and a store key tell a rate set to its default from one left alone.
    own_rates: tuple[str, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _which_are_set(cls, values: Any) -> Any:
        return values | {"own_rates": list(cls.rates_set_in(values))} if isinstance(values, dict) else values

    @classmethod
    def rates_set_in(cls, values: Mapping[str, Any]) -> dict[str, Any]:
        """`values` are as a study file or a manifest has them."""
        given = [name for name in cls.fitted_rates if values.get(name) is not None]
        if isinstance(known := values.get("own_rates"), list | tuple):
            given = [name for name in given if name in known or values[name] != cls.model_fields[name].default]
        return {name: values[name] for name in given}

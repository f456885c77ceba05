"""Which refraction coefficient each zenith angle takes."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..model.messages import Finding, InputError
from ..model.network import Network, numbered
from ..model.options import Options

DEFAULT_COEFFICIENT = 0.13  # Gauss's mean value
SCOPES = ("network", "station", "set")


@dataclass(frozen=True, eq=False)
class Refraction:
    number: np.ndarray  # per observation: which coefficient
    names: list[str]  # per coefficient
    start: float
    estimated: bool

    def account(self, scope: str | None) -> Finding:
        how = (
            f"estimated for {'the' if scope == 'network' else 'each'} {scope}" if self.estimated else f"{self.start:g}"
        )
        return Finding("refraction", f"Zenith angles take earth curvature, and refraction with k {how}.")


def refraction(network: Network, options: Options) -> Refraction:
    observations, scope = network.observations, options.refraction
    number, names = np.zeros(len(observations), dtype=int), ["network"]
    if scope not in SCOPES:
        return Refraction(number, names, _coefficient(scope), estimated=False)
    zenith = observations.of_kind("zenith")
    if scope != "network" and zenith.any():
        sets = observations.set[zenith] if scope == "set" else [""] * int(zenith.sum())
        number[zenith], keys = numbered(zip(network.points.names(observations.station[zenith]), sets))
        unique = len({name for _, name in keys}) == len(keys)
        names = [name if name and unique else f"{station} {name}".strip() for station, name in keys]
    return Refraction(number, names, DEFAULT_COEFFICIENT, estimated=True)


def _coefficient(text: str | None) -> float:
    try:
        value = DEFAULT_COEFFICIENT if text is None else float(text)
    except ValueError:
        value = math.nan
    if not abs(value) <= 20:
        raise InputError(f"Option --refraction: '{text}' must be a coefficient such as 0.13, network, station or set.")
    return value

"""A map of predicted volume from satellite images (Tomppo et al. 2014, equations 1 and 2, and section 3.1)."""

import warnings
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import curve_fit

from estimation.arrays import Floats, Ints
from estimation.notices import InputError, Notice

FEWEST_PLOTS = 10


def matching(image: Floats, reference: Floats) -> tuple[float, float]:
    """The gain and offset that give a band the reference's mean and variance, where both have a value.

    >>> matching(np.array([1.0, 3, np.nan]), np.array([10.0, 16, 99]))
    (3.0, 7.0)
    """
    both = np.isfinite(image) & np.isfinite(reference)
    own, other = image[both].astype(float), reference[both].astype(float)
    if len(own) < 2 or not own.std():
        raise InputError(Notice("An image does not overlap the reference, or is all one value there."))
    gain = other.std() / own.std()
    return float(gain), float(other.mean() - gain * own.mean())


def band_ratios(bands: Floats) -> Floats:
    """Red over green, and the longer short-wave infrared over the shorter. NaN unless all four are above zero."""
    green, red, shorter, longer = np.where(bands > 0, bands, np.nan)
    return np.array([red / green, longer / shorter])


@dataclass(frozen=True)
class VolumeModel:
    """`exp(a + b1 red / green + b2 swir2 / swir1)`, fitted by least squares. `explained` is the share of variance."""

    coefficients: Floats
    explained: float
    # Of the ratios at the plots. Beyond them the exponential soon gives nonsense.
    lowest: Floats
    highest: Floats

    @classmethod
    def fit(cls, ratios: Floats, volumes: Floats) -> Self:
        if len(volumes) < FEWEST_PLOTS or not volumes.mean() > 0 or not volumes.std():
            raise InputError(Notice("The model needs at least 10 field plots on the images, with differing volumes."))
        try:
            with warnings.catch_warnings(action="ignore"):
                fitted = curve_fit(_volume, ratios, volumes, [np.log(volumes.mean()), 0, 0], maxfev=5000)[0]
        except RuntimeError as error:
            raise InputError(Notice("The model could not be fitted. Check the bands' numbers.")) from error
        explained = 1 - np.mean((volumes - _volume(ratios, *fitted)) ** 2) / volumes.var()
        return cls(fitted, float(explained), ratios.min(axis=1), ratios.max(axis=1))

    def predict(self, ratios: Floats) -> Floats:
        held = [ratio.clip(*ends) for ratio, *ends in zip(ratios, self.lowest, self.highest, strict=True)]
        return _volume(np.array(held), *self.coefficients)


def _volume(ratios: Floats, a: float, b1: float, b2: float) -> Floats:
    return np.exp(a + b1 * ratios[0] + b2 * ratios[1])


def fill_gaps(values: Floats, classes: Ints, seed: int = 1) -> list[int]:
    """In place: each NaN in a class above 0 gets a normal draw with that class's mean and deviation.

    Gives the classes that have no value to go by.
    """
    random, gaps, hopeless = np.random.default_rng(seed), np.isnan(values) & (classes > 0), []
    for code in np.unique(classes[gaps]).tolist():
        own = classes == code
        if len(seen := values[own & ~gaps]):
            values[own & gaps] = random.normal(seen.mean(dtype=float), seen.std(dtype=float), (own & gaps).sum())
        else:
            hopeless.append(code)
    return hopeless

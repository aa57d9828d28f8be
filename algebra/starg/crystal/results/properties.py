"""The parts of a result that follow from its tensor."""

from starg.crystal.results.model import Model


class Averages(Model):
    """One modulus of the polycrystal, in GPa. Null where an unstable tensor has none."""

    voigt: float | None
    reuss: float | None
    hill: float | None


class Moduli(Model):
    """Moduli of the corrected tensor, in GPa whatever the record's units."""

    bulk: Averages
    shear: Averages
    young: float | None
    poisson: float | None
    universal_anisotropy: float | None
    anisotropy_type: float | None
    """c4 = l4 / (l2 + l4). Null for an isotropic tensor."""
    set_by_floor: list[str]
    """After a repair, the moduli that reflect the floor and not the material."""


class SoundVelocity(Model):
    """In the polycrystal, in m/s."""

    longitudinal: float
    transverse: float
    mean: float


class ThermalConductivity(Model):
    """The least that the lattice can have, by two models, in W/m·K."""

    clarke: float
    cahill: float


class Extreme(Model):
    """A value, and unit vectors in the axes of ``tensor`` at which it is taken."""

    value: float
    direction: list[float]
    second_direction: list[float] | None = None
    """For the shear modulus, and for Poisson's ratio, where it is that of the contraction."""


class Range(Model):
    """The least and the greatest value over all directions."""

    min: Extreme
    max: Extreme


class Extremes(Model):
    """Young's and shear modulus in GPa, Poisson's ratio, and linear compressibility in 1/TPa."""

    young: Range
    shear: Range
    poisson: Range
    linear_compressibility: Range


class SoftestMode(Model):
    """The strain that the symmetrized tensor resists least, before any repair."""

    eigenvalue: float
    """The least of the Kelvin stiffness, in GPa. Negative if the crystal gives way."""
    strain: list[list[float]]
    """3×3 with unit norm, in the axes of ``tensor``."""


class Properties(Model):
    """What follows from the corrected tensor. Null if the floor decided it or it has no meaning."""

    density: float | None
    """In g/cm³."""
    pugh_ratio: float | None
    """K / G."""
    vickers_hardness: float | None
    """In GPa, by the model of Tian, Xu and Zhao (2012)."""
    sound_velocity: SoundVelocity | None
    debye_temperature: float | None
    """In K."""
    min_thermal_conductivity: ThermalConductivity | None
    extremes: Extremes | None
    softest_mode: SoftestMode | None


class InPlane(Model):
    """A quantity for a load along the first axis of ``tensor`` and the second, and its range."""

    x: float
    y: float
    min: float
    max: float


class Sheet(Model):
    """The moduli of a sheet, in N/m. Those that the floor decided, or need stability, are null."""

    normal: list[float] | None
    """In the structure's axes. Null with no structure."""
    height: float | None
    """From one sheet to the next, in Å."""
    layer_modulus: float | None
    """The resistance to a change of area: (C11 + C22 + 2·C12) / 4."""
    young: InPlane | None
    poisson: InPlane | None

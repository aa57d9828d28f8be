"""Reference predictors for the physicality layer, as scikit-learn estimators.

Everything here needs the ``[models]`` extra; `GraphElastic` and `NeuralStarG` need ``[torch]``
too. Names are imported on first use, and a missing extra raises `errors.MissingExtra`.
"""

from typing import TYPE_CHECKING, Any

from starg_models._extras import require

if TYPE_CHECKING:
    from starg_models._data import ElasticData, load_elastic_data
    from starg_models._descriptor import CrystalDescriptor
    from starg_models._elastic import BoostedElastic, ElasticRegressor, RidgeElastic
    from starg_models._graph import GraphElastic
    from starg_models._invariants import InvariantFeatures, StarGRidge, irrep_scores
    from starg_models._neural import NeuralStarG
    from starg_models._physical import PhysicalRegressor
    from starg_models._saving import load_model, save_model

__all__ = [
    "BoostedElastic",
    "CrystalDescriptor",
    "ElasticData",
    "ElasticRegressor",
    "GraphElastic",
    "InvariantFeatures",
    "NeuralStarG",
    "PhysicalRegressor",
    "RidgeElastic",
    "StarGRidge",
    "irrep_scores",
    "load_elastic_data",
    "load_model",
    "save_model",
]

_MODULES = {
    "_data": ("ElasticData", "load_elastic_data"),
    "_descriptor": ("CrystalDescriptor",),
    "_elastic": ("BoostedElastic", "ElasticRegressor", "RidgeElastic"),
    "_graph": ("GraphElastic",),
    "_invariants": ("InvariantFeatures", "StarGRidge", "irrep_scores"),
    "_neural": ("NeuralStarG",),
    "_physical": ("PhysicalRegressor",),
    "_saving": ("load_model", "save_model"),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(require(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

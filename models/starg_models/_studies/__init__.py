"""The studies. Each is a module with ``run(context) -> Report``, named as on the command line."""

STUDIES = (
    "third-party",
    "enforcement",
    "screening",
    "graph",
    "stability",
    "efficiency",
    "compounding",
    "invariance",
    "product",
    "composed",
    "permutation",
    "compression",
    "resolution",
    "plaquette",
    "mass-shell",
)

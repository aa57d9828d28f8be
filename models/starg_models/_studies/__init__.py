"""The studies. Each is a module with ``run(context) -> Report``, named as on the command line.

A study's docstring is its method, in Markdown, and opens the page that it writes.
"""

STUDIES = (
    "third-party",
    "enforcement",
    "screening",
    "graph",
    "stability",
    "efficiency",
    "census",
    "descriptor",
    "qm9-irreps",
    "qm9-pooled",
    "qm9-atoms",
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

"""What the evidence for a warning looks at, and what it gives back."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

from starg.crystal.correction.stack import Measures
from starg.crystal.record import Record
from starg.crystal.symmetry.axes import OrientedGroup


class Case(NamedTuple):
    """A record that has been corrected."""

    record: Record
    symmetry: OrientedGroup
    measures: Measures


class Finding(NamedTuple):
    """A warning without its code."""

    message: str
    fix: dict[str, Any] | None = None
    alternatives: Sequence[dict[str, Any]] = ()

    def plain(self, code: str) -> dict[str, Any]:
        """As a result holds it. The message ends by naming the fix."""
        if self.fix is None:
            return {"code": code, "message": self.message}
        message = f"{self.message} Send {json.dumps(self.fix)[1:-1]}."
        others = {"alternatives": list(self.alternatives)} if self.alternatives else {}
        return {"code": code, "message": message, "fix": self.fix, **others}

"""One piece of advice."""

import json
from typing import Any, NamedTuple

FEWEST = 3  # records that must agree before they speak for a batch


class Verdict(NamedTuple):
    code: str
    message: str
    fix: dict[str, Any] | None


def naming(fix: dict[str, Any]) -> str:
    return json.dumps(fix)[1:-1] or "the options as declared"


def mixed(sign: str) -> Verdict:
    return Verdict(
        "mixed_conventions",
        f"The batch seems to mix conventions: {sign}. No one set of options is right for all. "
        "Split the batch by source, or give each record its own options.",
        None,
    )

"""What the workers and the client share of advice on a batch: its sample, and its absence."""

import random
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from starg._internal import sample

SAMPLE_BYTES = 16 * 2**20


def sample_within(records: Sequence[object], max_bytes: int = SAMPLE_BYTES) -> list[bytes]:
    """The library's sample of records as JSON, thinned at random if it is too large."""
    chosen = [record for record in sample(records) if isinstance(record, bytes)]
    if sum(map(len, chosen)) <= max_bytes:
        return chosen
    chosen = [record for record in chosen if len(record) <= max_bytes]
    random.Random(0).shuffle(chosen)
    return chosen[: sum(size <= max_bytes for size in accumulate(map(len, chosen)))]


def unavailable(cause: str) -> list[dict[str, Any]]:
    """Stands in for advice that could not be made, since an empty list says that all is well."""
    message = f"The batch as a whole was not checked: {cause}. Its results are not affected."
    return [{"code": "advice_unavailable", "message": message, "fix": None}]

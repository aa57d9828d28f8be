"""A client for a running service, with the library's arguments, results and errors.

::

    with Client("http://127.0.0.1:8000") as client:
        result = client.enforce(structure, tensor, units="kbar")

A bad record raises the same ``starg.RecordError`` as in the library. Anything else is one of::

    StargError
    └── ServiceError             the service refused the request, or is no starg service
        └── ServiceUnavailable   it stayed unreachable or full through every retry
"""

from starg_service.client._async import AsyncClient
from starg_service.client._errors import ServiceError, ServiceUnavailable
from starg_service.client._sync import Client

__all__ = ["AsyncClient", "Client", "ServiceError", "ServiceUnavailable"]

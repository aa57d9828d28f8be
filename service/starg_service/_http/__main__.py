"""Print the OpenAPI document."""

import json

from starg_service._http.app import create_app
from starg_service._http.state import Service
from starg_service._settings import Settings

print(json.dumps(create_app(Service(Settings())).openapi(), indent=1))

"""The app factory."""

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException

from starg import __version__
from starg_service._http import page, routes
from starg_service._http.observer import Observer
from starg_service._http.openapi import describe
from starg_service._http.problems import unrouted
from starg_service._http.state import Service


def create_app(service: Service) -> FastAPI:
    """The ASGI app. The caller starts and closes ``service.pool``."""
    app = FastAPIOffline(
        title="starg",
        version=__version__,
        description="Send a crystal structure and a predicted tensor. Get the nearest tensor that "
        "the crystal can have, with a certificate of what was removed.",
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.service = service
    app.include_router(routes.router)
    app.include_router(page.router)
    app.add_middleware(Observer, metrics=service.metrics, shortcuts=routes.SHORTCUTS)
    app.add_exception_handler(HTTPException, unrouted)
    document = describe(app)
    app.openapi = lambda: document  # type: ignore[method-assign]
    return app

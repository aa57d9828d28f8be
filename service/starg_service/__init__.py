"""The HTTP service, batch runner and command line of starg.

Public here are :mod:`starg_service.client`, :mod:`starg_service.plots` and the ``starg`` command.
"""

"""The HTTP service, batch runner, command line and client of starg."""

PYTHON ?= python3
PORT ?= 8000
WORKERS ?=

.PHONY: serve test lint proofs openapi reference pins

serve: .venv/.serve
	@echo "Once it logs \"serving\", open http://127.0.0.1:$(PORT)/ or run, from this folder:"
	@echo
	@echo "  curl -s http://127.0.0.1:$(PORT)/v1/enforce -H 'Content-Type: application/json' -d @examples/silicon.json"
	@echo
	@exec .venv/bin/starg serve --host 127.0.0.1 --port $(PORT) $(if $(WORKERS),--workers $(WORKERS))

test: .venv/.test $(if $(STARG_TEST_EVERYTHING),.venv/.slow)
	OMP_NUM_THREADS=1 .venv/bin/python -m pytest -n auto --maxprocesses 4 --dist loadfile \
		$(if $(STARG_TEST_EVERYTHING),,-m "not slow") $(ARGS)

lint: .venv/.test .venv/.lint
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/lint-imports
	.venv/bin/mypy

# Check the Coq proofs, and print their assumptions.
proofs:
	$(MAKE) -C proofs

# Rewrite the committed OpenAPI file after a change to the API.
openapi: .venv/.serve
	.venv/bin/python -m starg_service._http > docs/openapi.json

# Rewrite the Python reference after a change to a docstring.
reference:
	$(PYTHON) docs/reference/generate.py

# Move the image's pinned dependencies to the newest that pyproject.toml allows.
pins: .venv/bin/pip
	.venv/bin/python -m pip install --quiet uv
	.venv/bin/uv pip compile --quiet --upgrade --no-header --no-annotate --python-version 3.11 \
		--python-platform linux pyproject.toml --output-file docker/requirements.txt

.venv/bin/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "starg needs Python 3.11 or later; name one, as in: make serve PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/.serve: pyproject.toml | .venv/bin/pip
	.venv/bin/python -m pip install --editable .
	@touch $@

.venv/.test .venv/.slow .venv/.lint: .venv/.%: pyproject.toml | .venv/bin/pip
	.venv/bin/python -m pip install --editable '.[$*]'
	@touch $@ .venv/.serve

import json
import subprocess
from pathlib import Path

import pytest

from realdata import ROOT
from service.serving import STARG

COMMITTED = ROOT / "docs" / "openapi.json"
CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
    "negative_data_rejection",
    "unsupported_method",
)


def test_the_committed_document_is_the_served_one(http):
    served = http.get("/openapi.json").json()
    assert served == json.loads(COMMITTED.read_text()), "run `make openapi` and commit the change"


def test_the_documents_examples_work(http):
    schemas = http.get("/openapi.json").json()["components"]["schemas"]
    routes = {"Record": "enforce", "BatchRequest": "enforce/batch", "SymmetryRequest": "symmetry"}
    for name, route in routes.items():
        reply = http.post(f"/v1/{route}", json=schemas[name]["examples"][0])
        assert reply.status_code == 200
        assert '"point_group":"m-3m"' in reply.text


@pytest.mark.slow
def test_generated_requests_find_no_500_and_no_breach_of_the_schema(server, tmp_path):
    """Not checked: that whatever fits the schema is accepted. A flat lattice fits it."""
    run = subprocess.run(
        [
            Path(STARG).with_name("schemathesis"),
            "run",
            f"{server.url}/openapi.json",
            f"--checks={','.join(CHECKS)}",
            "--phases=examples,coverage,fuzzing",
            "--max-examples=40",
            "--seed=1",
            "--suppress-health-check=all",
            "--generation-database=none",
            "--no-color",
        ],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout[-6000:]
    assert server.metric('starg_requests_total{route="/v1/enforce",status="422"}') > 40

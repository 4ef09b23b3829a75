"""Checks with a JSON Schema validator that `dwell schema` passes every study here, and refuses mistakes."""

import json
import pathlib
import subprocess
import sys
import tomllib

import jsonschema

schema = json.loads(subprocess.run([sys.argv[1], "schema"], check=True, capture_output=True).stdout)
jsonschema.Draft7Validator.check_schema(schema)
validator = jsonschema.Draft7Validator(schema)

studies = [path for folder in ["configs", "tests", "src"] for path in pathlib.Path(folder).rglob("*.toml")]
assert len(studies) > 100
faults = [
    f"{path}: {error.json_path}: {error.message}"
    for path in studies
    for error in validator.iter_errors(tomllib.loads(path.read_text(encoding="utf-8")))
]
assert not faults, "\n".join(faults)

for mistake in [
    "[materail]",
    "run.sampling = 'latin'",
    "material.creep = { law = 'norton', c1 = 1 }",
    "random.x = { dist = 'normal', median = 1 }",
    "cycle.cold.steady.stres = 1",
    "history.record = [{ cycle = 'cold', count = true }]",
    "history.now = 2026",
    "growth.ignore = ['leek']",
    "component.tube.geometry = { shape = 'plate_edge', width = 1 }",
]:
    assert not validator.is_valid(tomllib.loads(mistake)), mistake
print(f"the schema passes {len(studies)} studies, and refuses mistakes")

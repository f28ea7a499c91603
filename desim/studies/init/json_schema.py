"""The JSON Schema with which editors complete and check scenarios.

Run `python -m desim.studies.init.json_schema > scenario.schema.json` after a change to the format.
"""

import json
import sys
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from desim.scenario import analysis, exercise, schema, shapes

SCHEMA_FILE = "scenario.schema.json"
TITLE = "A desim scenario"
# These recur so often that they are written once.
_SHARED = {"Distribution": shapes.DISTRIBUTION, "Selector": shapes.SELECTOR}


class _File(schema.ScenarioSection, analysis.Inputs, exercise.Block):
    """A system, the threats to it, the means to fight and repair damage, and a mission."""


class _Generator(GenerateJsonSchema):
    def default_schema(self, schema: Any) -> Any:
        """Defaults are held in parsed form, which is not what a user would type."""
        return self.generate_inner(schema["schema"])

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def json_schema() -> dict[str, Any]:
    document = _with_references(_File.model_json_schema(schema_generator=_Generator))
    document["$defs"] |= _SHARED
    document["properties"] |= {"$schema": {"type": "string"}, "format": {"enum": list(schema.FORMATS)}}
    # Inputs for analysis alone need no system.
    document["if"] = {"anyOf": [{"required": [key]} for key in analysis.KEYS]}
    document["else"], document["required"] = {"required": document["required"]}, ["format"]
    return {"$schema": _Generator.schema_dialect, **document, "title": TITLE}


def schema_text() -> str:
    return json.dumps(json_schema(), indent=1) + "\n"


def _with_references(node: Any) -> Any:
    if isinstance(node, list):
        return [_with_references(item) for item in node]
    if not isinstance(node, dict):
        return node
    words = {key: node[key] for key in ("title", "description") if key in node}
    for name, shape in _SHARED.items():
        if node == shape | words:
            return {"$ref": f"#/$defs/{name}", **words}
    return {key: _with_references(value) for key, value in node.items()}


if __name__ == "__main__":
    sys.stdout.write(schema_text())

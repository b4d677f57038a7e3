"""JSON Schemas of the profile and bench files, for editors."""

import json

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from controller.records.errors import UserError
from controller.setup.bench_schema import Bench
from controller.setup.letterhead import LabFile
from profiles.schema import Profile

SCHEMAS: dict[str, type[BaseModel]] = {"profile": Profile, "bench": Bench, "lab": LabFile}


class _WithoutDefaults(GenerateJsonSchema):
    """Defaults are kept in base units, and an editor would offer them as bare numbers."""

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])


def schema_text(kind: str) -> str:
    if kind not in SCHEMAS:
        raise UserError(f"There is no schema '{kind}'. Choose from {', '.join(SCHEMAS)}.")
    schema = SCHEMAS[kind].model_json_schema(schema_generator=_WithoutDefaults)
    return json.dumps({"$schema": _WithoutDefaults.schema_dialect} | schema, indent=1) + "\n"

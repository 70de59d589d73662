"""The JSON Schema of instance files."""

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema

from ...models.core import kinds
from ...models.data.curves import Curve


class _Generator(GenerateJsonSchema):
    def encode_default(self, dft: object) -> object:
        return dft.source if isinstance(dft, Curve) else super().encode_default(dft)


def json_schema(kind: str | None = None) -> JsonSchemaValue:
    """The schema of one kind, or of all."""
    names = [kind] if kind else kinds.names()
    problems = [kinds.problem_class(name) for name in names]
    references, schema = models_json_schema(
        [(problem, "validation") for problem in problems], schema_generator=_Generator
    )
    definitions = schema["$defs"]
    for problem in problems:
        own = definitions[problem.__name__]
        own["properties"]["$schema"] = {"type": "string"}
        own["required"] = ["kind", *own.get("required", [])]
    head = definitions.pop(problems[0].__name__) if kind else {"oneOf": list(references.values())}
    return {"$schema": _Generator.schema_dialect, **head, "$defs": definitions}

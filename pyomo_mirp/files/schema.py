"""The JSON schema of an instance file. Running this module rewrites instance.schema.json."""

import json
from pathlib import Path
from typing import Any

from pyomo_mirp.atomic import write_text
from pyomo_mirp.files.distances import Clock, Leg, Sailing
from pyomo_mirp.files.validation import INSTANCE_FORMAT, INSTANCE_VERSION, VESSEL_PERIODS
from pyomo_mirp.instance import Instance


def instance_schema() -> dict[str, Any]:
    schema = Instance.model_json_schema()
    schema["description"] = schema["description"].partition("\n")[0]  # without the example in Python
    header = {
        "$schema": {"type": "string"},
        "format": {"const": INSTANCE_FORMAT},
        "version": {"enum": list(range(1, INSTANCE_VERSION + 1))},
    }
    schema["properties"] = header | schema["properties"]
    voyage = schema["$defs"]["Voyage"]
    for part, shorthand in ((schema, Clock), (schema["$defs"]["Vessel"], Sailing), (voyage, Leg)):
        part["properties"] |= shorthand.model_json_schema()["properties"]
    voyage["anyOf"] = [{"required": [field]} for field in ("time", "hours", "distance")]
    own_stock = ["kind", "capacity", "initial_inventory", "max_rate"]
    schema["$defs"]["Port"]["anyOf"] = [{"required": own_stock}, {"required": ["tanks"]}]
    vessel, docking = (schema["$defs"][name]["properties"] for name in ("Vessel", "Docking"))
    for fields, name in (
        *((schema["properties"], name) for name in ("periods", "look_ahead")),
        *((vessel, name) for name in VESSEL_PERIODS),
        *((docking, name) for name in ("first_period", "last_period")),
    ):
        words = {
            key: fields[name].pop(key) for key in ("title", "description", "default") if key in fields[name]
        }
        fields[name] = words | {
            "anyOf": [fields[name], {"type": "string", "description": "A date; needs start_date."}]
        }
    text = json.dumps({"$schema": "https://json-schema.org/draft/2020-12/schema", **schema})
    # Under a validator of our own, pydantic leaves its limits untranslated.
    for ours, theirs in (("ge", "minimum"), ("gt", "exclusiveMinimum"), ("le", "maximum")):
        text = text.replace(f'"{ours}":', f'"{theirs}":')
    return json.loads(text)


if __name__ == "__main__":
    write_text(
        Path(__file__).with_name("instance.schema.json"), json.dumps(instance_schema(), indent=2) + "\n"
    )

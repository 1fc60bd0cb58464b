"""JSON Schemas of the parameter files, for editors. `make schemas` writes them to schemas/."""

import json
from pathlib import Path

from finprev_pipeline.inputs.parameters.fields import Model
from finprev_pipeline.inputs.parameters.settings import Programme, RoundFile
from finprev_pipeline.inputs.parameters.studies import CoverageStudy, SimulationStudy

MODELS: dict[str, type[Model]] = {
    "programme": Programme,
    "round": RoundFile,
    "simulation": SimulationStudy,
    "coverage": CoverageStudy,
}

if __name__ == "__main__":
    for name, model in MODELS.items():
        schema = {
            "$schema": "https://json-schema.org/draft/2020-12/schema",
            **model.model_json_schema(),
        }
        Path("schemas", f"{name}.json").write_text(json.dumps(schema, indent=1) + "\n")

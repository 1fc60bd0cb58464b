import json

import jsonschema
import pytest
import yaml

from finprev_pipeline.inputs.parameters.schemas import MODELS
from projects import ROOT


@pytest.mark.parametrize(
    ("name", "example"),
    [
        ("programme", "programme"),
        ("round", "rounds/2026-W41"),
        ("simulation", "simulation"),
        ("coverage", "coverage"),
    ],
)
def test_the_published_schemas_are_current_and_judge_the_examples(name, example):
    schema = json.loads((ROOT / "schemas" / f"{name}.json").read_text())
    assert MODELS[name].model_json_schema().items() <= schema.items(), "run make schemas"
    values = json.loads(
        json.dumps(yaml.safe_load((ROOT / "params" / f"{example}.yml").read_text()), default=str)
    )
    jsonschema.validate(values, schema)
    for fault in ({"levle": 0.95}, {"level": 95}):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(values | fault, schema)

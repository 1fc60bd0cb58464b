"""Sizes past which an input is refused. Each is far above real use; see docs/data.md."""

TABLE_BYTES = 500 * 2**20
UNPACKED_WORKBOOK_BYTES = 1000 * 2**20
ROWS = 10_000_000
COLUMNS = 702
CELLS = 100_000_000
WORKBOOK_CELLS = 20_000_000
HEADER_WITHIN = 100
ROUNDS = 5_000
GROUPS = 1_000
LABEL_LENGTH = 200
YAML_BYTES = 2**20
YAML_DEPTH = 20
YAML_VALUES = 50_000
"""Counted with aliases expanded."""
STUDY_SETTINGS = 20_000

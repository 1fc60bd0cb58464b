"""A data frame as the CSV file that it would be, so that the two are read alike."""

import pandas as pd


def as_csv(frame: pd.DataFrame) -> bytes:
    """A named index counts as columns, and each level of a heading as a word of it."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    header = [
        " ".join(filter(None, map(str, name))) if isinstance(name, tuple) else str(name)
        for name in frame.columns
    ]
    return frame.to_csv(index=False, header=header).encode()

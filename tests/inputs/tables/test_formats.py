import gzip
import io
import zipfile

import pandas as pd
import pytest

from finprev_pipeline.inputs import limits

TEXT = b"id,result\na,pos\nb,neg\n"


def zipped(member):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr(member, TEXT)
    return packed.getvalue()


def stata(version):
    frame = pd.DataFrame({"id": [1, 2], "result": pd.Categorical(["Positive", "Negative"])})
    frame.to_stata(saved := io.BytesIO(), version=version, write_index=False)
    return saved.getvalue()


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (gzip.compress(TEXT), [(1, 2)]),
        (stata(114), [(1, 2)]),
        (stata(118), [(1, 2)]),
        (stata(118)[:200], "export delimited"),
        (gzip.compress(TEXT)[:20], "damaged"),
        (b"$FL2@(#) IBM SPSS", "SPSS"),
        (b"HEADER RECORD*******LIBRARY", "PROC EXPORT"),
        (gzip.compress(b"X\n\0\0\0\x03"), "write.csv"),
        (zipped("results.csv"), "zip archive"),
        (zipped("word/document.xml"), "Word file"),
    ],
    ids=range(10),
)
def test_other_formats_are_read_or_named(gives, content, expected):
    gives(content, "", expected)


def test_stata_values_are_read_by_their_labels(gives):
    frame = pd.DataFrame({"id": [1, 2, 3], "result": [1, 1, 2]})
    labels = {"result": {1: "Negative", 2: "Positive"}}
    frame.to_stata(saved := io.BytesIO(), value_labels=labels, write_index=False)
    gives(saved.getvalue(), "", [(1, 3)])


def test_a_gzip_file_that_unpacks_too_large_is_refused(gives, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_BYTES", 1000)
    gives(gzip.compress(TEXT + b"\n" * 2000), "", "over the limit")

import re

from IPython import display

from rounds import group, report


def test_in_jupyter_a_page_has_captions_and_no_raw_references(monkeypatch):
    shown = []
    monkeypatch.setattr(display, "publish_display_data", lambda data, _: shown.append(data))
    page = report(groups=[group("@tbl-a", 100, 9), group("B", 100, 20)])
    sections = [page.groups(), page.standard_errors(), page.accuracy()]
    for section in sections:
        section._ipython_display_()
    text = "\n".join(data.get("text/markdown", "") for data in shown)
    captions = [b.details["caption"] for s in sections for b in s.blocks if "caption" in b.details]
    assert len(captions) > 4 and all(caption in text for caption in captions)
    assert "The table below gives" in text and "(see the table below)" in text
    assert re.findall(r".@(?:tbl|fig)", text) == ["\\@tbl"]  # the group's name, escaped

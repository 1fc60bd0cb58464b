from finprev.report import PlanningReport


def text(section):
    return (
        "\n".join(block.content for block in section.blocks)
        .replace("\\", "")
        .replace("\u00a0", " ")
    )


def test_an_impossible_plan_still_makes_a_page():
    group = {"name": "", "population": 200, "sensitivity": 0.9, "specificity": 0.95}
    report = PlanningReport(groups=[group], prevalence=0.1, margin=0.02, design_prevalence=0.2)
    assert "3.7 points at best" in text(report.main_points())
    assert "never below 3.7" in report.curve().blocks[0].details["caption"]
    assert "declare disease present" in text(report.detection())

from finprev.report import SimulationReport


def text(section):
    return (
        "\n".join(block.content for block in section.blocks)
        .replace("\\", "")
        .replace("\u00a0", " ")
    )


def test_the_tables_show_the_enumerated_figures_in_the_papers_layout():
    tables = SimulationReport().tables()
    assert len(tables.blocks) == 3
    assert "0.113<br>(0.108) [0.113] | 77.0% [0.442]<br>**96.9% [0.424]**" in text(tables)


def test_another_grid_has_its_own_tables_and_nothing_to_compare():
    report = SimulationReport(populations=[40], sampling_rates=[1], methods=["exact"], level=0.9)
    assert len(report.tables().blocks) == 1 and not report.published().blocks

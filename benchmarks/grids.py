"""Coverage of the intervals beyond the paper, on the grids of coverage.yml."""

from finprev_pipeline.inputs.parameters import studies, yaml_file
from finprev_pipeline.inputs.problems import Problems
from finprev_pipeline.studies import supplements
from measure import ROOT, report

STOPPED = {
    "12;48;48;48",
    "6;24;72;48",
    "48;12;12;12",
    "72;24;6;18",
    "12;12;12;12;12;48;48;48",
    "48;48;48;48;48;12;12;12",
    "2000;4000;8000;7600",
    "12;48;48",
}
RISES = {"12;18;27;40", "6;12;24;48"}


def main():
    problems = Problems()
    raw = (ROOT / "benchmarks/coverage.yml").read_bytes()
    study = studies.read(yaml_file.parse(raw, "coverage.yml", problems, []), problems)
    problems.check()

    known = supplements.known_accuracy(study)
    ratio = known.exact_width / known.credible_width
    report("exact: designs", len(known))
    report("exact: lowest coverage", known.exact_coverage.min(), at_least=0.95 - 1e-11)
    report("credible: lowest coverage", known.credible_coverage.min())
    report("exact / credible: mean width, average design", ratio.mean(), at_most=1.03)
    report("exact / credible: mean width, worst design", ratio.max())
    report("exact / credible: designs above 1.03", (ratio > 1.03).sum())

    estimated = supplements.estimated_accuracy(study)
    width = estimated.melded_width.mean() / estimated.lang_reiczigel_width.mean()
    report("melded: cells", len(estimated))
    report("melded: lowest coverage", estimated.melded_coverage.min(), at_least=0.945)
    report(
        "melded, as published: lowest coverage", estimated.published_coverage.min(), at_least=0.945
    )
    report("bayes: lowest coverage", estimated.bayes_coverage.min())
    report("credible with estimated accuracy: lowest coverage", estimated.credible_coverage.min())
    report("melded / Lang-Reiczigel: mean width", width, at_most=1)

    groups = supplements.groups(study)
    width = groups.width.mean() / groups.width_ignoring_size.mean()
    report("total: cells", len(groups))
    report("total: lowest coverage", groups.coverage.min(), at_least=0.94)
    report("total: mean coverage", groups.coverage.mean())
    report("total / the same ignoring N: mean width", width, at_most=1)
    report("change: most false verdicts", groups.false_verdicts.max(), at_most=0.055)

    trends = supplements.trends(study)
    steady, growing = trends[trends.ratio == 1], trends[trends.ratio != 1]
    report("trend: most false verdicts", (steady.rising + steady.falling).max(), at_most=0.05)
    report("trend: lowest coverage of the growth rate", growing.coverage.min(), at_least=0.95)
    for row in growing.itertuples():
        name = f"trend: {row.start:.0%} of {row.population}, times {row.ratio:g}"
        seen = max(row.rising, row.falling)
        report(f"{name}: seen", seen)
        report(f"{name}: power lost", row.whole_window - seen, at_most=0.1)

    for row in supplements.courses(study).itertuples():
        called = row.rising + row.falling
        report(f"trend: {row.cases}: by the whole window", row.whole_window)
        if row.cases in STOPPED:
            report(f"trend: {row.cases}: called", called, at_most=0.2)
        else:
            report(f"trend: {row.cases}: called", called)
        if row.cases in RISES:
            report(f"trend: {row.cases}: power lost", row.whole_window - called, at_most=0.1)

from itertools import product

from rounds import result


def test_where_the_exact_interval_is_skipped_it_would_have_raised_no_flag():
    skipped = 0
    for tested, rate, share, specificity, level in product(
        [1500, 6000], [0.01, 0.9], [0.025, 0.1, 0.5], [0.95, 1], [0.8, 0.99]
    ):
        counts = {"tested": tested, "positives": round(tested * share)}
        fit = result(
            **counts, population=round(tested / rate), specificity=specificity, level=level
        ).fit
        if fit.nearly_normal:
            skipped += 1
            ours, exact = fit.headline, fit.exact
            apart = max(abs(ours.low - exact.low), abs(ours.high - exact.high))
            assert apart < min((exact.high - exact.low) / 10, fit.estimate.standard_error)
    assert 10 < skipped < 48

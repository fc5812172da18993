"""Is A really better than B? Both saw the same trials, so their difference is far surer than either value."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import combinations
from math import nan, sqrt

from coprime_cli.config.plan import Row
from coprime_cli.linalg.types import Real
from coprime_cli.output.formats import Z95
from coprime_cli.output.metrics import METRICS, rounded
from coprime_cli.trials.scores import Records

COLUMNS = (
    "metric",
    "estimator_a",
    "estimator_b",
    "trials",
    "difference",
    "difference_se",
    "ci_low",
    "ci_high",
    "significant",
)
SAME = 1e-9  # relative; a smaller difference is rounding, however steady


def difference(a: Real, b: Real) -> tuple[float, float]:
    """√mean(a) − √mean(b), and its standard error by the delta method."""
    root_a, root_b = sqrt(a.mean()), sqrt(b.mean())
    if abs(root_a - root_b) <= SAME * root_a:
        return 0.0, 0.0
    influence = a / (2 * root_a or 1) - b / (2 * root_b or 1)
    return root_a - root_b, float(influence.std(ddof=1)) / sqrt(len(a)) if len(a) > 1 else nan


def compare(records: Mapping[str, Records]) -> Iterator[Row]:
    """The cells of paired.csv at one point."""
    for metric, field in METRICS.items():
        for a, b in combinations(records, 2):
            trials = min(len(records[a]), len(records[b]))
            gap, error = difference(records[a][field][:trials], records[b][field][:trials])
            values = map(rounded, (gap, error, gap - Z95 * error, gap + Z95 * error))
            significant = None if rounded(error) is None else int(abs(gap) > Z95 * error)
            yield dict(zip(COLUMNS, (metric, a, b, trials, *values, significant), strict=True))


def verdict(metric: str, results: list[list[Row]], paired: list[list[Row]]) -> str | None:
    """Name the estimator that is lowest at the most points. Each list has an entry per point."""
    lowest: Counter[str] = Counter()
    sure: Counter[str] = Counter()
    points = 0
    for rows, pairs in zip(results, paired, strict=True):
        rivals = [str(row["estimator"]) for row in rows if row[metric] is not None]
        beaten, leads = set(), defaultdict(set)
        for pair in pairs:
            if pair["metric"] == metric and pair["difference"]:
                winner, loser = str(pair["estimator_a"]), str(pair["estimator_b"])
                if float(pair["difference"]) > 0:
                    winner, loser = loser, winner
                beaten.add(loser)
                if pair["significant"]:
                    leads[winner].add(loser)
        if len(rivals) > 1:
            points += 1
            lowest.update(label for label in rivals if label not in beaten)
            sure.update(label for label in rivals if len(leads[label]) == len(rivals) - 1)
    if not lowest:
        return None
    top = max((lowest[label], sure[label]) for label in lowest)
    best = [label for label in lowest if (lowest[label], sure[label]) == top]
    where = f"at {top[0]} of {points} point(s)"
    line = f"{best[0]} is best {where}; its lead is significant at {top[1]} of them"
    if len(best) > 1:
        line = f"{', '.join(best[:-1])} and {best[-1]} tie, each best {where}"
    failed = Counter(str(row["estimator"]) for rows in results for row in rows if row["failed_rate"])
    notes = [f"{label} failed in trials at {count} point(s)" for label, count in failed.items()]
    return f"{line}. But {' and '.join(notes)}. Failed rows are not ranked" if failed else line

from pathlib import Path

from lots import SQUARE, checked, lot, positioned
from pytest import approx

SAMPLE = Path(__file__).parents[1] / "stored" / "rule_format_1.json"


def test_a_rule_file_of_format_1_still_means_the_same():
    result = checked(positioned(SQUARE), lot(SQUARE, "1234"), rule=str(SAMPLE))
    checks = {row["clause"]: (row["value"], row["limit"], row["verdict"]) for row in result.table("rule_checks").rows()}
    assert checks == {
        "1": (approx(0.024477, abs=1e-6), approx(0.025), "pass"),
        "2": (approx(0.024477 * 2**0.5, abs=1e-6), approx(0.0215), "fail"),
    }

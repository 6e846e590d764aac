"""Chapter 3.8 promises to run on a reader's own file when one line is changed."""

import re

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lib.course._chapters import has_tag, select

pytestmark = pytest.mark.filterwarnings("error::lib.risk.GridWarning")


@pytest.fixture
def run_note(monkeypatch):
    """Run the note on a file and return its variables. Only the bootstrap is cut short."""
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))

    def run(path):
        cells = nbformat.read(select(["3.8"])[0], as_version=4).cells
        code = "\n".join(
            cell.source
            for cell in cells
            if cell.cell_type == "code"
            and not (has_tag(cell, "answer") or has_tag(cell, "solution"))
        )
        code, changed = re.subn(
            r"(?m)^claims_file = .*", "claims_file = data.read_table(PATH)", code
        )
        assert changed == 1
        variables = {"PATH": path}
        with plt.rc_context():
            exec(re.sub(r"(?m)^REPEATS = .*", "REPEATS = 3", code), variables)
        plt.close("all")
        return variables

    return run


def test_a_workbook_of_payments_with_deductibles_and_limits(tmp_path, run_note):
    rng, truth = np.random.default_rng(1), stats.lognorm(1.3, scale=2000)
    n, terms = 2700, np.array([[250, 10_000], [1000, 50_000]])
    deductible, limit = terms[rng.integers(2, size=n)].T
    paid = np.clip(truth.rvs(n, random_state=rng) - deductible, 0, limit).round(2)
    dates = pd.Timestamp("2020-07-01") + pd.to_timedelta(rng.integers(1644, size=n), "D")
    table = {"Accident date": dates, "Paid": paid, "Deductible": deductible, "Policy limit": limit}
    pd.DataFrame(table).to_excel(tmp_path / "my claims.xlsx", index=False)

    note = run_note(tmp_path / "my claims.xlsx")
    assert note["years"]["exposure"].sum() == 4.5
    assert note["claims"]["capped"].sum() == (paid == limit).sum() > 0
    true_family = note["fits"][note["Lognormal"]]
    assert true_family.params.tolist() == pytest.approx([np.log(2000), 1.3], rel=0.05)
    # Of the laws that the data cannot tell apart, the note takes the heaviest tail.
    assert abs(note["best"].aic - true_family.aic) < 2
    assert note["chosen"]["claims"] == pytest.approx(paid.sum() / 4.5, rel=0.04)
    assert note["largest"] == 50_000 and note["trusted"]


def test_a_short_european_file_with_years_gaps_and_no_terms(tmp_path, run_note):
    year = np.repeat([2018, 2019, 2021, 2022], [25, 4, 30, 11])
    amount = np.random.default_rng(2).gamma(2, 3e6, year.size)
    table = pd.DataFrame({"Year": year, "Claim amount": amount.round(2), "Region": "Nord"})
    table.loc[0, "Claim amount"] = np.nan
    table.to_csv(tmp_path / "claims.csv", sep=";", decimal=",", index=False)

    note = run_note(tmp_path / "claims.csv")
    assert note["count"].mean() == pytest.approx(69 / 5)
    assert note["count"].var() == pytest.approx(np.var([24, 4, 0, 30, 11], ddof=1))
    assert note["chosen"]["claims"] == pytest.approx(amount[1:].sum() / 5, rel=0.05)
    assert note["premium"] > note["chosen"]["claims"] / 0.85


def test_one_year_of_policies_with_zeros_and_a_heavy_tail(tmp_path, run_note):
    rng = np.random.default_rng(3)
    size = np.where(rng.random(1500) < 0.4, 0, 1e-3 * rng.pareto(1.1, 1500))
    pd.DataFrame({"id": range(1500), "claim_size": size}).to_csv(tmp_path / "book.csv", index=False)

    note = run_note(tmp_path / "book.csv")
    assert note["count"].mean() == note["count"].var() == (size > 0).sum()
    assert note["best"].params["shape"] == pytest.approx(1.1, rel=0.15)
    assert note["retention"] < note["largest"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,Schaden\n1,200\n2,300\n", "Rename one of the columns"),
        ("year,loss\n2020,200\n2021,300\n", "at least 30"),
        ("year,loss\n2020,much\n2021,more\n", "holds text"),
    ],
)
def test_a_file_that_will_not_do_says_why(tmp_path, run_note, text, message):
    (tmp_path / "claims.csv").write_text(text)
    with pytest.raises(ValueError, match=message):
        run_note(tmp_path / "claims.csv")

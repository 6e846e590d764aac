"""Text files as people save them: each gives the clean table, or a message that says what to do."""

import gc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from lib._paths import DATA
from lib.data import _read, _workbooks, datasets, read_table

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = "day,line,loss\n2020-01-15,fire,1234.5\n2020-03-04,motor,87.25\n2021-11-23,fire,-19000\n"
DAYS = pd.to_datetime(["2020-01-15", "2020-03-04", "2021-11-23"])
LOSSES = [1234.5, 87.25, -19000]
TABLE = pd.DataFrame({"day": DAYS, "line": ["fire", "motor", "fire"], "loss": LOSSES})
HEAD, BODY = CLEAN.split("\n", 1)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("my files") / "skader æ.CSV"

    def write_and_read(content, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, **options)

    return write_and_read


def column(*cells, name="x"):
    return f"id;{name}\n" + "".join(f"{place};{cell}\n" for place, cell in enumerate(cells))


LAYOUTS = {
    "clean": CLEAN,
    **{
        f"separator {s!r}": CLEAN.replace(",", s)
        for s in (";", "\t", "|", " ", "   ", ", ", " ; ", " \t")
    },
    **{
        code: CLEAN.encode(code)
        for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    **{
        f"line end {end!r}": CLEAN.replace("\n", end)
        for end in ("\r\n", "\r", "\n\n", "\n \n", ",\n", ",,,\n")
    },
    "tabs and spaces": CLEAN.replace(",f", "\t\tf").replace(",m", "  m").replace(",", " "),
    "separator by line": CLEAN.replace(",fire,1", ";fire;1").replace(",motor,", " motor "),
    "mix in a line": CLEAN.replace(",fire,", ";fire,").replace(",motor,", ",motor\t"),
    "header with spaces": "day line loss\n" + BODY,
    "header with commas": HEAD + "\n" + BODY.replace(",", "\t"),
    "one stray separator": CLEAN.replace("87.25", "87.25,"),
    "separators after records": HEAD + "\n" + BODY.replace("\n", ",\n"),
    "empty first column": "".join(f",{line}\n" for line in CLEAN.split()),
    "rows of separators": CLEAN + ",,\n,,\n",
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.split()),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": "Large claims\n" + CLEAN,
    "padded title": "Large claims,,\n,,\n" + CLEAN,
    "title with commas": "Claims, Denmark, all lines\n" + CLEAN,
    "title of three words": "Our large claims\n" + CLEAN.replace(",", " "),
    "year as a title": "2021\n" + CLEAN,
    "details": "Claims\nExported:,2024-05-03\nRows,3\nBy,Ann\n\n" + CLEAN,
    "comments": "# Exported 2024-05-03, by Ann\n" + CLEAN + "# end\n",
    "groups above names": "Claim,,Amount\n" + CLEAN,
    "units below names": f"{HEAD}\n,,EUR\n{BODY}",
    "no units": f"{HEAD}\n,,-\n{BODY}",
    "units in brackets": f"{HEAD}\n(ISO),(class),(million DKK)\n{BODY}",
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and spaces": CLEAN.replace(",", " ").replace(".", ","),
    "decimal commas and tabs": CLEAN.replace(",", "\t").replace(".", ","),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts_give_the_clean_table(read, name):
    assert_frame_equal(read(LAYOUTS[name]), TABLE)


@pytest.mark.parametrize("name", datasets())
def test_shipped_files_agree_with_pandas(name):
    expected = pd.read_csv(DATA / f"{name}.csv")
    for dated in {"day", "date"} & set(expected):
        expected[dated] = pd.to_datetime(expected[dated])
    assert_frame_equal(read_table(DATA / f"{name}.csv"), expected, rtol=1e-14, atol=0)


@pytest.mark.parametrize(
    "cells",
    [
        ("1,234.5", "87.25", "-19,000"),
        ("1.234,5", "87,25", "-19.000"),
        ("1 234,5", "87,25", "−19\u202f000"),
        ("1'234.50", "87.25", "-19’000.-"),
        ("$1,234.50", " $ 87.25 ", "($19,000.00)"),
        ("£1234.5", "£87.25", "-£19000"),
        ("1.234,50\xa0€", "87,25 €", "19.000,00-"),
        ("DKK 1234,5", "DKK 87,25", "DKK -19000"),
        ("1.2345E+03", "+8.725e1", "-1.9E4"),
        ("１２３４.５", "0087.25", "(19000)"),
    ],
)
def test_spellings_of_numbers(read, cells):
    assert read(column(*cells))["x"].tolist() == LOSSES


@pytest.mark.parametrize(
    "form",
    ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%Y", "%Y/%m/%d", "%Y%m%d", "%d %b %Y", "%d-%b-%Y"]
    + ["%B %d, %Y", "%d%b%Y", "%Y-%m-%dT%H:%M:%S", "%m/%d/%Y %I:%M %p", "%d/%m/%Y %H:%M"],
)
def test_spellings_of_dates(read, form):
    assert_frame_equal(read(column(*DAYS.strftime(form), name="day"))[["day"]], TABLE[["day"]])


@pytest.mark.parametrize("cell", ["2020-04", "04/2020", "Apr 2020", "2020M04", "2020Q2", "Q2 2020"])
def test_a_period_is_its_first_day(read, cell):
    assert read(column(cell))["x"][0] == pd.Timestamp(2020, 4, 1)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("loss\n1,5\n2,25\n", {"loss": [1.5, 2.25]}),
        ("loss\n1,234.5\n22\n", {"loss": [1234.5, 22]}),
        ("Claim amount\n1 234\n22\n", {"Claim amount": [1234, 22]}),
        ("loss,\n10,\n20,\n", {"loss": [10, 20]}),
        ("loss ; \n10 ; \n20 ; \n", {"loss": [10, 20]}),
        (
            "A 1 0,5\nB 2 1,5\n",
            {"column_1": ["A", "B"], "column_2": [1, 2], "column_3": [0.5, 1.5]},
        ),
        ("10\n20\n", {"column_1": [10, 20]}),
        ("age,lx\n60,987\n61,975\n", {"age": [60, 61], "lx": [987, 975]}),
        ("60\t987\n61\t975\n", {"column_1": [60, 61], "column_2": [987, 975]}),
        ("0 0.01\n1 0.002\n", {"column_1": [0, 1], "column_2": [0.01, 0.002]}),
        ("0;1,5\n1;2,5\n", {"column_1": [0, 1], "column_2": [1.5, 2.5]}),
        ("A,1,2\nB,5,3\n", {"column_1": ["A", "B"], "column_2": [1, 5], "column_3": [2, 3]}),
        ("age,2019,2020\n0,5,6\n1,7,8\n", {"age": [0, 1], "2019": [5, 7], "2020": [6, 8]}),
        ("line,2019,2020\nA,5,6\nB,7,8\n", {"line": ["A", "B"], "2019": [5, 7], "2020": [6, 8]}),
        ("line,a,b\nA,2019,2020\n", {"line": ["A"], "a": [2019], "b": [2020]}),
        ("Fires, 1980-90\nyear,loss\n1980,5\n", {"year": [1980], "loss": [5]}),
        (
            "age,Men,,Women,\n,q,l,q,l\n0,.1,9,.2,8\n",
            {"age": [0], "Men q": [0.1], "Men l": [9], "Women q": [0.2], "Women l": [8]},
        ),
        (",loss\n0,5\n1,6\n", {"column_1": [0, 1], "loss": [5, 6]}),
        ("a,a,b\n1,2,\n", {"a": [1], "a.1": [2], "b": [np.nan]}),
        (
            "who,loss\nAl,\nBo,n/a\nCy,3\nDi,4",
            {"who": ["Al", "Bo", "Cy", "Di"], "loss": [np.nan, np.nan, 3, 4]},
        ),
        ('who,loss\n"Lee, A\nflat 2",3\nNA,4\n', {"who": ["Lee, A\nflat 2", "NA"], "loss": [3, 4]}),
        (
            "full name   loss\nAnn Lee     3\nBo Berg Jr  4\n",
            {"full name": ["Ann Lee", "Bo Berg Jr"], "loss": [3, 4]},
        ),
        ("a\tb\tc\n1\t\t3\n\t5\t6\n", {"a": [1, np.nan], "b": [np.nan, 5], "c": [3, 6]}),
        ("a,b\nx,y\nz,w\n", {"a": ["x", "z"], "b": ["y", "w"]}),
        (
            "q,pct,open\n0.7%,5%,TRUE\n2%,6%,false\n",
            {"q": [0.007, 0.02], "pct": [5, 6], "open": [True, False]},
        ),
        ("a;b\n1,234;0,5\n", {"a": [1.234], "b": [0.5]}),
        ("a;b\n1,234;0.5\n", {"a": [1234], "b": [0.5]}),
        ("a,b\n1.234,5\n", {"a": [1.234], "b": [5]}),
        ("id,b\n9007199254740993,1\n", {"id": [9007199254740993], "b": [1]}),
    ],
)
def test_awkward_shapes(read, content, expected):
    assert_frame_equal(read(content), pd.DataFrame(expected), check_exact=True)


@pytest.mark.parametrize(
    ("content", "message", "options", "expected"),
    [
        (column("1,234"), "'x'.*line 2.*decimal=", {"decimal": ","}, [1.234]),
        ('id,x\n1,"1,234"', "'x'.*decimal=", {"decimal": "."}, [1234]),
        (column("1.234", "950"), "'x'.*decimal=", {"decimal": ","}, [1234, 950]),
        (column("03/04/2020"), "'x'.*dayfirst=", {"dayfirst": True}, [pd.Timestamp(2020, 4, 3)]),
        (column("03/04/2020"), "'x'.*dayfirst=", {"dayfirst": False}, [pd.Timestamp(2020, 3, 4)]),
        (column("ca. 5", 6, 7), "'x'.*'ca. 5' on line 2", {"text": "x"}, ["ca. 5", "6", "7"]),
        (column(5, "#REF!", 7), "line 3.*missing=", {"missing": ["#REF!"]}, [5, np.nan, 7]),
        (column(5, 6) + "Total;11", "line 4.*footer=1", {"footer": 1}, [5, 6]),
        ("who,x\nA,5\nB,6\nTotal,11", "footer=0", {"footer": 0}, [5, 6, 11]),
        (column(5, 6, 7) + "\nSource: us\nDraft", "footer=2", {"footer": 2}, [5, 6, 7]),
        ("1,5\n2,25\n", "separator=','", {"separator": ","}, [5, 25]),
        ("1,5\n2,25\n", "decimal=','", {"decimal": ","}, [1.5, 2.25]),
        ("Year,2020\nwho,x\nA,5\nB,6\n", "skip=", {"skip": 1}, [5, 6]),
    ],
)
def test_a_doubt_names_the_argument_that_settles_it(read, content, message, options, expected):
    with pytest.raises(ValueError, match=message):
        read(content)
    np.testing.assert_array_equal(read(content, **options).iloc[:, -1].tolist(), expected)


@pytest.mark.parametrize(
    "content",
    ["x\n1\n\n3\n\n", "x\r\n1\r\n \r\n3", "x;\n1;\n;\n3;\n", "1\n\n3\n", "a,x\n5,1\n,\n6,3\n,\n"],
)
def test_an_empty_row_never_goes_without_a_word(read, content):
    with pytest.warns(UserWarning, match="1 empty row.*line [23].*keep_empty="):
        assert read(content).iloc[:, -1].tolist() == [1, 3]
    assert read(content, keep_empty=False).iloc[:, -1].tolist() == [1, 3]
    np.testing.assert_array_equal(read(content, keep_empty=True).iloc[:, -1], [1, np.nan, 3])


@pytest.mark.parametrize(
    "values", [[np.nan, 1.5, np.nan, 3, np.nan], ["a", None, "b"], [None, *DAYS]]
)
def test_one_column_with_gaps_comes_back_as_pandas_wrote_it(read, values):
    table = pd.DataFrame({"x": values})
    assert_frame_equal(read(table.to_csv(index=False)), table)


def test_what_is_no_gap_in_one_column(read):
    assert read("x\n\n1\n\n2\n\n3\n\n")["x"].tolist() == [1, 2, 3]
    assert read('x\n"a\n\nb"\nc\n', separator=",")["x"].tolist() == ["a\n\nb", "c"]
    assert read("Title\n\nx\n1\n2\n\nTotal\n", skip=1, footer=1)["x"].tolist() == [1, 2]
    np.testing.assert_array_equal(read("NA\n1\n3\n")["column_1"], [np.nan, 1, 3])


@pytest.mark.parametrize(("sep", "decimal"), [(",", "."), (";", ",")])
def test_a_long_file_comes_back_as_pandas_wrote_it(read, sep, decimal):
    rng, n = np.random.default_rng(1), 5000
    table = pd.DataFrame(
        {
            "policy": [f"P{number}" for number in range(n)],
            "time": DAYS[0] + pd.to_timedelta(rng.integers(10**8, size=n), "s"),
            "loss": np.where(rng.random(n) < 0.1, np.nan, rng.lognormal(5, 9, n)),
        }
    )
    content = table.to_csv(sep=sep, decimal=decimal, index=False)
    assert_frame_equal(read(content), table, check_exact=True)
    with pytest.raises(ValueError, match="'oops' on line 5002"):
        read(content + sep.join(["Q", "2020-01-01", "oops"]))
    assert gc.isenabled()


def test_header_rows_can_be_stated(read):
    assert list(read("Claim,Paid\nnumber,net\n1,2\n", header=2)) == ["Claim number", "Paid net"]
    assert read("1,2\n3,4.5\n", header=1).to_dict("list") == {"1": [3], "2": [4.5]}
    assert read("a,b\nc,d\n", header=0).shape == (2, 2)


@pytest.mark.parametrize(
    ("content", "message", "expected"),
    [
        (column(109, "110+"), r"'110\+' on line 3", [109, 110]),
        (column("31/01/68"), "two-digit years", [pd.Timestamp(2068, 1, 31)]),
        (column("5k", "7k"), "left as text", ["5k", "7k"]),
        (column(5, "open", "open"), "left as text", ["5", "open", "open"]),
        (column(43845, name="date"), "spreadsheet's dates", [43845]),
        ("a\tb\n1\t1.234\n", "decimal=", [1.234]),
        ("a,b,c\n1,2,3\n4,5\n6,7,8\n", "line 3", [3, np.nan, 8]),
        ("year,1,2,3\n2019,5,6,7\n2020,5,6\n2021,5\n", "line 3", [7, np.nan, np.nan]),
        ("Fire claims\nloss\n5\n6\n", "Line 2.*heading", [5, 6]),
        ("id,x\n# 1,20\n2,30\n3,40\n", "Line 2.*comment", [30, 40]),
        ("Ann,Oslo,\nBo,Rome,3\nCy,Bonn,4\n", "Line 1.*header=", [3, 4]),
        ("a,b,c\nx,tbc,?\ny,1,2\nz,3,4\nw,5,6\n", "Line 2.*header=", [2, 4, 6]),
        ("Fires\n1,2.5\n2,3.5\n", "no column names", [2.5, 3.5]),
    ],
)
def test_a_guess_is_reported(read, content, message, expected):
    with pytest.warns(UserWarning, match=message):
        np.testing.assert_array_equal(read(content).iloc[:, -1].tolist(), expected)


@pytest.mark.parametrize(
    ("page", "words"),
    [
        ("cp1252", "Dégât des eaux à Besançon"),
        ("cp1252", "Größe"),
        ("cp1250", "Pożar w Łodzi, szkoda całkowita, zażółć gęślą jaźń"),
        ("cp1251", "Пожар на складе в Москве"),
        ("cp932", "東京の倉庫で火災が発生しました"),
    ],
)
def test_code_pages(read, page, words):
    content = column(words).encode(page)
    with pytest.warns(UserWarning, match="encoding="):
        assert read(content)["x"][0] == words
    assert read(content, encoding=page)["x"][0] == words


def test_currency_signs_in_a_code_page_need_no_warning(read):
    assert read(column("1\xa0200,50 €").encode("cp1252"))["x"][0] == 1200.5


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "nothing in it"),
        ("day,loss\n", {}, "no records"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", {}, "not plain text"),
        ("<html><table>", {}, "web page"),
        ("a,b\n1,5.5\n2,1,234.5\n3,6.5\n", {}, "line 3 has 3 cells"),
        ("a b c\n1 2 3\n4 6\n7 8 9\n", {}, "line 3 has 2 cells"),
        ('a,b\n1,x\n2,y\n3,"z\n4,w\n5,v\n', {}, "quote on line 4"),
        (column("1,5", "2.5"), {}, "line 3.*does not fit.*line 2"),
        (column("2.5"), {"decimal": ","}, "does not fit"),
        (column("13/01/2020", "01/13/2020"), {}, "does not fit"),
        (column("2020-01-30", "2020-02-30"), {}, "'2020-02-30' on line 3"),
        (column("$5", "€6"), {}, "mixes units"),
        (column("5%", "6"), {}, "mixes units"),
        (column("12²", 5, 6), {}, "line 2"),
        ("loss\nunknown\n5\n6\n", {}, "line 2"),
        (column("2,5"), {"decimal": "."}, "does not fit"),
        (CLEAN, {"keep_empty": "yes"}, "keep_empty:"),
        ("loss\n#REF!\n5\n6\n", {}, "line 2"),
        ("a,b\nété,1\n".encode() + b"\xe9,2", {}, "line 3 is not valid utf-8"),
        (column("1" * 25), {}, "too long"),
        (CLEAN, {"text": ["lose"]}, "no column 'lose'"),
        (CLEAN, {"sheet": "Claims"}, "no sheets"),
        (CLEAN, {"encoding": "klingon"}, "encoding:"),
        (CLEAN, {"separator": ";;"}, "separator:"),
        (CLEAN, {"decimal": "comma"}, "decimal:"),
        (CLEAN, {"dayfirst": "no"}, "dayfirst:"),
        (CLEAN, {"skip": 99}, "leave nothing"),
        (CLEAN, {"header": -1}, "header:"),
    ],
)
def test_refusals(read, content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


def test_paths_that_are_not_files(tmp_path):
    for path in (tmp_path, tmp_path / "absent.csv", None):
        with pytest.raises(ValueError, match="path:"):
            read_table(path)


def test_size_limits(read, tmp_path, monkeypatch):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(_read.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="limit is 200 MB"):
        read_table(tmp_path / "huge.csv")
    monkeypatch.setattr(_workbooks, "MAX_CELLS", 11)
    with pytest.raises(ValueError, match="more than 11 cells"):
        read(CLEAN)


@given(
    cents=st.lists(st.integers(-(10**11), 10**11), min_size=1, max_size=12),
    marks=st.sampled_from([",.", ".,", " ,", "'."]),
    separator=st.sampled_from(",;\t"),
    title=st.sampled_from(["", "Paid claims\n", "Paid; to date, 2024\n\n"]),
)
def test_any_amounts_survive_any_convention(read, cents, marks, separator, title):
    written = [f"{c / 100:,.2f}".translate(str.maketrans(",.", marks)) for c in cents]
    content = pd.DataFrame({"id": range(len(cents)), "paid": written}).to_csv(
        sep=separator, index=False
    )
    assert read(title + content)["paid"].tolist() == [c / 100 for c in cents]


@pytest.mark.parametrize(
    "content",
    [
        "who,x\nA,5.1\nB,6.2\n,11.3",
        "who,x\nA,5.1\nB,6.2\nFire total,11.3",
        "day,x\n2020-01-01,5\n2020-01-02,6\n,11",
        "x\n10\n25\n-3\n40\n7\n21\n100",
    ],
)
def test_a_total_is_known_by_its_sum(read, content):
    with pytest.warns(UserWarning, match="'x'.*sum of the lines.*footer=1"):
        read(content)
    assert len(read(content, footer=0)) == len(read(content, footer=1)) + 1


def test_a_sum_by_chance_is_a_record(read):
    assert len(read("who,x\nA,1\nB,2\nC,3")) == 3
    assert len(read("who,x\nA,1\nB,2\nTotal loss,4")) == 3


def test_a_number_for_no_value_is_matched_however_it_is_written(read):
    table = read(column("-999", "-999,00", "2,5"), missing=[-999])
    np.testing.assert_array_equal(table["x"], [np.nan, np.nan, 2.5])
    assert table["id"].dtype == np.int64


def test_what_databases_and_web_pages_leave(read):
    assert read(column("100\u200b", "\u202a200\u202c"))["x"].tolist() == [100, 200]
    assert read(column(20200115, name="LossDate"))["LossDate"][0] == DAYS[0]
    assert read(column(20200115, name="Update"))["Update"][0] == 20200115
    assert read(column("2020-01-15 01:00:00+01"))["x"][0] == DAYS[0].tz_localize("UTC")


@pytest.mark.parametrize(
    "cells", [('="100"', '="200"'), ("01JAN2020:00:00:00",), ("2009/10", "2010/11")]
)
def test_a_doubtful_column_is_reported(read, cells):
    with pytest.warns(UserWarning, match=r"text=\['x'\]"):
        read(column(*cells))

import pytest

from gpusim.base.errors import InputError, InputWarning
from gpusim.studies.observations import read_observations

CLEAN = "quantity,value,tolerance,label\ntotal,65.4,2,Gebäude\nflow/main,1.25,10%,Tür\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def call(content):
        path = tmp_path / "drill.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_observations(path)

    return call


def test_tolerances_are_absolute_or_shares_or_five_per_cent(read):
    rows = read(CLEAN + "first,20,,\n")
    assert [(one.value, one.tolerance) for one in rows] == [(65.4, 2), (1.25, 0.125), (20, 1)]


@pytest.mark.parametrize(
    "saved",
    [
        GERMAN,
        "sep=;\r\n" + GERMAN.replace("\n", "\r\n"),
        "Drill of 3 May, 10:30;;;\n;;;\n" + GERMAN.replace("\n", "\n;;;\n"),
        GERMAN.replace(";", "\t").encode("utf-16"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("65.4", '"65,4"').replace("1.25", '"1,25"'),
        CLEAN.replace("quantity,value", " Quantity , OBSERVED (s)"),
    ],
)
def test_a_spreadsheets_file_reads_as_the_clean_one(read, saved):
    assert read(saved) == read(CLEAN)


def test_a_code_page_is_read_with_a_warning(read):
    with pytest.warns(InputWarning, match="Windows-1252"):
        assert read(GERMAN.encode("cp1252")) == read(CLEAN)


def test_a_curve_weighs_as_one_observation(read):
    rows = read("time;people\n2,5;0\n10;15\n20;30\n30;40\n")
    assert [(one.quantity, one.time, one.value) for one in rows][:2] == [
        ("total", 2.5, 0),
        ("total", 10, 15),
    ]
    assert {(one.weight, one.tolerance) for one in rows} == {(0.25, 2)}


def test_a_time_with_no_count_is_the_value(read):
    assert read("quantity,time\ntotal,65.4\n") == read("quantity,value\ntotal,65.4\n")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("total,65.4\n", "no header"),
        ("quantity,value\n", "no observations"),
        ("quantity,value\ntotal,65,4\n", "line 2: has more cells"),
        ("quantity,value,weight\nfirst,20,\ntotal,65,4,\n", "line 3: has more cells"),
        ('quantity,value\ntotal,"1,234"\n', "decimals or thousands"),
        ("quantity;value\ntotal;1.234\nfirst;2,5\n", "decimals or thousands"),
        ("quantity,value\ntotal,1:05\n", "line 2: value '1:05' is no number"),
        ("quantity,value\ntotal,nan\n", "no number"),
        ("quantity,value\ntotal,0\n", "tolerance above 0"),
        ("quantity,value\ntotal,3\nfirst,\n", "line 3: has no value"),
        ("time (min),people\n1,20\n", "is in min"),
        ("time,people\n" + "1,2\n" * 10_001, "past the limit"),
    ],
    ids=lambda text: text[:30],
)
def test_what_cannot_be_read_names_its_cause(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_a_misspelt_column_is_not_dropped_in_silence(read):
    with pytest.warns(InputWarning, match="Did you mean 'tolerance'"):
        read("quantity,value,tolerence\ntotal,60,1\n")


def test_counts_for_each_interval_are_not_taken_for_a_curve_in_silence(read):
    with pytest.warns(InputWarning, match="line 4: .*falls from 8 to 5.*running total"):
        read("time,people\n10,3\n20,8\n30,5\n40,1\n")


@pytest.mark.filterwarnings("error")
def test_a_curve_may_come_in_any_order_and_from_several_drills(read):
    assert len(read("time,people\n20,9\n10,5\n20,8\n10,3\n")) == 4

import pytest

from mpisea.common.tables.table import read_table


def as_seconds(texts, **how):
    table = read_table({"date": list(texts)}, "a table", ["date"], "", **how)
    return table.seconds(table.find("date"))


@pytest.mark.parametrize(
    "pair",
    [
        ("2006-04-12 12:00:00", "2006-04-13T12:00Z"),
        ("12.04.2006 12:00", "13.04.2006 12:00"),
        ("4/12/2006 12:00 PM", "4/13/06 12:00 PM"),
        ("12 Apr 2006 12:00", "April 13, 2006 14:00 +0200"),
        ("38819.5", "2006/04/13 12:00"),
        ("732779.5", "2006103.5"),
        ("2453838", "1144929600.0"),
        ("20060412.5", "20060413T1200"),
    ],
)
def test_dates(pair):
    assert as_seconds(pair).tolist() == [1144843200, 1144929600]


@pytest.mark.parametrize("texts", [["01/02/2006", "02/02/2006"], ["12:00"], ["soon"], ["2006366"]])
def test_doubtful_dates_are_refused(texts):
    with pytest.raises(ValueError, match="row 0, column 'date': .* Write it"):
        as_seconds(texts)


def test_an_ambiguous_date_is_never_forgiven():
    with pytest.raises(ValueError, match="row 2.*day or the month first"):
        as_seconds(["01/01/2006", "02/02/2006", "03/02/2006"], forgiving=True)

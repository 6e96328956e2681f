import pytest

from mpisea.common.dates import as_seconds


@pytest.mark.parametrize(
    "pair",
    [
        ("2006-04-12 12:00:00", "2006-04-13T12:00Z"),
        ("12.04.2006 12:00", "13.04.2006 12:00"),
        ("4/12/2006 12:00 PM", "4/13/06 12:00 PM"),
        ("12 Apr 2006 12:00", "April 13, 2006 14:00 +0200"),
        ("38819.5", "2006/04/13 12:00"),
    ],
)
def test_dates(pair):
    assert as_seconds(pair).tolist() == [1144843200, 1144929600]


@pytest.mark.parametrize("texts", [["01/02/2006", "02/02/2006"], ["12:00"], ["soon"]])
def test_doubtful_dates_are_refused(texts):
    with pytest.raises(ValueError, match="Write it"):
        as_seconds(texts)

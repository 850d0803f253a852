from contextlib import suppress
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from accbench import AccbenchError, DataError
from accbench.readers.dates import WallClock

ROME = WallClock.in_zone("Europe/Rome").zone


@given(
    moment=st.datetimes(datetime(2001, 1, 1), datetime(2060, 1, 1)),
    form=st.sampled_from(
        [
            ("%Y-%m-%dT%H:%M", None),
            ("%Y/%m/%d %I:%M:%S %p", None),
            ("%d/%m/%Y %H:%M", "dmy"),
            ("%m/%d/%y %I:%M %p", "mdy"),
            ("%y-%m-%d %H:%M", "ymd"),
            ("%d.%m.%Y, %H.%M", None),
            ("%d-%b-%y %H:%M", None),
            ("%A, %B %d, %Y at %I:%M%p", None),
            ("%a %d %b %Y %Hh%M", None),
        ]
    ),
)
def test_a_time_in_any_spelling_reads_back(moment, form):
    moment = moment.replace(second=0, microsecond=0)
    text = moment.strftime(form[0])
    assert WallClock(order=form[1]).settled_by([text]).read(text) == moment


@given(st.text("0123456789-/.:, TZ+apmMarUTC²", max_size=30))
def test_any_text_gives_a_time_or_a_reason(text):
    with suppress(DataError):
        assert 1970 < WallClock(ROME).settled_by([text]).read(text).year < 2202


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-18 12:00",
        "2024-03-18T11:00:00Z",
        "2024-03-18 06:00 -0500",
        "2024/03/18 1:00:00 PM GMT+2",
        "18 March 2024 12:00 CET",
        "18th March 2024, 12 pm",
        "18. 3. 2024. 12.00",
        "1710759600",
        "45369,5",
        WallClock.join("2024-03-18 00:00:00", "12:00:00"),
        WallClock.join("45369", "0.5"),
    ],
)
def test_noon_in_rome(text):
    assert WallClock(ROME).read(text).isoformat() == "2024-03-18T12:00:00+01:00"


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("03/04/2024 10:00", "--date-order"),
        ("2024-10-27 02:30", r"twice.*\+02:00 or \+01:00"),
        ("2024-03-31 02:30", "never came"),
        ("2024-03-18 10:00 IST", "'IST'"),
        ("2024-03-18", "no time of day"),
        ("10:00", "does not start with a date"),
        ("2024-02-30 10:00", "does not exist"),
        ("2024-03-18 14:00 AM", "12-hour"),
    ],
)
def test_an_unclear_time_is_refused(text, reason):
    with pytest.raises(DataError, match=reason):
        WallClock(ROME).read(text)


def test_one_late_day_settles_the_column_unless_another_contradicts_it():
    assert WallClock().settled_by(["3/4/24 9:00", "3/13/24 9:00"]).order == "mdy"
    assert WallClock().settled_by(["13/3/24 9:00", "3/13/24 9:00"]).order is None


@pytest.mark.parametrize("name", ["Europe/Atlantis", "../x", "+99:00"])
def test_an_unknown_zone_is_refused(name):
    with pytest.raises(AccbenchError, match="Unknown time zone"):
        WallClock.in_zone(name)

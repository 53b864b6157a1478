"""Write src/series/holidays.txt from the `holidays` package (MIT licence).

usage: python scripts/holidays_table.py > src/series/holidays.txt

A line is a code and its days, each as the number of days since the one before, counted from
1 January of the first year. A region lists only the days on which it differs from its country.
"""

import itertools
from datetime import date, timedelta

import holidays
from dateutil.easter import easter  # type: ignore[import-untyped]

FIRST_YEAR, LAST_YEAR = 1998, 2070
COUNTRIES = (
    "AD AL AT AU BA BE BG BY CA CH CY CZ DE DK EE ES FI FR GB GR HR HU IE IS IT LI LT LU LV MC MD "
    "ME MK MT NL NO NZ PL PT RO RS SE SI SK SM TR UA US XK"
)
WITH_REGIONS = {"AU", "CA", "CH", "DE", "ES", "GB", "US"}
# Their national lists leave out days that nearly every region keeps.
BY_MAJORITY = {"AU", "CA", "CH", "GB"}
# The package starts Spain's in 2008, and gives Ukraine none under martial law, when they are
# still kept but are no days off by law. These stand in for years that would be empty.
FIXED_DAYS = {
    "ES": "01-01 01-06 05-01 08-15 10-12 11-01 12-06 12-08 12-25",
    "UA": "01-01 03-08 05-01 05-08 06-28 07-15 08-24 10-01 12-25",
}
DAYS_FROM_EASTER = {"ES": [-2], "UA": []}


def stand_ins(country: str, year: int) -> set[date]:
    fixed = {date.fromisoformat(f"{year}-{day}") for day in FIXED_DAYS[country].split()}
    return fixed | {easter(year) + timedelta(n) for n in DAYS_FROM_EASTER[country]}


def days(country: str, region: str | None = None) -> set[date]:
    years = range(FIRST_YEAR, LAST_YEAR + 1)
    calendar = holidays.country_holidays(country, region, years)
    if country in FIXED_DAYS:
        empty = set(years) - {day.year for day in calendar}
        return set(calendar).union(*(stand_ins(country, year) for year in empty))
    # Sweden's list holds every Sunday, which the weekday already tells.
    return {day for day, name in calendar.items() if name not in ("Sunday", "Söndag")}


def line(code: str, listed: set[date]) -> str:
    ordinals = [
        date(FIRST_YEAR, 1, 1).toordinal(),
        *sorted(day.toordinal() for day in listed),
    ]
    steps = (str(later - earlier) for earlier, later in itertools.pairwise(ordinals))
    return " ".join([code, *steps])


def main() -> None:
    print(
        f"# Made by scripts/holidays_table.py from holidays {holidays.__version__} (MIT)."
    )
    for country in COUNTRIES.split():
        codes = (
            holidays.country_holidays(country).subdivisions
            if country in WITH_REGIONS
            else ()
        )
        regions = {code: days(country, code) for code in codes if code.isupper()}
        national = days(country)
        if country in BY_MAJORITY:
            for day in set().union(*regions.values()):
                if 2 * sum(day in kept for kept in regions.values()) > len(regions):
                    national.add(day)
        print(line(country, national))
        for code, kept in regions.items():
            print(line(f"{country}-{code}", kept ^ national))


if __name__ == "__main__":
    main()

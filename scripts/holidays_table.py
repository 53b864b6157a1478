"""Write src/series/holidays.txt from the `holidays` package (MIT licence).

usage: python scripts/holidays_table.py > src/series/holidays.txt

A line is a code and its days, each as the number of days since the one before, counted from
1 January of the first year. A region lists only the days on which it differs from its country.
"""

import itertools
from datetime import date

import holidays

FIRST_YEAR, LAST_YEAR = 1998, 2070
COUNTRIES = (
    "AD AL AT AU BA BE BG BY CA CH CY CZ DE DK EE ES FI FR GB GR HR HU IE IS IT LI LT LU LV MC MD "
    "ME MK MT NL NO NZ PL PT RO RS SE SI SK SM TR UA US XK"
)
WITH_REGIONS = {"AU", "CA", "CH", "DE", "ES", "GB", "US"}
# Their national lists leave out days that nearly every region keeps.
BY_MAJORITY = {"AU", "CA", "CH", "GB"}


def days(country: str, region: str | None = None) -> set[date]:
    calendar = holidays.country_holidays(
        country, region, range(FIRST_YEAR, LAST_YEAR + 1)
    )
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

"""Writes known hours and days in the many forms that publishers use. It shares no code with the reader."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl

DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d-%b-%Y", "%Y%m%d", "%b %d %Y", "%Y/%m/%d"]
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p"]
HEADINGS = ["TIME", "timestamp", "Date/Time", "datetime", "snapshot", "Zeit", ""]
NOTES = [[], [["Invented data, for tests"], ["Source", "none; at all"]], [["# Times and loads"], ["# v2, final"]]]
LOCAL_STYLES = ["clock", "date and clock", "period", "parts", "serial", "range"]
ZONED_STYLES = ["offset", "utc", "utc heading", "unix"]


@dataclass(frozen=True)
class Form:
    style: str = "clock"
    step_minutes: int = 60
    by_end: bool = False
    has_24: bool = False
    date: str = DATES[0]
    clock: str = CLOCKS[0]
    heading: str = "TIME"
    notes: int = 0
    has_spare_columns: bool = False
    has_leap_day: bool = True
    has_other_years: bool = False
    newest_first: bool = False
    delimiter: str = ","  # none for a workbook

    @classmethod
    def drawn(cls, random):
        return cls(
            random.choice(LOCAL_STYLES + ZONED_STYLES),
            random.choice([60, 60, 60, 30, 30, 15]),
            *(random.random() < 0.4 for _ in range(2)),
            *map(random.choice, (DATES, CLOCKS, HEADINGS, range(len(NOTES)))),
            *(random.random() < chance for chance in (0.5, 0.6, 0.15, 0.15)),
            random.choice(",,,;\t"),
        )


def write_hours(path, columns, year, zone, form):
    """`columns` hold 8760 hours each, from midnight on 1 January in `zone`. Other times get other values."""
    zone, step = ZoneInfo(zone), timedelta(minutes=form.step_minutes)
    years = (year - 1, year + 1) if form.has_other_years else (year, year + 1)
    first, new_year, end = (datetime(each, 1, 1, tzinfo=zone).astimezone(UTC) for each in (years[0], year, years[1]))
    january = new_year.astimezone(zone).utcoffset()
    hours, parts, rows = np.transpose(list(columns.values())).tolist(), 60 // form.step_minutes, []
    hour_of_day = {day: 24 * index for index, day in enumerate(days_without_leap_day(year))}
    for count in range((end - first) // step):
        start = first + count * step
        steady = start + january
        if (steady.month, steady.day) == (2, 29) and not form.has_leap_day:
            continue
        hour = hour_of_day.get(steady.date())
        values = [0.5] * len(columns) if hour is None else hours[hour + steady.hour]
        wobble = 0 if parts == 1 else (-1) ** count / 64  # cancels within the hour
        rows.append([*_time_cells(start, step, zone, form), *(value + wobble for value in values)])
    _write(path, [*_time_headings(form), *columns], rows, form)


def write_days(path, columns, first_year, form):
    """`columns` hold cumecs by year and week. The days of a week differ, but have that mean."""
    weeks, rows = np.stack(list(columns.values()), axis=-1), []
    for year, flows in enumerate(weeks.tolist(), start=first_year):
        for index, day in enumerate(days_without_leap_day(year)):
            week = min(index // 7, 51)
            wobble = {0: 3, 6: -3}.get(index - 7 * week, 0)
            if (day.month, day.day) == (3, 1) and year % 4 == 0 and form.has_leap_day:
                rows.append([f"{date(year, 2, 29):{form.date}}", *[500.0] * len(columns)])
            rows.append([f"{day:{form.date}}", *(flow + wobble for flow in flows[week])])
    _write(path, [form.heading or "Day", *columns], rows, form)


def days_without_leap_day(year):
    return [(date(2001, 1, 1) + timedelta(days)).replace(year=year) for days in range(365)]


def _time_headings(form):
    ending = " ending" * form.by_end
    return {
        "date and clock": ["Date", "Time"],
        "period": ["Trading_date", "TP" if form.step_minutes < 60 else "Hour"],
        "parts": ["Year", "Month", "Day", "Hour", "Minute"],
        "range": ["MTU"],
        "serial": ["Time"],
        "unix": [f"timestamp{ending}"],
        "utc": [f"Interval{ending}"],
        "utc heading": [f"Time{ending} (UTC)"],
    }.get(form.style, [form.heading])


def _time_cells(start, step, zone, form):
    local = start.astimezone(zone)
    label, instant = local.replace(tzinfo=None) + form.by_end * step, start + form.by_end * step
    match form.style:
        case "offset":
            return [instant.astimezone(zone).isoformat()]
        case "utc":
            return [f"{instant:%Y-%m-%dT%H:%M:%SZ}"]
        case "utc heading":
            return [f"{instant:{form.date} {form.clock}}"]
        case "unix":
            return [str(int(instant.timestamp()))]
        case "period":
            midnight = datetime(local.year, local.month, local.day, tzinfo=zone).astimezone(UTC)
            return [f"{local:{form.date}}", str((start - midnight) // step + 1)]
        case "parts":
            return list(map(str, label.timetuple()[:5]))
        case "serial":
            return [(label - datetime(1899, 12, 30)) / timedelta(days=1)]
        case "range":
            return [f"{local:{form.date} %H:%M} - {local + step:{form.date} %H:%M}"]
    cells = [f"{label:{form.date}}", f"{label:{form.clock}}"]
    if form.by_end and form.has_24 and label.hour == label.minute == 0:
        cells = [f"{local:{form.date}}", "24:00"]
    return cells if form.style == "date and clock" else [" ".join(cells)]


def _write(path, header, rows, form):
    if form.has_spare_columns:
        header, rows = (
            [*header, "Quality", "Real-time price"],
            [[*row, "good", 25000.5 + index] for index, row in enumerate(rows)],
        )
    rows = [*NOTES[form.notes], header, *(reversed(rows) if form.newest_first else rows)]
    if not form.delimiter:
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        book.save(path)
        return
    mark = "," if form.delimiter == ";" else "."
    cells = ([cell if isinstance(cell, str) else f"{cell:.6f}".replace(".", mark) for cell in row] for row in rows)
    path.write_text("".join(form.delimiter.join(row) + "\n" for row in cells))

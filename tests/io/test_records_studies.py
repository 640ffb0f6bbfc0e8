"""Records as studies keep them. Each is a recoding of lives that the walk follows one by one."""

import re
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import lexis
from lexis import LexisError
from lexis.io import read_records
from lexis.io.guess.records import record_headings
from tests.helpers import assert_matches_walk, mentions, walk

YEARS = (2000, 2002)
TIMES = ["birth", "entry", "exit"]


def draw(time, per_year):
    rng = np.random.default_rng(1)
    birth = rng.integers(-12 * per_year, -2 * per_year, 30)
    entry, exit_ = np.sort(rng.integers(0, 3 * per_year - 1, (2, 30)), axis=0)
    columns = {"birth": birth, "entry": entry, "exit": exit_}
    frame = pd.DataFrame({name: [time(int(n)) for n in columns[name]] for name in TIMES})
    return frame.assign(status=rng.choice(["died", "alive"], 30))


LIVES = draw(lambda n: 2000 + n / 64, 64)
DATED = draw(lambda n: date(2000, 1, 1) + timedelta(n), 365)
DIED = LIVES.status == "died"
AGES = LIVES.assign(entry=LIVES.entry - LIVES.birth, exit=LIVES.exit - LIVES.birth)


def read(source, lives=LIVES, **options):
    surface = lexis.from_records(source, years=YEARS, **options)
    assert_matches_walk(surface, walk(lives[[*TIMES, "status"]].values, *YEARS))
    return surface


def serials(frame, origin=date(1899, 12, 30), names=TIMES):
    return frame.assign(**{n: [(day - origin).days for day in frame[n]] for n in names})


def written(frame, form):
    return frame.assign(**{name: [day.strftime(form) for day in frame[name]] for name in TIMES})


def test_ages_and_an_event():
    frame = AGES.assign(status=DIED).set_axis(["birthdate", "enter", "exit", "event"], axis=1)
    surface = read(frame, columns={"birthdate": "birth", "enter": "entry", "event": "status"})
    assert mentions(surface, "enter is read as an exact age") and mentions(surface, "true or 1")


def test_ages_beside_a_date_of_birth():
    ages = {n: [gap.days / 365.25 for gap in DATED[n] - DATED.birth] for n in ("entry", "exit")}
    read(DATED.assign(**ages), DATED)


def test_a_whole_age_falls_on_the_birthday():
    life = pd.DataFrame({"birth": ["1940-02-29"], "entry": 60, "exit": 61, "status": "died"})
    surface = lexis.from_records(life)
    lives = [(date(1940, 2, 29), date(2000, 2, 29), date(2001, 3, 1), "died")]
    assert_matches_walk(surface, walk(lives, 2000, 2001))
    assert mentions(surface, "completed years")


def test_a_rounded_age_opens_no_year():
    life = {"birth": [1790.2504], "entry": 69.75, "exit": 71.75, "status": "alive"}
    surface = lexis.from_records(pd.DataFrame(life))
    assert list(surface.period) == [1860, 1861] and mentions(surface, "2 times miss New Year")
    assert surface.immigrants.sum() == surface.emigrants.sum() == 0


@pytest.mark.parametrize(
    "frame",
    [AGES.assign(entry=LIVES.entry), AGES.assign(exit=LIVES.exit)],
)
def test_ages_that_may_be_durations_must_be_stated(frame):
    with pytest.raises(LexisError, match="look like ages") as error:
        lexis.from_records(frame)
    read(frame, columns=dict(re.findall(r'"(\w+)": "(\w+)"', str(error.value))))


@pytest.mark.parametrize(
    ("frame", "columns", "message"),
    [
        (AGES.assign(entry=0, exit=LIVES.exit - LIVES.entry), {}, "since the study began"),
        (AGES.rename(columns={"exit": "futime"}), {"futime": "exit"}, "since the study began"),
        (AGES.rename(columns={"exit": "age_months"}), {"age_months": "exit"}, "count years"),
        (LIVES, {"exit": "exit_age"}, "does not hold ages"),
        (AGES.assign(dod=LIVES.exit.where(DIED)), {"dod": "death"}, "compared exactly"),
    ],
)
def test_what_is_no_age_is_refused(frame, columns, message):
    with pytest.raises(LexisError, match=message):
        lexis.from_records(frame, columns=columns)


def test_a_date_of_death_in_place_of_a_status(tmp_path):
    frame = LIVES.assign(dodth=LIVES.exit.where(DIED)).drop(columns="status")
    frame.to_csv(path := tmp_path / "lives.csv", na_rep="NA")
    with pytest.raises(LexisError, match='date of death.*columns={"dodth": "death"'):
        lexis.from_records(path)
    assert mentions(read(path, columns={"dodth": "death"}), "time of death in dodth")
    coded = frame.fillna(9999).rename(columns={"dodth": "death"})
    read(coded, labels={"death": {9999: ""}})


def test_a_death_before_or_after_the_exit():
    frame = LIVES.drop(columns="status").assign(
        death=LIVES.exit.where(DIED, LIVES.exit + 1), exit=LIVES.exit.mask(DIED, 2003)
    )
    surface = read(frame)
    assert mentions(surface, f"{DIED.sum()} spells end at a death that comes before")
    assert mentions(surface, f"{(~DIED).sum()} spells end alive, as the death comes after")


def test_a_date_of_death_without_an_exit():
    died = DATED.status == "died"
    frame = DATED[["birth", "entry"]].assign(death=DATED.exit.where(died))
    with pytest.raises(LexisError, match="years="):
        lexis.from_records(frame, invalid="drop")
    staying = DATED.assign(exit=DATED.exit.where(died, date(2003, 1, 1)))
    read(frame, staying)
    with pytest.raises(LexisError, match=r'ignore dox \(columns={"NAME": "ignore"'):
        lexis.from_records(frame.assign(dox=DATED.exit), years=YEARS)
    read(frame.assign(dox=DATED.exit), staying, columns={"dox": "ignore"})


def test_a_status_and_a_death_must_agree():
    frame = LIVES.assign(dod=LIVES.exit.where(DIED))
    read(frame, columns={"dod": "death"})
    with pytest.raises(LexisError, match="status that the death contradicts"):
        lexis.from_records(frame.assign(status="died"), columns={"dod": "death"})


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("status", DIED),
        ("event", DIED * 1),
        ("is_alive", ~DIED * 1.0),
        ("dead", DIED.map({True: "yes", False: "no"})),
    ],
)
def test_a_true_or_false_status(heading, values):
    columns = {} if heading == "dead" else {heading: "status"}
    read(LIVES[TIMES].assign(**{heading: values}), columns=columns)


@pytest.mark.parametrize(
    ("heading", "died", "alive"),
    [("status", 0, 1), ("censored", False, True), ("event", 2, 1), ("event_free", 0, 1)],
)
def test_a_status_that_reads_two_ways_needs_labels(heading, died, alive):
    frame = LIVES[TIMES].assign(**{heading: np.where(DIED, died, alive)})
    with pytest.raises(LexisError, match="nothing says which is death"):
        lexis.from_records(frame, columns={heading: "status"}, invalid="drop")
    read(frame, columns={heading: "status"}, labels={"status": {died: "died", alive: "alive"}})


@pytest.mark.parametrize("names", [TIMES, ["birth"], ["exit"]])
def test_serial_numbers(names):
    assert mentions(read(serials(DATED, names=names), DATED), "36526 is 2000-01-01")


def test_serial_numbers_among_dates():
    read(pd.concat([serials(DATED[:10]), DATED[10:]]), DATED)


@pytest.mark.parametrize("origin", [date(1960, 1, 1), date(1970, 1, 1)])
def test_days_since_another_origin_are_refused(origin):
    with pytest.raises(LexisError, match="1960"):
        lexis.from_records(serials(DATED, origin), invalid="drop")


@pytest.mark.parametrize("slip", [1990, 0, -9, 99999])
def test_a_year_or_a_code_is_no_serial_number(slip):
    frame = serials(DATED)
    frame.loc[3, "birth"] = slip
    with pytest.raises(LexisError, match=r"cannot be read \(row 3\)"):
        lexis.from_records(frame)


def test_a_workbook_that_counts_from_1904(tmp_path):
    from openpyxl.utils.datetime import MAC_EPOCH

    with pd.ExcelWriter(path := tmp_path / "lives.xlsx", engine="openpyxl") as writer:
        writer.book.epoch = MAC_EPOCH
        serials(DATED, date(1904, 1, 1), ["exit"]).to_excel(writer, index=False)
    read(path, DATED)


def test_the_choice_of_a_sheet(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "lives.xlsx", engine="openpyxl") as writer:
        pd.DataFrame({"field": [*TIMES, "sex"], "kind": "x"}).to_excel(writer, sheet_name="about")
        for name, frame in {"old": DATED[:5], "all": DATED, "few": DATED[:9]}.items():
            frame.to_excel(writer, sheet_name=name, startrow=2)
        writer.book["old"].sheet_state = "hidden"
    assert mentions(read(path, DATED), "sheet all is read, not few, old (hidden)")
    assert not mentions(read(path, DATED[:5], sheet="old"), "sheet")
    assert "birth" in record_headings(path, {}, None, None)
    with pytest.raises(LexisError, match="sheets are about, old, all, few"):
        lexis.from_records(path, sheet="none")


@pytest.mark.parametrize("kind", ["file", "dask"])
def test_all_chunks_settle_the_order_of_day_and_month(kind, tmp_path, monkeypatch):
    def chunked(frame):
        if kind == "dask":
            return pytest.importorskip("dask.dataframe").from_pandas(frame, chunksize=2)
        frame.to_csv(tmp_path / "lives.csv")
        return tmp_path / "lives.csv"

    monkeypatch.setattr(read_records, "CHUNK_ROWS", 2)
    vague = DATED[:2].assign(birth=date(1990, 2, 1), entry=date(2000, 3, 4), exit=date(2001, 6, 5))
    lives = pd.concat([vague, DATED[:2]], ignore_index=True)
    assert mentions(read(chunked(written(lives, "%m/%d/%Y")), lives), "month-first")
    with pytest.raises(LexisError, match="date_order="):
        lexis.from_records(chunked(written(vague, "%m/%d/%Y")))
    both = [written(DATED[:2], form) for form in ("%m/%d/%Y", "%d/%m/%Y")]
    with pytest.raises(LexisError, match="different orders"):
        lexis.from_records(chunked(pd.concat(both, ignore_index=True)), invalid="drop")


def test_yyyymmdd_after_many_blanks():
    staying = pd.concat([DATED[:1].assign(exit=date(2003, 1, 1), status="alive")] * 600)
    lives = pd.concat([staying, DATED[:3]])
    frame = written(lives, "%Y%m%d").astype(dict.fromkeys(TIMES, int))
    read(frame.assign(exit=frame.exit.where(frame.exit < 20030101)), lives)


@pytest.mark.parametrize("dtype", [None, str])
def test_times_in_utc(dtype):
    def stamped(zone):
        local = {name: pd.to_datetime(DATED[name]).dt.tz_localize(zone) for name in TIMES}
        frame = DATED.assign(**{name: times.dt.tz_convert("UTC") for name, times in local.items()})
        return frame.astype(dtype) if dtype else frame

    assert not mentions(read(stamped("UTC"), DATED), "UTC")
    assert mentions(lexis.from_records(stamped("Etc/GMT-1")), "UTC")


def test_a_folder_of_parquet_parts(tmp_path):
    frame = LIVES.assign(area=["Å/land", "Oslo"] * 15)
    frame.to_parquet(tmp_path, partition_cols=["area", "status"])
    (tmp_path / "_SUCCESS").touch()
    xr.testing.assert_allclose(*(lexis.from_records(x, by="area") for x in (tmp_path, frame)))
    assert record_headings(tmp_path, {}, None, None)
    part = tmp_path / "area=Oslo/status=died/x.parquet"
    LIVES[TIMES][:1].assign(exit=1999.0).to_parquet(part)
    with pytest.raises(LexisError, match="row area=Oslo/status=died/x.parquet:1"):
        lexis.from_records(tmp_path)
    LIVES[["birth", "exit"]].to_parquet(part)
    with pytest.raises(LexisError, match="not parts of one table"):
        lexis.from_records(tmp_path)


def test_counts_are_no_records(tmp_path):
    counts = pd.DataFrame({"year": [2000], "birth": [1950], "death": [1800]})
    counts.to_parquet(tmp_path / "a.parquet")
    counts.to_csv(tmp_path / "b.csv")
    counts.to_excel(tmp_path / "c.xlsx")
    assert not any(record_headings(path, {}, None, None) for path in tmp_path.iterdir())
    LIVES.to_parquet(tmp_path / "a.parquet")
    assert not record_headings(tmp_path, {}, None, None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"dob": "birth"}}, "no column 'dob'"),
        ({"columns": {"weight": "ignore"}}, "no column 'weight'"),
        ({"columns": {"entry": "exit", "exit": "exit"}}, "cannot both be"),
        ({"labels": {"sex": {1: "male"}}}, "no column 'sex'"),
        ({"labels": {"status": {9: "died"}}}, "match nothing"),
        ({"sheet": "lives"}, "workbook"),
    ],
)
def test_an_option_that_matches_nothing(options, message):
    with pytest.raises(LexisError, match=message):
        lexis.from_records(LIVES, **options)


def test_a_code_that_nobody_has():
    frame, codes = LIVES.assign(status=DIED * 1), {0: "alive", 1: "died", 2: "emigrated"}
    assert mentions(read(frame, labels={"status": codes}), "No status is 2")


def test_each_list_has_its_own_headings():
    lives = DATED.assign(status=DATED.status.replace("alive", "emigrated"))
    text = written(lives, "%d/%m/%Y")
    lists = {
        "deaths": text[lives.status == "died"][["birth", "exit"]],
        "emigrants": serials(lives)[lives.status != "died"].rename(columns={"exit": "left"}),
        "immigrants": text[["birth", "entry"]],
    }
    lists["emigrants"] = lists["emigrants"][["birth", "left"]]
    residents = pd.DataFrame({"dob": ["01/02/1990"]})  # the other lists tell its order
    columns = {"dob": "birth", "exit": "date", "left": "date", "entry": "date"}

    def surface(columns=columns, **changed):
        options = lists | changed | {"on": "2000-01-01", "years": YEARS, "columns": columns}
        return lexis.from_events(residents, **options)

    resident = (date(1990, 2, 1), date(2000, 1, 1), date(2003, 1, 1), "alive")
    assert_matches_walk(surface(), walk([*lives.values, resident], *YEARS))
    with pytest.raises(LexisError, match="deaths: exit and entry could each be the date"):
        surface(deaths=text)
    with pytest.raises(LexisError, match="no column 'moved'"):
        surface(columns | {"moved": "date"})

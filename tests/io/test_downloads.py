"""Habits of real downloads, on invented figures."""

import numpy as np
import pytest

import lexis
from lexis.surfaces import squares
from tests.helpers import mentions

GROUPS = ["0", "1-14", "15-19", "20-64", "65+"]


def rows(form, *columns):
    return "|".join(form.format(*row) for row in zip(*columns, strict=True))


def date_of(surface):
    return surface.attrs["provenance"].split("; ")[1]


@pytest.mark.parametrize(
    ("title", "date"),
    [
        ("Residents, End June", "on 06-30"),
        ("Bevölkerung Ende Dezember", "on 12-31"),
        ("Residents (updated at the end of June)", "on 01-01 (assumed)"),
    ],
)
def test_the_end_of_a_month(read, title, date):
    assert date_of(read("population", f'"{title}"|age,2000,2001|0,5,6|1+,7,8')) == date


@pytest.mark.parametrize(
    "text",
    [
        "item,year,0-4,5+|Population (Person),2000,3,7"
        "|Male (Person),2000,1,3|Female (Person),2000,2,4",
        "年齢,西暦（年）,人口（総数）,人口（男）,人口（女）|0歳,2000,3,1,2|1歳以上,2000,7,3,4",
        "age,year,Population (total),Population (male),Population (female)"
        "|0,2000,3,1,2|1+,2000,7,3,4",
        "age,year,single,wed,Total males,spinster,wife,Total females,Total"
        "|0,2000,1,0,1,2,0,2,3|1+,2000,2,1,3,1,3,4,7",
        "Table 1|Variable - Resident population|Place,Sex,Year x Age|Place,Sex,2000"
        "|Place,Sex,0-4,5+|A,male,1,3|A,female,2,4",
    ],
)
def test_sexes_among_other_words(read, text):
    people = read("population", text).population.sel(triangle="upper").squeeze()
    assert people.sel(sex=["male", "female"]).values.tolist() == [[1, 3], [2, 4]]


def test_a_sex_and_a_group_in_one_label(read):
    names = ["Total Malays", "Total Male Malays", "Total Female Malays"]
    names += ["Others (Total)", "Others (Males)", "Others (Females)"]
    text = "level,age,2000|" + rows("{},0+,{}", names, [3, 1, 2, 30, 10, 20])
    deaths = squares(read("deaths", text).deaths).squeeze()
    assert deaths.sel(sex="male").to_series().to_dict() == {"Malays": 1, "Others": 10}
    homes = ["Male head, town", "Female head, town", "Male head, farm", "Female head, farm"]
    text = "home,sex,age,2000|" + rows('"{}",{},0+,1', homes * 2, ["male"] * 4 + ["female"] * 4)
    assert read("deaths", text).sizes["home"] == 4


@pytest.mark.parametrize(
    "text",
    [
        "from,to,2000|" + rows("{},{},{}", [0, 1, 15, 20, 65], [0, 14, 19, 64, 100], range(51, 56)),
        "from,to,2000|" + rows("{},{},{}", [0, 1, 15, 20, 65], [1, 15, 20, 65, 999], range(51, 56)),
        "g,2000|" + rows("0{}_{},{}", range(1, 6), GROUPS, range(51, 56)),
        "g,2000|" + rows("{}. {} years,{}", "abcde", GROUPS, range(51, 56)),
    ],
)
def test_ages_as_bounds_or_behind_keys(read, text):
    deaths = squares(read("deaths", text).deaths).squeeze()
    assert deaths.to_series().to_dict() == {0: 51, 1: 52, 15: 53, 20: 54, 65: 55}
    assert deaths.width[-1] == np.inf


def test_rates_under_a_heading_that_we_do_not_know(read):
    kinds = ["Number of deaths", '"Mortality rate per 1,000 population"']
    text = "Characteristics,age,2000|" + rows("{},{},{}", kinds * 2, [0, 0, 1, 1], [5, 2.5, 7, 1.5])
    assert read("deaths", text).deaths.sum() == 12


def test_a_census_year(read):
    text = "CensusYear,age,VALUE|" + rows("{},{},5", [2006, 2011, 2016] * 2, "000111")
    assert "years 2006, 2011, 2016" in read("population", text).attrs["provenance"]


def test_quarters_of_a_population(read):
    text = "time,0-4,5+|" + rows("2000Q{},{},9", range(1, 5), range(11, 15))
    for title, options, count in (
        ("Residents (Qrtly-Mar/Jun/Sep/Dec)|", {}, 14),
        ("", {"population_date": "12-31"}, 14),
        ("", {"population_date": "01-01"}, 11),
    ):
        assert read("population", title + text, **options).population.sel(age=0).sum() == count
    with pytest.raises(lexis.LexisError, match="quarter 1, in which 12-31 does not fall"):
        read("population", text, population_date="12-31", where={"quarter": "1"})


def test_months_among_years(read):
    surface = read("deaths", "age,2022,2023,2024.06,2024.07|0,5,6,1,2|1+,7,8,1,2")
    assert surface.deaths.sum() == 26 and mentions(surface, "2024.06, 2024.07 are left out")


def test_a_line_that_states_the_years(read):
    assert read("deaths", "age,n|0,5|1+,7|Período:2019").period == 2019
    with pytest.raises(lexis.LexisError, match="a sum of years"):
        read("deaths", "age,n|0,5|1+,7|Período:2019-2020", years=(2020, 2020))


def test_a_fault_in_years_that_are_not_asked_for(read):
    text = "year,age,n|1945,0-84,1|1945,85,1|1945,86+,1|1945,Total,99|2015,0-84,5|2015,85+,7"
    with pytest.raises(lexis.LexisError):
        read("deaths", text)
    surface = read("deaths", text, years=(2015, 2015))
    assert surface.deaths.sum() == 12 and mentions(surface, "cannot be read whole")


def test_counts_that_are_rounded_to_tens(read):
    counts = np.random.default_rng(0).integers(100, 999, 40) * 10
    text = "age,2000|" + rows("{},{}", range(40), counts) + "|Total,{}"
    assert read("deaths", text.format(counts.sum() + 50)).deaths.sum() == counts.sum()
    with pytest.raises(lexis.LexisError, match="its parts sum to"):
        read("deaths", text.format(counts.sum() + 500))


def test_a_blank_among_labels_that_are_written_out(read):
    provinces = ["North"] * 8 + [""] * 4
    text = "town,province,age,2000|" + rows("{},{},{},1", "aaaabbbbcccc", provinces, "0123" * 3)
    assert read("deaths", text, where={"province": "North"}).deaths.sum() == 8
    by_province = read("deaths", text, sum_over="town").deaths.sum(["age", "period", "triangle"])
    assert by_province.to_series().to_dict() == {"(blank)": 4, "North": 8}


def test_the_remedies_for_twin_columns_and_an_unknown_sex(read):
    twins = "year,0-64,65+,0-64,65+|2000,5,7,0.001,0.05"
    with pytest.raises(lexis.LexisError, match="two columns stand for one cell"):
        read("deaths", twins)
    assert read("deaths", twins, columns={"D:E": "ignore"}).deaths.sum() == 12
    text = "sex,age,2000|male,0+,1|female,0+,2|otro,0+,4"
    with pytest.raises(lexis.LexisError, match='"otro": "other"'):
        read("deaths", text, labels={"sex": {"otro": "unknown"}})
    assert read("deaths", text, labels={"sex": {"otro": "other"}}).deaths.sum() == 7


@pytest.mark.parametrize(
    ("line", "date"),
    [
        ("Population July 1st 1977-2019", "on 07-01"),
        ("Population on 31 December (rates are published separately)", "on 12-31"),
        ("These are not mid-year estimates", "on 01-01 (assumed)"),
        ("For mid-year estimates see table 2", "on 01-01 (assumed)"),
        ("Municipal boundaries of 31 December 2001", "on 01-01 (assumed)"),
        ("Source: Statistics Office, 31 December 2001", "on 01-01 (assumed)"),
        ("Totals in table 1 are in thousands", "on 01-01 (assumed)"),
    ],
)
def test_only_lines_about_these_counts_date_or_scale_them(read, line, date):
    surface = read("population", f'"{line}"|age,2000,2001|0,5,6|1+,7,8')
    assert date_of(surface) == date and "sum 26;" in surface.attrs["provenance"]


def test_a_day_at_the_end_of_every_heading(read):
    headings = [f"Females {age} Population 31 Dec" for age in GROUPS]
    surface = read("population", f"Year,{','.join(headings)}|2000,1,2,3,4,5|2001,1,2,3,4,5")
    assert (date_of(surface), surface.sex.item(), surface.age[-1]) == ("on 12-31", "female", 65)


def test_births_beside_other_figures(read):
    text = "year,Live births,Maternities,Stillbirths|2000,500,495,3|2001,600,590,4"
    assert read("births", text).births.sum() == 1100
    for text, reason in (
        ("year,Stillbirths|2000,3|2001,4", "births are needed"),
        ("Births per one thousand women|year,15-29,30-49|2000,21.8,65.1", "not rates"),
    ):
        with pytest.raises(lexis.LexisError, match=reason):
            read("births", text)
    assert mentions(read("births", "year,20-24,25-29,30-34|2000,4,5,6"), "only mothers of 20–34")


def test_a_series_of_months_that_stops_within_a_year(read):
    years, months = [2000] * 12 + [2001] * 9, [*range(1, 13), *range(1, 10)]
    surface = read(
        "deaths", "year,month,age,n|" + rows("{},{},0_,50", years, months), absent="zero"
    )
    np.testing.assert_equal(squares(surface.deaths).values, [[600, np.nan]])
    assert mentions(surface, "only a part of 2001") and surface.width == np.inf


def test_the_hungarian_sexes(read):
    deaths = squares(read("deaths", "nem,kor,2000|férfi,0+,1|nő,0+,2").deaths)
    assert deaths.sel(sex="female") == 2


def folder(path, **files):
    for name, text in files.items():
        (path / f"{name}.csv").write_text(text.replace("|", "\n"))
    return path


PEOPLE = "sex,age,2000|male,0+,100|female,0+,200"


def test_files_by_sex_are_summed_and_selected(tmp_path):
    files = {"deaths_male": "age,2000|0+,1", "deaths_female": "age,2000|0+,2", "exposure": PEOPLE}
    path = folder(tmp_path, **files)
    assert lexis.read_counts(path, sum_over="sex").deaths.sum() == 3
    assert lexis.read_counts(path, where={"sex": "female"}).deaths.sum() == 2
    for labels in ("other", []):
        with pytest.raises(lexis.LexisError, match="no row has sex="):
            lexis.read_counts(path, where={"sex": labels})


def test_sums_of_other_people(tmp_path):
    path = folder(tmp_path, deaths="sex,age,2000|male,0+,1", exposure=PEOPLE)
    with pytest.raises(lexis.LexisError, match="lacks the sex female"):
        lexis.read_counts(path, sum_over="sex")
    folder(path, deaths="town,age,2000|A,0+,1", exposure="town,age,2000|A,0+,50|B,0+,70")
    assert mentions(lexis.read_counts(path, sum_over="town"), "lacks the town B")
    folder(path, exposure="town,age,2000|Total,0+,120")
    assert mentions(lexis.read_counts(path), "has only the town 'A'")


def test_a_country_beside_its_unit_is_kept(tmp_path):
    text = "unit,geo,age,2000|NR,{},0+,5"
    with pytest.raises(lexis.LexisError, match="same labels of geo"):
        lexis.read_counts(folder(tmp_path, deaths=text.format("NO"), exposure=text.format("SE")))


def test_ranges_of_causes(tmp_path):
    text = "cause,age,2000|{},0+,10|C00-D48,0+,3|I00-I99,0+,4"
    path = folder(tmp_path, deaths=text.format("A00-Y89"), exposure="age,2000|0+,500")
    assert lexis.read_counts(path).deaths.sum() == 10
    with pytest.raises(lexis.LexisError, match="'I00-I99' and 'I20-I25' overlap"):
        lexis.read_counts(folder(path, deaths=text.format("I20-I25")))

"""A folder of clean files, and the ways in which people save the same tables again."""

import gzip
import io
import json
import zipfile

import pandas as pd

import lexis


def write_clean(folder, open_age=11):
    """Invented counts in the layout of Greenland's accounts, large enough to need separators."""
    surface = (
        lexis.surfaces.fold(lexis.datasets.simulated().sel(period=slice(2011, 2013)), open_age) * 10
    )
    folder.mkdir(exist_ok=True)
    frame = lexis.to_frame(surface).rename(columns={"period": "time"})
    for name in ("deaths", "immigrants", "emigrants"):
        rows = frame[["age", "triangle", "sex", "time"]].assign(count=frame[name].astype(int))
        rows.to_csv(folder / f"{name}.csv", index=False)
    people = frame[(frame.triangle == "lower") | (frame.time == 2011)]
    people = people.assign(
        time=people.time - (people.triangle == "upper"), count=people.population.astype(int)
    )
    people[["age", "sex", "time", "count"]].to_csv(folder / "population.csv", index=False)
    frame.groupby(["sex", "time"]).births.sum().astype(int).rename("count").to_csv(
        folder / "births.csv"
    )
    return folder


def text(frame, encoding="utf-8", **options):
    return "csv", frame.to_csv(index=False, **options).encode(encoding)


def numbers(frame, pattern, **marks):
    table = str.maketrans({",": marks.get("thousands", ","), ".": marks.get("decimal", ".")})
    return frame.assign(count=[format(n, pattern).translate(table) for n in frame["count"]])


def labels(frame):
    return [name for name in frame if name != "count"]


def wide(frame, across):
    across = [name for name in across if name in frame] or ["time"]
    rest = [name for name in labels(frame) if name not in across]
    return frame.pivot(index=rest, columns=across, values="count").rename_axis(
        columns=[None] * len(across)
    )


def relabel(frame, name, change):
    return frame.assign(**{name: frame[name].astype(str).map(change)}) if name in frame else frame


def in_russian(frame):
    frame = relabel(frame, "sex", lambda sex: "женщины" if sex.lower() == "female" else "мужчины")
    return frame.rename(columns={"age": "Возраст", "sex": "Пол", "time": "Год", "count": "Число"})


def blank_repeats(frame):
    frame = frame.sort_values(labels(frame)).astype(str)
    same = (frame[labels(frame)] == frame[labels(frame)].shift()).cummin(axis=1).astype(bool)
    return frame.assign(**{name: frame[name].mask(same[name], "") for name in labels(frame)})


def with_totals(frame):
    for name in [name for name in ("age", "sex") if name in frame]:
        rest = [other for other in labels(frame) if other != name]
        frame = pd.concat(
            [frame, frame.groupby(rest, as_index=False)["count"].sum().assign(**{name: "Total"})]
        )
    return frame


def zipped(frame):
    with io.BytesIO() as file:
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr("table.csv", text(frame)[1])
            archive.writestr("__MACOSX/._table.csv", b"\0\5")
        return "csv.zip", file.getvalue()


def workbook(frame, **options):
    with io.BytesIO() as file:
        frame.to_excel(file, **options)
        return "xlsx", file.getvalue()


def eurostat_ages(frame):
    return relabel(
        frame, "age", lambda x: "Y_LT1" if x == "0" else f"Y_GE{x[:-1]}" if "+" in x else f"Y{x}"
    )


def eurostat_bulk(frame):
    table = wide(eurostat_ages(frame).assign(unit="NR"), ["time"])
    lines = [
        ",".join(table.index.names) + "\\TIME_PERIOD" + "".join(f"\t{year} " for year in table)
    ]
    lines += [",".join(key) + "".join(f"\t{n} p" for n in row) for key, row in table.iterrows()]
    return "tsv.gz", gzip.compress("\n".join(lines).encode())


def sdmx(frame):
    frame = eurostat_ages(frame).rename(columns={"time": "TIME_PERIOD", "count": "OBS_VALUE"})
    return text(
        frame.assign(DATAFLOW="ESTAT:X(1.0)", freq="A", OBS_FLAG=["b"] + [""] * (len(frame) - 1))
    )


def cube(frame):
    counts = frame.set_index(labels(frame))["count"].to_xarray()
    return {
        dim: list(map(str, counts[dim].values)) for dim in counts.dims
    }, counts.values.ravel().tolist()


def pc_axis(frame):
    axes, values = cube(frame)
    quoted = {dim: ",\n".join(f'"{label}"' for label in names) for dim, names in axes.items()}
    *stub, heading = (f'"{dim}"' for dim in axes)
    lines = ['CHARSET="ANSI"', 'TITLE="a; b"', f"STUB={','.join(stub)}", f"HEADING={heading}"]
    lines += [f'VALUES("{dim}")={names}' for dim, names in quoted.items()]
    lines.append("DATA=\n" + " ".join(str(n or '"-"') for n in values))
    return "px", (";\r\n".join(lines) + ";").encode()


def json_stat(frame):
    axes, values = cube(frame)
    dimension = {dim: {"category": {"index": names}} for dim, names in axes.items()}
    return "json", json.dumps({"id": list(axes), "dimension": dimension, "value": values}).encode()


def by_cohort(frame):
    if "triangle" not in frame:
        return text(frame)
    age = frame.age.astype(str).str.rstrip("+").astype(int)
    return text(
        frame.assign(cohort=frame.time - age - (frame.triangle.str.lower() == "upper")).drop(
            columns="triangle"
        )
    )


FORMS = {
    "byte-order mark": lambda f: text(f, "utf-8-sig"),
    "utf-16 tabs": lambda f: text(f, "utf-16", sep="\t"),
    "utf-16 unmarked": lambda f: text(f, "utf-16-be"),
    "cp1251": lambda f: text(in_russian(f), "cp1251", sep=";"),
    "koi8-r": lambda f: text(in_russian(f), "koi8-r"),
    "cp866": lambda f: text(in_russian(f), "cp866"),
    "cp1252": lambda f: text(
        f.rename(columns={"age": "Ålder", "sex": "Kön", "time": "År"}), "cp1252"
    ),
    "carriage returns": lambda f: text(f, lineterminator="\r"),
    "windows line ends": lambda f: text(f, lineterminator="\r\n"),
    "decimal commas": lambda f: text(numbers(f, ".1f", decimal=","), sep=";"),
    "thousands by comma": lambda f: text(numbers(f, ",")),
    "thousands by space": lambda f: text(numbers(f, ",", thousands="\xa0"), sep=";"),
    "thousands by point": lambda f: text(numbers(f, ",.2f", thousands=".", decimal=","), sep=";"),
    "gzip": lambda f: ("csv.gz", gzip.compress(text(f)[1])),
    "zip": zipped,
    "title and notes": lambda f: (
        "csv",
        b"Table 1, by age and sex\n\n"
        + text(f)[1].replace(b"\n", b"\n\n", 3)
        + b"\nSource: an office, 2021\n1) Provisional\n",
    ),
    "labels given once": lambda f: text(blank_repeats(f)),
    "upper case": lambda f: ("csv", text(f)[1].upper()),
    "shuffled": lambda f: text(f.sample(frac=1, random_state=0).iloc[:, ::-1]),
    "row numbers": lambda f: ("csv", f.to_csv(index="age" in f).encode()),
    "years across": lambda f: text(wide(f, ["time"]).reset_index()),
    "ages across": lambda f: text(wide(f, ["age"]).reset_index()),
    "sexes across": lambda f: text(wide(f, ["sex"]).reset_index()),
    "two header rows": lambda f: workbook(
        wide(f, ["time", "sex"] if "age" in f else ["time"]), startrow=2
    ),
    "worded ages": lambda f: text(
        relabel(
            f,
            "age",
            lambda x: (
                "Under 1 year" if x == "0" else f"{x} years".replace("+ years", " years and over")
            ),
        )
    ),
    "totals": lambda f: text(with_totals(f)),
    "by cohort": by_cohort,
    "workbook": lambda f: workbook(f, index=False),
    "eurostat bulk": eurostat_bulk,
    "sdmx-csv": sdmx,
    "pc-axis": pc_axis,
    "json-stat": json_stat,
}

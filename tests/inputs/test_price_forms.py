"""One year of prices, written as each operator writes it, must come back hour for hour."""

import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest

HOUR = pd.Timedelta(hours=1)
PACIFIC = "America/Los_Angeles"


def second_pass(time):
    return time.tz_localize(None).duplicated()


def hour_of_day(time):
    """Counted from midnight, so from 1 to 23, 24 or 25."""
    return (time - time.normalize()) // HOUR + 1


def with_offsets(time, price):
    return {"time": time.map(pd.Timestamp.isoformat), "price": price}, {}


def in_utc(time, price):
    return {"datetime_utc": time.tz_convert(None), "price": price}, {}


def unix_seconds(time, price):
    return {"timestamp": time.as_unit("s").asi8, "price": price}, {}


def twelve_hour_clock(time, price):
    return {"Time": time.strftime("%m/%d/%Y %I:%M:%S %p"), "Price": price}, {"timezone": PACIFIC}


def wall_clock_of_the_site(time, price):
    return {"time": time.tz_localize(None), "price": price}, {}


def newest_first(time, price):
    return {"time": time.tz_localize(None)[::-1], "price": price[::-1]}, {"timezone": PACIFIC}


def ends_on_the_wall_clock(time, price):
    return {"Interval End": (time + HOUR).tz_localize(None), "LMP": price}, {"timezone": PACIFIC}


def ends_in_utc(time, price):
    return {"t": (time + HOUR).tz_convert(None), "p": price}, {"timezone": "UTC", "stamps": "end"}


def hour_ending_with_flag(time, price):
    return {
        "Delivery Date": time.strftime("%m/%d/%Y"),
        "Hour Ending": [f"{hour + 1:02d}:00" for hour in time.hour],
        "Repeated Hour Flag": np.where(second_pass(time), "Y", "N"),
        "Settlement Point": "HB_WEST",
        "Settlement Point Price": price,
    }, {"timezone": PACIFIC}


def hour_ending_with_x(time, price):
    hours = [
        f"{hour + 1:02d}{'X' * int(again)}" for hour, again in zip(time.hour, second_pass(time), strict=True)
    ]
    return {"Date": time.date, "HE": hours, "Price": price}, {"timezone": PACIFIC}


def hours_counted_from_midnight(time, price):
    return {"date": time.date, "hour": hour_of_day(time), "price": price}, {"timezone": PACIFIC}


def hour_25(time, price):
    return {"OPR_DT": time.date, "OPR_HR": np.where(second_pass(time), 25, time.hour + 1), "MW": price}, {}


def zone_column(time, price):
    return {"Time Stamp": time.tz_localize(None), "Time Zone": time.strftime("%Z"), "LBMP": price}, {}


def utc_beside_local(time, price):
    form = "%m/%d/%Y %I:%M:%S %p"
    return {
        "datetime_beginning_utc": time.tz_convert(None).strftime(form),
        "datetime_beginning_ept": time.tz_convert("America/New_York").strftime(form),
        "pnode_id": 51288,
        "pnode_name": "WESTERN HUB",
        "system_energy_price_da": price - 3,
        "total_lmp_da": price,
        "congestion_price_da": 2,
        "marginal_loss_price_da": 1,
    }, {}


def parts_in_standard_time(time, price):
    time = time.tz_convert("Etc/GMT+8")
    return {"Year": time.year, "Month": time.month, "Day": time.day, "Hour": time.hour, "Price": price}, {}


def cents_per_kwh(time, price):
    return {"time": time.tz_convert("UTC"), "Price (ct/kWh)": (price / 10).round(3)}, {}


def entsoe(time, price):
    start = time.tz_convert("Europe/Brussels").tz_localize(None)
    form = "%d.%m.%Y %H:%M"
    label = start.strftime(form) + " - " + (start + HOUR).strftime(form)
    return {"MTU (CET/CEST)": label, "Day-ahead Price [EUR/MWh]": price, "Currency": "EUR"}, {}


def entsoe_with_suffixes(time, price):
    def label(times):
        times = times.tz_convert("Europe/Brussels")
        suffix = np.where(times.month.isin([3, 10]), times.strftime(" (%Z)"), "")
        return times.strftime("%d/%m/%Y %H:%M:%S") + suffix

    return {
        "MTU (CET/CEST)": label(time) + " - " + label(time + HOUR),
        "Area": "BZN|FI",
        "Day-ahead Price (EUR/MWh)": price,
        "Intraday Price (EUR/MWh)": "",
    }, {}


def aemo(time, price):
    ends = (time.tz_convert("Etc/GMT-10") + HOUR).strftime("%Y/%m/%d %H:%M:%S")
    return {"REGION": "NSW1", "SETTLEMENTDATE": ends, "TOTALDEMAND": 7000, "RRP": price}, {}


def oasis(time, price):
    form = "%Y-%m-%dT%H:%M:%S-00:00"
    lmp = pd.DataFrame(
        {
            "INTERVALSTARTTIME_GMT": time.tz_convert(None).strftime(form),
            "INTERVALENDTIME_GMT": (time + HOUR).tz_convert(None).strftime(form),
            "OPR_DT": time.date,
            "NODE": "A",
            "LMP_TYPE": "LMP",
            "MW": price,
        }
    )
    table = pd.concat([lmp, lmp.assign(LMP_TYPE="MCC", MW=1), lmp.assign(NODE="B", MW=2)])
    return table.sample(frac=1, random_state=0), {"node": "a"}


def shuffled_with_flag(time, price):
    table, options = hour_ending_with_flag(time, price)
    return pd.DataFrame(table).sample(frac=1, random_state=1), options


def a_day_a_row(time, price):
    time = time.tz_convert("Etc/GMT+8")
    table = pd.DataFrame({"Date": time.date, "hour": time.hour + 1, "price": price})
    return table.pivot(index="Date", columns="hour", values="price").add_prefix("HE ").reset_index(), {}


@pytest.mark.parametrize(
    "form",
    [
        *(with_offsets, in_utc, unix_seconds, twelve_hour_clock, wall_clock_of_the_site, newest_first),
        *(ends_on_the_wall_clock, ends_in_utc, hour_ending_with_flag, hour_ending_with_x, hour_25),
        *(hours_counted_from_midnight, zone_column, utc_beside_local, parts_in_standard_time, cents_per_kwh),
        *(entsoe, entsoe_with_suffixes, aemo, oasis, shuffled_with_flag, a_day_a_row),
    ],
)
def test_each_form_gives_the_same_hours(form, market, standard_year, site_of, tmp_path):
    prices = market()
    table, options = form(prices.index, prices.to_numpy())
    pd.DataFrame(table).to_csv(tmp_path / "prices.csv", index=False)
    site = site_of(prices={"file": tmp_path / "prices.csv", **options})
    assert site.price == pytest.approx(standard_year(prices))
    assert str(site.time[0]) == "2021-01-01T00:00:00"


@pytest.fixture
def months(market):
    prices = market().loc["2021"]
    table = pd.DataFrame({"Time": prices.index.tz_localize(None), "Price": prices.to_numpy()})
    return dict(list(table.groupby(prices.index.month_name())))


@pytest.mark.parametrize(
    "source", ["year", "year/*.csv", "year.zip", "year.csv.gz", "year.xlsx", "y.parquet"]
)
def test_many_files_are_one_series(source, months, market, standard_year, site_of, tmp_path):
    whole = pd.concat(months.values())
    if source.endswith("xlsx"):
        with pd.ExcelWriter(tmp_path / source) as book:
            pd.DataFrame({"About": ["Prices by month"]}).to_excel(book, sheet_name="Notes", index=False)
            for name, rows in months.items():
                rows.to_excel(book, sheet_name=name, index=False, startrow=2)
    elif source.endswith("parquet"):
        whole.to_parquet(tmp_path / source, index=False)
    elif source.endswith("gz"):
        (tmp_path / source).write_bytes(gzip.compress(whole.to_csv(index=False).encode()))
    else:
        with zipfile.ZipFile(tmp_path / "year.zip", "w") as archive:
            archive.writestr("README.txt", "Prices by month")
            for name, rows in months.items():
                archive.writestr(f"{name}.csv", rows.to_csv(index=False))
            archive.extractall(tmp_path / "year")
    site = site_of(prices={"file": tmp_path / source, "timezone": PACIFIC})
    assert site.price == pytest.approx(standard_year(market()))


def test_omie_daily_files(market, standard_year, site_of, tmp_path):
    prices = market("Europe/Madrid")
    hours = pd.Series(hour_of_day(prices.index), prices.index)
    days = {}
    for time, hour, price in zip(prices.index, hours, prices, strict=True):
        days.setdefault(time.date(), []).append(f"{time:%Y;%m;%d};{hour};0;{price};")
    for day, rows in days.items():
        (tmp_path / f"marginalpdbc_{day:%Y%m%d}.1").write_text("\r\n".join(["MARGINALPDBC;", *rows, "*"]))
    site = site_of(prices={"file": tmp_path, "node": "ES", "align": "clock"})
    assert site.price == pytest.approx(standard_year(prices, hours=1))


def test_an_omie_daily_report_is_refused_with_its_span(refusal, tmp_path):
    (tmp_path / "report.txt").write_text(
        "OMIE - Mercado de electricidad;Fecha Emisión :29/10/2022 - 13:20;;30/10/2022;Precio;\n\n"
        f";{';'.join(map(str, range(1, 26)))};\n"
        f"Precio marginal en el sistema español (EUR/MWh);{'  101,50;' * 25}\n",
        encoding="cp1252",
    )
    message = refusal(prices={"file": tmp_path / "report.txt", "align": "clock"})
    assert "covers 2022-10-29 23:00 to 2022-10-31 00:00" in message


def test_pandas_series_and_lists(market, standard_year, site_of):
    expected = standard_year(market())
    for prices in (market(), pd.Series(expected), list(expected), market().tz_convert("UTC").to_frame("lmp")):
        assert site_of(prices=prices).price == pytest.approx(expected)


@pytest.mark.parametrize("form", ["%b %d, %I:%M %p", "%m/%d %H:%M", "%d.%m. %H:%M"])
def test_dates_without_a_year(form, market, standard_year, site_of):
    expected = standard_year(market())
    time = pd.date_range("2021-01-01", periods=8760, freq="h").strftime(form)
    shuffled = pd.DataFrame({"Time stamp": time, "Price": expected}).sample(frac=1, random_state=0)
    assert site_of(prices=shuffled.reset_index(drop=True)).price == pytest.approx(expected)


def test_time_of_delivery_factors_need_a_base_price(site_of):
    factors = [0.7] * 12 + [1.3] * 12
    assert "site.prices.scale" in site_of(prices=factors * 365).warnings[0]
    site = site_of(prices={"file": factors * 365, "scale": 100})
    assert site.price[11:13] == pytest.approx([70, 130])
    assert not site.warnings


def test_a_contract_follows_months_weekdays_and_hours(site_of):
    peak = {"months": [1], "days": "weekdays", "hours": [17], "factor": 2}
    price = site_of(prices={"price_per_mwh": 40, "periods": [peak]}).price
    # A year without dates starts on a Monday, and its January has 23 weekdays.
    assert (price == 80).sum() == 23
    assert list(price[17::24][:7]) == [80] * 5 + [40] * 2


def test_load_is_converted_to_mw(site_of):
    time = pd.date_range("2021-01-01", periods=4 * 8760, freq="15min")
    assert site_of(load=pd.Series(500.0, time, name="Load (kWh)")).load_mw == pytest.approx(2)


@pytest.mark.parametrize(
    ("columns", "options", "expected"),
    [
        ({"a": 1.5, "b": 2.5}, {}, "site.prices.column to one of: a, b"),
        ({"price": 1.5}, {"column": "cost"}, "site.prices.column to one of: price"),
        ({"node": ["N", "S"] * 24, "price": 1.5}, {}, "site.prices.node to one of: N, S"),
        ({"zone": ["N", "S"] * 24, "price": 1.5}, {"node": "E"}, "site.prices.node to one of: N, S"),
        ({"run": ["DAM", "RTM"] * 24, "price": 1.5}, {}, "site.prices.where.run to one of: DAM, RTM"),
        (
            {"time": [f"01/02/2021 {at}:00" for at in range(24)], "price": 1.5},
            {},
            "site.prices.date_order to dmy (2021-02-01) or mdy",
        ),
        ({"time": [f"week 1 slot {at}" for at in range(48)], "price": 1.5}, {}, "is not a date"),
    ],
)
def test_what_is_ambiguous_is_refused_with_the_choices(columns, options, expected, refusal):
    table = pd.DataFrame({"time": pd.date_range("2021-01-01", periods=24, freq="h").repeat(2), **columns})
    assert expected in refusal(prices={"file": table, **options})


def test_a_clock_that_cannot_be_told_is_refused(market, refusal):
    assert "site.prices.timezone to UTC" in refusal(prices=market().tz_convert(None))
    assert "in no known zone" in refusal(prices=market("Europe/Madrid").tz_localize(None))

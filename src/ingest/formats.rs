//! What operators' files leave unsaid. Everything else about them is read like any other table.
//!
//! Patterns are lists of alternatives, separated by spaces, in which `*` stands for anything. They
//! are matched against names reduced to lower-case letters and digits.

use chrono_tz::Tz;

use super::cell::{DateOrder, Mark, matches};
use super::settings::Label;
use crate::series::Resolution;

/// What becomes of the numeric columns that a format gives no role.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Others {
    /// They are named as in a plain file.
    Detected,
    /// They are left out, unless `columns` asks for them.
    Ignored,
    /// Each is the price of one zone.
    Zones,
}

#[derive(Debug)]
pub struct Format {
    pub name: &'static str,
    /// Each must match a column's name, a title, or `name=value` for a cell of the first row.
    /// One that starts with `!` must match none.
    marks: &'static [&'static str],
    /// The market's zone, and the clock of times whose column names no other.
    pub zone: Option<Tz>,
    pub label: Option<Label>,
    /// Whether slots shorter than an hour carry their end, with extra runs in between.
    pub dispatch_runs: bool,
    /// Whether numbered slots count elapsed time on the days when clocks change.
    pub counts_elapsed: Option<bool>,
    /// The length of the numbered parts of an hour.
    pub part_of_hour: Option<Resolution>,
    /// The column that flags the second pass of autumn's repeated hour.
    pub repeat_flag: &'static str,
    pub date_order: Option<DateOrder>,
    pub decimal: Option<Mark>,
    pub price_unit: Option<&'static str>,
    pub power_unit: Option<&'static str>,
    /// Series names, each with the pattern of its column.
    pub roles: &'static [(&'static str, &'static str)],
    pub others: Others,
    /// Rows to leave out: the pattern of a column, and of its value.
    pub skip: &'static [(&'static str, &'static str)],
    /// The same for rows that must never pass for the price, with what they are instead.
    pub never: Option<(&'static str, &'static str, &'static str)>,
    /// Columns that do not say which kind of generation they forecast.
    pub unsaid: &'static str,
    /// Columns whose values are means or sums over the slot before their time.
    pub means_before: &'static str,
    /// Column names, for a file that has none.
    pub header: &'static [&'static str],
    /// An assumption that the user should hear of.
    pub warning: Option<&'static str>,
}

pub const PLAIN: Format = Format {
    name: "",
    marks: &[],
    zone: None,
    label: None,
    dispatch_runs: false,
    counts_elapsed: None,
    part_of_hour: None,
    repeat_flag: "repeatedhour*",
    date_order: None,
    decimal: None,
    price_unit: None,
    power_unit: None,
    roles: &[],
    others: Others::Detected,
    skip: &[],
    never: None,
    unsaid: "",
    means_before: "",
    header: &[],
    warning: None,
};

const fn operator(name: &'static str, zone: Tz, marks: &'static [&'static str]) -> Format {
    Format { name, zone: Some(zone), marks, ..PLAIN }
}

const fn american(name: &'static str, zone: Tz, marks: &'static [&'static str]) -> Format {
    Format {
        date_order: Some(DateOrder::Mdy),
        decimal: Some(Mark::Point),
        price_unit: Some("USD/MWh"),
        power_unit: Some("MW"),
        others: Others::Ignored,
        ..operator(name, zone, marks)
    }
}

const SMARD: &str = "*mwh*aufl* *mwh*resolutions deutschlandluxemburg*mwh germanyluxembourg*mwh \
    photovoltaikundwindmwh photovoltaicsandwindmwh *netzlastmwh *gridloadmwh";
const SMARD_TIME: &str = "datum* startdate date";
const SMARD_LOAD: &str = "netzlastmwh* gesamtnetzlast* gridloadmwh* totalgridload*";
const SMARD_RESIDUAL: &str = "residuallast* residualload*";

/// The first that fits is taken.
const FORMATS: &[Format] = &[
    operator("entsoe", Tz::Europe__Brussels, &["entsoemarketdocument"]),
    Format {
        date_order: Some(DateOrder::Dmy),
        decimal: Some(Mark::Point),
        roles: &[
            ("price", "dayaheadprice*"),
            ("load", "actualtotalload*"),
            ("load_forecast", "dayaheadtotalload*"),
            ("solar_forecast", "*solar*dayahead* *dayahead*solar*"),
            ("wind_offshore_forecast", "*offshore*dayahead* *dayahead*offshore*"),
            ("wind_onshore_forecast", "*onshore*dayahead* *dayahead*onshore*"),
            ("generation_forecast", "scheduledgeneration* generationforecast*"),
        ],
        others: Others::Ignored,
        never: Some(("sequence", "*2 *3", "of another auction than the main day-ahead one")),
        unsaid: "dayaheadmw",
        ..operator(
            "entsoe",
            Tz::Europe__Brussels,
            &[
                "mtu* timecet* timeeet* timewet* timeutc",
                "*bzn* area=* *totalload* *mwdayahead* mtucet*",
            ],
        )
    },
    Format {
        roles: &[
            ("wind_solar_forecast", "photovoltaikundwind* photovoltaicsandwind*"),
            ("generation_forecast", "gesamtmwh* totalmwh*"),
            ("wind_offshore_forecast", "windoffshore*"),
            ("wind_onshore_forecast", "windonshore*"),
            ("solar_forecast", "photovoltaikmwh* photovoltaicsmwh*"),
            ("other_generation_forecast", "sonstigemwh* othermwh*"),
        ],
        ..operator("smard", Tz::Europe__Berlin, &[SMARD, SMARD_TIME, "photovoltai*ndwind*"])
    },
    Format {
        roles: &[("load_forecast", SMARD_LOAD), ("residual_load_forecast", SMARD_RESIDUAL)],
        warning: Some(
            "with no column for pumped storage, this was read as SMARD's forecast of consumption: \
             if it is actual consumption, name its column `load` with `columns`",
        ),
        ..operator("smard", Tz::Europe__Berlin, &[SMARD, SMARD_TIME, SMARD_RESIDUAL, "!*pump*"])
    },
    Format {
        roles: &[("load", SMARD_LOAD), ("residual_load", SMARD_RESIDUAL)],
        ..operator("smard", Tz::Europe__Berlin, &[SMARD, SMARD_TIME])
    },
    Format {
        others: Others::Zones,
        ..operator("nordpool", Tz::Europe__Oslo, &["multiareaentries multiindexentries"])
    },
    Format {
        date_order: Some(DateOrder::Dmy),
        ..operator("nordpool", Tz::Europe__Oslo, &["deliverystartcet", "deliveryendcet"])
    },
    Format {
        date_order: Some(DateOrder::Dmy),
        others: Others::Zones,
        ..operator("nordpool", Tz::Europe__Oslo, &["hours", "sys elspotprices*"])
    },
    Format {
        price_unit: Some("EUR/MWh"),
        others: Others::Zones,
        counts_elapsed: Some(true),
        header: &["year", "month", "day", "period", "PT", "ES"],
        ..operator("omie", Tz::Europe__Madrid, &["marginalpdbc marginalpdbcpt"])
    },
    Format {
        date_order: Some(DateOrder::Dmy),
        counts_elapsed: Some(true),
        roles: &[("price", "preciomarginal*")],
        others: Others::Ignored,
        ..operator("omie", Tz::Europe__Madrid, &["preciomarginal*"])
    },
    Format {
        label: Some(Label::End),
        date_order: Some(DateOrder::Dmy),
        price_unit: Some("AUD/MWh"),
        power_unit: Some("MW"),
        roles: &[("price", "rrp"), ("load", "totaldemand")],
        others: Others::Ignored,
        skip: &[("intervention", "1")],
        never: Some(("periodtype", "forecast*", "forecasts, and no prices yet")),
        ..operator("aemo", Tz::Australia__Brisbane, &["settlementdate", "rrp totaldemand"])
    },
    Format {
        label: Some(Label::End),
        date_order: None,
        part_of_hour: Some(Resolution::Minutes5),
        price_unit: Some("CAD/MWh"),
        roles: &[("price", "hoep"), ("load", "ontariodemand")],
        ..american("ieso", Tz::Etc__GMTPlus5, &["date", "hour", "hoep ontariodemand"])
    },
    Format {
        label: Some(Label::End),
        date_order: None,
        part_of_hour: Some(Resolution::Minutes5),
        price_unit: Some("CAD/MWh"),
        roles: &[("price", "zonalprice lmpcap lmp")],
        ..american(
            "ieso",
            Tz::Etc__GMTPlus5,
            &["pricinghour deliveryhour", "zonalprice lmpcap pricinglocation"],
        )
    },
    Format {
        others: Others::Detected,
        skip: &[("value", "mcc mlc")],
        ..american("miso", Tz::Etc__GMTPlus5, &["node", "type", "value", "he1"])
    },
    Format {
        roles: &[("price", "lmp")],
        ..american("spp", Tz::America__Chicago, &["gmtintervalend", "settlementlocation*"])
    },
    Format {
        label: Some(Label::End),
        roles: &[("price", "locationalmarginalprice")],
        ..american("isone", Tz::America__New_York, &["hourending", "locationalmarginalprice"])
    },
    Format {
        price_unit: Some("CAD/MWh"),
        roles: &[("price", "price"), ("load", "aildemand*")],
        ..american("aeso", Tz::America__Edmonton, &["datehe", "30ravg* aildemand*"])
    },
    Format {
        date_order: Some(DateOrder::Dmy),
        counts_elapsed: Some(true),
        power_unit: Some("MW"),
        roles: &[("load", "nd")],
        others: Others::Ignored,
        never: Some(("forecastactualindicator", "f", "forecasts, and no outturn yet")),
        ..operator(
            "neso",
            Tz::Europe__London,
            &["settlementperiod", "nd", "tsd englandwalesdemand"],
        )
    },
    Format {
        name: "open-meteo",
        marks: &["utcoffsetseconds"],
        means_before: "*radiation* *irradiance* precipitation* rain* showers* snowfall* sunshineduration* \
                       *evapotranspiration* windgusts*",
        ..PLAIN
    },
    Format {
        roles: &[("price", "totallmp*"), ("load", "mw"), ("load_forecast", "forecastloadmw")],
        skip: &[("rowiscurrent", "false")],
        ..american("pjm", Tz::America__New_York, &["*datetimebeginningept *datetimebeginningutc"])
    },
    Format {
        dispatch_runs: true,
        roles: &[("price", "lbmp*")],
        ..american("nyiso", Tz::America__New_York, &["timestamp", "lbmp*", "ptid marginalcost*"])
    },
    Format {
        others: Others::Detected,
        ..american("nyiso", Tz::America__New_York, &["timestamp", "capitl", "nyiso"])
    },
    Format {
        roles: &[("load", "load integratedload")],
        ..american("nyiso", Tz::America__New_York, &["timestamp", "ptid"])
    },
    Format {
        label: Some(Label::End),
        counts_elapsed: Some(false),
        part_of_hour: Some(Resolution::Minutes15),
        repeat_flag: "repeatedhour* dstflag",
        roles: &[("price", "settlementpointprice lmp"), ("load", "total ercot")],
        // Real-time files give each load zone twice, once weighted by energy.
        skip: &[("settlementpointtype", "*ew")],
        ..american(
            "ercot",
            Tz::America__Chicago,
            &["hourend* deliveryhour", "settlementpoint* busname farwest fwest"],
        )
    },
    Format {
        roles: &[("load", "mw")],
        ..american("caiso", Tz::America__Los_Angeles, &["tacareaname", "marketrunid=actual"])
    },
    Format {
        roles: &[("load_forecast", "mw")],
        ..american("caiso", Tz::America__Los_Angeles, &["tacareaname", "marketrunid"])
    },
    Format {
        roles: &[("price", "mw prc value")],
        skip: &[("lmptype", "mc* mghg")],
        ..american("caiso", Tz::America__Los_Angeles, &["intervalstarttimegmt oprdt", "lmptype"])
    },
    operator(
        "energidataservice",
        Tz::Europe__Copenhagen,
        &["hourutc hourdk timeutc timedk minutes5utc", "pricearea"],
    ),
    operator("energy-charts", Tz::Europe__Berlin, &["unixseconds", "licenseinfo productiontypes"]),
    operator(
        "energy-charts",
        Tz::Europe__Berlin,
        &[
            "dategmt* dateutc* datumgmt* datumutc* datummez datummesz",
            "*dayaheadauction* *renewable* *erneuerbar*",
        ],
    ),
    operator("awattar", Tz::Europe__Berlin, &["starttimestamp", "marketprice"]),
    Format {
        label: Some(Label::End),
        date_order: Some(DateOrder::Dmy),
        price_unit: Some("EUR/MWh"),
        others: Others::Zones,
        counts_elapsed: Some(true),
        ..operator("gme", Tz::Europe__Rome, &["data* date*", "ora orahour hour", "pun punindex*"])
    },
    Format { name: "pandas", marks: &["^"], ..PLAIN },
];

/// The format that `clues` point to. `^` is the clue of a first column without a name.
pub fn recognise(clues: &[String]) -> &'static Format {
    let found = |patterns| clues.iter().any(|clue| matches(clue, patterns));
    let holds = |mark: &&'static str| mark.strip_prefix('!').map_or(found(mark), |not| !found(not));
    FORMATS.iter().find(|format| format.marks.iter().all(holds)).unwrap_or(&PLAIN)
}

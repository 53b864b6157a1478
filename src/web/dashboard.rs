//! The dashboard's files, compiled in. They are served as they are written.

pub const PAGE: &str = include_str!("assets/index.html");

macro_rules! files {
    ($($name:literal),* $(,)?) => { &[$(($name, include_str!(concat!("assets/", $name)))),*] };
}

const FILES: &[(&str, &str)] = files![
    "api.js",
    "app.js",
    "axes.js",
    "backtests.js",
    "chart.js",
    "dashboard.css",
    "dom.js",
    "drivers.js",
    "forecast.js",
    "format.js",
    "headline.js",
    "health.js",
    "icon.svg",
    "insight.js",
    "market.css",
    "market.js",
    "markets.js",
    "notices.js",
    "plans.js",
    "plot.js",
    "reading.js",
    "record.js",
    "save.js",
    "scorecard.js",
    "settings.js",
    "theme.css",
    "upload.js",
    "zones.js",
];

/// The content type and text of the file `name`.
pub fn file(name: &str) -> Option<(&'static str, &'static str)> {
    let (_, text) = FILES.iter().find(|(known, _)| *known == name)?;
    let kind = match name.rsplit_once('.')?.1 {
        "css" => "text/css; charset=utf-8",
        "svg" => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Some((kind, text))
}

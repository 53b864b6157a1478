//! What a column's name says that it holds, and which columns a user's text means.

use super::cell::{Header, key_of, slug};

pub const PRICE: &str = "*price* *preis* prix precio* prezz* prijs *pris preço cena hinta цена lmp* \
    lbmp rrp hoep mcp smp spp pun spot";
pub const LOAD: &str = "*load *demand last *netzlast *verbrauch consumption consommation demanda carico \
    consumo consumi nachfrage *bedarf zapotrzebowanie forbrug forbruk förbrukning kulutus verbruik \
    spotřeba usage ail tsd";
pub const FORECAST: &str = "*forecast* prognos* predict* prévision* previs* fcst";

pub fn is_measure(header: &Header) -> bool {
    header.has(PRICE) || header.has(LOAD) || header.has(FORECAST)
}

/// Whether the name leaves no doubt that numbers belong under it.
pub fn is_plain_measure(header: &Header) -> bool {
    ["price", "load"].contains(&&*header.name) || header.name.ends_with("_forecast")
}

/// The columns that `text` picks: by place, by full name, else by its beginning or a part.
pub fn picked<'a>(
    text: &str,
    columns: impl Iterator<Item = (usize, &'a Header)> + Clone,
) -> Vec<usize> {
    let place = text.strip_prefix('#').and_then(|place| place.parse::<usize>().ok());
    let (key, name) = (key_of(text), slug(text));
    let word = format!("_{name}_");
    type Test<'a> = &'a dyn Fn(usize, &Header) -> bool;
    let tests: [Test; 7] = [
        &|column, _| place == Some(column + 1),
        &|_, header| header.text == text,
        &|_, header| header.key == key,
        &|_, header| header.name == name,
        &|_, header| header.key.starts_with(&key),
        &|_, header| format!("_{}_", slug(&header.text)).contains(&word),
        &|_, header| header.has(&format!("{key}*")),
    ];
    let tests = &tests[..if key.is_empty() || place.is_some() { 2 } else { tests.len() }];
    let passing = |test: &Test| -> Vec<usize> {
        let columns = columns.clone().enumerate();
        columns
            .filter(|(_, (column, header))| test(*column, header))
            .map(|(index, _)| index)
            .collect()
    };
    tests.iter().map(passing).find(|found| !found.is_empty()).unwrap_or_default()
}

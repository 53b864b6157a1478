//! Which column is which series.

use std::collections::HashMap;

use super::cell::{Header, key_of, slug};
use super::fields::Field;
use super::formats::{Format, Others};
use super::settings::{Settings, ask, listed};
use crate::error::{Error, Result, quoted};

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

/// Series names for a table's fields.
pub struct Roles<'a> {
    fields: &'a [Field],
    settings: &'a Settings,
    /// Each series with the index of its field.
    pub named: Vec<(String, usize)>,
    /// How many of `named` the `columns` option asked for. They come first.
    pub asked_for: usize,
    /// Fields that have neither been named nor left out.
    open: Vec<usize>,
    /// Whether the `area` option picked a column.
    pub area_matched: bool,
}

impl<'a> Roles<'a> {
    /// `area` is the option, if no row has answered to it.
    pub fn assign(
        fields: &'a [Field],
        format: &Format,
        settings: &'a Settings,
        area: Option<&str>,
    ) -> Result<Self> {
        let open = (0..fields.len()).collect();
        let mut roles =
            Self { fields, settings, named: Vec::new(), asked_for: 0, open, area_matched: false };
        roles.name_as_asked()?;
        for (name, patterns) in format.roles {
            roles.choose(name, |field| field.header.is(patterns), area)?;
        }
        let has_role = |field: &Field| format.roles.iter().any(|(_, names)| field.header.is(names));
        match format.others {
            Others::Ignored if fields.iter().any(has_role) => roles.open.clear(),
            Others::Zones => roles.choose("price", |_| true, area)?,
            _ => roles.detect(area)?,
        }
        roles.keep_own_names();
        Ok(roles)
    }

    fn name_as_asked(&mut self) -> Result<()> {
        for (name, text) in self.settings.columns.iter().filter(|(name, _)| name != "time") {
            match self.pick(text, &(0..self.fields.len()).collect::<Vec<_>>())[..] {
                [] => {}
                [field] => self.name(name, field),
                ref several => {
                    let preface = format!("{} fits several columns", quoted(text));
                    return Err(self.ask_which(name, &preface, several));
                }
            }
        }
        self.asked_for = self.named.len();
        Ok(())
    }

    fn detect(&mut self, area: Option<&str>) -> Result<()> {
        let any = |fits: &dyn Fn(&Field) -> bool| self.fields.iter().any(fits);
        let called = |name: &'static str| move |field: &Field| field.header.name == name;
        if any(&called("price")) {
            self.choose("price", called("price"), area)?;
        } else if any(&Field::is_price) {
            self.choose("price", Field::is_price, area)?;
        }
        let has_price = self.has("price");
        if any(&called("load")) {
            self.choose("load", called("load"), area)?;
        } else if !has_price || self.open_where(|field| field.is_load(false)).len() == 1 {
            self.choose(
                "load",
                |field| field.is_load(false) && (!has_price || field.is_general()),
                area,
            )?;
        }
        if let [only] = self.open_where(|field| field.is_load(true) && field.is_general())[..]
            && !self.has("load_forecast")
        {
            self.name("load_forecast", only);
        }
        if self.named.is_empty() {
            self.name_the_unnamed_target(area)?;
        }
        Ok(())
    }

    /// Columns called `0` or `value`, or only by their zones, hold what is to be forecast.
    fn name_the_unnamed_target(&mut self, area: Option<&str>) -> Result<()> {
        let is_power =
            self.fields.first().is_some_and(|field| field.has_price_unit() == Some(false));
        let target = self.settings.target.as_deref().map(slug);
        let name = match target.as_deref() {
            Some("load") => "load",
            None if is_power => "load",
            None | Some("price") => "price",
            Some(_) => return Ok(()),
        };
        let names_a_column = area.is_some_and(|area| !self.pick(area, &self.open).is_empty());
        if names_a_column || self.fields.iter().all(|field| field.is_nameless() || field.is_zone())
        {
            return self.choose(name, |_| true, area);
        }
        let are_forecasts = |field: &Field| field.is_nameless() || field.is_forecast();
        if self.fields.iter().all(are_forecasts)
            || self.fields.iter().any(|field| field.header.key == "value")
        {
            return self.choose(name, Field::is_nameless, area);
        }
        Ok(())
    }

    /// Gives `name` to the one open field that `fits`, and leaves out its rivals.
    fn choose(
        &mut self,
        name: &str,
        fits: impl Fn(&Field) -> bool,
        area: Option<&str>,
    ) -> Result<()> {
        let mut rivals = self.open_where(&fits);
        let all = rivals.clone();
        if self.has(name) || self.named.iter().any(|(_, field)| fits(&self.fields[*field])) {
            // The user has chosen already.
            self.open.retain(|field| all.binary_search(field).is_err());
            return Ok(());
        }
        let by_area = area.map_or(Vec::new(), |area| self.pick(area, &rivals));
        if !by_area.is_empty() {
            (rivals, self.area_matched) = (by_area, true);
        }
        if rivals.iter().any(|&field| !self.fields[field].is_empty) && !self.area_matched {
            rivals.retain(|&field| !self.fields[field].is_empty);
        }
        match rivals[..] {
            [] => return Ok(()),
            [only] => self.name(name, only),
            // What is not being forecast need not be chosen: each keeps its own name.
            _ if self.settings.target.as_deref().is_some_and(|target| slug(target) != name) => {
                return Ok(());
            }
            _ => {
                return Err(self.ask_which(
                    name,
                    &format!("several columns could be the {name}"),
                    &rivals,
                ));
            }
        }
        self.open.retain(|field| all.binary_search(field).is_err());
        Ok(())
    }

    fn keep_own_names(&mut self) {
        let mut uses: HashMap<String, usize> = HashMap::new();
        let short = self.open.iter().map(|&field| &self.fields[field].header.name);
        for name in short.chain(self.named.iter().map(|(name, _)| name)) {
            *uses.entry(name.clone()).or_default() += 1;
        }
        for index in std::mem::take(&mut self.open) {
            let Field { header, column, .. } = &self.fields[index];
            let full = slug(&header.text);
            let name = match &header.name {
                name if !name.is_empty() && uses[name] == 1 => name.clone(),
                _ if !full.is_empty() && uses.insert(full.clone(), 2).is_none() => full,
                _ => format!("column_{}_{full}", column + 1).trim_end_matches('_').to_owned(),
            };
            self.named.push((name, index));
        }
    }

    fn ask_which(&self, name: &str, preface: &str, among: &[usize]) -> Error {
        let selectors = among.iter().map(|&field| &self.fields[field].selector);
        let candidates = selectors.map(|selector| self.settings.columns_with(name, selector));
        let detail = format!(
            "{preface}: {}. Choose one with `columns`, as in columns={name}={}, or a zone with `area`",
            listed(among.iter().map(|&field| self.fields[field].label())),
            self.fields[among[0]].selector
        );
        ask(detail, "columns", candidates)
    }

    fn pick(&self, text: &str, among: &[usize]) -> Vec<usize> {
        let columns =
            among.iter().map(|&field| (self.fields[field].column, &self.fields[field].header));
        picked(text, columns).into_iter().map(|index| among[index]).collect()
    }

    fn open_where(&self, fits: impl Fn(&Field) -> bool) -> Vec<usize> {
        self.open.iter().copied().filter(|&field| fits(&self.fields[field])).collect()
    }

    fn has(&self, name: &str) -> bool {
        self.named.iter().any(|(taken, _)| taken == name)
    }

    fn name(&mut self, name: &str, field: usize) {
        self.named.push((name.to_owned(), field));
        self.open.retain(|open| *open != field);
    }
}

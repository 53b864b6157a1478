//! Which column is which series.

use std::collections::HashMap;

use super::cell::{Header, key_of, matches, slug};
use super::fields::Field;
use super::formats::Others;
use super::names::{LOAD, PRICE, picked};
use super::settings::{Settings, ask, listed};
use super::table::Table;
use crate::error::{Error, Result, quoted};

/// Series names for a table's fields.
pub struct Roles<'a> {
    fields: &'a [Field],
    table: &'a Table,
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
        table: &'a Table,
        settings: &'a Settings,
        area: Option<&str>,
    ) -> Result<Self> {
        let (open, format) = ((0..fields.len()).collect(), table.format);
        let mut roles = Self {
            fields,
            table,
            settings,
            named: Vec::new(),
            asked_for: 0,
            open,
            area_matched: false,
        };
        roles.name_as_asked()?;
        for (name, patterns) in format.roles {
            roles.choose(name, |field| field.header.is(patterns), area)?;
        }
        roles.name_unsaid_generation()?;
        let has_role = |field: &Field| format.roles.iter().any(|(_, names)| field.header.is(names));
        match format.others {
            Others::Ignored
                if fields.iter().any(|field| has_role(field) || field.header.is(format.unsaid)) =>
            {
                roles.open.clear()
            }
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

    /// Names the forecast whose column does not say what is generated, by its file's name.
    fn name_unsaid_generation(&mut self) -> Result<()> {
        const KINDS: [(&str, &str); 4] = [
            ("*offshore*", "wind_offshore_forecast"),
            ("*onshore*", "wind_onshore_forecast"),
            ("*solar* pv photovoltai*", "solar_forecast"),
            ("*wind*", "wind_forecast"),
        ];
        let unsaid = self.open_where(|field| field.header.is(self.table.format.unsaid));
        let Some(&field) = unsaid.first().filter(|_| self.named.is_empty()) else { return Ok(()) };
        // The publisher's own names begin with the report's, which has both wind and solar in it.
        let file = slug(&self.table.origin.file_name)
            .replace("wind_and_solar", "")
            .replace("wind_solar", "");
        let kind = KINDS
            .iter()
            .find(|(words, _)| file.split('_').any(|word| matches(&key_of(word), words)));
        let is_told_apart = self.settings.name.is_some() || self.settings.prefix.is_some();
        let Some(name) = kind.map(|kind| kind.1).or(is_told_apart.then_some("generation_forecast"))
        else {
            let detail = format!(
                "the column {} does not say what is generated, and nor does the file's name: set \
                 `name`, as in name=solar_forecast",
                quoted(self.fields[field].label())
            );
            return Err(ask(detail, "name", KINDS.map(|kind| kind.1)));
        };
        self.name(name, field);
        Ok(())
    }

    /// A load with more to its name, beside a larger column that follows it, may be one region's.
    fn refuse_regional_load(&self) -> Result<()> {
        let detected = self.named[self.asked_for..].iter().find(|(name, _)| name == "load");
        let Some(&(_, load)) = detected.filter(|_| !self.area_matched) else { return Ok(()) };
        let own = &self.fields[load];
        let mut wholes = self.open_where(|other| !own.is_general() && own.is_part_of(other));
        if wholes.is_empty() {
            return Ok(());
        }
        wholes.push(load);
        Err(self.ask_which(
            "load",
            &format!("{} may be only a part of the load", quoted(own.label())),
            &wholes,
        ))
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
        if !has_price {
            self.refuse_regional_load()?;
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
        let titled = |words| self.table.titles.iter().any(|title| Header::new(title).has(words));
        let by_unit = self.fields.first().and_then(Field::has_price_unit).map(|is_price| !is_price);
        let is_power = by_unit.unwrap_or_else(|| titled(LOAD) && !titled(PRICE));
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

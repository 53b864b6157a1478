//! Markdown tables, and their places in docs/papers.md.

use elmcast::math::stats::mean;

pub struct Table(String);

impl Table {
    pub fn new(corner: &str, columns: &[&str]) -> Self {
        Self(format!(
            "| {corner} | {} |\n|---|{}\n",
            columns.join(" | "),
            "--:|".repeat(columns.len())
        ))
    }

    pub fn row(&mut self, name: &str, cells: impl IntoIterator<Item = String>) {
        self.0 += &format!("| {name} | {} |\n", cells.into_iter().collect::<Vec<_>>().join(" | "));
    }

    /// A row of `values` with their mean as its last cell.
    pub fn row_with_mean(&mut self, name: &str, values: &[f64]) {
        let all = values.iter().copied().chain([mean(values.iter().copied())]);
        self.row(name, all.map(|value| format!("{value:.2}")));
    }

    pub fn text(&self) -> &str {
        &self.0
    }

    /// `page` with this table between the comments `<!-- name -->` and `<!-- end -->`.
    pub fn placed_in(&self, page: &str, name: &str) -> String {
        let mark = format!("<!-- {name} -->\n");
        let (before, rest) = page.split_once(&mark).unwrap_or_else(|| panic!("no {mark}"));
        let end = rest.find("<!-- end -->").expect("a table's place has no end");
        format!("{before}{mark}{}{}", self.0, &rest[end..])
    }
}

//! A flag for every option that a route takes.

use clap::{Arg, ArgAction, ArgMatches};

use crate::error::Result;
use crate::options::{OptionDoc, OptionKind, Options};
use crate::work::Query;

pub fn of(known: &[&[OptionDoc]]) -> Vec<Arg> {
    known.iter().copied().flatten().map(flag).collect()
}

/// The options that were given as flags.
pub fn options(matches: &ArgMatches, known: &[&[OptionDoc]]) -> Result<Options> {
    let mut query = Query::default();
    for doc in known.iter().copied().flatten() {
        for text in matches.get_many::<String>(doc.name).into_iter().flatten() {
            query.push(doc.name.to_owned(), text.clone());
        }
    }
    query.options(known)
}

/// `--refit-days`, and also `--refit_days` as the API spells it.
fn flag(doc: &OptionDoc) -> Arg {
    // clap keeps names for as long as the program runs.
    let long: &'static str = doc.name.replace('_', "-").leak();
    let flag = Arg::new(doc.name)
        .long(long)
        .aliases((long != doc.name).then_some(doc.name))
        .help(doc.help)
        .help_heading("Options of the API")
        .action(ArgAction::Append);
    match doc.kind {
        OptionKind::Flag => flag
            .value_name("BOOL")
            .num_args(0..=1)
            .require_equals(true)
            .default_missing_value("true"),
        OptionKind::OneOf(choices) => flag.value_name(&*choices.join("|").leak()),
        OptionKind::Text => flag.value_name("TEXT"),
        OptionKind::Date => flag.value_name("DATE"),
        OptionKind::Integer | OptionKind::Number => flag.value_name("N"),
        OptionKind::TextList | OptionKind::NumberList => flag.value_name("LIST"),
        OptionKind::Object => flag.value_name("JSON"),
    }
}

//! A flag for every option that a route takes.

use clap::{Arg, ArgAction, ArgMatches};

use crate::error::Result;
use crate::options::{OptionDoc, OptionKind, Options};
use crate::work::{self, Query};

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

/// A message of the core, which speaks of options and routes, as it applies to the command line.
pub fn reworded(message: &str) -> String {
    let all = || [work::BACKTEST, work::BATTERY].into_iter().flatten().copied().flatten();
    let as_flag = |name: &str| {
        all().any(|doc| doc.name == name).then(|| format!("--{}", name.replace('_', "-")))
    };
    let word = |word: &str| {
        let named = word.strip_prefix('`').and_then(|rest| rest.split_once('`'));
        let named = named.and_then(|(name, rest)| Some(format!("`{}`{rest}", as_flag(name)?)));
        let set = || {
            word.split_once('=')
                .and_then(|(name, value)| Some(format!("{} {value}", as_flag(name)?)))
        };
        named.or_else(set).unwrap_or_else(|| word.to_owned())
    };
    // What stands in quotes is the user's own text.
    let part = |(position, part): (usize, &str)| match position % 2 {
        0 => Vec::from_iter(part.split(' ').map(word))
            .join(" ")
            .replace("GET /models", "`elmcast models`"),
        _ => part.to_owned(),
    };
    Vec::from_iter(message.split('"').enumerate().map(part)).join("\"")
}

/// `--refit-days`, and also `--refit_days` as the API spells it.
fn flag(doc: &OptionDoc) -> Arg {
    // clap keeps names for as long as the program runs.
    let long: &'static str = doc.name.replace('_', "-").leak();
    let flag = Arg::new(doc.name)
        .long(long)
        .aliases((long != doc.name).then_some(doc.name))
        .help(reworded(doc.help))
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
        OptionKind::Integer | OptionKind::Number => {
            flag.value_name("N").allow_negative_numbers(true)
        }
        OptionKind::NumberList => flag.value_name("LIST").allow_hyphen_values(true),
        OptionKind::TextList => flag.value_name("LIST"),
        OptionKind::Object => flag.value_name("JSON"),
    }
}

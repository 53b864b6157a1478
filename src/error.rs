//! The one error type of the synchronous core.

use serde::Serialize;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why data could not be read or forecast. Every message names the cause and the cure.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Error {
    /// An option is unknown, malformed or out of range.
    #[error("{0}")]
    BadOption(String),
    /// The data cannot be read, or cannot serve the request.
    #[error("{0}")]
    BadData(String),
    /// The data can be read in several ways, and only the user knows which is meant.
    #[error("{detail}")]
    Ambiguous { detail: String, choice: Choice },
    #[error("{0}")]
    TooLittleHistory(String),
    /// A stated limit was passed.
    #[error("{0}")]
    OverLimit(String),
    #[error("the computation was cancelled")]
    Cancelled,
    /// The fault is the program's, not the user's.
    #[error("{0}")]
    Failed(String),
}

/// The option that settles an ambiguity.
#[derive(Debug, Clone, PartialEq, Serialize, utoipa::ToSchema)]
pub struct Choice {
    /// Name of the option to set.
    pub option: String,
    /// Values of that option that would work, ready to send. Empty when any may.
    pub candidates: Vec<String>,
}

/// Users' text as it appears in a message: quoted, on one line, and of bounded length.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 80;
    let shown: String =
        text.chars().take(LONGEST).map(|c| if c.is_control() { ' ' } else { c }).collect();
    let cut = if text.chars().nth(LONGEST).is_some() { "…" } else { "" };
    format!("\"{shown}{cut}\"")
}

/// The known name most like `given`.
pub fn nearest<'a>(given: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let given = given.chars().take(64).collect::<String>().to_lowercase();
    known
        .into_iter()
        .map(|name| (strsim::jaro_winkler(&given, &name.to_lowercase()), name))
        .reduce(|best, next| if next.0 > best.0 { next } else { best })
        .map(|(_, name)| name)
}

/// Says that `given` is no known `kind` of thing, and what would have been.
pub fn unknown_name(kind: &str, given: &str, known: &[&str]) -> String {
    match nearest(given, known.iter().copied()) {
        Some(name) => format!(
            "unknown {kind} {}: did you mean \"{name}\"? Known: {}",
            quoted(given),
            known.join(", ")
        ),
        None => format!("unknown {kind} {}: none is taken here, so leave it out", quoted(given)),
    }
}

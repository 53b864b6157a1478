//! The installation's tokens and addresses for its sources.

use reqwest::Url;

/// It has no `Debug`, so that no token can be logged by accident.
#[derive(Clone, Default, clap::Args)]
#[command(next_help_heading = "Sources")]
pub struct Access {
    /// Token for the ENTSO-E Transparency Platform, which then is the first source of its zones
    #[arg(long, env = "ELMCAST_ENTSOE_TOKEN", value_name = "TOKEN", hide_env_values = true)]
    entsoe_token: Option<String>,
    /// Key of a paid Open-Meteo plan. The free service is for non-commercial use
    #[arg(long, env = "ELMCAST_OPEN_METEO_KEY", value_name = "KEY", hide_env_values = true)]
    open_meteo_key: Option<String>,
    /// Address of an Open-Meteo server of your own
    #[arg(long, env = "ELMCAST_OPEN_METEO_URL", value_name = "URL", hide_env_values = true)]
    #[arg(value_parser = address)]
    open_meteo_url: Option<String>,
    /// Send every request for https://HOST/PATH to URL/HOST/PATH, a mirror or cache
    #[arg(long, env = "ELMCAST_SOURCES_URL", value_name = "URL", hide_env_values = true)]
    #[arg(value_parser = address)]
    sources_url: Option<String>,
    /// Seconds that a source may take for one reply
    #[arg(long, env = "ELMCAST_SOURCE_TIMEOUT_SECONDS", value_name = "SECONDS")]
    #[arg(default_value_t = 60, value_parser = clap::value_parser!(u16).range(1..))]
    pub source_timeout_seconds: u16,
}

impl Access {
    pub fn entsoe_token(&self) -> Option<&str> {
        given(&self.entsoe_token)
    }

    pub fn open_meteo_key(&self) -> Option<&str> {
        given(&self.open_meteo_key)
    }

    pub fn open_meteo_url(&self) -> Option<&str> {
        given(&self.open_meteo_url)
    }

    pub fn mirror(&self) -> Option<&str> {
        given(&self.sources_url)
    }

    /// Every token, as it is and as a URL spells it.
    pub fn secrets(&self) -> impl Iterator<Item = String> {
        let tokens = self.entsoe_token().into_iter().chain(self.open_meteo_key());
        tokens.flat_map(|it| {
            [it.to_owned(), form_urlencoded::byte_serialize(it.as_bytes()).collect()]
        })
    }

    pub fn scrubbed(&self, text: String) -> String {
        self.secrets().fold(text, |text, secret| text.replace(&secret, "[token]"))
    }
}

/// Compose passes a variable that is not set as an empty one.
fn given(text: &Option<String>) -> Option<&str> {
    text.as_deref().map(str::trim).filter(|text| !text.is_empty())
}

fn address(text: &str) -> Result<String, &'static str> {
    let is_web = |url: Url| ["http", "https"].contains(&url.scheme()) && url.query().is_none();
    if text.trim().is_empty() || Url::parse(text).is_ok_and(is_web) {
        return Ok(text.trim().trim_end_matches('/').to_owned());
    }
    Err("write it as http://127.0.0.1:9000")
}

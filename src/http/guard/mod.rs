//! Who may ask what: keys where there are any, and otherwise no stranger's web page.

mod browser;
mod keys;

use std::net::SocketAddr;
use std::sync::Arc;

use axum::Router;
use axum::extract::{Request, State};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};

use super::AppState;
use crate::error::{Error, Result};
use browser::Sites;
use keys::Keys;

/// Not `Debug`, so that keys cannot reach a log.
#[derive(Clone, clap::Args)]
pub struct GuardArgs {
    /// Bearer keys that may do everything, comma-separated
    #[arg(long, env = "ELMCAST_API_KEYS", value_name = "KEYS", hide_env_values = true)]
    api_keys: Option<String>,
    /// Bearer keys that may only GET, comma-separated
    #[arg(long, env = "ELMCAST_READ_KEYS", value_name = "KEYS", hide_env_values = true)]
    read_keys: Option<String>,
    /// Listen beyond loopback without any key
    #[arg(long, env = "ELMCAST_ALLOW_UNAUTHENTICATED", value_parser = switch)]
    allow_unauthenticated: bool,
    /// Further host names that a service without keys answers to, comma-separated, or `*`
    #[arg(long, env = "ELMCAST_ALLOWED_HOSTS", value_name = "NAMES")]
    allowed_hosts: Option<String>,
    /// Origins whose pages may call the API, such as `https://example.org`, comma-separated, or `*`
    #[arg(long, env = "ELMCAST_CORS_ORIGINS", value_name = "ORIGINS")]
    #[arg(value_parser = browser::check_origins)]
    cors_origins: Option<String>,
}

impl GuardArgs {
    /// Refuses to let everybody on the network in, unless that was asked for.
    pub fn check_exposure(&self, address: SocketAddr) -> Result<()> {
        let is_private = address.ip().to_canonical().is_loopback() || Keys::new(self).is_some();
        if is_private || self.allow_unauthenticated {
            return Ok(());
        }
        Err(Error::BadOption(format!(
            "{address} reaches beyond loopback, and there is no API key: set ELMCAST_API_KEYS, or \
             let everybody in with ELMCAST_ALLOW_UNAUTHENTICATED=true (--allow-unauthenticated)"
        )))
    }
}

/// Empty counts as off, since that is how Compose passes a variable that is not set.
fn switch(text: &str) -> Result<bool, &'static str> {
    match text.trim().to_lowercase().as_str() {
        "true" | "1" | "yes" => Ok(true),
        "false" | "0" | "no" | "" => Ok(false),
        _ => Err("give true or false"),
    }
}

/// The items of a comma-separated setting.
fn items(list: Option<&str>) -> impl Iterator<Item = &str> {
    list.unwrap_or_default().split(',').map(str::trim).filter(|item| !item.is_empty())
}

/// Whether `path` needs no key: it shows nothing of anybody's data.
pub fn is_open(path: &str) -> bool {
    matches!(path, "/" | "/healthz" | "/readyz" | "/openapi.json" | "/docs" | "/favicon.ico")
        || path.starts_with("/docs/")
        || path.starts_with("/assets/")
}

struct Guard {
    keys: Option<Keys>,
    sites: Sites,
}

pub fn wrap(router: Router<AppState>, args: &GuardArgs) -> Router<AppState> {
    let guard = Arc::new(Guard { keys: Keys::new(args), sites: Sites::new(args) });
    let cors = guard.sites.cors();
    let router = router.layer(middleware::from_fn_with_state(guard, admit));
    // Outside the keys, because a preflight request carries none.
    cors.into_iter()
        .fold(router, Router::layer)
        .layer(middleware::map_response(browser::add_policies))
}

async fn admit(State(guard): State<Arc<Guard>>, request: Request, next: Next) -> Response {
    let verdict = match &guard.keys {
        Some(_) if is_open(request.uri().path()) => Ok(()),
        Some(keys) => keys.check(request.method(), request.headers()),
        None => guard.sites.check(request.method(), request.headers()),
    };
    match verdict {
        Ok(()) => next.run(request).await,
        Err(problem) => problem.into_response(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn listening_beyond_loopback_takes_a_key_or_explicit_leave() {
        let keyless = GuardArgs {
            api_keys: Some(" , ".into()),
            read_keys: None,
            allow_unauthenticated: false,
            allowed_hosts: None,
            cors_origins: None,
        };
        let may = |args: &GuardArgs, at: &str| args.check_exposure(at.parse().unwrap()).is_ok();
        assert!(may(&keyless, "127.0.0.1:80") && may(&keyless, "[::1]:80"));
        assert!(!may(&keyless, "0.0.0.0:80") && !may(&keyless, "[::]:80"));
        assert!(may(&GuardArgs { read_keys: Some("k".into()), ..keyless.clone() }, "0.0.0.0:80"));
        assert!(may(&GuardArgs { allow_unauthenticated: true, ..keyless }, "0.0.0.0:80"));
    }
}

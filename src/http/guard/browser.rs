//! What web pages may do: other sites' to the service, and the service's own in a browser.

use std::net::IpAddr;
use std::time::Duration;

use axum::http::header::{
    CONTENT_SECURITY_POLICY, HOST, ORIGIN, REFERRER_POLICY, X_CONTENT_TYPE_OPTIONS,
};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode};
use axum::response::Response;
use tower_http::cors::{AllowHeaders, AllowOrigin, Any, CorsLayer};

use super::{GuardArgs, items};
use crate::error::quoted;
use crate::http::Problem;

/// Scripts come from the service alone. Swagger UI and charts need inline styles.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; \
                      img-src 'self' data: blob:; connect-src 'self'; base-uri 'none'; \
                      form-action 'self'; frame-ancestors 'none'";

/// The names the service goes by, and the other sites it trusts.
#[derive(Clone)]
pub struct Sites {
    hosts: Vec<String>,
    origins: Vec<String>,
    on_network: bool,
}

impl Sites {
    pub fn new(args: &GuardArgs) -> Self {
        let hosts = items(args.allowed_hosts.as_deref());
        let origins = items(args.cors_origins.as_deref());
        Self {
            hosts: hosts.map(|host| host_name(host).unwrap_or_else(|| host.into())).collect(),
            origins: origins.map(|origin| origin.trim_end_matches('/').into()).collect(),
            on_network: args.allow_unauthenticated,
        }
    }

    /// Without keys, the browser's own headers are all that keeps another site's page from
    /// writing here, or from reading by pointing its name at this machine (DNS rebinding).
    pub fn check(&self, method: &Method, headers: &HeaderMap) -> Result<(), Problem> {
        let [host, origin] = [HOST, ORIGIN]
            .map(|name| headers.get(name).map(|value| String::from_utf8_lossy(value.as_bytes())));
        let forbidden = |detail| Err(Problem::new(StatusCode::FORBIDDEN, detail));
        if let Some(host) = host.as_deref().filter(|host| !self.is_own(host)) {
            return forbidden(format!(
                "a service without keys does not answer to the Host {}: set ELMCAST_API_KEYS, \
                 or add the name to ELMCAST_ALLOWED_HOSTS",
                quoted(host)
            ));
        }
        let Some(origin) = origin.filter(|_| !method.is_safe()) else { return Ok(()) };
        let sides = origin.split_once("://").zip(host.as_deref());
        let is_same = sides.is_some_and(|((_, site), host)| site.eq_ignore_ascii_case(host));
        if is_same || is_listed(&self.origins, &origin) {
            return Ok(());
        }
        forbidden(format!(
            "a service without keys takes no cross-origin writes from the Origin {}: \
             add it to ELMCAST_CORS_ORIGINS",
            quoted(&origin)
        ))
    }

    fn is_own(&self, host: &str) -> bool {
        let Some(name) = host_name(host) else { return false };
        // A stranger can point neither an address nor a name without a dot at this machine.
        let is_safe = match name.trim_matches(['[', ']']).parse::<IpAddr>() {
            Ok(address) => address.to_canonical().is_loopback() || self.on_network,
            Err(_) => name == "localhost" || (self.on_network && !name.contains('.')),
        };
        is_safe || name.ends_with(".localhost") || is_listed(&self.hosts, &name)
    }

    /// None unless origins are configured.
    pub fn cors(&self) -> Option<CorsLayer> {
        let origins = Some(self.origins.clone()).filter(|origins| !origins.is_empty())?;
        let allowed = AllowOrigin::predicate(move |origin, _| {
            origin.to_str().is_ok_and(|origin| is_listed(&origins, origin))
        });
        let layer = CorsLayer::new()
            .allow_origin(allowed)
            .allow_methods([Method::GET, Method::POST, Method::PUT, Method::PATCH, Method::DELETE])
            .allow_headers(AllowHeaders::mirror_request())
            .expose_headers(Any)
            .max_age(Duration::from_secs(600));
        Some(layer)
    }
}

fn host_name(host: &str) -> Option<String> {
    host.parse::<Authority>().ok().map(|authority| authority.host().to_lowercase())
}

fn is_listed(list: &[String], given: &str) -> bool {
    list.iter().any(|item| item == "*" || item.eq_ignore_ascii_case(given))
}

/// An origin without its scheme, or with a path, would silently match nothing.
pub fn check_origins(list: &str) -> Result<String, String> {
    let is_origin = |origin: &str| {
        let site = origin.trim_end_matches('/').split_once("://");
        origin == "*" || site.is_some_and(|(_, host)| host_name(host).is_some())
    };
    match items(Some(list)).find(|origin| !is_origin(origin)) {
        Some(other) => {
            Err(format!("{} is not an origin such as https://example.org", quoted(other)))
        }
        None => Ok(list.to_owned()),
    }
}

/// A page that sets a policy of its own keeps it.
pub async fn add_policies(mut response: Response) -> Response {
    let policies = [
        (CONTENT_SECURITY_POLICY, POLICY),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (REFERRER_POLICY, "same-origin"),
    ];
    for (name, policy) in policies {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(policy));
    }
    response
}

//! One step of a feed: its request and the pages that follow, bounded in time and size.

use std::error::Error;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use bytes::Bytes;
use chrono::{DateTime, Utc};
use reqwest::header::{CONTENT_TYPE, DATE, HeaderMap, LOCATION, RETRY_AFTER};
use reqwest::redirect::Policy;
use reqwest::{ClientBuilder, StatusCode, Url};

use super::route;
use crate::compute::{Compute, Lane};
use crate::feeds::{Access, Failure, Step, excerpt};
use crate::series::{Series, Version};

const USER_AGENT: &str = concat!("elmcast/", env!("CARGO_PKG_VERSION"));
const LARGEST_REPLY: usize = 32 << 20;
/// Pages and redirects of one step.
const MOST_REQUESTS: usize = 20;
const LONGEST_PAUSE: i64 = 86_400;
/// A shorter token could occur in the data by chance.
const SHORTEST_MASKED_TOKEN: usize = 8;

/// Holds the later requests of a step to the source's limits.
pub trait Pace: Sync {
    /// Enters one more request, or says for how many seconds there is no room.
    fn spend(&self, step: &Step) -> impl Future<Output = Result<(), i64>> + Send;
}

/// Clones share their connections.
#[derive(Clone)]
pub struct Client {
    pub access: Access,
    compute: Compute,
    /// Built at the first request, as it reads the machine's certificates.
    http: Arc<OnceLock<Result<reqwest::Client, String>>>,
}

enum Reply {
    Data(Bytes),
    Nothing,
    Moved(String),
}

pub fn http_client() -> ClientBuilder {
    // An error only says that a provider is in place already.
    #[expect(
        deprecated,
        reason = "the database driver is built on ring, and one provider will do"
    )]
    rustls::crypto::ring::default_provider().install_default().ok();
    reqwest::Client::builder().user_agent(USER_AGENT).connect_timeout(Duration::from_secs(10))
}

/// A random number from 0 to 1, for jitter.
pub fn chance() -> f64 {
    f64::from(uuid::Uuid::new_v4().as_fields().0) / f64::from(u32::MAX)
}

impl Client {
    pub fn new(access: Access, compute: Compute) -> Self {
        Self { access, compute, http: Arc::default() }
    }

    /// All pages of the step, or none. Its first request must be paid for already.
    pub async fn collect(&self, step: &Step, pace: &impl Pace) -> Result<Vec<Series>, Failure> {
        let pages = self.pages(step, pace).await;
        pages.map(joined).map_err(|it| Failure { cause: self.access.scrubbed(it.cause), ..it })
    }

    async fn pages(&self, step: &Step, pace: &impl Pace) -> Result<Vec<Series>, Failure> {
        let mut url = Url::parse(&step.request.url).map_err(|cause| failure(cause.to_string()))?;
        let mut all = Vec::new();
        for _ in 0..MOST_REQUESTS {
            let next = match self.ask(step, &url).await? {
                Reply::Nothing => None,
                Reply::Moved(location) => Some(location),
                Reply::Data(reply) => {
                    let (source, order, url) = (step.source(), step.order.clone(), url.clone());
                    let read = move |_: &_| source.read(&order, url.as_str(), reply);
                    let page = self.compute.run(Lane::FeedJob, read).await;
                    let page =
                        page.map_err(|why| failure(format!("its reply is unusable, as {why}")))?;
                    all.extend(page.series);
                    page.next
                }
            };
            let Some(next) = next else { return Ok(all) };
            url = route::follow(&url, &next, self.access.mirror()).map_err(failure)?;
            while let Err(seconds) = pace.spend(step).await {
                if seconds > Step::SHORT_WAIT {
                    return Err(failure("its limit left no room for the next page".into()));
                }
                tokio::time::sleep(Duration::from_secs(seconds.unsigned_abs())).await;
            }
        }
        Err(failure(format!("it sent more than {MOST_REQUESTS} pages or redirects")))
    }

    async fn ask(&self, step: &Step, url: &Url) -> Result<Reply, Failure> {
        let http = self.http.get_or_init(|| self.build()).clone().map_err(failure)?;
        let address = route::real(url, self.access.mirror());
        let request = match step.request.body {
            Some(json) => http.post(address).header(CONTENT_TYPE, "application/json").body(json),
            None => http.get(address),
        };
        let mut response = request.send().await.map_err(|cause| self.broken(cause))?;
        let (status, headers) = (response.status(), response.headers().clone());
        if let Some(location) = text(&headers, LOCATION).filter(|_| status.is_redirection()) {
            return Ok(Reply::Moved(location.to_owned()));
        }
        let mut body = Vec::new();
        let outcome = loop {
            match response.chunk().await {
                Ok(Some(chunk)) if body.len() + chunk.len() <= LARGEST_REPLY => body.extend(chunk),
                Ok(Some(_)) => {
                    break Err(failure(format!("its reply is over {} MB", LARGEST_REPLY >> 20)));
                }
                Ok(None) => break Ok(()),
                Err(cause) => break Err(self.broken(cause)),
            }
        };
        self.mask_tokens(&mut body);
        if status.is_success() {
            let is_empty = status == StatusCode::NO_CONTENT;
            return outcome
                .map(|()| if is_empty { Reply::Nothing } else { Reply::Data(body.into()) });
        }
        let (source, said) = (step.source(), String::from_utf8_lossy(&body));
        let ban = (status == StatusCode::TOO_MANY_REQUESTS).then(|| source.ban_seconds(&said));
        let pause = retry_after(&headers).or(ban).map(|seconds| seconds.clamp(0, LONGEST_PAUSE));
        if pause.is_none() && source.has_nothing(status.as_u16(), &said) {
            return Ok(Reply::Nothing);
        }
        Err(Failure { cause: format!("it answered {status}: {}", excerpt(&body)), pause })
    }

    fn build(&self) -> Result<reqwest::Client, String> {
        let timeout = Duration::from_secs(self.access.source_timeout_seconds.into());
        let mut builder = http_client().redirect(Policy::none()).timeout(timeout);
        // A mirror is reached directly, and one without TLS needs no certificates.
        if let Some(mirror) = self.access.mirror() {
            builder = builder.no_proxy();
            if mirror.starts_with("http:") {
                builder = builder.tls_certs_only([]);
            }
        }
        builder.build().map_err(|cause| {
            format!("no connection can be made ({}): install ca-certificates", root_of(&cause))
        })
    }

    fn broken(&self, cause: reqwest::Error) -> Failure {
        let seconds = self.access.source_timeout_seconds;
        failure(match cause.without_url() {
            cause if cause.is_connect() => format!("it cannot be reached ({})", root_of(&cause)),
            cause if cause.is_timeout() => {
                format!("it took over {seconds} s (ELMCAST_SOURCE_TIMEOUT_SECONDS)")
            }
            cause => format!("its reply broke off ({})", root_of(&cause)),
        })
    }

    /// Error pages repeat the URL, and an excerpt of one could end within the token.
    fn mask_tokens(&self, body: &mut [u8]) {
        for secret in self.access.secrets().filter(|it| it.len() >= SHORTEST_MASKED_TOKEN) {
            let found: Vec<usize> = memchr::memmem::find_iter(body, &secret).collect();
            found.into_iter().for_each(|at| body[at..at + secret.len()].fill(b'*'));
        }
    }
}

fn failure(cause: String) -> Failure {
    Failure { cause, pause: None }
}

fn root_of(error: &dyn Error) -> String {
    error.source().map_or_else(|| error.to_string(), root_of)
}

fn text(headers: &HeaderMap, name: reqwest::header::HeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok().map(str::trim)
}

/// In seconds. A date is held against the source's own clock, if it tells that.
fn retry_after(headers: &HeaderMap) -> Option<i64> {
    let date = |name| Some(DateTime::parse_from_rfc2822(text(headers, name)?).ok()?.timestamp());
    let seconds = text(headers, RETRY_AFTER)?.parse::<f64>().ok().map(|it| it.ceil() as i64);
    seconds.or_else(|| Some(date(RETRY_AFTER)? - date(DATE).unwrap_or(Utc::now().timestamp())))
}

/// One series for each name.
fn joined(mut parts: Vec<Series>) -> Vec<Series> {
    parts.sort_by(|a, b| a.name.cmp(&b.name));
    let join = |same: &[Series]| {
        let mut whole = same[0].clone();
        if same.len() > 1 {
            let versions = |part: &Series| match &part.versions[..] {
                [] => Version::runs(Version::UNDATED, &part.observations).collect(),
                versions => versions.to_vec(),
            };
            whole.set_versions(same.iter().flat_map(versions).collect());
        }
        whole
    };
    parts.chunk_by(|a, b| a.name == b.name).map(join).collect()
}

//! Requests and their answers.

use reqwest::Method;
use reqwest::blocking::{Body, Client, RequestBuilder};
use reqwest::header::HeaderMap;
use serde_json::Value;

use super::{PATIENCE, Server};

#[expect(deprecated, reason = "ring lacks post-quantum key exchange, and the tests use no TLS")]
pub(super) fn new_client() -> Client {
    // Fails only when another test has already installed it.
    let _ = rustls::crypto::ring::default_provider().install_default();
    Client::builder().no_proxy().timeout(PATIENCE).tls_certs_only([]).build().unwrap()
}

impl Server {
    /// A request to add to, and then to [`Call::call`].
    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        self.client.request(method, self.url(path))
    }

    #[track_caller]
    pub fn get(&self, path: &str) -> Answer {
        self.request(Method::GET, path).call()
    }

    #[track_caller]
    pub fn post(&self, path: &str, body: impl Into<Body>) -> Answer {
        self.request(Method::POST, path).body(body).call()
    }

    #[track_caller]
    pub fn post_json(&self, path: &str, body: &Value) -> Answer {
        self.request(Method::POST, path).json(body).call()
    }
}

pub trait Call {
    /// Sends the request and reads the whole answer.
    fn call(self) -> Answer;
}

impl Call for RequestBuilder {
    #[track_caller]
    fn call(self) -> Answer {
        let response = self.send().unwrap();
        Answer {
            url: response.url().to_string(),
            status: response.status().as_u16(),
            headers: response.headers().clone(),
            text: response.text().unwrap(),
        }
    }
}

#[derive(Debug)]
pub struct Answer {
    pub url: String,
    pub status: u16,
    pub headers: HeaderMap,
    pub text: String,
}

impl Answer {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name).map(|value| value.to_str().unwrap())
    }

    /// The JSON body of an answer that must have this status.
    #[track_caller]
    pub fn json(&self, status: u16) -> Value {
        assert_eq!(self.status, status, "{}: {:.600}", self.url, self.text);
        serde_json::from_str(&self.text).unwrap()
    }

    #[track_caller]
    pub fn ok(&self) -> Value {
        self.json(200)
    }

    /// Checks that this is a problem with `status`, whose detail contains `words`.
    #[track_caller]
    pub fn assert_problem(&self, status: u16, words: &str) {
        let problem = self.json(status);
        assert_eq!(self.header("content-type"), Some("application/problem+json"));
        assert_eq!(problem["status"], status);
        assert!(problem["detail"].as_str().unwrap().contains(words), "no {words:?} in {problem}");
    }
}

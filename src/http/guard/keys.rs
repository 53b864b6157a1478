//! Bearer keys.

use axum::http::header::AUTHORIZATION;
use axum::http::{HeaderMap, Method, StatusCode};
use sha2::{Digest, Sha256};
use subtle::{Choice, ConstantTimeEq};

use super::{GuardArgs, items};
use crate::http::Problem;

/// Keys are compared as digests, so that the time taken tells nothing of their length either.
type KeyDigest = [u8; 32];

pub struct Keys {
    full: Vec<KeyDigest>,
    read_only: Vec<KeyDigest>,
}

impl Keys {
    /// None if no key is set.
    pub fn new(args: &GuardArgs) -> Option<Self> {
        let [full, read_only]: [Vec<_>; 2] = [&args.api_keys, &args.read_keys]
            .map(|keys| items(keys.as_deref()).map(|key| digest(key.as_bytes())).collect());
        (full.len() + read_only.len() > 0).then_some(Self { full, read_only })
    }

    pub fn check(&self, method: &Method, headers: &HeaderMap) -> Result<(), Problem> {
        let unauthorized = |detail| Problem::new(StatusCode::UNAUTHORIZED, detail);
        let given = digest(bearer(headers).ok_or_else(|| {
            unauthorized("this service needs an API key: send `Authorization: Bearer KEY`")
        })?);
        let is_among = |keys: &[KeyDigest]| {
            bool::from(keys.iter().fold(Choice::from(0), |found, key| found | key.ct_eq(&given)))
        };
        match (is_among(&self.full), is_among(&self.read_only)) {
            (true, _) => Ok(()),
            (_, true) if method.is_safe() => Ok(()),
            (_, true) => Err(Problem::new(
                StatusCode::FORBIDDEN,
                "this key may only GET: use one of ELMCAST_API_KEYS",
            )),
            _ => Err(unauthorized(
                "the API key is wrong: use one of ELMCAST_API_KEYS or ELMCAST_READ_KEYS",
            )),
        }
    }
}

fn bearer(headers: &HeaderMap) -> Option<&[u8]> {
    const SCHEME: &[u8] = b"bearer ";
    let (scheme, key) = headers.get(AUTHORIZATION)?.as_bytes().split_at_checked(SCHEME.len())?;
    scheme.eq_ignore_ascii_case(SCHEME).then(|| key.trim_ascii())
}

fn digest(key: &[u8]) -> KeyDigest {
    Sha256::digest(key).into()
}

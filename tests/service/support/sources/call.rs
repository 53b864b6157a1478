//! Plain HTTP, by hand so that a reply can be broken in any way.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Read};
use std::net::TcpStream;
use std::time::Duration;

#[derive(Debug, Clone, Default)]
pub struct Call {
    pub method: String,
    /// The source's host and the path.
    pub place: String,
    pub query: BTreeMap<String, String>,
    pub user_agent: String,
    pub body: String,
    /// On the mock's clock.
    pub time: i64,
}

#[derive(Default)]
pub struct Reply {
    pub status: u16,
    pub header: Option<(&'static str, String)>,
    pub body: Vec<u8>,
    /// Bytes that `Content-Length` promises and that never come.
    pub missing: usize,
    pub delay: Duration,
}

impl Call {
    pub(super) fn read(stream: &TcpStream) -> Option<Self> {
        let mut reader = BufReader::new(stream);
        let head: Vec<String> = reader
            .by_ref()
            .lines()
            .map_while(Result::ok)
            .take_while(|line| !line.is_empty())
            .collect();
        let header =
            |name: &str| head.iter().find_map(|line| line.strip_prefix(name)).map(str::trim);
        let mut body = String::new();
        let length = header("content-length:").map_or(Ok(0), str::parse).ok()?;
        reader.take(length).read_to_string(&mut body).ok()?;
        let (method, rest) = head.first()?.split_once(" /")?;
        let target = rest.split(' ').next()?;
        let (place, query) = target.split_once('?').unwrap_or((target, ""));
        Some(Self {
            method: method.into(),
            place: place.into(),
            query: form_urlencoded::parse(query.as_bytes()).into_owned().collect(),
            user_agent: header("user-agent:").unwrap_or_default().into(),
            body,
            time: 0,
        })
    }

    /// Refuses any method but GET, and any parameter that is not among `known`.
    pub(super) fn takes(&self, known: &str) -> Result<(), String> {
        match self.query.keys().find(|name| !known.split(' ').any(|it| it == *name)) {
            _ if self.method != "GET" => Err("not GET".into()),
            Some(name) => Err(format!("unknown parameter {name}")),
            None => Ok(()),
        }
    }

    pub(super) fn get(&self, name: &str) -> Result<&str, String> {
        self.query.get(name).map(String::as_str).ok_or(format!("no {name}"))
    }

    /// The parameter, which must be one of `choices`.
    pub(super) fn one_of(&self, name: &str, choices: &str) -> Result<&str, String> {
        let value = self.get(name)?;
        choices.split(' ').any(|it| it == value).then_some(value).ok_or(format!("bad {name}"))
    }

    /// The parameter as a time in UTC, in epoch seconds.
    pub(super) fn time(&self, name: &str, format: &str) -> Result<i64, String> {
        let time = chrono::NaiveDateTime::parse_from_str(self.get(name)?, format);
        Ok(time.map_err(|_| format!("bad {name}"))?.and_utc().timestamp())
    }
}

impl Reply {
    pub fn new(status: u16, body: impl ToString) -> Self {
        Self { status, body: body.to_string().into_bytes(), ..Self::default() }
    }

    pub fn with(self, name: &'static str, value: impl ToString) -> Self {
        Self { header: Some((name, value.to_string())), ..self }
    }

    pub(super) fn bytes(&self) -> Vec<u8> {
        let header = self.header.iter().map(|(name, value)| format!("{name}: {value}\r\n"));
        let head = format!(
            "HTTP/1.1 {} Mock\r\nConnection: close\r\nContent-Length: {}\r\n{}\r\n",
            self.status,
            self.body.len() + self.missing,
            header.collect::<String>()
        );
        [head.as_bytes(), &self.body].concat()
    }
}

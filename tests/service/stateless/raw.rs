//! A client that can stall and hang up.

use std::io::{Read, Write};
use std::net::TcpStream;

use crate::support::{PATIENCE, Server};

pub struct Connection(TcpStream);

impl Connection {
    pub fn open(server: &Server) -> Self {
        let stream = TcpStream::connect(&server.address).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        Self(stream)
    }

    /// Sends the head of a POST that promises `length` bytes.
    pub fn post(server: &Server, path: &str, length: usize) -> Self {
        let mut connection = Self::open(server);
        let headers = format!("host: localhost\r\nconnection: close\r\ncontent-length: {length}");
        connection.send(format!("POST {path} HTTP/1.1\r\n{headers}\r\n\r\n").as_bytes());
        connection
    }

    pub fn send(&mut self, bytes: &[u8]) {
        self.0.write_all(bytes).unwrap();
    }

    pub fn is_answered(&self) -> bool {
        self.0.set_nonblocking(true).unwrap();
        let is_answered = self.0.peek(&mut [0]).is_ok();
        self.0.set_nonblocking(false).unwrap();
        is_answered
    }

    /// All that arrives until the server hangs up.
    #[track_caller]
    pub fn rest(mut self) -> String {
        let mut text = String::new();
        self.0.read_to_string(&mut text).unwrap();
        text
    }

    #[track_caller]
    pub fn assert_answer(self, status: u16, words: &str) {
        let text = self.rest();
        let is_right = text.starts_with(&format!("HTTP/1.1 {status}")) && text.contains(words);
        assert!(is_right, "no {status} with {words:?}: {text:.600}");
    }
}

//! An HTTP client light enough to leave the cores to the service.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;

pub struct Connection {
    stream: BufReader<TcpStream>,
    body: Vec<u8>,
}

impl Connection {
    pub fn to(address: &str) -> Self {
        let stream = BufReader::with_capacity(1 << 16, TcpStream::connect(address).unwrap());
        Self { stream, body: Vec::new() }
    }

    /// Reads the whole answer, which must be a 200, and gives the length of its body.
    pub fn get(&mut self, path: &str) -> usize {
        let request = format!("GET {path} HTTP/1.1\r\nhost: localhost\r\n\r\n");
        self.stream.get_mut().write_all(request.as_bytes()).unwrap();
        let mut head = String::new();
        while self.stream.read_line(&mut head).unwrap() > "\r\n".len() {}
        assert!(head.starts_with("HTTP/1.1 200"), "{head}");
        let length = head.lines().find_map(|line| line.strip_prefix("content-length: "));
        self.body.resize(length.unwrap().parse().unwrap(), 0);
        self.stream.read_exact(&mut self.body).unwrap();
        self.body.len()
    }
}

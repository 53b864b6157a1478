//! Keys, and what a service without them refuses.

use reqwest::Method;

use crate::support::{Answer, Call, Launch, Server, synthetic_csv};

fn ask(server: &Server, method: Method, path: &str, headers: &[(&str, &str)]) -> Answer {
    let body = if method == Method::POST { synthetic_csv(1) } else { String::new() };
    let request = server.request(method, path).body(body);
    headers.iter().fold(request, |request, &(name, value)| request.header(name, value)).call()
}

fn with_keys() -> Launch {
    Launch::stateless()
        .env("ELMCAST_API_KEYS", "secret-one, secret-two,")
        .env("ELMCAST_READ_KEYS", "secret-reader")
}

#[test]
fn keys_decide_who_may_read_and_write_and_are_never_logged() {
    let mut server = with_keys().env("RUST_LOG", "trace").serve();
    let read = |key| ask(&server, Method::GET, "/models", &[("authorization", key)]);
    let write = |key| ask(&server, Method::POST, "/inspect", &[("authorization", key)]);
    for key in ["Bearer secret-one", "bearer secret-two"] {
        assert_eq!((read(key).status, write(key).status), (200, 200));
    }
    assert_eq!(read("Bearer secret-reader").status, 200);
    write("Bearer secret-reader").assert_problem(403, "only GET");
    for key in ["", "Bearer ", "Bearer secret", "Bearer secret-one1", "Basic secret-one"] {
        read(key).assert_problem(401, "key");
        assert_eq!(write(key).header("www-authenticate"), Some("Bearer"));
    }
    server.process.stop();
    assert!(!server.process.log().contains("secret"));
}

#[test]
fn only_health_and_docs_are_open() {
    let server = with_keys().serve();
    for path in ["/healthz", "/docs", "/docs/start.js"] {
        assert_eq!(server.get(path).status, 200, "{path}");
    }
    let document = server.get("/openapi.json").ok();
    for (path, item) in document["paths"].as_object().unwrap() {
        for (method, operation) in item.as_object().unwrap() {
            let is_open = ["/healthz", "/readyz", "/"].contains(&path.as_str());
            let answer = ask(&server, method.to_uppercase().parse().unwrap(), path, &[]);
            assert_eq!(answer.status == 401, !is_open, "{method} {path}");
            assert_eq!(operation["security"].is_array(), !is_open, "{method} {path}");
        }
    }
}

#[test]
fn listening_beyond_loopback_without_a_key_is_refused() {
    let launch = Launch::stateless().env("ELMCAST_LISTEN", "0.0.0.0:0").env("ELMCAST_API_KEYS", "");
    let mut process = launch.spawn();
    assert!(!process.wait().success());
    assert!(process.log().contains("ELMCAST_API_KEYS"), "{}", process.log());
}

#[test]
fn without_keys_a_foreign_host_is_refused() {
    let server = Launch::stateless().env("ELMCAST_ALLOWED_HOSTS", "Prices.test").serve();
    let via = |host| ask(&server, Method::GET, "/models", &[("host", host)]);
    for host in ["localhost:8080", "127.0.0.1", "[::1]:80", "prices.test:443"] {
        assert_eq!(via(host).status, 200, "{host}");
    }
    for host in ["other.test", "localhost.other.test", "127.0.0.1.other.test:8080", "other"] {
        via(host).assert_problem(403, "ELMCAST_ALLOWED_HOSTS");
    }
}

#[test]
fn without_keys_another_sites_page_cannot_write_or_read() {
    let server = Server::stateless();
    let from = |origin| ask(&server, Method::POST, "/inspect", &[("origin", origin)]);
    let own = server.url("");
    assert_eq!(from(&own).status, 200);
    for origin in ["https://other.test", "null", "http://127.0.0.1:1"] {
        from(origin).assert_problem(403, "cross-origin");
        let read = ask(&server, Method::GET, "/models", &[("origin", origin)]);
        assert_eq!(read.header("access-control-allow-origin"), None);
    }
}

#[test]
fn cors_admits_the_configured_origins_alone() {
    for launch in [with_keys(), Launch::stateless()] {
        let server = launch.env("ELMCAST_CORS_ORIGINS", "https://app.test/").serve();
        let preflight = |origin| {
            let wish = [("origin", origin), ("access-control-request-method", "POST")];
            ask(&server, Method::OPTIONS, "/inspect", &wish)
        };
        let allowed = "access-control-allow-origin";
        assert_eq!(preflight("https://app.test").header(allowed), Some("https://app.test"));
        assert_eq!(preflight("https://other.test").header(allowed), None);
        let headers = [("origin", "https://app.test"), ("authorization", "Bearer secret-one")];
        let write = ask(&server, Method::POST, "/inspect", &headers);
        assert_eq!((write.status, write.header(allowed)), (200, Some("https://app.test")));
    }
}

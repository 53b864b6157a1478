//! Headless Chromium, driven through chromedriver's WebDriver protocol.

use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use reqwest::Method;
use reqwest::blocking::Client;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::{Call, PATIENCE, Server, skip, wait_for};

/// Under which WebDriver names an element.
const ELEMENT: &str = "element-6066-11e4-a52e-4f735466cecf";
const FLAGS: [&str; 9] = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--window-size=1280,900",
];

pub const ARROW_RIGHT: &str = "\u{e014}";
pub const ENTER: &str = "\u{e007}";

pub struct Browser {
    driver: Child,
    client: Client,
    /// The URL that commands go below.
    session: String,
    folder: TempDir,
}

fn on_path(names: &[&str]) -> Option<PathBuf> {
    let folders: Vec<_> = std::env::split_paths(&std::env::var_os("PATH")?).collect();
    let mut paths = names.iter().flat_map(|name| folders.iter().map(move |it| it.join(name)));
    paths.find(|path| path.is_file())
}

impl Browser {
    /// Shows the dashboard of `server`. Without Chromium the test is skipped.
    #[track_caller]
    pub fn open(server: &Server) -> Option<Self> {
        let chromium = on_path(&["chromium", "chromium-browser", "google-chrome"]);
        let Some((chromium, driver)) = chromium.zip(on_path(&["chromedriver"])) else {
            skip("chromium and chromedriver on the PATH");
            return None;
        };
        let folder = TempDir::with_prefix("elmcast-browser-").unwrap();
        let log = folder.path().join("log");
        let mut command = Command::new(driver);
        command.arg("--port=0").stdout(std::fs::File::create(&log).unwrap()).stderr(Stdio::null());
        let client = Client::builder().no_proxy().timeout(PATIENCE).tls_certs_only([]);
        let (client, driver) = (client.build().unwrap(), command.spawn().unwrap());
        let mut browser = Self { driver, client, session: String::new(), folder };
        browser.session = wait_for("chromedriver to listen", || {
            let log = std::fs::read_to_string(&log).ok()?;
            let (port, _) = log.split_once("successfully on port ")?.1.split_once('.')?;
            Some(format!("http://127.0.0.1:{port}/session"))
        });
        let session = browser.post("", &browser.capabilities(&chromium));
        browser.session += &format!("/{}", session["sessionId"].as_str().unwrap());
        browser.visit(&server.url("/"));
        Some(browser)
    }

    fn capabilities(&self, chromium: &Path) -> Value {
        let mut flags = FLAGS.map(String::from).to_vec();
        flags.push(format!("--user-data-dir={}", self.folder.path().join("profile").display()));
        // Chromium refuses to start its sandbox as root.
        flags.extend(nix::unistd::geteuid().is_root().then(|| "--no-sandbox".into()));
        let prefs = json!({"download.default_directory": self.folder.path()});
        json!({"capabilities": {"alwaysMatch": {
            "goog:chromeOptions": {"binary": chromium, "args": flags, "prefs": prefs},
            "goog:loggingPrefs": {"browser": "ALL"},
        }}})
    }

    /// Any command fails while a page shows an alert.
    #[track_caller]
    fn post(&self, command: &str, body: &Value) -> Value {
        self.client.post(format!("{}{command}", self.session)).json(body).call().ok()["value"]
            .take()
    }

    pub fn visit(&self, url: &str) {
        self.post("/url", &json!({"url": url}));
    }

    /// What the body of a function returns.
    #[track_caller]
    pub fn run(&self, script: &str, arguments: &[&str]) -> Value {
        self.post("/execute/sync", &json!({"script": script, "args": arguments}))
    }

    /// Waits for an element that matches `selector` and holds `text`.
    #[track_caller]
    pub fn find(&self, selector: &str, text: &str) -> String {
        let script = "return [...document.querySelectorAll(arguments[0])]
            .find((element) => element.textContent.includes(arguments[1]))";
        wait_for(&format!("{selector} with {text:?}"), || {
            Some(self.run(script, &[selector, text])[ELEMENT].as_str()?.to_owned())
        })
    }

    #[track_caller]
    pub fn click(&self, selector: &str, text: &str) {
        // A list that refreshes may replace the element between finding and clicking it.
        wait_for("a click to land", || {
            let url = format!("{}/element/{}/click", self.session, self.find(selector, text));
            let answer = self.client.post(url).json(&json!({})).call();
            (!answer.text.contains("stale element")).then(|| answer.ok())
        });
    }

    #[track_caller]
    pub fn type_in(&self, selector: &str, keys: &str) {
        self.post(&format!("/element/{}/value", self.find(selector, "")), &json!({"text": keys}));
    }

    #[track_caller]
    pub fn replace(&self, selector: &str, keys: &str) {
        self.click(selector, "");
        self.post(&format!("/element/{}/clear", self.find(selector, "")), &json!({}));
        self.type_in(selector, keys);
    }

    #[track_caller]
    pub fn choose_file(&self, name: &str, text: &str) {
        let path = self.folder.path().join(name);
        std::fs::write(&path, text).unwrap();
        self.type_in("input[type=file]", path.to_str().unwrap());
    }

    #[track_caller]
    pub fn downloaded(&self, name: &str) -> String {
        let read = || std::fs::read_to_string(self.folder.path().join(name)).ok();
        wait_for(name, || read().filter(|text| !text.is_empty()))
    }

    /// Clicks a link, and moves to the tab that it opens.
    #[track_caller]
    pub fn follow_to_new_tab(&self, selector: &str, text: &str) {
        let tabs = || self.client.get(format!("{}/window/handles", self.session)).call().ok();
        let before = tabs()["value"].take();
        self.click(selector, text);
        let is_new = |tab: &&Value| !before.as_array().unwrap().contains(tab);
        let tab =
            wait_for("a new tab", || tabs()["value"].as_array()?.iter().find(is_new).cloned());
        self.post("/window", &json!({"handle": tab}));
    }

    /// The console's errors since the last call. The browser logs each refused request as one.
    pub fn errors(&self) -> Vec<String> {
        let log = self.post("/se/log", &json!({"type": "browser"}));
        let severe = log.as_array().unwrap().iter().filter(|entry| entry["level"] == "SEVERE");
        severe.map(|entry| entry["message"].to_string()).collect()
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        let _ = self.client.request(Method::DELETE, &self.session).send();
        let _ = self.driver.kill();
        let _ = self.driver.wait();
    }
}

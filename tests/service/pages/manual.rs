//! The manual's commands and links. Every `sh` block is run. A `shell` block needs what a test does
//! not have, such as Docker or another host.

use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::sources::Sources;
use crate::support::{Launch, wait_for};

/// A command that would run for ever is stopped once it serves.
const ELMCAST: &str = r#"#!/bin/bash
case $1 in serve | demo) ;; *) exec "$PROGRAM" "$@" ;; esac
"$PROGRAM" "$@" >serve.log 2>&1 &
until grep -q 'database is ready' serve.log; do kill -0 $! || exit 1; sleep 0.1; done
kill $! && wait $!
"#;
const CURL: &str =
    "#!/bin/bash\nPATH=${PATH#*:} exec curl --noproxy '*' --silent --show-error --fail \"$@\"\n";

fn pages() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let docs = root.join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    docs.filter(|path| path.is_file()).chain([root.join("README.md")]).collect()
}

#[test]
fn every_command_works_as_it_is_written() {
    let folder = tempfile::tempdir().unwrap();
    let runnable = std::fs::Permissions::from_mode(0o755);
    for (name, script) in [("elmcast", ELMCAST), ("curl", CURL)] {
        std::fs::write(folder.path().join(name), script).unwrap();
        std::fs::set_permissions(folder.path().join(name), runnable.clone()).unwrap();
    }
    std::fs::set_permissions(&folder, runnable).unwrap();
    std::os::unix::fs::symlink(
        concat!(env!("CARGO_MANIFEST_DIR"), "/examples"),
        folder.path().join("examples"),
    )
    .unwrap();
    let sources = || {
        let sources = Sources::start();
        sources.state().world.history_days = 40;
        sources.url
    };
    let server =
        Launch::new(&["demo", "--zone", "DE-LU"]).env("ELMCAST_SOURCES_URL", sources()).serve();
    wait_for("the demo", || server.process.log().contains("/#/markets/demo").then_some(()));
    server.await_status("/markets/de-lu/forecast", 200);
    let mut blocks = 0;
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        for block in text.split("```sh\n").skip(1).map(|rest| rest.split("```").next().unwrap()) {
            let script = block
                .replace("localhost:8080", &server.address)
                .replace("127.0.0.1:8080", &server.address);
            let mut shell = Command::new("bash");
            shell.args(["-euo", "pipefail", "-c", &script]).current_dir(&folder).env_clear().envs(
                [
                    (
                        "PATH",
                        format!("{}:{}", folder.path().display(), std::env::var("PATH").unwrap()),
                    ),
                    ("PROGRAM", env!("CARGO_BIN_EXE_elmcast").into()),
                    ("ELMCAST_SOURCES_URL", sources()),
                    ("ELMCAST_LISTEN", "127.0.0.1:0".into()),
                    ("ELMCAST_POSTGRES", "installed".into()),
                    (
                        "ELMCAST_DATA_DIR",
                        folder.path().join(format!("data{blocks}")).display().to_string(),
                    ),
                ],
            );
            let output = shell.output().unwrap();
            assert!(
                output.status.success(),
                "{}:\n{block}{}",
                page.display(),
                String::from_utf8_lossy(&output.stderr)
            );
            blocks += 1;
        }
    }
    assert!(blocks > 15, "only {blocks} blocks were found");
}

#[test]
fn every_link_leads_to_a_page_and_a_heading() {
    let anchor = |heading: &str| {
        let plain = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        plain.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
    };
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.starts_with("http")) {
            let (file, wanted) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let content =
                String::from_utf8_lossy(&std::fs::read(&target).expect(link)).into_owned();
            let mut headings = content.lines().filter(|line| line.starts_with('#'));
            assert!(
                wanted.is_empty() || headings.any(|it| anchor(it) == wanted),
                "{}: {link}",
                page.display()
            );
        }
    }
}

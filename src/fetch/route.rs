//! Where a request really goes, and which links may be followed from it.

use reqwest::Url;

/// The URL that is asked for `url`: itself, or its place on the `mirror`.
pub fn real(url: &Url, mirror: Option<&str>) -> String {
    let rest = url.as_str().split_once("://").map(|(_, rest)| rest);
    mirror.zip(rest).map_or(url.to_string(), |(mirror, rest)| format!("{mirror}/{rest}"))
}

/// Where `link` leads from `url`, unless that is another host, or leaves HTTPS.
pub fn follow(url: &Url, link: &str, mirror: Option<&str>) -> Result<Url, String> {
    // A mirror may link to its own copy of the host.
    let mirrored = mirror.and_then(|mirror| {
        let target = Url::parse(&real(url, Some(mirror))).ok()?.join(link).ok()?;
        let on_host = target.as_str().strip_prefix(mirror)?.strip_prefix('/')?;
        let path = on_host.strip_prefix(url.authority()).filter(|path| path.starts_with('/'))?;
        url.join(path).ok()
    });
    let target = mirrored.or_else(|| url.join(link).ok()).ok_or("it links to no valid address")?;
    let is_as_safe = target.scheme() == url.scheme() || target.scheme() == "https";
    if target.authority() == url.authority() && is_as_safe {
        return Ok(target);
    }
    let origin = target.origin().ascii_serialization();
    Err(format!("it links to another host, {origin:.80}, which is not followed"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_links_within_the_host_are_followed() {
        let (url, mirror) = (Url::parse("https://a.test/x/y?z").unwrap(), Some("http://m.test/c"));
        for link in
            ["/p?q", "../p?q", "https://a.test/p?q", "http://m.test/c/a.test/p?q", "/c/a.test/p?q"]
        {
            let next = follow(&url, link, mirror).unwrap();
            assert_eq!(real(&next, mirror), "http://m.test/c/a.test/p?q", "{link}");
        }
        for link in [
            "https://b.test/p",
            "//b.test/p",
            "http://a.test/p",
            "https://a.test:444/p",
            "https://a.test@b.test/p",
            "http://m.test/c/b.test/p",
            "http://m.test/c/a.test//b.test/p",
        ] {
            assert!(follow(&url, link, mirror).is_err(), "{link}");
        }
    }
}

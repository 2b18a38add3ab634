//! Downloads from a server on the loopback interface, and copies from a folder.

use std::io::{BufRead, BufReader};
use std::net::TcpListener;
use std::thread::JoinHandle;

use super::*;

const TEXT: &[u8] = b"INPUT(a)\nOUTPUT(y)\ny = NOT(a)\n";

fn one_file(path: &str, upstream: &str) -> Sources {
    let files = vec![Entry { path: path.into(), upstream: upstream.into(), sha256: sha256(TEXT) }];
    let (name, commit) = ("owner/name".into(), "abc123".into());
    Sources { repository: vec![Repository { name, commit, files }] }
}

/// Answers one request, and gives back its first line.
fn serve(status: &str, length: usize, body: &[u8]) -> (Origin, JoinHandle<String>) {
    let head = format!("HTTP/1.1 {status}\r\nContent-Length: {length}\r\n\r\n");
    let response = [head.as_bytes(), body].concat();
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let base = format!("http://{}", listener.local_addr().unwrap());
    let server = std::thread::spawn(move || {
        let (mut stream, _) = listener.accept().unwrap();
        let lines = BufReader::new(&stream).lines().map(Result::unwrap);
        let mut request: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
        stream.write_all(&response).unwrap();
        request.swap_remove(0)
    });
    let config = ureq::Agent::config_builder().proxy(None);
    let agent = config.timeout_global(Some(TIMEOUT)).build().into();
    (Origin::Server { agent, base }, server)
}

fn refusal(status: &str, length: usize, body: &[u8]) -> String {
    let cache = tempfile::tempdir().unwrap();
    let (origin, _server) = serve(status, length, body);
    let error = fill(cache.path(), &one_file("set/a.bench", "a.bench"), &origin).unwrap_err();
    assert_eq!(fs::read_dir(cache.path()).unwrap().count(), 0);
    let message = format!("{error:#}");
    assert!(message.contains("/owner/name/abc123/a.bench"), "{message}");
    message
}

#[test]
fn a_file_is_downloaded_from_the_pinned_commit_once() {
    let cache = tempfile::tempdir().unwrap();
    let sources = one_file("set/a.bench", "bench/a.bench");
    let (origin, server) = serve("200 OK", TEXT.len(), TEXT);
    assert_eq!(fill(cache.path(), &sources, &origin).unwrap(), 1);
    let request = server.join().unwrap();
    assert_eq!(request, "GET /owner/name/abc123/bench/a.bench HTTP/1.1");
    assert_eq!(fs::read(cache.path().join("set/a.bench")).unwrap(), TEXT);
    assert_eq!(fill(cache.path(), &sources, &origin).unwrap(), 0);
}

#[test]
fn gzip_is_added_or_removed_as_the_names_say() {
    let cache = tempfile::tempdir().unwrap();
    let (origin, _server) = serve("200 OK", TEXT.len(), TEXT);
    fill(cache.path(), &one_file("a.gz", "a"), &origin).unwrap();
    let packed = fs::read(cache.path().join("a.gz")).unwrap();
    assert_ne!(packed, TEXT);
    let (origin, _server) = serve("200 OK", packed.len(), &packed);
    fill(cache.path(), &one_file("b", "b.gz"), &origin).unwrap();
    assert_eq!(fs::read(cache.path().join("b")).unwrap(), TEXT);
}

#[test]
fn an_error_status_is_refused() {
    assert!(refusal("404 Not Found", 4, b"gone").contains("status: 404"));
}

#[test]
fn an_error_page_that_claims_success_is_refused() {
    let page = b"<html>Sign in to continue</html>";
    assert!(refusal("200 OK", page.len(), page).contains("SHA-256"));
}

#[test]
fn a_cut_off_body_is_refused() {
    let message = refusal("200 OK", TEXT.len(), &TEXT[..10]);
    assert!(message.contains("disconnected"), "{message}");
}

#[test]
fn a_folder_repairs_a_damaged_cache_but_is_verified_too() {
    let (cache, folder) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let sources = one_file("a.bench", "bench/a.bench");
    let origin = Origin::Folder(folder.path().to_owned());
    fs::write(cache.path().join("a.bench"), "damaged").unwrap();
    fs::write(folder.path().join("a.bench"), "another file").unwrap();
    let error = fill(cache.path(), &sources, &origin).unwrap_err();
    assert!(format!("{error:#}").contains("SHA-256"));
    fs::write(folder.path().join("a.bench"), TEXT).unwrap();
    assert_eq!(fill(cache.path(), &sources, &origin).unwrap(), 1);
    assert_eq!(fs::read(cache.path().join("a.bench")).unwrap(), TEXT);
}

#[test]
fn every_source_is_pinned() {
    let is_hex = |text: &str, digits| {
        text.len() == digits && text.bytes().all(|byte| byte.is_ascii_hexdigit())
    };
    for repository in sources().unwrap().repository {
        assert!(is_hex(&repository.commit, 40), "{}", repository.name);
        for entry in repository.files {
            assert!(is_hex(&entry.sha256, 64), "{}", entry.path);
        }
    }
}

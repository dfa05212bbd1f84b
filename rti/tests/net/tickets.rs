use std::fs;

use latchwork_rti::{Ticket, TicketError};

use crate::support::*;

const SECRET: &str = "00112233445566778899aabbccddeeff";

fn text() -> String {
    format!("latchwork1://rti.test:7400,[::1]:7400/{}/{SECRET}", "5a".repeat(32))
}

#[test]
fn a_ticket_reads_back_from_its_text_and_shows_its_secret_only_on_request() {
    let ticket: Ticket = text().parse().unwrap();
    assert_eq!(ticket.reveal(), text());
    assert_eq!(ticket.addresses(), ["rti.test:7400", "[::1]:7400"]);
    let shown = format!("{ticket} {ticket:?} {ticket:#?}");
    assert!(!shown.contains("ccdd") && !shown.contains("204"), "{shown}");
}

#[tokio::test]
async fn a_mangled_ticket_is_an_error_that_does_not_quote_it() {
    let text = text();
    for (mangled, cause) in [
        (text[..text.len() - 1].to_owned(), "secret"),
        (text[..60].to_owned(), "cut short"),
        (text[3..].to_owned(), "does not start with"),
        (text[13..].to_owned(), "does not start with"),
        (SECRET.to_owned(), "does not start with"),
        ("127.0.0.1:7400".to_owned(), "does not start with"),
        (String::new(), "does not start with"),
        (text.replace("latchwork1", "latchwork2"), "`latchwork2` ticket"),
        (text.replace(":7400,", ","), "HOST:PORT"),
        (text.replacen("5a5a", "5a\n5a", 1), "line break"),
        (text.replacen("5a", "zz", 1), "fingerprint"),
    ] {
        let error = soon(Ticket::resolve(&mangled)).await.unwrap_err().to_string();
        assert_says(&error, cause);
        assert!(!error.contains("ccdd"), "{error}");
    }
}

#[tokio::test]
async fn a_ticket_file_reads_the_same_however_it_was_saved() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("ticket");
    let windows = format!("\u{feff}{}\r\n", text());
    let utf16 = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text().into_bytes(), windows.into(), format!("\n {} \n", text()).into(), utf16] {
        fs::write(&path, bytes).unwrap();
        assert_eq!(Ticket::resolve(&path).await.unwrap().reveal(), text());
    }
}

#[tokio::test]
async fn a_file_that_holds_no_ticket_is_named_and_not_waited_for() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("game.toml");
    fs::write(&path, "seed = 1").unwrap();
    assert_says(soon(Ticket::resolve(&path)).await.unwrap_err(), "game.toml: not a valid ticket");
    assert!(matches!(soon(Ticket::resolve(folder.path())).await, Err(TicketError::File { .. })));
}

#[tokio::test]
async fn a_missing_file_is_waited_for_aloud() {
    let (log, folder) = (Log::capture(), tempfile::tempdir().unwrap());
    let path = folder.path().join("later/ticket");
    let mut resolving = std::pin::pin!(Ticket::resolve(&path));
    log.during(&mut resolving, "for the RTI to write its ticket").await;
    text().parse::<Ticket>().unwrap().write(&path).unwrap();
    assert_eq!(soon(resolving).await.unwrap().reveal(), text());
}

#[cfg(unix)]
#[tokio::test]
async fn files_with_secrets_are_for_their_owner_alone() {
    use std::os::unix::fs::PermissionsExt;

    let folder = tempfile::tempdir().unwrap();
    let state = folder.path().join("state");
    let rti = Rti::with(|it| it.state_dir = Some(state.clone())).await;
    fs::write(state.join("ticket"), "stale, and readable by all").unwrap();
    rti.ticket.write(state.join("ticket")).unwrap();
    let mode = |path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    let modes: Vec<_> = fs::read_dir(&state).unwrap().map(|entry| mode(entry.unwrap().path())).collect();
    assert_eq!((mode(state), modes), (0o700, vec![0o600; 3]));
}

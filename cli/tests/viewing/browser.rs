use std::process::Command;

use crate::support::BINARY;

#[test]
#[ignore = "needs Node, chromium on PATH, and `npm ci` in viewer/"]
fn the_page_works_in_chromium() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../viewer");
    let mut node = Command::new("node");
    let output = node.args(["--test", "browser/page.test.js"]).current_dir(folder).env("LATCHWORK", BINARY).output();
    let output = output.expect("node is on PATH");
    let said = String::from_utf8_lossy(&output.stdout) + String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{said}");
}

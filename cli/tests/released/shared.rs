//! The larger files in `shared/released` beside the checkout, checked as the README there asks.

use std::path::PathBuf;

use crate::support::{releases_in, repository};
use crate::{digests, recordings, sweeps};

fn shared(folder: &str) -> PathBuf {
    repository().join("../shared").join(folder)
}

#[test]
#[ignore = "needs ../shared/released"]
fn all_that_each_release_stored_in_the_shared_folder_still_works() {
    for release in releases_in(&shared("released")) {
        let listed = release.read("digests.tsv");
        for scenario in release.files("toml") {
            assert!(listed.contains(&format!("\n{scenario}\t")), "{}: no digest for {scenario}", release.commit);
        }
        digests::check(&release, "", |_| true);
        recordings::check_view(&release);
        recordings::check_replay(&release);
        sweeps::check_resuming(&release);
    }
}

#[cfg(unix)]
#[test]
#[ignore = "needs Python and ../shared/peers"]
fn the_shared_python_swarm_keeps_its_digest() {
    let digest = digests::digest(&shared("peers"), "swarm_python.toml").unwrap();
    assert!(digest.starts_with("8a709f5b0b40360f"), "{digest}");
}

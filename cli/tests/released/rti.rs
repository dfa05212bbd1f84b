use std::io::{BufRead, BufReader};

use latchwork::rti::Ticket;

use crate::support::releases;

#[test]
fn a_released_ticket_admits_to_an_rti_with_the_released_state_folder() {
    for release in releases() {
        let state = || ["state/identity-v1.pem", "state/secret-v1"].map(|file| release.read(file));
        let (before, stored) = (state(), release.read("ticket"));
        let (mut rti, mut line) = (release.start("rti --state-dir state"), String::new());
        BufReader::new(rti.0.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();

        // The ticket's own port may be taken, so it is given the one that this RTI found free.
        let [old, new] = [&stored, &line].map(|text| text.parse::<Ticket>().unwrap().addresses().join(","));
        std::fs::write(release.path("ticket"), stored.replace(&old, &new)).unwrap();
        assert_eq!(release.output("status --ticket ticket --timeout 60"), "no federations\n");
        assert_eq!(state(), before);
    }
}

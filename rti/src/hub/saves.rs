//! Where saves are kept, and the chores that the rules leave to their driver.

use std::{
    collections::BTreeMap,
    fs, io,
    path::PathBuf,
    sync::{Mutex, atomic::Ordering::Relaxed},
};

use data_encoding::HEXLOWER;
use ring::digest::{SHA256, digest};

use super::{Dismissal, Hub, execution::Execution, limits::size};
use crate::{FederateHandle, federation::Chore, lock, private_file};

pub(crate) enum SaveStore {
    /// In the RTI's memory, by federation and label.
    Memory(Mutex<BTreeMap<(String, String), Vec<u8>>>),
    /// In files below this folder.
    Folder(PathBuf),
}

impl Default for SaveStore {
    fn default() -> Self {
        Self::Memory(Mutex::default())
    }
}

/// Names come from federates, so only their hashes go into a path.
fn path(folder: &std::path::Path, federation: &str, label: &str) -> PathBuf {
    let hash = |name: &str| HEXLOWER.encode(&digest(&SHA256, name.as_bytes()).as_ref()[..16]);
    folder.join(format!("{}-{}.save", hash(federation), hash(label)))
}

impl SaveStore {
    /// `room` bounds all saves that are kept in memory together.
    fn store(&self, federation: &str, label: &str, contents: Vec<u8>, room: usize) -> Result<(), String> {
        match self {
            Self::Memory(saves) => {
                let (mut saves, key) = (lock(saves), (federation.to_owned(), label.to_owned()));
                let others: usize = saves.iter().filter(|(other, _)| **other != key).map(|(_, it)| it.len()).sum();
                if others + contents.len() > room {
                    return Err(format!("the RTI has no state folder, and keeps at most {} of saves", size(room)));
                }
                saves.insert(key, contents);
                Ok(())
            }
            Self::Folder(folder) => {
                let path = path(folder, federation, label);
                let written = private_file::create_folder(folder).and_then(|()| private_file::commit(&path, &contents));
                written.map_err(|error| format!("cannot write {}: {error}", path.display()))
            }
        }
    }

    fn load(&self, federation: &str, label: &str) -> Result<Vec<u8>, String> {
        let missing = || format!("federation `{federation}` has no save with that label");
        match self {
            Self::Memory(saves) => {
                lock(saves).get(&(federation.to_owned(), label.to_owned())).cloned().ok_or_else(missing)
            }
            Self::Folder(folder) => {
                let path = path(folder, federation, label);
                fs::read(&path).map_err(|error| match error.kind() {
                    io::ErrorKind::NotFound => missing(),
                    _ => format!("cannot read {}: {error}", path.display()),
                })
            }
        }
    }
}

impl Execution {
    #[cold]
    pub(super) fn do_chores(&mut self, hub: &Hub) {
        while let Some(chore) = self.rules.take_chore() {
            match chore {
                Chore::Store { label, contents } => {
                    let outcome = hub.saves.store(self.rules.name(), &label, contents, hub.limits.total_backlog_bytes);
                    self.rules.stored(outcome);
                }
                Chore::Load { label } => {
                    let contents = hub.saves.load(self.rules.name(), &label);
                    self.rules.loaded(contents.as_deref().map_err(String::clone));
                }
                Chore::Renumber { handles } => self.renumber(hub, &handles),
                Chore::Dismiss { federate, reason } => {
                    self.members.get(&federate).inspect(|member| member.peer.resigned(&reason));
                    self.resigned(hub, federate);
                }
            }
        }
    }

    fn renumber(&mut self, hub: &Hub, handles: &[(FederateHandle, FederateHandle)]) {
        let mut before = std::mem::take(&mut self.members);
        for &(old, new) in handles {
            let Some(mut member) = before.remove(&old) else { continue };
            member.seat.store(new.raw(), Relaxed);
            member.name = self.rules.federate_name(new).unwrap_or_default().to_owned();
            (member.open_waits, member.wait, member.hold) = (self.rules.is_waiting(new).into(), None, None);
            self.members.insert(new, member);
        }
        for member in before.into_values() {
            let reason = format!("{} was removed: the federation was restored, which it takes no part in", member.name);
            tracing::info!("{reason}");
            member.peer.dismiss(Dismissal::Evicted(reason));
            self.vacate(hub);
        }
    }
}

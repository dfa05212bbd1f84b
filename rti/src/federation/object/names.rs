//! Reserving names for object instances.

use super::Objects;
use crate::ExceptionKind::*;
use crate::federation::standing::Standing;
use crate::federation::{Federation, Outcome, quota};
use crate::{Callback, Exception, FederateHandle, Reply};

impl Objects {
    pub fn release_names_of(&mut self, federate: FederateHandle) {
        self.reserved.retain(|name, holder| {
            self.reserved_weight -= if *holder == federate { quota::weight(name.len()) } else { 0 };
            *holder != federate
        });
    }

    pub(super) fn check_unused_reservation(&self, standing: &Standing, name: &str) -> Result<(), Exception> {
        if self.by_name.contains_key(name) {
            return Err(Exception::new(
                ObjectInstanceNameInUse,
                format!("an object instance is already named `{name}`"),
            ));
        }
        self.check_reservation(standing, name)
    }

    fn check_reservation(&self, standing: &Standing, name: &str) -> Result<(), Exception> {
        if self.reserved.get(name) == Some(&standing.handle) {
            return Ok(());
        }
        let message = format!("`{}` has not reserved the name `{name}`", standing.name);
        Err(Exception::new(ObjectInstanceNameNotReserved, message))
    }

    /// Returns whether all of the names were free. If not, none is reserved.
    fn reserve(&mut self, federate: FederateHandle, names: &[String], limit: usize) -> Result<bool, Exception> {
        if names.is_empty() {
            return Err(Exception::new(NameSetWasEmpty, "there are no names to reserve"));
        }
        if let Some(name) = names.iter().find(|name| name.is_empty() || name.starts_with("HLA")) {
            let message = format!("cannot reserve `{name}`: a name must not be empty or start with `HLA`");
            return Err(Exception::new(IllegalName, message));
        }
        let free = !names.iter().any(|name| self.reserved.contains_key(name) || self.by_name.contains_key(name));
        if free {
            let weight: usize = names.iter().map(|name| quota::weight(name.len())).sum();
            quota::check(self.reserved_weight + weight, limit, "reserved names")?;
            for name in names {
                if self.reserved.insert(name.clone(), federate).is_none() {
                    self.reserved_weight += quota::weight(name.len());
                }
            }
        }
        Ok(free)
    }
}

impl Federation {
    pub(in crate::federation) fn reserve_name(&mut self, federate: FederateHandle, name: String) -> Outcome {
        let outcome = match self.objects.reserve(federate, std::slice::from_ref(&name), self.quota.reserved_names)? {
            true => Callback::ObjectInstanceNameReservationSucceeded { name },
            false => Callback::ObjectInstanceNameReservationFailed { name },
        };
        self.outbox.push((federate, outcome));
        Ok(Reply::Done)
    }

    pub(in crate::federation) fn reserve_names(&mut self, federate: FederateHandle, names: Vec<String>) -> Outcome {
        let outcome = match self.objects.reserve(federate, &names, self.quota.reserved_names)? {
            true => Callback::MultipleObjectInstanceNameReservationSucceeded { names },
            false => Callback::MultipleObjectInstanceNameReservationFailed { names },
        };
        self.outbox.push((federate, outcome));
        Ok(Reply::Done)
    }

    /// The name of an instance that exists stays taken until the instance is gone.
    pub(in crate::federation) fn release_names(&mut self, federate: FederateHandle, names: &[String]) -> Outcome {
        names.iter().try_for_each(|name| self.objects.check_reservation(&self.roster[federate].standing, name))?;
        for name in names {
            if self.objects.reserved.remove(name).is_some() {
                self.objects.reserved_weight -= quota::weight(name.len());
            }
        }
        Ok(Reply::Done)
    }
}

use std::fmt;
use std::process::ExitCode;

/// Why a command or a run did not finish.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{message}")]
pub struct Failure {
    message: String,
    is_input: bool,
    /// Whether it only repeats what another federate of the run reports.
    pub(crate) is_echo: bool,
}

impl Failure {
    /// Bad arguments or input: exit status 2.
    pub(crate) fn input(error: impl fmt::Display) -> Self {
        Self { message: error.to_string(), is_input: true, is_echo: false }
    }

    /// The run failed: exit status 1.
    pub(crate) fn run(error: impl fmt::Display) -> Self {
        Self { is_input: false, ..Self::input(error) }
    }

    /// The same, but not to be printed: another process has done that.
    pub(crate) fn said(self) -> Self {
        Self { message: String::new(), ..self }
    }

    /// Whether the arguments or the input were at fault, rather than the run.
    pub fn is_input(&self) -> bool {
        self.is_input
    }

    pub(crate) fn report(&self) -> ExitCode {
        if !self.message.is_empty() {
            crate::output::print_error(&format!("error: {self}\n"));
        }
        ExitCode::from(if self.is_input { 2 } else { 1 })
    }
}

impl From<latchwork_scenario::Error> for Failure {
    fn from(error: latchwork_scenario::Error) -> Self {
        Self::input(error)
    }
}

impl From<latchwork_rti::TicketError> for Failure {
    fn from(error: latchwork_rti::TicketError) -> Self {
        Self::input(error)
    }
}

impl From<latchwork_rti::Error> for Failure {
    fn from(error: latchwork_rti::Error) -> Self {
        use latchwork_rti::Error::{RtiLost, Shutdown, WrongFingerprint, WrongSecret};
        match error {
            WrongFingerprint { .. } | WrongSecret { .. } => Self::input(error),
            _ if error.kind() == Some(latchwork_rti::ExceptionKind::FederateNameAlreadyInUse) => Self::input(error),
            RtiLost { .. } | Shutdown { .. } => Self { is_echo: true, ..Self::run(error) },
            _ => Self::run(error),
        }
    }
}

impl From<latchwork_participant::Error> for Failure {
    fn from(error: latchwork_participant::Error) -> Self {
        use latchwork_participant::Error;
        match error {
            Error::Incompatible { .. } => Self::input(error),
            // A sibling's can come just ahead of this process's own.
            Error::Dismissed { .. } => Self { is_echo: true, ..Self::run(error) },
            _ => Self::run(error),
        }
    }
}

impl From<latchwork_environment_federate::Error> for Failure {
    fn from(error: latchwork_environment_federate::Error) -> Self {
        use latchwork_environment_federate::Error;
        match error {
            Error::Input(_) | Error::Model(_) => Self::input(error),
            Error::Rti(error) => Self { is_echo: false, ..error.into() },
            Error::Run(error) => error.into(),
            _ => Self::run(error),
        }
    }
}

impl From<latchwork_gateway::Error> for Failure {
    fn from(error: latchwork_gateway::Error) -> Self {
        use latchwork_gateway::Error;
        match error {
            Error::Input(_) | Error::Refused { .. } => Self::input(error),
            Error::Rti(error) => error.into(),
            Error::Run(error) => error.into(),
            // The environment reports these for the whole run.
            Error::Agent { .. } | Error::Lost { .. } | Error::Reported { .. } => {
                Self { is_echo: true, ..Self::run(error) }
            }
            _ => Self::run(error),
        }
    }
}

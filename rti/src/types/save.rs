//! Where a save or a restore stands, and why one failed.

use latchwork_fom::numbered;
use serde::{Deserialize, Serialize};

use super::FederateHandle;

numbered! {
    /// Why a save failed.
    #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
    pub enum SaveFailureReason {
        /// The RTI could not store its state.
        2000 RtiUnableToSave,
        /// A federate did not complete it.
        2001 FederateReportedFailure,
        /// A federate resigned or was lost.
        2002 FederateResigned,
        /// The RTI gave it up.
        2003 RtiDetectedFailure,
        /// Its time cannot be kept. Latchwork refuses such a request instead.
        2004 SaveTimeCannotBeHonored,
        /// A federate aborted it.
        2005 SaveAborted,
    }
}

numbered! {
    /// Why a restore failed.
    #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
    pub enum RestoreFailureReason {
        /// The RTI could not restore its state.
        2000 RtiUnableToRestore,
        /// A federate did not complete it.
        2001 FederateReportedFailure,
        /// A federate resigned or was lost.
        2002 FederateResigned,
        /// The RTI gave it up.
        2003 RtiDetectedFailure,
        /// A federate aborted it.
        2004 RestoreAborted,
    }
}

numbered! {
    /// Where one federate is in a save.
    #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
    pub enum SaveStatus {
        /// It is in none.
        2000 NoSaveInProgress,
        /// It has been told to save.
        2001 FederateInstructedToSave,
        /// It has begun.
        2002 FederateSaving,
        /// It has answered.
        2003 FederateWaitingForFederationToSave,
    }
}

numbered! {
    /// Where one federate is in a restore. Latchwork passes through the second to the fourth in one step.
    #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
    pub enum RestoreStatus {
        /// It is in none.
        2000 NoRestoreInProgress,
        /// Its request has no answer yet.
        2001 FederateRestoreRequestPending,
        /// Its request has succeeded.
        2002 FederateWaitingForRestoreToBegin,
        /// It has been told that a restore has begun.
        2003 FederatePreparedToRestore,
        /// It has been told to restore.
        2004 FederateRestoring,
        /// It has answered.
        2005 FederateWaitingForFederationToRestore,
    }
}

/// One federate's part in a restore.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FederateRestoreStatus {
    /// Its handle.
    pub pre_restore_handle: FederateHandle,
    /// Its handle if the restore succeeds. With no restore, the same.
    pub post_restore_handle: FederateHandle,
    /// How far it is.
    pub status: RestoreStatus,
}

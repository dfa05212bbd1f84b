//! The calls that need no membership: connecting, and creating, listing and joining federations.
//!
//! Reprinted with permission from IEEE 1516.1(TM)-2025.

use std::sync::Arc;

use latchwork_fom::Switch;

use super::{
    callbacks::Report,
    client::Client,
    door::Door,
    edition,
    messages::{
        ConfigurationResult, Context, Credentials, FederationExecutionInformation,
        FederationExecutionMemberInformation, FomModule, JoinResult, RtiConfiguration, SettingsResult, calls,
    },
    modules,
};
use crate::{
    Exception,
    ExceptionKind::*,
    FederateReport, FederationReport, TimeType,
    federation::Dialect,
    hub::Membership,
    wire::message::{Join, ModuleSource},
};

/// Calls up to this one connect and disconnect.
pub(super) const DISCONNECT: u32 = 5;
/// Calls past this one are for joined federates.
pub(super) const LAST: u32 = 18;

calls! {
    it: &mut Ambassador;

    1 Connect() -> ConfigurationResult = it.connect(None, None);
    2 ConnectWithCredentials(credentials: Credentials) -> ConfigurationResult = it.connect(None, Some(credentials));
    3 ConnectWithConfiguration(configuration: RtiConfiguration) -> ConfigurationResult
        = it.connect(Some(configuration), None);
    4 ConnectWithConfigurationAndCredentials(configuration: RtiConfiguration, credentials: Credentials)
        -> ConfigurationResult = it.connect(Some(configuration), Some(credentials));
    5 Disconnect() = it.disconnect();
    6 CreateFederationExecution(federation: String, module: FomModule) = it.create(&federation, vec![module], "");
    7 CreateFederationExecutionWithTime(federation: String, module: FomModule, time: String)
        = it.create(&federation, vec![module], &time);
    8 CreateFederationExecutionWithModules(federation: String, modules: Vec<FomModule>)
        = it.create(&federation, modules, "");
    9 CreateFederationExecutionWithModulesAndTime(federation: String, modules: Vec<FomModule>, time: String)
        = it.create(&federation, modules, &time);
    10 CreateFederationExecutionWithMIM(federation: String, modules: Vec<FomModule>, mim: FomModule)
        = it.create_with_mim(&federation, modules, mim, "");
    11 CreateFederationExecutionWithMIMAndTime(
        federation: String, modules: Vec<FomModule>, mim: FomModule, time: String
    ) = it.create_with_mim(&federation, modules, mim, &time);
    12 DestroyFederationExecution(federation: String) = it.door.hub().destroy(&federation);
    13 ListFederationExecutions() = it.list_executions();
    14 ListFederationExecutionMembers(federation: String) = it.list_members(federation);
    15 JoinFederationExecution(federate_type: String, federation: String) -> JoinResult
        = it.join(String::new(), federate_type, federation, Vec::new());
    16 JoinFederationExecutionWithModules(federate_type: String, federation: String, modules: Vec<FomModule>)
        -> JoinResult = it.join(String::new(), federate_type, federation, modules);
    17 JoinFederationExecutionWithName(federate_name: String, federate_type: String, federation: String)
        -> JoinResult = it.join(federate_name, federate_type, federation, Vec::new());
    18 JoinFederationExecutionWithNameAndModules(
        federate_name: String, federate_type: String, federation: String, modules: Vec<FomModule>
    ) -> JoinResult = it.join(federate_name, federate_type, federation, modules);
}

/// Where one session stands with the RTI.
pub(super) struct Ambassador {
    door: Arc<Door>,
    client: Arc<Client>,
    pub(super) connected: bool,
    /// Held from the first successful connect.
    pub(super) admission: Option<tokio::sync::OwnedSemaphorePermit>,
    pub(super) membership: Option<Membership>,
    pub(super) time_type: TimeType,
}

impl Context for Ambassador {}

impl Ambassador {
    pub(super) fn new(door: Arc<Door>, client: Arc<Client>) -> Self {
        Self { door, client, connected: false, admission: None, membership: None, time_type: TimeType::default() }
    }

    fn connect(
        &mut self,
        configuration: Option<RtiConfiguration>,
        credentials: Option<Credentials>,
    ) -> Result<ConfigurationResult, Exception> {
        if self.connected {
            return Err(Exception::new(AlreadyConnected, "this session is connected already"));
        }
        let dialect = configuration.as_ref().map_or(Dialect::Hla2025, edition::dialect);
        self.client.set_dialect(dialect);
        self.door.check_credentials(credentials, self.client.address())?;
        if self.admission.is_none() {
            self.admission = Some(self.door.admit()?);
        }
        self.connected = true;
        let settings = if dialect == Dialect::Hla2010 { SettingsResult::Applied } else { SettingsResult::Ignored };
        Ok(ConfigurationResult { configuration_used: false, address_used: true, settings })
    }

    fn disconnect(&mut self) -> Result<(), Exception> {
        if self.membership.is_some() {
            return Err(Exception::new(FederateIsExecutionMember, "a federate must resign before it disconnects"));
        }
        self.connected = false;
        Ok(())
    }

    fn create(&self, federation: &str, modules: Vec<FomModule>, time: &str) -> Result<(), Exception> {
        self.door.hub().create(federation, self.unpack(modules)?, time_type(time)?)
    }

    fn create_with_mim(
        &self,
        federation: &str,
        modules: Vec<FomModule>,
        mim: FomModule,
        time: &str,
    ) -> Result<(), Exception> {
        let mim = modules::unpack_mim(mim, self.door.hub().limits.frame_bytes)?;
        self.door.hub().create_with_mim(federation, mim, self.unpack(modules)?, time_type(time)?)
    }

    fn list_executions(&self) -> Result<(), Exception> {
        let inform = |it: FederationReport| FederationExecutionInformation {
            name: it.name,
            time_implementation: it.time_type.to_string(),
        };
        self.client.report(Report::Executions(self.door.hub().status().federations.into_iter().map(inform).collect()));
        Ok(())
    }

    fn list_members(&self, federation: String) -> Result<(), Exception> {
        let inform = |it: &FederateReport| FederationExecutionMemberInformation {
            name: it.name.clone(),
            r#type: it.federate_type.clone(),
        };
        self.client.report(match self.door.hub().status().federation(&federation) {
            Some(found) => Report::Members(federation, found.federates.iter().map(inform).collect()),
            None => Report::NoSuchExecution(federation),
        });
        Ok(())
    }

    fn join(
        &mut self,
        name: String,
        federate_type: String,
        federation: String,
        modules: Vec<FomModule>,
    ) -> Result<JoinResult, Exception> {
        if self.membership.is_some() {
            return Err(Exception::new(FederateAlreadyExecutionMember, "this session has joined already"));
        }
        let name = Some(name).filter(|name| !name.is_empty());
        let (modules, dialect) = (self.unpack(modules)?, self.client.begin_join());
        let request = Join { federation, name, federate_type, modules, dialect, ..Join::default() };
        let (mut membership, joined) = self.door.hub().join(request, self.client.clone())?;
        self.client.joined(&joined, membership.batch(|batch| batch.fom().switch(Switch::ConveyProducingFederate)));
        (self.membership, self.time_type) = (Some(membership), joined.time_type);
        Ok(JoinResult { federate: joined.federate, time_implementation: joined.time_type.to_string() })
    }

    fn unpack(&self, modules: Vec<FomModule>) -> Result<Vec<ModuleSource>, Exception> {
        modules::unpack(modules, self.door.hub().limits.frame_bytes)
    }
}

fn time_type(name: &str) -> Result<TimeType, Exception> {
    if name.is_empty() { Ok(TimeType::Float64) } else { name.parse() }
}

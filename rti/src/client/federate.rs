//! A joined federate: its state, its callbacks, and the two ways of making a call.

use std::{
    collections::VecDeque,
    fmt,
    future::poll_fn,
    task::{Context, Poll, Waker, ready},
};

use latchwork_fom::{Fom, ObjectClassHandle};

use super::{Error, connection::read_status, link::Link};
use crate::{
    Call, Callback, FederateHandle, FederateInfo, LogicalTime, LogicalTimeInterval, ObjectInstanceHandle, Reply,
    ResignAction, Status, TimeRequest, TimeType,
    federation::{Joined, LocalQueue, MAX_THRESHOLD, Mirror},
    wire::message::{Answer, Event, Request, SelfDescription},
};

/// More than any one-way call takes on the wire beside its values, tag and regions.
const CALL_OVERHEAD: usize = 64;
/// So few that their answers fit any backlog that an RTI allows.
const MAX_UNANSWERED: usize = 8192;

/// A member of a federation. It has a method for each service, under the service's IEEE 1516 name.
///
/// Sends, updates, deletions and time requests are plain methods: they are checked at once and buffered. The buffer
/// leaves with the next [`next_callback`](Self::next_callback), [`flush`](Self::flush) or `async` service, so a step
/// costs one write each way. Callbacks that arrive while a service waits for its reply are kept.
///
/// ```no_run
/// use latchwork_rti::{Callback, Error, Federate, ResignAction};
///
/// async fn listen(mut federate: Federate) -> Result<(), Error> {
///     let chat = federate.fom().interaction_class_handle("Chat")?;
///     federate.subscribe_interaction_class(chat).await?;
///     federate.enable_time(1).await?;
///     while federate.time().as_i64() < 100 {
///         federate.next_message_request(100)?;
///         while let Some(callback) = federate.next_before_grant().await? {
///             if let Callback::ReceiveInteraction(message) = callback {
///                 println!("{message:?}");
///             }
///         }
///     }
///     federate.resign(ResignAction::default()).await
/// }
/// ```
///
/// A federate that is dropped without [`resign`](Self::resign) counts as lost, at once.
pub struct Federate {
    link: Link,
    mirror: Mirror,
    queue: LocalQueue,
    federation: String,
    /// Callbacks and refusals that have arrived and are not yet handed over.
    pub(super) kept: VecDeque<Event>,
    /// Requests still to be answered, each with its call if it is one. More than one if a call was cancelled.
    unanswered: VecDeque<Option<Call>>,
    /// Answers not yet taken, the latest last. Those of cancelled calls never are.
    answers: Vec<Result<Answer, Error>>,
    description: SelfDescription,
}

impl Federate {
    pub(super) fn new(
        link: Link,
        federation: &str,
        joined: &Joined,
        kept: VecDeque<Event>,
        observer: bool,
    ) -> Result<Self, Error> {
        let (mirror, federation) = (Mirror::new(joined)?, federation.to_owned());
        let description = SelfDescription { quiet: observer, ..SelfDescription::default() };
        Ok(Self {
            link,
            mirror,
            queue: LocalQueue::default(),
            federation,
            kept,
            unanswered: VecDeque::new(),
            answers: Vec::new(),
            description,
        })
    }

    /// The federation's object model. It grows with each [`Callback::ModulesAdded`], and no handle ever changes.
    pub fn fom(&self) -> &Fom {
        self.mirror.fom()
    }

    /// The federation's name.
    pub fn federation(&self) -> &str {
        &self.federation
    }

    /// This federate's handle.
    pub fn handle(&self) -> FederateHandle {
        self.mirror.handle()
    }

    /// This federate's name.
    pub fn name(&self) -> &str {
        self.mirror.name()
    }

    /// The federation's representation of time.
    pub fn time_type(&self) -> TimeType {
        self.mirror.time_type()
    }

    /// The time last granted. Like all these accessors, it is as of the callbacks taken so far.
    pub fn time(&self) -> LogicalTime {
        self.mirror.time()
    }

    /// The lookahead, if this federate regulates.
    pub fn lookahead(&self) -> Option<LogicalTimeInterval> {
        self.mirror.lookahead()
    }

    /// The advance that has been asked for and not yet granted.
    pub fn time_request(&self) -> Option<TimeRequest> {
        self.mirror.request()
    }

    /// Whether this federate regulates.
    pub fn is_regulating(&self) -> bool {
        self.mirror.is_regulating()
    }

    /// Whether this federate is constrained.
    pub fn is_constrained(&self) -> bool {
        self.mirror.is_constrained()
    }

    /// The joined federates, this one included.
    pub fn federates(&self) -> impl Iterator<Item = &FederateInfo> {
        self.mirror.federates()
    }

    /// The name of a federate, also after it has left.
    pub fn federate_name(&self, federate: FederateHandle) -> Option<&str> {
        self.mirror.federate_name(federate)
    }

    /// The class and name by which this federate knows an object instance.
    pub fn object(&self, object: ObjectInstanceHandle) -> Option<(ObjectClassHandle, &str)> {
        self.mirror.object(object)
    }

    /// The largest message that the RTI takes, in bytes. Its values and tag must be 64 bytes smaller.
    pub fn frame_limit(&self) -> usize {
        self.link.max_frame()
    }

    /// Keeps this federate's queue in its own memory whenever it grows long, so that the RTI's limits on queues
    /// neither remove this federate nor hold its senders back. Callbacks and grants stay the same.
    ///
    /// Senders are held back while it does not read, even if it is an observer, and for any length of time if it
    /// regulates. An RTI of protocol version 1 gives [`Error::Unsupported`].
    pub async fn enable_local_queue(&mut self) -> Result<(), Error> {
        self.link.heed_holds();
        self.call(Call::EnableLocalQueue { threshold: MAX_THRESHOLD }).await.map(drop)
    }

    /// Adds the classes of the management object model to [`fom`](Self::fom), for every federate. Joining with
    /// [`Module::standard_mim`](latchwork_fom::Module::standard_mim) does the same.
    pub async fn add_management_classes(&mut self) -> Result<(), Error> {
        self.call(Call::AddManagementClasses).await?;
        // The modules follow the reply, and come ahead of the next one.
        self.call(Call::GetAutomaticResignDirective).await?;
        for event in &self.kept {
            if let Event::Callback(added @ Callback::ModulesAdded { .. }) = event {
                self.mirror.observe(added)?;
            }
        }
        Ok(())
    }

    /// Sends what is buffered and waits for the next callback. Cancel-safe.
    ///
    /// An [`Error::Exception`] here is the RTI refusing a buffered call that had passed the local checks, such as an
    /// update of an object that another federate had just deleted. The federate can go on.
    pub async fn next_callback(&mut self) -> Result<Callback, Error> {
        if self.link.flush() {
            // In process, a federate that nobody holds up would otherwise never let other tasks run.
            tokio::task::coop::consume_budget().await;
        }
        poll_fn(|cx| self.poll_callback(cx)).await
    }

    /// Sends what is buffered and takes a callback if one has arrived.
    ///
    /// On a current-thread runtime, nothing leaves or arrives until the federate awaits something.
    pub fn try_next_callback(&mut self) -> Result<Option<Callback>, Error> {
        self.link.flush();
        match self.poll_callback(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(callback) => callback.map(Some),
            Poll::Pending => Ok(None),
        }
    }

    /// Sends what is buffered, and waits while the RTI holds this federate back. Cancel-safe.
    pub async fn flush(&mut self) -> Result<(), Error> {
        self.link.heed_holds();
        self.link.flush();
        tokio::task::coop::consume_budget().await;
        poll_fn(|cx| {
            loop {
                if let Poll::Ready(sent) = self.link.poll_sent(cx) {
                    return Poll::Ready(sent);
                }
                // Two federates that flood each other would wait for ever if neither read. Reading also takes in
                // acknowledgements, which are no event.
                if self.poll_keep(cx)?.is_pending() {
                    return self.link.poll_sent(cx);
                }
            }
        })
        .await
    }

    /// Every federation and federate on the RTI, and who waits for whom.
    pub async fn status(&mut self) -> Result<Status, Error> {
        read_status(self.ask(Request::Status, None).await?)
    }

    /// Sets a short note on what this federate is doing, such as `agent soldier-3 is still thinking`.
    ///
    /// The RTI shows it in its status and in the logs of those who wait for this federate. A change is sent at
    /// once with all that is buffered, so set it when a step has grown long, not in every step.
    pub fn set_activity(&mut self, note: Option<String>) {
        self.describe(|description| description.activity = note);
    }

    /// Says that this federate holds time on purpose, to pace or pause the run. Those who wait for it log nothing.
    pub fn set_holding_time(&mut self, holding: bool) {
        self.describe(|description| description.holding_time = holding);
    }

    /// Turns the log lines about this federate's own long waits on or off. They are on, except for an observer.
    pub fn set_wait_logging(&mut self, on: bool) {
        self.describe(|description| description.quiet = !on);
    }

    /// Sends what is buffered, leaves the federation and closes the connection. Callbacks not yet taken are dropped.
    ///
    /// If the RTI refuses `action`, the federate counts as lost. If it refused a buffered call and
    /// [`next_callback`](Self::next_callback) has not said so, the federate resigns and that error is returned.
    pub async fn resign(mut self, action: ResignAction) -> Result<(), Error> {
        if let Err(error) = self.call(Call::ResignFederationExecution { action }).await {
            self.link.close(&format!("it failed to resign: {error}"));
            return Err(error);
        }
        let refused = self.kept.drain(..).find_map(|event| match event {
            Event::Refused(exception) => Some(exception.into()),
            _ => None,
        });
        refused.map_or(Ok(()), Err)
    }

    /// Leaves at once as a failure: the others get [`Callback::FederateLost`] with this reason. What is buffered is
    /// dropped.
    pub fn abandon(mut self, reason: &str) {
        self.link.close(reason);
    }

    /// Makes any call. The named methods are this with their arguments spelled out.
    pub async fn call(&mut self, call: Call) -> Result<Reply, Error> {
        if Mirror::is_one_way(&call) {
            return self.submit(call);
        }
        self.mirror.check(&call)?;
        read_reply(self.ask(Request::Call(call.clone()), Some(call)).await?)
    }

    /// Makes calls in order, without a round trip for each: to register ten thousand objects, say. Each has its own
    /// result, and one that is refused does not stop the rest.
    pub async fn call_each(&mut self, calls: Vec<Call>) -> Result<Vec<Result<Reply, Error>>, Error> {
        self.await_answers().await?;
        // `None` stands for an answer to come.
        let mut results = Vec::with_capacity(calls.len());
        let mut answers = Vec::new();
        for call in calls {
            if Mirror::is_one_way(&call) {
                // Its local checks may depend on the calls before it.
                answers.extend(self.await_answers().await?);
                results.push(Some(self.submit(call)));
                continue;
            }
            if self.unanswered.len() >= MAX_UNANSWERED {
                answers.extend(self.await_answers().await?);
            }
            let checked = self.mirror.check(&call).map_err(Error::from);
            let pushed = checked.and_then(|()| self.link.push(Request::Call(call.clone())));
            results.push(pushed.map(|()| self.unanswered.push_back(Some(call))).err().map(Err));
        }
        answers.extend(self.await_answers().await?);
        let mut replies = answers.into_iter().map(|answer| answer.and_then(read_reply));
        Ok(results.into_iter().filter_map(|result| result.or_else(|| replies.next())).collect())
    }

    /// Checks and buffers a one-way call.
    #[inline]
    pub(super) fn submit(&mut self, call: Call) -> Result<Reply, Error> {
        let bytes = match &call {
            Call::SendInteraction { parameters, tag, regions, .. } => {
                parameters.as_bytes().len() + tag.len() + 9 * regions.len()
            }
            Call::SendDirectedInteraction { parameters, tag, .. } => parameters.as_bytes().len() + tag.len(),
            Call::UpdateAttributeValues { attributes, tag, .. } => attributes.as_bytes().len() + tag.len(),
            Call::DeleteObjectInstance { tag, .. } => tag.len(),
            _ => 0,
        };
        // First, because the mirror must not record a call that is then not sent.
        self.link.check(&call, bytes + CALL_OVERHEAD)?;
        let reply = self.mirror.submit(&call)?;
        self.link.push(Request::Call(call))?;
        Ok(reply)
    }

    pub(super) fn describe(&mut self, change: impl FnOnce(&mut SelfDescription)) {
        let before = self.description.clone();
        change(&mut self.description);
        self.description.activity = self.description.activity.as_deref().map(crate::text::one_line);
        // A broken link is reported by the next call that can fail.
        if self.description != before && self.link.push(Request::Describe(self.description.clone())).is_ok() {
            self.link.flush();
            let _ = self.link.poll_sent(&mut Context::from_waker(Waker::noop()));
        }
    }

    async fn ask(&mut self, request: Request, call: Option<Call>) -> Result<Answer, Error> {
        self.link.push(request)?;
        self.unanswered.push_back(call);
        self.await_answers().await?.pop().unwrap_or_else(|| Err(Error::unexpected_answer()))
    }

    async fn await_answers(&mut self) -> Result<Vec<Result<Answer, Error>>, Error> {
        while !self.unanswered.is_empty() {
            self.keep_next().await?;
        }
        Ok(std::mem::take(&mut self.answers))
    }

    /// Waits for one event, and keeps it for later.
    pub(super) async fn keep_next(&mut self) -> Result<(), Error> {
        self.link.flush();
        poll_fn(|cx| self.poll_keep(cx)).await
    }

    /// The next event that is due.
    #[inline]
    fn poll_event(&mut self, cx: &mut Context<'_>) -> Poll<Result<Event, Error>> {
        loop {
            let due = match self.queue.released() {
                None => match ready!(self.link.poll_event(cx))? {
                    Event::Callback(callback) => self.queue.take(callback),
                    event => return Poll::Ready(Ok(event)),
                },
                released => released,
            };
            if let Some(callback) = due {
                return Poll::Ready(Ok(Event::Callback(callback)));
            }
        }
    }

    fn poll_keep(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Error>> {
        match ready!(self.poll_event(cx))? {
            Event::Answer(answer) => self.take_answer(answer.map_err(Error::from)),
            event => self.kept.push_back(event),
        }
        Poll::Ready(Ok(()))
    }

    fn take_answer(&mut self, answer: Result<Answer, Error>) {
        if let (Some(Some(call)), Ok(Answer::Reply(reply))) = (self.unanswered.pop_front(), &answer) {
            self.mirror.confirm(&call, reply);
        }
        self.answers.push(answer);
    }

    fn poll_callback(&mut self, cx: &mut Context<'_>) -> Poll<Result<Callback, Error>> {
        loop {
            let event = match self.kept.pop_front() {
                Some(event) => event,
                None => ready!(self.poll_event(cx))?,
            };
            match event {
                Event::Callback(own @ (Callback::CalledOnBehalf(_) | Callback::StandingRestored { .. })) => {
                    self.mirror.observe(&own)?;
                }
                Event::Callback(callback) => return Poll::Ready(self.hand_over(callback)),
                Event::Refused(exception) => return Poll::Ready(Err(exception.into())),
                Event::Answer(answer) => self.take_answer(answer.map_err(Error::from)),
                Event::Notice(_) => {}
            }
        }
    }

    #[inline]
    pub(super) fn hand_over(&mut self, callback: Callback) -> Result<Callback, Error> {
        self.mirror.observe(&callback)?;
        Ok(callback)
    }
}

fn read_reply(answer: Answer) -> Result<Reply, Error> {
    match answer {
        Answer::Reply(reply) => Ok(reply),
        _ => Err(Error::unexpected_answer()),
    }
}

impl fmt::Debug for Federate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Federate");
        fields.field("federation", &self.federation).field("name", &self.name()).field("time", &self.time());
        fields.finish_non_exhaustive()
    }
}

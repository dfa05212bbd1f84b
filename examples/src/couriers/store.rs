//! The service that holds the data, and the way to read all of it from anywhere.

use latchwork_gateway::actor::{Actor, Representative};
use latchwork_gateway::{Result, Setup, async_trait};
use latchwork_mailbox::{AclMessage, Performative};
use latchwork_scenario::{AgentName, Span};
use serde::{Deserialize, Serialize};

const RECORDS_PER_PAGE: usize = 100;
/// The time that it takes to look a page up.
const LOOKUP: Span = Span::new(3);

#[derive(Deserialize)]
pub(super) struct Settings {
    pages: u16,
}

/// Serves its records a page at a time, to any number of callers at once, until a `cancel` dismisses it.
#[derive(Debug)]
pub struct Store {
    records: Vec<u64>,
}

#[derive(Serialize, Deserialize)]
struct Page {
    records: Vec<u64>,
    /// Only a page says whether there is another, so they are fetched one after the other.
    next: Option<usize>,
}

impl Store {
    pub(super) fn new(settings: Settings, setup: Setup<'_>) -> Result<Self> {
        setup.settings.require(settings.pages > 0, "pages", "must be at least 1")?;
        let mut random = setup.scenario.seed.stream("records", setup.name);
        Ok(Self { records: (0..usize::from(settings.pages) * RECORDS_PER_PAGE).map(|_| random.below(1000)).collect() })
    }
}

#[async_trait]
impl Actor for Store {
    async fn message(&self, me: &Representative, message: AclMessage) -> Result<()> {
        if message.performative() == Performative::Cancel {
            me.retire();
        }
        Ok(())
    }

    async fn call(&self, me: &Representative, request: AclMessage) -> Result<serde_json::Value> {
        let number: usize = request.content()?;
        me.sleep(LOOKUP).await;
        let mut pages = self.records.chunks(RECORDS_PER_PAGE).skip(number);
        let records = pages.next().ok_or("there is no such page")?.to_vec();
        Ok(serde_json::to_value(Page { records, next: pages.next().map(|_| number + 1) })?)
    }
}

/// Adds up all of a store's records. The client and its couriers both use this: only where they stand differs.
pub(super) async fn add_up(me: &Representative, store: &AgentName, timeout: Span) -> u64 {
    let (mut sum, mut next) = (0, Some(0));
    while let Some(number) = next {
        match me.call::<Page>(store, &number, timeout).await {
            Ok(page) => (sum, next) = (page.records.into_iter().fold(sum, u64::wrapping_add), page.next),
            Err(_) => me.count("retries", 1.0),
        }
    }
    sum
}

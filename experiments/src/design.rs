//! What a sweep is asked to run.

use std::str::FromStr;

use latchwork_scenario::Overrides;

use crate::DesignError;

/// Keeps the number of runs within 64 bits.
pub(crate) const MAX_SEEDS: u64 = 1_000_000_000_000;

/// The seeds and settings of a sweep. The default is one run of the scenario as it stands.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Design {
    /// The seeds to run; by default the scenario's own.
    pub seeds: Option<Seeds>,
    /// The keys to vary. Every combination of their values is run.
    pub varied: Vec<Varied>,
    /// Changes to the scenario of every setting. Seeds and varied values win over them.
    pub overrides: Overrides,
    /// The part of the runs to do; by default all.
    pub shard: Option<Shard>,
    /// The varied key along which settings are compared; by default each.
    pub compared: Option<String>,
}

/// A range of seeds with both ends included. As text it is `A..B`, or one number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Seeds {
    /// The lowest.
    pub first: u64,
    /// The highest.
    pub last: u64,
}

impl Seeds {
    /// The seeds from `first` to `last`.
    pub fn new(first: u64, last: u64) -> Result<Self, DesignError> {
        match last.checked_sub(first) {
            None => Err(DesignError::SeedsReversed),
            Some(MAX_SEEDS..) => Err(DesignError::TooManySeeds),
            Some(_) => Ok(Self { first, last }),
        }
    }
}

impl FromStr for Seeds {
    type Err = DesignError;

    fn from_str(text: &str) -> Result<Self, DesignError> {
        let (first, last) = text.split_once("..=").or(text.split_once("..")).unwrap_or((text, text));
        let number = |text: &str| text.trim().parse().map_err(|_| DesignError::NotSeeds);
        Self::new(number(first)?, number(last)?)
    }
}

/// One of several parts of a sweep, which together have each run once. As text it is `I/N`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shard {
    pub(crate) index: u64,
    pub(crate) count: u64,
}

impl Shard {
    /// Part `index` of `count`. Some schedulers count from 0 and some from 1, so part `count` is part 0.
    pub fn new(index: u64, count: u64) -> Result<Self, DesignError> {
        (count > 0 && index <= count).then(|| Self { index: index % count, count }).ok_or(DesignError::NotAShard)
    }
}

impl FromStr for Shard {
    type Err = DesignError;

    fn from_str(text: &str) -> Result<Self, DesignError> {
        let (index, count) = text.split_once('/').ok_or(DesignError::NotAShard)?;
        let number = |text: &str| text.trim().parse().map_err(|_| DesignError::NotAShard);
        Self::new(number(index)?, number(count)?)
    }
}

/// A key of the scenario, with the values that it takes. As text it is `KEY=V1,V2`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Varied {
    pub(crate) key: String,
    pub(crate) values: Vec<String>,
}

impl Varied {
    /// The key is dotted, and each value is TOML or else plain text. The others are compared with the first.
    pub fn new(key: &str, values: impl IntoIterator<Item = impl Into<String>>) -> Result<Self, DesignError> {
        let (key, values) = (key.trim().to_owned(), Vec::from_iter(values.into_iter().map(Into::into)));
        if key == "seed" {
            return Err(DesignError::SeedVaried);
        }
        if values.is_empty() || values.iter().any(String::is_empty) {
            return Err(DesignError::MissingValue);
        }
        Ok(Self { key, values })
    }
}

impl FromStr for Varied {
    type Err = DesignError;

    fn from_str(text: &str) -> Result<Self, DesignError> {
        let (key, list) = text.split_once('=').ok_or(DesignError::NotVaried)?;
        // A list, table or quoted text goes on past its commas, until it is whole.
        let (mut values, mut start, mut scanned, mut nesting) = (Vec::new(), 0, 0, Nesting::default());
        for end in list.match_indices(',').map(|(comma, _)| comma).chain([list.len()]) {
            let value = list[start..end].trim();
            list[std::mem::replace(&mut scanned, end)..end].chars().for_each(|character| nesting.pass(character));
            let is_whole = || nesting.may_be_closed() && value.parse::<toml::Value>().is_ok();
            if !value.starts_with(['[', '{', '"', '\'']) || is_whole() {
                values.push(value);
                (start, nesting) = (end + 1, Nesting::default());
            }
        }
        let unfinished = list.get(start..);
        let varied = Self::new(key, values.into_iter().chain(unfinished))?;
        unfinished.map_or(Ok(varied), |rest| Err(DesignError::UnfinishedValue(rest.to_owned())))
    }
}

/// Follows brackets and quotes, so that a long value is not parsed anew at each of its commas.
#[derive(Default)]
struct Nesting {
    depth: i64,
    quote: Option<char>,
    is_escaped: bool,
    last: char,
    /// Whether there was a comment or a run of quotes, which only the parser can follow.
    is_lost: bool,
}

impl Nesting {
    fn pass(&mut self, character: char) {
        match (self.quote, character) {
            _ if std::mem::take(&mut self.is_escaped) => {}
            (Some('"'), '\\') => self.is_escaped = true,
            (Some(quote), _) if quote == character => self.quote = None,
            (None, '"' | '\'') => {
                (self.quote, self.is_lost) = (Some(character), self.is_lost || self.last == character)
            }
            (None, '#') => self.is_lost = true,
            (None, '[' | '{') => self.depth += 1,
            (None, ']' | '}') => self.depth -= 1,
            _ => {}
        }
        self.last = character;
    }

    fn may_be_closed(&self) -> bool {
        self.is_lost || (self.depth == 0 && self.quote.is_none())
    }
}

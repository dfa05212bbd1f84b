//! A blocking client of the Federate Protocol, on the standard library alone.
//!
//! Reprinted with permission from IEEE 1516.1(TM)-2025.
#![allow(dead_code, reason = "the tests of two crates each use a part")]

use std::{
    collections::VecDeque,
    io::{self, Read, Write},
    net::{SocketAddr, TcpStream},
    time::Duration,
};

/// A protobuf value: a number, or bytes that may hold text or a message.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Number(u64),
    Bytes(Vec<u8>),
}

fn put_varint(out: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

fn take_varint(bytes: &mut &[u8]) -> u64 {
    let length = bytes.iter().position(|byte| byte & 0x80 == 0).unwrap() + 1;
    bytes.split_off(..length).unwrap().iter().rfold(0, |number, byte| number << 7 | u64::from(byte & 0x7f))
}

impl Value {
    pub fn from_members<'a>(members: impl IntoIterator<Item = (u32, &'a Value)>) -> Self {
        let mut out = Vec::new();
        for (number, value) in members {
            put_varint(&mut out, u64::from(number) << 3 | if matches!(value, Self::Number(_)) { 0 } else { 2 });
            match value {
                Self::Number(number) => put_varint(&mut out, *number),
                Self::Bytes(bytes) => {
                    put_varint(&mut out, bytes.len() as u64);
                    out.extend(bytes);
                }
            }
        }
        Self::Bytes(out)
    }

    pub fn members(&self) -> Vec<(u32, Value)> {
        let (mut bytes, mut members) = (self.bytes(), Vec::new());
        while !bytes.is_empty() {
            let key = take_varint(&mut bytes);
            let value = match key & 7 {
                0 => Self::Number(take_varint(&mut bytes)),
                1 => Self::Number(u64::from_le_bytes(bytes.split_off(..8).unwrap().try_into().unwrap())),
                2 => {
                    let length = take_varint(&mut bytes) as usize;
                    bytes.split_off(..length).unwrap().into()
                }
                other => panic!("wire type {other}"),
            };
            members.push((key as u32 >> 3, value));
        }
        members
    }

    pub fn all(&self, number: u32) -> Vec<Value> {
        self.members().into_iter().filter(|member| member.0 == number).map(|member| member.1).collect()
    }

    #[track_caller]
    pub fn get(&self, number: u32) -> Value {
        self.all(number).pop().expect("the member is there")
    }

    #[track_caller]
    pub fn bytes(&self) -> &[u8] {
        let Self::Bytes(bytes) = self else { panic!("{self:?} is a number") };
        bytes
    }

    pub fn text(&self) -> String {
        String::from_utf8(self.bytes().to_vec()).unwrap()
    }

    pub fn as_time(&self) -> i64 {
        i64::from_be_bytes(self.get(1).bytes().try_into().unwrap())
    }

    /// In a map of handles to values, the value for this handle.
    pub fn value_of(&self, handle: &Value) -> Option<Vec<u8>> {
        self.all(1).iter().find(|entry| entry.get(1) == *handle).map(|entry| entry.get(2).bytes().to_vec())
    }
}

impl From<&[u8]> for Value {
    fn from(bytes: &[u8]) -> Self {
        Self::Bytes(bytes.to_vec())
    }
}

impl From<Vec<u8>> for Value {
    fn from(bytes: Vec<u8>) -> Self {
        Self::Bytes(bytes)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        text.as_bytes().into()
    }
}

impl From<u64> for Value {
    fn from(number: u64) -> Self {
        Self::Number(number)
    }
}

impl From<&Value> for Value {
    fn from(value: &Value) -> Self {
        value.clone()
    }
}

/// A message with these members, numbered from 1.
macro_rules! m {
    ($($member:expr),* $(,)?) => {
        $crate::client::Value::from_members((1..).zip(&[$($crate::client::Value::from($member)),*]))
    };
}
pub(crate) use m;

/// A message whose one member repeats.
pub fn set<const N: usize>(entries: [&Value; N]) -> Value {
    Value::from_members(entries.map(|entry| (1, entry)))
}

pub fn time(time: i64) -> Value {
    m![&time.to_be_bytes()[..]]
}

pub fn file_module(name: &str, xml: &str) -> Value {
    m![m![name, xml]]
}

pub fn unicode(text: &str) -> Vec<u8> {
    let units = text.encode_utf16();
    (units.clone().count() as u32).to_be_bytes().into_iter().chain(units.flat_map(u16::to_be_bytes)).collect()
}

pub fn password(text: &str) -> Value {
    m!["HLAplainTextPassword", unicode(text)]
}

macro_rules! numbers {
    ($module:ident { $($name:ident = $number:literal)* }) => {
        pub mod $module { $(pub const $name: u32 = $number;)* }
    };
}

numbers!(kind {
    NEW_SESSION = 1 NEW_SESSION_STATUS = 2 HEARTBEAT = 3 HEARTBEAT_RESPONSE = 4 TERMINATE = 5 TERMINATED = 6
    RESUME = 10 RESUME_STATUS = 11 CALL = 20 CALL_RESPONSE = 21 CALLBACK = 22 CALLBACK_RESPONSE = 23
});

numbers!(call {
    CONNECT = 1 CONNECT_WITH_CREDENTIALS = 2 CONNECT_WITH_CONFIGURATION = 3
    CONNECT_WITH_CONFIGURATION_AND_CREDENTIALS = 4 DISCONNECT = 5 CREATE = 6 CREATE_WITH_TIME = 7
    CREATE_WITH_MODULES = 8 CREATE_WITH_MIM = 10 DESTROY = 12 LIST = 13 LIST_MEMBERS = 14 JOIN = 15
    JOIN_WITH_MODULES = 16 JOIN_WITH_NAME = 17 JOIN_WITH_NAME_AND_MODULES = 18 RESIGN = 19 REGISTER_POINT = 20
    REGISTER_POINT_WITH_SET = 21 POINT_ACHIEVED = 22 SAVE = 23 SAVE_WITH_TIME = 24 SAVE_BEGUN = 25 SAVE_COMPLETE = 26
    SAVE_NOT_COMPLETE = 27 ABORT_SAVE = 28 QUERY_SAVE = 29 RESTORE = 30 RESTORE_COMPLETE = 31 RESTORE_NOT_COMPLETE = 32
    ABORT_RESTORE = 33 QUERY_RESTORE = 34 PUBLISH_ATTRIBUTES = 35 PUBLISH_INTERACTION = 38 UNPUBLISH_INTERACTION = 39
    PUBLISH_DIRECTED = 40 SUBSCRIBE_ATTRIBUTES = 43 SUBSCRIBE_WITH_RATE = 44 SUBSCRIBE_PASSIVELY = 45
    UNSUBSCRIBE_CLASS = 47 SUBSCRIBE_INTERACTION = 49 SUBSCRIBE_INTERACTION_PASSIVELY = 50 UNSUBSCRIBE_INTERACTION = 51
    SUBSCRIBE_DIRECTED = 52 RESERVE_NAME = 56 RESERVE_NAMES = 58 REGISTER = 60 REGISTER_WITH_NAME = 61 UPDATE = 62
    UPDATE_WITH_TIME = 63 SEND = 64 SEND_WITH_TIME = 65 SEND_DIRECTED = 66 DELETE = 68 REQUEST_UPDATE = 71
    REQUEST_CLASS_UPDATE = 72 CHANGE_ATTRIBUTE_TRANSPORTATION = 73 CHANGE_DEFAULT_TRANSPORTATION = 74
    QUERY_ATTRIBUTE_TRANSPORTATION = 75 CHANGE_INTERACTION_TRANSPORTATION = 76 QUERY_INTERACTION_TRANSPORTATION = 77
    ACQUIRE = 81 DIVEST_IF_WANTED = 84 QUERY_OWNERSHIP = 87 IS_OWNED = 88 REGULATE = 89 CONSTRAIN = 91 ADVANCE = 93
    NEXT_MESSAGE = 95 FLUSH = 97 ENABLE_ASYNCHRONOUS_DELIVERY = 98 QUERY_GALT = 100 QUERY_TIME = 101
    QUERY_LOOKAHEAD = 104 RETRACT = 105 CREATE_REGION = 109 COMMIT_REGIONS = 110 SUBSCRIBE_IN_REGIONS = 119
    SEND_IN_REGIONS = 121 FEDERATE_HANDLE = 124 FEDERATE_NAME = 125 OBJECT_CLASS = 126 OBJECT_CLASS_NAME = 127
    OBJECT = 129 OBJECT_NAME = 130 ATTRIBUTE = 131 ATTRIBUTE_NAME = 132 RATE = 133 RATE_OF_ATTRIBUTE = 134
    INTERACTION_CLASS = 135 PARAMETER = 137 ORDER_TYPE = 139 ORDER_NAME = 140 TRANSPORTATION = 141
    TRANSPORTATION_NAME = 142 INTERACTION_DIMENSIONS = 144 DIMENSION = 145 UPPER_BOUND = 147 GET_BOUNDS = 149
    SET_BOUNDS = 150 SET_CLASS_SWITCH = 157 SET_ATTRIBUTE_SWITCH = 159 GET_SCOPE_SWITCH = 160 SET_SCOPE_SWITCH = 161
    SET_INTERACTION_SWITCH = 163 SET_CONVEY_SWITCH = 165 GET_RESIGN_DIRECTIVE = 166 SET_RESIGN_DIRECTIVE = 167
    SET_SERVICE_REPORTING = 169 SET_EXCEPTION_REPORTING = 171
});

numbers!(callback {
    CONNECTION_LOST = 1 EXECUTIONS = 2 MEMBERS = 3 NO_SUCH_EXECUTION = 4 RESIGNED = 5 POINT_REGISTERED = 6
    ANNOUNCE_POINT = 8 SYNCHRONIZED = 9 INITIATE_SAVE = 10 INITIATE_SAVE_WITH_TIME = 11 SAVED = 12 NOT_SAVED = 13
    SAVE_STATUS = 14 RESTORE_ACCEPTED = 15 RESTORE_REFUSED = 16 RESTORE_BEGUN = 17 INITIATE_RESTORE = 18 RESTORED = 19
    NOT_RESTORED = 20 RESTORE_STATUS = 21 START_REGISTRATION = 22 STOP_REGISTRATION = 23 INTERACTIONS_ON = 24
    INTERACTIONS_OFF = 25 NAME_RESERVED = 26 NAMES_NOT_RESERVED = 29 DISCOVER = 30 REFLECT = 31 REFLECT_WITH_TIME = 32
    RECEIVE = 33 RECEIVE_WITH_TIME = 34 RECEIVE_DIRECTED = 35 REMOVE = 37 IN_SCOPE = 39 OUT_OF_SCOPE = 40
    PROVIDE_UPDATE = 41 UPDATES_ON = 42 UPDATES_ON_WITH_RATE = 43 UPDATES_OFF = 44 ATTRIBUTE_TRANSPORTATION_CHANGED = 45
    ATTRIBUTE_TRANSPORTATION = 46 INTERACTION_TRANSPORTATION_CHANGED = 47 INTERACTION_TRANSPORTATION = 48 ACQUIRED = 51
    REQUEST_RELEASE = 53 INFORM_OWNERSHIP = 55 OWNED_BY_RTI = 57 REGULATING = 58 CONSTRAINED = 59 FLUSH_GRANT = 60
    GRANT = 61 REQUEST_RETRACTION = 62
});

pub const NONE: u32 = 0x8000_0000;
/// The resign action that never fails.
pub const CANCEL_DELETE_DIVEST: u64 = 4;

pub trait Stream: Read + Write + Send {}
impl<T: Read + Write + Send> Stream for T {}

pub fn dial(address: SocketAddr) -> TcpStream {
    let stream = TcpStream::connect(address).unwrap();
    stream.set_nodelay(true).unwrap();
    // A test that would hang fails instead.
    stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    stream
}

#[derive(Debug)]
pub struct Frame {
    pub sequence: u32,
    pub session: u64,
    pub kind: u32,
    pub payload: Vec<u8>,
}

impl Frame {
    pub fn read(stream: &mut dyn Read) -> io::Result<Self> {
        let mut header = [0; 24];
        stream.read_exact(&mut header)?;
        let mut payload = vec![0; word(&header, 0) as usize - 24];
        stream.read_exact(&mut payload)?;
        let session = u64::from_be_bytes(header[8..16].try_into().unwrap());
        Ok(Self { sequence: word(&header, 1), session, kind: word(&header, 5), payload })
    }

    pub fn word(&self, index: usize) -> u32 {
        word(&self.payload, index)
    }
}

fn word(bytes: &[u8], index: usize) -> u32 {
    u32::from_be_bytes(bytes[4 * index..][..4].try_into().unwrap())
}

pub fn frame(sequence: u32, session: u64, received: u32, kind: u32, payload: &[u8]) -> Vec<u8> {
    let words = [24 + payload.len() as u32, sequence, (session >> 32) as u32, session as u32, received, kind];
    [words.map(u32::to_be_bytes).as_flattened(), payload].concat()
}

/// A result, or an exception's name and details.
pub type Outcome = Result<Value, (String, String)>;

pub struct Client {
    pub stream: Box<dyn Stream>,
    pub session: u64,
    pub sequence: u32,
    pub received: u32,
    /// Every call made, to send again after a drop.
    pub history: Vec<(u32, Vec<u8>)>,
    pub callbacks: VecDeque<(u32, Value)>,
}

impl Client {
    /// A new session that has not connected.
    pub fn open(mut stream: impl Stream + 'static) -> Self {
        stream.write_all(&frame(0, 0, NONE, kind::NEW_SESSION, &1u32.to_be_bytes())).unwrap();
        let status = Frame::read(&mut stream).unwrap();
        assert_eq!((status.kind, status.word(0)), (kind::NEW_SESSION_STATUS, 0));
        let (history, callbacks) = Default::default();
        Self { stream: Box::new(stream), session: status.session, sequence: 0, received: NONE, history, callbacks }
    }

    pub fn connect(address: SocketAddr) -> Self {
        let mut client = Self::open(dial(address));
        client.connect_as(false);
        client
    }

    pub fn connect_as(&mut self, is_evolved: bool) {
        if is_evolved {
            self.ok(call::CONNECT_WITH_CONFIGURATION, m![m!["", "", "API.version=IEEE 1516-2010\ncrcHost=rti"]]);
        } else {
            self.ok(call::CONNECT, m![]);
        }
    }

    /// The next message in sequence, not yet sent.
    pub fn prepare(&mut self, kind: u32, payload: &[u8]) -> Vec<u8> {
        self.sequence += 1;
        let bytes = frame(self.sequence, self.session, self.received, kind, payload);
        if kind == kind::CALL {
            self.history.push((self.sequence, bytes.clone()));
        }
        bytes
    }

    pub fn prepare_call(&mut self, service: u32, arguments: Value) -> Vec<u8> {
        self.prepare(kind::CALL, Value::from_members([(service, &arguments)]).bytes())
    }

    pub fn send(&mut self, kind: u32, payload: &[u8]) {
        let bytes = self.prepare(kind, payload);
        self.stream.write_all(&bytes).unwrap();
    }

    /// Reads a message, and queues it if it is a callback.
    pub fn read(&mut self) -> Frame {
        let frame = Frame::read(&mut self.stream).unwrap();
        assert_eq!(frame.session, self.session);
        if frame.kind >= kind::CALL {
            assert!(self.received == NONE || frame.sequence > self.received, "{frame:?} came twice");
            self.received = frame.sequence;
        }
        if frame.kind == kind::CALLBACK {
            self.callbacks.extend(Value::from(&frame.payload[..]).members());
        }
        frame
    }

    /// The next response: the number of the message that it answers, that of its service, and its outcome.
    pub fn response(&mut self) -> (u32, u32, Outcome) {
        let frame = std::iter::repeat_with(|| self.read()).find(|frame| frame.kind == kind::CALL_RESPONSE).unwrap();
        let (choice, value) = Value::from(&frame.payload[4..]).members().remove(0);
        let outcome = match choice {
            1 => Err((value.get(1).text(), value.get(2).text())),
            _ => Ok(value.all(1).pop().unwrap_or(m![])),
        };
        (frame.word(0), choice - 1, outcome)
    }

    pub fn call(&mut self, service: u32, arguments: Value) -> Outcome {
        let bytes = self.prepare_call(service, arguments);
        self.stream.write_all(&bytes).unwrap();
        let (answered, answered_service, outcome) = self.response();
        assert_eq!(answered, self.sequence);
        assert!(outcome.is_err() || answered_service == service);
        outcome
    }

    #[track_caller]
    pub fn ok(&mut self, service: u32, arguments: Value) -> Value {
        self.call(service, arguments).unwrap()
    }

    /// Checks that a call raises this exception, and gives the details.
    #[track_caller]
    pub fn fails(&mut self, service: u32, arguments: Value, exception: &str) -> String {
        let (name, details) = self.call(service, arguments).unwrap_err();
        assert_eq!(name, exception, "{details}");
        details
    }

    pub fn next_callback(&mut self) -> (u32, Value) {
        while self.callbacks.is_empty() {
            self.read();
        }
        self.callbacks.pop_front().unwrap()
    }

    /// Checks that this callback is the next, and gives its members.
    #[track_caller]
    pub fn expect(&mut self, callback: u32) -> Value {
        let (found, members) = self.next_callback();
        assert_eq!(found, callback, "{}", String::from_utf8_lossy(members.bytes()));
        members
    }

    /// Passes over callbacks up to the next of this kind, and gives its members.
    pub fn skip_to(&mut self, callback: u32) -> Value {
        std::iter::repeat_with(|| self.next_callback()).find(|found| found.0 == callback).unwrap().1
    }

    /// Checks that nothing has been sent to it.
    #[track_caller]
    pub fn expect_nothing(&mut self) {
        self.send(kind::HEARTBEAT, &[]);
        while self.read().kind != kind::HEARTBEAT_RESPONSE {}
        assert_eq!(self.callbacks, []);
    }

    pub fn enable_time(&mut self, lookahead: Value) {
        self.ok(call::REGULATE, m![lookahead]);
        self.expect(callback::REGULATING);
        self.ok(call::CONSTRAIN, m![]);
        self.expect(callback::CONSTRAINED);
    }

    /// Goes on over `stream`, sending again what the RTI lacks, and gives the RTI's status.
    pub fn resume(&mut self, mut stream: impl Stream + 'static) -> u32 {
        let oldest = self.history.first().map_or(NONE, |call| call.0);
        let request = [self.received, oldest].map(u32::to_be_bytes);
        stream.write_all(&frame(NONE, self.session, self.received, kind::RESUME, request.as_flattened())).unwrap();
        let status = Frame::read(&mut stream).unwrap();
        assert_eq!(status.kind, kind::RESUME_STATUS);
        if status.word(0) == 0 {
            let lacking = self.history.iter().filter(|call| status.word(1) == NONE || call.0 > status.word(1));
            stream.write_all(&lacking.flat_map(|call| call.1.iter().copied()).collect::<Vec<_>>()).unwrap();
            self.stream = Box::new(stream);
        }
        status.word(0)
    }

    pub fn cut(&mut self) {
        self.stream = Box::new(io::empty());
    }

    /// Reads up to the RTI's last words, checks that it then closes, and gives them.
    pub fn last_words(&mut self) -> String {
        let lost = std::iter::repeat_with(|| self.next_callback()).find(|it| it.0 == callback::CONNECTION_LOST);
        assert!(Frame::read(&mut self.stream).is_err());
        lost.unwrap().1.get(1).text()
    }
}

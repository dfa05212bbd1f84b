//! Calls raise only what their services declare. A Java client throws whatever it is sent, past every `catch`.

use std::collections::{BTreeMap, BTreeSet};

use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{
    client::{Client, Value, call::*, file_module, m, set, time},
    support::{FEDERATION, Rti, XML, bar, ping},
};

/// The arguments of calls 1 to 178, with a letter for each kind that [`Arguments::draw`] knows.
const SIGNATURES: &str = "
    - e e ee - zm zmy zM zMy zMm zMmy z - z sz szM ssz sszM r ss ssF sn s st - - - - - s - - - - cA c cA i i cI c cI
    cA cAu cA cAu c cA i i i cI cI c cI s s S S c cs oVs oVst iPs iPst ioPs ioPst os ost o oAs cAs oAx cAx oa ix fi
    oAs oAs oAs oAs oAs oAs oAs oA oA oA oa l - - - t t t t t - - - - - l - h oAn cAn in D G g cW cWs oW oW cWn cWnu
    cW inG iG iPGs iPGst cWs w f w c o w o cw ca u oa w i iw ip w n w x c i w d d g gd gdb r f c i o - n - n - n - n
    - n - r - n - n - n - - - - -";

fn declares(service: u32, exception: &str, is_evolved: bool) -> bool {
    let exception = match (is_evolved, service, exception) {
        (true, _, "InconsistentFDD") => "InconsistentFOM",
        (true, _, "InvalidTransportationType") => "InvalidTransportationTypeHandle",
        (true, SET_RESIGN_DIRECTIVE, "InvalidResignAction") => return true,
        (true, GET_RESIGN_DIRECTIVE | SET_RESIGN_DIRECTIVE, "SaveInProgress" | "RestoreInProgress")
        | (true, _, "InconsistentFOM" | "InvalidFOM" | "InvalidMIM" | "InvalidTransportationTypeHandle") => {
            return false;
        }
        _ => exception,
    };
    let row = include_str!("declared.txt").lines().find_map(|line| line.strip_prefix(exception)?.strip_prefix(' '));
    row.unwrap_or_default().split_whitespace().any(|range| {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        (first.parse().unwrap()..=last.parse().unwrap()).contains(&service)
    })
}

/// Draws arguments that are mostly good, so that calls get past their first checks.
struct Arguments {
    random: Xoshiro256PlusPlus,
    pools: BTreeMap<char, Vec<Value>>,
}

impl Arguments {
    fn new(seed: u64, client: &mut Client) -> Self {
        let ((class, weight), (ping, text)) = (bar(client), ping(client));
        let texts = |texts: &str| texts.split('|').map(Value::from).collect();
        let clash = XML.replace("TimeStamp", "Receive");
        let pools = [
            ('a', vec![weight, client.ok(ATTRIBUTE, m![&class, "HLAprivilegeToDeleteObject"])]),
            ('c', vec![class.clone(), class, client.ok(OBJECT_CLASS, m!["HLAobjectRoot"])]),
            ('i', vec![ping]),
            ('p', vec![text]),
            ('d', vec![client.ok(DIMENSION, m!["X"])]),
            ('f', ["a", "b"].map(|name| client.ok(FEDERATE_HANDLE, m![name])).into()),
            ('x', [1u32, 2, 3, 9].map(|number| m![&number.to_be_bytes()[..]]).into()),
            ('m', [XML, XML, &clash, "<objectModel"].map(|xml| file_module("test.xml", xml)).into()),
            ('b', vec![m![0, 10], m![5, 50], m![7, 3], m![0, 1000]]),
            ('t', [-1, 0, 1, 3, 10, 100, 1000].map(time).into()),
            ('l', [-1, 0, 1, 2].map(time).into()),
            ('n', [0, 0, 1, 1, 9].map(Value::from).into()),
            ('r', [0, 1, 2, 3, 4, 5, 9].map(Value::from).into()),
            ('s', texts("a|b|gold|gold||HLAgold|two\nlines")),
            ('u', texts("Slow|HLAdefault|Fast")),
            ('w', texts("a|Bar|Ping|weight|text|X|gold|Receive|HLAreliable|HLAmanager.HLAfederate")),
            ('y', texts("HLAinteger64Time|Sundial")),
            ('z', texts("test|test|other||two\nlines")),
        ];
        Self { random: Xoshiro256PlusPlus::seed_from_u64(seed), pools: pools.into() }
    }

    fn draw(&mut self, kind: char) -> Value {
        if self.random.random_ratio(1, 25) {
            let junk = [m![], m!["junk"], m![&[0, 0, 3, 0][..]], time(1 << 40), vec![0xff; 3].into(), 7.into()];
            return junk.choose(&mut self.random).unwrap().clone();
        }
        let entry = match kind {
            'V' => m![self.draw('a'), "value"],
            'P' => m![self.draw('p'), "value"],
            'W' => m![self.draw('A'), self.draw('G')],
            'S' => return self.draw('s'),
            'A'..='Z' => self.draw(kind.to_ascii_lowercase()),
            _ => {
                let pool = self.pools.entry(kind).or_default();
                return pool[pool.len().saturating_sub(12)..].choose(&mut self.random).cloned().unwrap_or(m![]);
            }
        };
        if self.random.random_ratio(1, 10) { m![] } else { set([&entry]) }
    }

    fn learn(&mut self, service: u32, result: Value) {
        let (kind, handle) = match service {
            REGISTER | REGISTER_WITH_NAME => ('o', Some(result)),
            CREATE_REGION => ('g', Some(result)),
            UPDATE_WITH_TIME | SEND_WITH_TIME => ('h', result.all(2).pop()),
            _ => return,
        };
        self.pools.entry(kind).or_default().extend(handle);
    }
}

#[test]
fn a_call_raises_only_what_its_service_declares() {
    let signatures: Vec<_> = SIGNATURES.split_whitespace().map(|it| it.trim_matches('-')).collect();
    let (mut raised, mut hidden, mut served) = (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
    for seed in 0..8 {
        let (rti, is_evolved) = (Rti::start(), seed % 2 == 1);
        let mut clients = ["a", "b"].map(|name| if is_evolved { rti.join_evolved(name) } else { rti.join(name) });
        let mut arguments = Arguments::new(seed, &mut clients[0]);
        let mut last = String::new();
        for _ in 0..4000 {
            let random = &mut arguments.random;
            let side = random.random_range(0..2);
            // It neither stays out nor stays in a save for long, and it keeps something to work on.
            let service = match (last.as_str(), random.random_range(0..10)) {
                ("SaveInProgress" | "RestoreInProgress", 0..7) => random.random_range(25..=34),
                (_, 9) => *[PUBLISH_ATTRIBUTES, SUBSCRIBE_ATTRIBUTES, REGISTER, COMMIT_REGIONS].choose(random).unwrap(),
                _ => random.random_range(1..=178),
            };
            let members: Vec<_> = signatures[service as usize - 1].chars().map(|kind| arguments.draw(kind)).collect();
            let client = &mut clients[side];
            last.clear();
            match client.call(service, Value::from_members((1..).zip(&members))) {
                Ok(result) => {
                    served.insert(service);
                    arguments.learn(service, result);
                }
                Err((name, details)) => {
                    assert!(
                        declares(service, &name, is_evolved),
                        "seed {seed}: call {service} raised {name}: {details}"
                    );
                    if let Some((_, kind)) = details.strip_suffix(')').and_then(|it| it.rsplit_once(" ("))
                        && name == "RTIinternalError"
                        && !details.contains("malformed")
                    {
                        hidden.insert(kind.to_owned());
                    }
                    if name == "FederateNotExecutionMember" {
                        _ = client.call(JOIN_WITH_NAME, m![["a", "b"][side], "tester", FEDERATION]);
                    } else if name == "NotConnected" {
                        client.connect_as(is_evolved);
                    }
                    last.clone_from(&name);
                    raised.insert(name);
                }
            }
            client.callbacks.clear();
        }
    }
    // Some services declare nothing for a bad name, federate or enumerator.
    assert_eq!(
        Vec::from_iter(hidden),
        ["IllegalName", "InvalidFederateHandle", "InvalidOrderType", "InvalidResignAction"]
    );
    assert!(raised.len() >= 70 && served.len() >= 160, "only {} calls succeeded; raised: {raised:?}", served.len());
}

#[test]
fn what_a_service_does_not_declare_is_an_internal_error_that_keeps_its_cause() {
    let rti = Rti::start();
    let details = Client::connect(rti.address).fails(CREATE, m!["", file_module("test.xml", XML)], "RTIinternalError");
    assert_eq!(details, "a federation's name must not be empty (IllegalName)");
}

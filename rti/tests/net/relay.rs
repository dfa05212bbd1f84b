//! A UDP relay on loopback that can cut, delay, drop and readdress what passes.

use std::{
    collections::HashMap,
    net::SocketAddr,
    sync::{Arc, Mutex},
    time::Duration,
};

use latchwork_rti::Ticket;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use tokio::{net::UdpSocket, task::JoinSet};

use crate::support::Rti;

pub struct Conditions {
    pub target: SocketAddr,
    /// From 0 to 1.
    pub loss: f64,
    pub delay: Duration,
    pub jitter: Duration,
    /// The socket that the RTI sees each client at. Clearing it changes their addresses, as a NAT may.
    pub mappings: HashMap<SocketAddr, (Arc<UdpSocket>, JoinSet<()>)>,
    rng: Xoshiro256PlusPlus,
}

pub struct Relay {
    pub ticket: Ticket,
    conditions: Arc<Mutex<Conditions>>,
    _task: JoinSet<()>,
}

impl Relay {
    pub async fn to(rti: &Rti) -> Self {
        let front = bind();
        let ticket = rti.ticket.with_address(&front.local_addr().unwrap().to_string()).unwrap();
        let conditions = Arc::new(Mutex::new(Conditions {
            target: rti.address,
            loss: 0.0,
            delay: Duration::ZERO,
            jitter: Duration::ZERO,
            mappings: HashMap::new(),
            rng: Xoshiro256PlusPlus::seed_from_u64(1),
        }));
        let mut task = JoinSet::new();
        task.spawn(outward(front, conditions.clone()));
        Self { ticket, conditions, _task: task }
    }

    pub fn set(&self, change: impl FnOnce(&mut Conditions)) {
        change(&mut self.conditions.lock().unwrap());
    }

    pub fn cut(&self) {
        self.set(|it| it.loss = 1.0);
    }

    pub fn heal(&self) {
        self.set(|it| it.loss = 0.0);
    }
}

fn bind() -> Arc<UdpSocket> {
    let socket = std::net::UdpSocket::bind("127.0.0.1:0").unwrap();
    socket.set_nonblocking(true).unwrap();
    Arc::new(UdpSocket::from_std(socket).unwrap())
}

async fn outward(front: Arc<UdpSocket>, shared: Arc<Mutex<Conditions>>) {
    let mut buffer = vec![0; 65_536];
    loop {
        let Ok((size, client)) = front.recv_from(&mut buffer).await else { continue };
        let mut conditions = shared.lock().unwrap();
        let (back, _) = conditions.mappings.entry(client).or_insert_with(|| {
            let (back, mut task) = (bind(), JoinSet::new());
            task.spawn(inward(back.clone(), front.clone(), client, shared.clone()));
            (back, task)
        });
        let (back, target) = (back.clone(), conditions.target);
        conditions.pass(&buffer[..size], back, target);
    }
}

async fn inward(back: Arc<UdpSocket>, front: Arc<UdpSocket>, client: SocketAddr, shared: Arc<Mutex<Conditions>>) {
    let mut buffer = vec![0; 65_536];
    loop {
        let Ok(size) = back.recv(&mut buffer).await else { continue };
        shared.lock().unwrap().pass(&buffer[..size], front.clone(), client);
    }
}

impl Conditions {
    fn pass(&mut self, packet: &[u8], socket: Arc<UdpSocket>, to: SocketAddr) {
        if self.rng.random_bool(self.loss) {
            return;
        }
        let (packet, delay) = (packet.to_vec(), self.delay + self.jitter.mul_f64(self.rng.random()));
        tokio::spawn(async move {
            if !delay.is_zero() {
                tokio::time::sleep(delay).await;
            }
            let _ = socket.send_to(&packet, to).await;
        });
    }
}

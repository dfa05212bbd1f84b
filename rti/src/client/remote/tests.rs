use std::{
    sync::{OnceLock, Weak},
    task::Wake,
};

use super::*;
use crate::{Server, ServerOptions};

async fn connect() -> RemoteLink {
    let server = Server::bind(ServerOptions::default()).await.unwrap();
    let ticket = server.ticket().clone();
    tokio::spawn(server.run(std::future::pending::<&str>()));
    RemoteLink::connect(ticket, None).await.unwrap()
}

/// On another thread, the background task may run as soon as the connection closes and before it is aborted.
#[tokio::test]
async fn a_federates_own_close_is_not_taken_for_a_dropped_connection() {
    /// Notes what that task would find at the instant of the close.
    struct Onlooker(Weak<Mutex<Shared>>, OnceLock<bool>);

    impl Wake for Onlooker {
        fn wake(self: Arc<Self>) {
            self.1.get_or_init(|| lock(&self.0.upgrade().unwrap()).failure.is_some());
        }
    }

    let mut link = connect().await;
    let connection = lock(&link.shared).line.connection.clone();
    let onlooker = Arc::new(Onlooker(Arc::downgrade(&link.shared), OnceLock::new()));
    let mut closed = pin!(connection.closed());
    assert!(closed.as_mut().poll(&mut Context::from_waker(&onlooker.clone().into())).is_pending());
    let keeper = std::mem::replace(&mut link.keeper, tokio::spawn(async {}).abort_handle());

    link.close("");
    assert_eq!(onlooker.1.get(), Some(&true), "the close was seen before its cause");
    while !keeper.is_finished() {
        assert!(lock(&link.shared).writer.stream.is_some(), "it let go of the stream, to resume");
        tokio::task::yield_now().await;
    }
    assert!(lock(&link.shared).writer.stream.is_some(), "it let go of the stream, to resume");
}

//! The threads that background jobs run on.
//!
//! There is one for each core as long as jobs end. But a job may run until it is cancelled, and the turn that cancels
//! it may wait for the time that a job behind it has yet to use. So when the queue stands still, the threads double.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::lock;

const STANDSTILL: Duration = Duration::from_millis(20);
/// How long a thread waits for another job.
const IDLE: Duration = Duration::from_millis(500);

type Task = Box<dyn FnOnce() + Send>;

#[derive(Default)]
pub(crate) struct JobPool(Arc<(Mutex<JobQueue>, Condvar)>);

#[derive(Default)]
struct JobQueue {
    tasks: VecDeque<Task>,
    threads: usize,
    idle: usize,
    /// When a task was last taken, or the queue last began to fill.
    moved: Option<Instant>,
}

impl JobPool {
    pub(crate) fn run(&self, task: impl FnOnce() + Send + 'static) -> std::io::Result<()> {
        static CORES: std::sync::LazyLock<usize> = std::sync::LazyLock::new(crate::workers::cores);
        let mut queue = lock(&self.0.0);
        if queue.tasks.is_empty() {
            queue.moved = Some(Instant::now());
        }
        if queue.idle > queue.tasks.len() {
            self.0.1.notify_one();
        } else if queue.threads < *CORES {
            self.add_thread(&mut queue)?;
        }
        queue.tasks.push_back(Box::new(task));
        Ok(())
    }

    /// Adds threads if the queue stands still.
    pub(crate) fn relieve(&self) -> std::io::Result<()> {
        let mut queue = lock(&self.0.0);
        if !queue.tasks.is_empty() && queue.moved.is_some_and(|moved| moved.elapsed() > STANDSTILL) {
            queue.moved = Some(Instant::now());
            (0..queue.threads.min(queue.tasks.len())).try_for_each(|_| self.add_thread(&mut queue))?;
        }
        Ok(())
    }

    fn add_thread(&self, queue: &mut JobQueue) -> std::io::Result<()> {
        let pool = Self(self.0.clone());
        std::thread::Builder::new().name("jobs".into()).spawn(move || {
            crate::workers::yield_to_the_network();
            while let Some(task) = pool.next_task() {
                task();
            }
        })?;
        queue.threads += 1;
        Ok(())
    }

    fn next_task(&self) -> Option<Task> {
        let mut queue = lock(&self.0.0);
        queue.idle += 1;
        let waited = self.0.1.wait_timeout_while(queue, IDLE, |queue| queue.tasks.is_empty());
        let (mut queue, _) = waited.unwrap_or_else(PoisonError::into_inner);
        let task = queue.tasks.pop_front();
        queue.idle -= 1;
        queue.threads -= usize::from(task.is_none());
        queue.moved = Some(Instant::now());
        task
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;
    use std::sync::{Barrier, mpsc};

    use super::*;

    #[test]
    fn jobs_share_a_thread_for_each_core() {
        let (pool, (sender, threads)) = (JobPool::default(), mpsc::channel());
        for sender in vec![sender; 1000] {
            pool.run(move || sender.send(std::thread::current().id()).unwrap()).unwrap();
        }
        let threads = Vec::from_iter(threads);
        assert_eq!(threads.len(), 1000);
        // Twice as many, in case the machine stood still for so long that idle threads ended.
        assert!(HashSet::<_>::from_iter(threads).len() <= 2 * crate::workers::cores());
    }

    #[test]
    fn jobs_that_end_only_once_all_have_begun_all_begin() {
        let count = 3 * crate::workers::cores();
        let (pool, all, (sender, ended)) = (JobPool::default(), Arc::new(Barrier::new(count)), mpsc::channel());
        for (sender, all) in vec![(sender, all); count] {
            pool.run(move || _ = sender.send(all.wait())).unwrap();
        }
        let is_stuck = (0..10_000).all(|_| pool.relieve().is_ok() && ended.recv_timeout(STANDSTILL).is_err());
        assert!(!is_stuck);
    }
}

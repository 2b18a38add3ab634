//! Runs a sequential search on several threads with the same result as on one.
//!
//! A fixed number of tasks is in flight. Results are committed in the order their tasks were made,
//! and new tasks are made right after each commit, so what a task sees never depends on timing.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// Makes tasks and takes in their results, on whichever thread is free, one call at a time.
pub(crate) trait Plan: Send {
    type Task: Send;
    type Result: Send;

    /// The next task, if there is one for now.
    fn next(&mut self) -> Option<Self::Task>;

    fn commit(&mut self, result: Self::Result);
}

/// Runs `plan` until it has no task and none is in flight. Each thread makes one worker.
pub(crate) fn run<P: Plan, W: FnMut(P::Task) -> P::Result>(
    plan: &mut P,
    window: usize,
    new_worker: impl Fn() -> W + Sync,
) {
    let threads = rayon::current_num_threads().min(window);
    let (waiting, flight) = Default::default();
    let board = Board { plan: None, waiting, flight, committed: 0, failed: false };
    let shared = Shared { window, board: Mutex::new(board), changed: Condvar::new() };
    drop(shared.steer(plan, shared.lock()));
    rayon::in_place_scope(|scope| {
        for _ in 1..threads {
            scope.spawn(|_| shared.serve(&new_worker));
        }
        shared.serve(&new_worker);
    });
}

/// What the threads share. Its lock is never held during a task or a call to the plan.
struct Board<'p, P: Plan> {
    /// `None` while a thread has taken it out to commit.
    plan: Option<&'p mut P>,
    /// Tasks that no thread has taken, with their numbers.
    waiting: VecDeque<(usize, P::Task)>,
    /// The results of the uncommitted tasks, from number `committed` on.
    flight: VecDeque<Option<P::Result>>,
    committed: usize,
    failed: bool,
}

type Guard<'s, 'p, P> = MutexGuard<'s, Board<'p, P>>;

struct Shared<'p, P: Plan> {
    window: usize,
    board: Mutex<Board<'p, P>>,
    changed: Condvar,
}

impl<'p, P: Plan> Shared<'p, P> {
    fn lock(&self) -> Guard<'_, 'p, P> {
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn serve<W: FnMut(P::Task) -> P::Result>(&self, new_worker: &impl Fn() -> W) {
        let _release_others = ReleaseOnPanic(self);
        let mut worker = None;
        let mut board = self.lock();
        while (board.plan.is_none() || !board.flight.is_empty()) && !board.failed {
            let Some((number, task)) = board.waiting.pop_front() else {
                board = self.changed.wait(board).unwrap_or_else(PoisonError::into_inner);
                continue;
            };
            drop(board);
            let result = worker.get_or_insert_with(new_worker)(task);
            board = self.lock();
            let place = number - board.committed;
            board.flight[place] = Some(result);
            // A thread that has the plan will find the result before it gives the plan back.
            if let Some(plan) = board.plan.take_if(|_| place == 0) {
                board = self.steer(plan, board);
            }
        }
    }

    /// Fills the window, commits the first result if it is in, and so on; then gives `plan` back.
    fn steer<'s>(&'s self, plan: &'p mut P, mut board: Guard<'s, 'p, P>) -> Guard<'s, 'p, P> {
        let mut may_refill = board.flight.is_empty();
        loop {
            if may_refill && board.flight.len() < self.window {
                drop(board);
                let task = plan.next();
                board = self.lock();
                may_refill = task.is_some();
                if let Some(task) = task {
                    let number = board.committed + board.flight.len();
                    board.waiting.push_back((number, task));
                    board.flight.push_back(None);
                    self.changed.notify_one();
                }
            } else if let Some(result) = board.flight.front_mut().and_then(Option::take) {
                board.flight.pop_front();
                board.committed += 1;
                drop(board);
                plan.commit(result);
                (board, may_refill) = (self.lock(), true);
            } else {
                board.plan = Some(plan);
                if board.flight.is_empty() {
                    self.changed.notify_all();
                }
                return board;
            }
        }
    }
}

/// Without it, the other threads would wait for ever on the task of one that panicked.
struct ReleaseOnPanic<'s, 'p, P: Plan>(&'s Shared<'p, P>);

impl<P: Plan> Drop for ReleaseOnPanic<'_, '_, P> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.lock().failed = true;
            self.0.changed.notify_all();
        }
    }
}

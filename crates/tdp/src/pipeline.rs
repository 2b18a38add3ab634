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
    let mut state = State {
        plan,
        window,
        waiting: VecDeque::new(),
        flight: VecDeque::new(),
        committed: 0,
        failed: false,
    };
    state.refill();
    let threads = rayon::current_num_threads().min(window);
    let shared = Shared { state: Mutex::new(state), changed: Condvar::new() };
    rayon::in_place_scope(|scope| {
        for _ in 1..threads {
            scope.spawn(|_| shared.serve(&new_worker));
        }
        shared.serve(&new_worker);
    });
}

struct State<'p, P: Plan> {
    plan: &'p mut P,
    window: usize,
    /// Tasks that no thread has taken, with their numbers.
    waiting: VecDeque<(usize, P::Task)>,
    /// The results of the uncommitted tasks, from number `committed` on.
    flight: VecDeque<Option<P::Result>>,
    committed: usize,
    failed: bool,
}

impl<P: Plan> State<'_, P> {
    fn refill(&mut self) {
        while self.flight.len() < self.window
            && let Some(task) = self.plan.next()
        {
            self.waiting.push_back((self.committed + self.flight.len(), task));
            self.flight.push_back(None);
        }
    }

    fn deliver(&mut self, number: usize, result: P::Result) {
        self.flight[number - self.committed] = Some(result);
        while let Some(result) = self.flight.front_mut().and_then(Option::take) {
            self.flight.pop_front();
            self.committed += 1;
            self.plan.commit(result);
            self.refill();
        }
    }
}

struct Shared<'p, P: Plan> {
    state: Mutex<State<'p, P>>,
    changed: Condvar,
}

impl<'p, P: Plan> Shared<'p, P> {
    fn lock(&self) -> MutexGuard<'_, State<'p, P>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn serve<W: FnMut(P::Task) -> P::Result>(&self, new_worker: &impl Fn() -> W) {
        let _release_others = ReleaseOnPanic(self);
        let mut worker = None;
        let mut state = self.lock();
        while !state.flight.is_empty() && !state.failed {
            let Some((number, task)) = state.waiting.pop_front() else {
                state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
                continue;
            };
            drop(state);
            let result = worker.get_or_insert_with(new_worker)(task);
            state = self.lock();
            state.deliver(number, result);
            self.changed.notify_all();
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

//! Lets more tasks run than there are cores, by making their threads take turns.
//!
//! A task offers its turn whenever it spends from a budget. On one core the turns are measured in
//! counted work and only one task ever runs, so the whole run is repeatable. On more they are
//! measured in time, which is fairer.

use super::budget::{self, Budget, SOLVING_STACK_BYTES, STACK_BYTES, Work};
use super::ledger::off_the_clock;
use crate::source::Diagnostic;
use std::cell::RefCell;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

const TURN: Duration = Duration::from_millis(10);
/// On several cores, a task that has not paused for this long, as inside Z3, holds up no other.
const OVERDUE: Duration = Duration::from_millis(400);

/// Work that gets time in proportion to its share.
pub struct Task<'a> {
    name: &'static str,
    share: u32,
    /// The work after which its share changes, and the share from then on.
    later: Option<(Work, u32)>,
    stack: usize,
    work: Box<dyn FnOnce() + Send + 'a>,
}

impl<'a> Task<'a> {
    /// A task that may evaluate TLA+. The ledger shows its time under `name`.
    pub fn new(name: &'static str, share: u32, work: impl FnOnce() + Send + 'a) -> Self {
        Self {
            name,
            share: share.max(1),
            later: None,
            stack: STACK_BYTES,
            work: Box::new(work),
        }
    }

    /// Changes its share to `share` once it has had `work`.
    pub fn then_with_share(self, work: Work, share: u32) -> Self {
        let later = Some((work, share.max(1)));
        Self { later, ..self }
    }

    /// A task that only works on terms.
    pub fn solving(name: &'static str, share: u32, work: impl FnOnce() + Send + 'a) -> Self {
        Self {
            stack: SOLVING_STACK_BYTES,
            ..Self::new(name, share, work)
        }
    }
}

struct Cores {
    count: usize,
    seats: Mutex<Vec<Seat>>,
}

/// The account of one task.
struct Seat {
    /// What it has had, divided by its share.
    used: Duration,
    status: Status,
    /// The task that started it.
    parent: Option<usize>,
    /// What it works under, together with the tasks that started with it.
    budget: Budget,
    /// Signals that its turn has come.
    called: Arc<Condvar>,
}

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Ready,
    WorkingSince(Instant),
    /// It waits for this many tasks that it started.
    Joining(usize),
    Gone,
}

/// What a thread knows of its own seat.
struct Ticket {
    cores: Arc<Cores>,
    seat: usize,
    share: u32,
    /// How much more it has to have before its share changes, and the share from then on.
    later: Option<(Duration, u32)>,
    /// When its turn began, and the work since.
    since: Instant,
    work: Work,
}

thread_local! {
    static TICKET: RefCell<Option<Ticket>> = const { RefCell::new(None) };
}

impl Cores {
    fn lock(&self) -> MutexGuard<'_, Vec<Seat>> {
        self.seats.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Gives each free core to the ready task that has had least. One that has only to end goes
    /// first, since its parent waits for that.
    fn hand_out(&self, seats: &mut [Seat]) {
        let holds_a_core = |seat: &&Seat| match seat.status {
            Status::WorkingSince(since) => self.count == 1 || since.elapsed() < OVERDUE,
            Status::Ready | Status::Joining(_) | Status::Gone => false,
        };
        for _ in seats.iter().filter(holds_a_core).count()..self.count {
            let ready = seats.iter_mut().filter(|seat| seat.status == Status::Ready);
            let Some(seat) = ready.min_by_key(|seat| (!seat.budget.is_spent(), seat.used)) else {
                break;
            };
            seat.status = Status::WorkingSince(Instant::now());
            seat.called.notify_one();
        }
    }

    fn await_turn(&self, seat: usize) {
        let mut seats = self.lock();
        let called = seats[seat].called.clone();
        while seats[seat].status == Status::Ready {
            let woken = called.wait_timeout(seats, OVERDUE / 2);
            seats = woken.unwrap_or_else(PoisonError::into_inner).0;
            self.hand_out(&mut seats);
        }
    }

    /// The last task to leave makes its parent ready, so that no other gets between the two.
    fn leave(&self, seat: usize) {
        let mut seats = self.lock();
        seats[seat].status = Status::Gone;
        if let Some(parent) = seats[seat].parent
            && let Status::Joining(count) = seats[parent].status
        {
            seats[parent].used = least_used(&seats);
            seats[parent].status = match count - 1 {
                0 => Status::Ready,
                left => Status::Joining(left),
            };
        }
        self.hand_out(&mut seats);
    }
}

impl Ticket {
    fn yield_turn(&mut self, charge: Duration) {
        let mut seats = self.cores.lock();
        seats[self.seat].used += charge;
        seats[self.seat].status = Status::Ready;
        self.cores.hand_out(&mut seats);
        drop(seats);
        off_the_clock(|| self.cores.await_turn(self.seat));
        (self.since, self.work) = (Instant::now(), Work::default());
    }
}

fn least_used(seats: &[Seat]) -> Duration {
    let present = seats
        .iter()
        .filter(|seat| matches!(seat.status, Status::Ready | Status::WorkingSince(_)));
    present.map(|seat| seat.used).min().unwrap_or_default()
}

/// Gives up a seat, also if its task panics or never starts. The other tasks then stop too.
struct Departure<'a> {
    cores: &'a Cores,
    seat: usize,
    budget: &'a Budget,
    has_finished: bool,
}

impl Drop for Departure<'_> {
    fn drop(&mut self) {
        if !self.has_finished {
            self.budget.cancel();
        }
        self.cores.leave(self.seat);
    }
}

/// Runs `tasks` to their ends on `cores` cores, or on those that the calling task shares.
/// If one panics, `budget` is cancelled; it should be the one that they all work under.
pub fn side_by_side(cores: usize, budget: &Budget, tasks: Vec<Task>) -> Result<(), Diagnostic> {
    if tasks.is_empty() {
        return Ok(());
    }
    let own = TICKET.with_borrow(|own| own.as_ref().map(|own| (own.cores.clone(), own.seat)));
    let (shared, parent) = own.unzip();
    let cores = &shared.unwrap_or_else(|| {
        let (count, seats) = (cores.max(1), Mutex::default());
        Arc::new(Cores { count, seats })
    });
    let mut seats = cores.lock();
    let (first, used) = (seats.len(), least_used(&seats));
    seats.extend(tasks.iter().map(|task| Seat {
        // Those with the greater share go first.
        used: used + TURN / task.share,
        status: Status::Ready,
        parent,
        budget: budget.clone(),
        called: Arc::default(),
    }));
    if let Some(parent) = parent {
        seats[parent].status = Status::Joining(tasks.len());
    }
    cores.hand_out(&mut seats);
    drop(seats);
    off_the_clock(|| {
        let started: Vec<_> = std::thread::scope(|scope| {
            let threads: Vec<_> = (tasks.into_iter().zip(first..))
                .map(|(task, seat)| {
                    let departure = Departure {
                        cores,
                        seat,
                        budget,
                        has_finished: false,
                    };
                    budget::spawn_with(task.stack, scope, move || run(task, cores, departure))
                })
                .collect();
            let join = |thread: Result<_, Diagnostic>| thread.map(budget::join);
            threads.into_iter().map(join).collect()
        });
        if let Some(parent) = parent {
            cores.await_turn(parent);
            TICKET.with_borrow_mut(|own| own.iter_mut().for_each(|own| own.since = Instant::now()));
        }
        started.into_iter().collect()
    })
}

fn run(task: Task, cores: &Arc<Cores>, mut departure: Departure) {
    cores.await_turn(departure.seat);
    TICKET.set(Some(Ticket {
        cores: cores.clone(),
        seat: departure.seat,
        share: task.share,
        later: task.later.map(|(work, share)| (work.nominal_time(), share)),
        since: Instant::now(),
        work: Work::default(),
    }));
    departure.budget.ledger.during(task.name, task.work);
    departure.has_finished = true;
}

/// If this thread is a task and `work` ends its turn, waits for the next.
pub(super) fn pause(work: Work) {
    TICKET.with_borrow_mut(|ticket| {
        let Some(ticket) = ticket else { return };
        ticket.work = ticket.work.plus(work);
        let had = match ticket.cores.count {
            1 => ticket.work.nominal_time(),
            _ => ticket.since.elapsed(),
        };
        if had >= TURN {
            ticket
                .later
                .iter_mut()
                .for_each(|(left, _)| *left = left.saturating_sub(had));
            if let Some((_, share)) = ticket.later.take_if(|(left, _)| left.is_zero()) {
                ticket.share = share;
            }
            ticket.yield_turn(had / ticket.share);
        }
    });
}

/// Lets the other tasks have `lead` for each of their shares before this one goes on. Its core
/// is never left idle for that.
pub fn stand_aside(lead: Work) {
    TICKET.with_borrow_mut(|ticket| {
        if let Some(ticket) = ticket {
            ticket.yield_turn(lead.nominal_time());
        }
    });
}

/// Waits until `delay` is spent under `others`, or `budget` ends. Unlike [`stand_aside`] it
/// leaves a free core idle, so that a short run does not pay for starting this task.
pub fn start_after(delay: Work, others: &Budget, budget: &Budget) {
    let is_alone = TICKET.with_borrow(|own| own.as_ref().is_some_and(|own| own.cores.count == 1));
    let started = Instant::now();
    off_the_clock(|| {
        while !budget.is_spent() && others.spent() < delay {
            if is_alone && holds_the_only_core() {
                stand_aside(Work::micros(100));
            } else if is_alone || started.elapsed() >= delay.nominal_time() {
                break;
            } else {
                stand_aside(Work::millis(1));
                std::thread::sleep(Duration::from_millis(1));
            }
        }
    });
}

/// Whether other tasks can only run while this thread pauses.
pub fn holds_the_only_core() -> bool {
    TICKET.with_borrow(|ticket| {
        ticket.as_ref().is_some_and(|Ticket { cores, .. }| {
            cores.count == 1 && cores.lock().iter().any(|seat| seat.status == Status::Ready)
        })
    })
}

/// Gives this task another share from now on.
pub fn set_share(share: u32) {
    TICKET.with_borrow_mut(|own| own.iter_mut().for_each(|own| own.share = share.max(1)));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cancelled_task_ends_without_waiting_for_its_turn() {
        let budget = Budget::default();
        let race = || {
            let inner = budget.child(None);
            let loser = Task::new("loser", 2, || stand_aside(Work::seconds(100)));
            let winner = Task::new("winner", 1, || inner.cancel());
            side_by_side(1, &inner, vec![loser, winner]).unwrap();
            budget.cancel();
        };
        let other = || while budget.spend(Work::millis(10)).is_ok() {};
        let tasks = vec![Task::new("race", 1, race), Task::new("other", 1, other)];
        side_by_side(1, &budget, tasks).unwrap();
        assert!(budget.spent() < Work::seconds(1));
    }

    #[test]
    fn one_core_is_divided_by_shares_in_one_order() {
        let interleave = || {
            let (budget, log) = (Budget::default(), Mutex::new(String::new()));
            let count = |letter: char, turns: usize| {
                for _ in 0..turns {
                    log.lock().unwrap().push(letter);
                    budget.spend(Work::millis(10)).unwrap();
                }
            };
            let nested = || {
                let inner = vec![Task::new("b", 1, || count('b', 2))];
                side_by_side(1, &budget, inner).unwrap();
                count('c', 1);
            };
            let tasks = vec![
                Task::new("a", 2, || count('a', 6)),
                Task::new("c", 1, nested),
            ];
            side_by_side(1, &budget, tasks).unwrap();
            log.into_inner().unwrap()
        };
        let first = interleave();
        assert_eq!(first, "aaaabaabc");
        assert!((0..20).all(|_| interleave() == first));
    }
}

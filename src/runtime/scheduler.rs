//! Lets more searches run than there are cores, by making their threads take turns.
//!
//! A thread offers its turn to others in [`pause`], which the solvers call as they work.

use crate::runtime::budget::Budget;
use std::cell::RefCell;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// How long a turn lasts.
const TURN: Duration = Duration::from_millis(15);
/// A thread that has not paused for this long, as inside Z3, no longer keeps others waiting.
const OVERDUE: Duration = Duration::from_millis(400);

/// The cores, and who is using them.
pub struct Turns {
    /// How many threads may work at once.
    cores: usize,
    /// Each thread that has joined.
    seats: Mutex<Vec<Seat>>,
    /// Signals that a turn has ended.
    changed: Condvar,
}

/// The account of one thread.
struct Seat {
    /// The time that it has had, divided by its share.
    used: Duration,
    /// What it is doing.
    activity: Activity,
}

#[derive(Clone, Copy, PartialEq)]
enum Activity {
    Waiting,
    WorkingSince(Instant),
    Gone,
}

/// What a thread knows of its own seat.
struct Ticket {
    /// The cores.
    turns: Arc<Turns>,
    /// The index of its seat.
    seat: usize,
    /// Its weight against the other threads.
    share: u32,
    /// When its turn began.
    since: Instant,
    /// When its share is to grow, and by what factor.
    raise: Option<(Instant, u32)>,
}

thread_local! {
    static TICKET: RefCell<Option<Ticket>> = const { RefCell::new(None) };
}

impl Turns {
    /// Turns on `cores` cores.
    pub fn new(cores: usize) -> Arc<Self> {
        Arc::new(Self {
            cores: cores.max(1),
            seats: Mutex::default(),
            changed: Condvar::new(),
        })
    }

    /// Does `work` on this thread, with time in proportion to `share`.
    pub fn take<T>(self: &Arc<Self>, share: u32, budget: &Budget, work: impl FnOnce() -> T) -> T {
        let seat = {
            let mut seats = self.lock();
            let present = seats.iter().filter(|seat| seat.activity != Activity::Gone);
            let used = present.map(|seat| seat.used).min().unwrap_or_default();
            // Of threads that join together, those with the greater share go first.
            seats.push(Seat {
                used: used + TURN / share.max(1),
                activity: Activity::Waiting,
            });
            seats.len() - 1
        };
        let since = self.wait(seat, budget);
        TICKET.set(Some(Ticket {
            turns: self.clone(),
            seat,
            share: share.max(1),
            since,
            raise: None,
        }));
        let result = work();
        TICKET.set(None);
        self.lock()[seat].activity = Activity::Gone;
        self.changed.notify_all();
        result
    }

    fn lock(&self) -> MutexGuard<'_, Vec<Seat>> {
        self.seats.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits until the turn of `seat`, and returns when that began.
    fn wait(&self, seat: usize, budget: &Budget) -> Instant {
        let mut seats = self.lock();
        loop {
            let own = (seats[seat].used, seat);
            let ahead = seats
                .iter()
                .enumerate()
                .filter(|(index, other)| match other.activity {
                    Activity::Waiting => (other.used, *index) < own,
                    Activity::WorkingSince(since) => since.elapsed() < OVERDUE,
                    Activity::Gone => false,
                });
            if ahead.count() < self.cores || budget.is_spent() {
                let now = Instant::now();
                seats[seat].activity = Activity::WorkingSince(now);
                return now;
            }
            let woken = self.changed.wait_timeout(seats, 2 * TURN);
            seats = woken.unwrap_or_else(PoisonError::into_inner).0;
        }
    }
}

/// If this thread takes turns and its turn is over, waits for the next, or until `budget` ends.
pub fn pause(budget: &Budget) {
    TICKET.with_borrow_mut(|ticket| {
        let Some(ticket) = ticket.as_mut().filter(|own| own.since.elapsed() >= TURN) else {
            return;
        };
        {
            let seat = &mut ticket.turns.lock()[ticket.seat];
            seat.used += ticket.since.elapsed() / ticket.share;
            seat.activity = Activity::Waiting;
        }
        if let Some((_, factor)) = ticket.raise.take_if(|(due, _)| *due <= Instant::now()) {
            ticket.share = ticket.share.saturating_mul(factor);
        }
        ticket.turns.changed.notify_all();
        ticket.since = ticket.turns.wait(ticket.seat, budget);
    });
}

/// If this thread takes turns, divides its share by `divisor`.
pub fn step_back(divisor: u32) {
    TICKET.with_borrow_mut(|ticket| {
        if let Some(ticket) = ticket {
            ticket.share = (ticket.share / divisor).max(1);
        }
    });
}

/// If this thread takes turns, multiplies its share by `factor` once `delay` has passed.
pub fn step_up_after(delay: Duration, factor: u32) {
    TICKET.with_borrow_mut(|ticket| {
        if let Some(ticket) = ticket {
            ticket.raise = Some((Instant::now() + delay, factor));
        }
    });
}

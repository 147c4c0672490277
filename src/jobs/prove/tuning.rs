//! The numbers that steer how a proof divides its time.

use crate::runtime::budget::Work;

pub struct Tuning {
    /// How deep the specification is unrolled directly, beside the work on a proof.
    pub direct_depth: usize,
    /// The share of the time that this gets, against those of the engines.
    pub direct_share: u32,
    /// The share that the interpreter's hunt starts with.
    pub hunt_share: u32,
    /// The chained search starts once the others have done this much, which ends most easy proofs.
    pub chain_delay: Work,
    /// Its share. Most bugs that it finds at all, it finds early.
    pub chain_share: u32,
    pub chain_patience: Work,
    pub late_chain_share: u32,
    /// How long these three searches go on once no proof can be had.
    pub last_chance: Work,
    pub last_hunt: Work,
    pub last_chain: Work,
    /// The share of the time that the search for a closed shape gets. One that takes long seldom ends.
    pub closing_share: u32,
    pub closing_patience: Work,
    pub late_closing_share: u32,
    /// How much longer it goes on once a reachable shape seems complete.
    pub closing_grace: Work,
    /// The share of the reachable shape, and its share beside a closed one that is about as small.
    pub reaching_share: u32,
    pub spare_reaching_share: u32,
    /// The lead that each share of the other tasks gets over it once a closed shape is there.
    pub closed_lead: Work,
    /// How long the backward search has the reachable shape to itself, if it finds no escape.
    pub survey_lead: Work,
    /// Its share of the time, which gives it a core of two.
    pub survey_share: u32,
    /// The most that one engine gets beside it. They seldom win on a reachable shape.
    pub most_share_beside_survey: u32,
    /// The lead that each share of the other tasks gets before properties are also tried alone.
    pub alone_after: Work,
    /// How long each is tried alone at first; every further round allows four times as long.
    pub alone_for: Work,
}

pub const TUNING: Tuning = Tuning {
    direct_depth: 64,
    direct_share: 3,
    hunt_share: 6,
    chain_delay: Work::seconds(2),
    chain_share: 5,
    chain_patience: Work::seconds(3),
    late_chain_share: 1,
    last_chance: Work::seconds(30),
    last_hunt: Work::seconds(1),
    last_chain: Work::seconds(4),
    closing_share: 80,
    closing_patience: Work::seconds(1),
    late_closing_share: 3,
    closing_grace: Work::seconds(2),
    reaching_share: 24,
    spare_reaching_share: 4,
    closed_lead: Work::millis(25),
    survey_lead: Work::seconds(4),
    survey_share: 80,
    most_share_beside_survey: 16,
    alone_after: Work::millis(80),
    alone_for: Work::millis(500),
};

//! The integration tests, one module per topic.

mod against_tlc;
mod all_sizes;
mod check;
mod command_line;
mod debugging;
mod encoding;
mod fair_graphs;
mod induction;
mod junit;
mod language;
mod library;
mod liveness;
mod manual;
mod messages;
mod packaging;
mod pluscal;
mod proofs;
mod protocols;
mod reachable;
mod reports;
mod scoping;
mod stored_formats;
mod support;
mod sweep;
mod tlc;

//! The integration tests, one module per topic.

mod all_sizes;
mod check;
mod command_line;
mod induction;
mod library;
mod manual;
mod proofs;
mod protocols;
mod reports;
mod stored_formats;
mod support;
mod sweep;

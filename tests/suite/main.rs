//! The integration tests, one module per topic.

mod command_line;
mod library;
mod manual;
mod reports;
mod support;
mod sweep;

//! The integration tests, one module per topic.

mod support;
mod command_line;
mod library;
mod manual;
mod reports;
mod sweep;

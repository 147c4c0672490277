//! The algorithms that search and prove.

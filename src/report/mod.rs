//! Outcomes as text, JSON, ITF, TLA+, DOT and HTML.

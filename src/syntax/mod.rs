//! Text to syntax trees, for modules and configurations.

//! The bounded pool that all numeric work runs on.

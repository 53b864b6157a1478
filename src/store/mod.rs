//! All SQL, and the embedded database.

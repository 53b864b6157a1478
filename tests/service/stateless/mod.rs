//! The routes and commands that need no database.

mod errors;

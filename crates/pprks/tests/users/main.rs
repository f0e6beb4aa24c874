//! The command as users meet it: their files, their mistakes, and what they take away.

mod case_text;
mod describe;
mod exports;
mod help;
mod model_files;
mod physics;
mod report;
mod study;

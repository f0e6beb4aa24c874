//! The command as users meet it: their files, their mistakes, and what they take away.

mod attenuation;
mod case_text;
mod density;
mod describe;
mod exports;
mod help;
mod methods;
mod model_files;
mod physics;
mod property_files;
mod report;
mod stated;
mod study;

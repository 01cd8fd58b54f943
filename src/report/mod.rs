//! A model's results as tables, SQL rules and sentences.

mod chain;
pub mod changes;
pub mod columns;
pub mod comparison;
pub mod conditions;
pub mod describe;
mod dot;
pub mod effects;
pub mod evaluation;
pub mod monitor;
pub mod node_list;
mod node_table;
pub mod outliers;
pub mod query;
pub mod records;
pub mod rules;
mod settings;
pub mod span;
mod sql;
pub mod study;
pub mod summary;

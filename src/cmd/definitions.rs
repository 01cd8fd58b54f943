//! The commands' flags as JSON, from which the Python package's signatures and docstrings are generated.

use std::any::TypeId;
use std::path::PathBuf;

use clap::{Arg, ArgAction, Command};
use serde_json::{Value, json};

fn value_type(arg: &Arg) -> &'static str {
    let types = [
        (TypeId::of::<bool>(), "bool"),
        (TypeId::of::<f64>(), "float"),
        (TypeId::of::<u32>(), "int"),
        (TypeId::of::<u64>(), "int"),
        (TypeId::of::<usize>(), "int"),
        (TypeId::of::<PathBuf>(), "path"),
    ];
    types.into_iter().find(|(id, _)| arg.get_value_parser().type_id() == *id).map_or("text", |(_, name)| name)
}

fn flag(arg: &Arg) -> Option<Value> {
    let choices: Vec<String> = arg.get_possible_values().iter().map(|value| value.get_name().into()).collect();
    Some(json!({
        "name": arg.get_long()?,
        "help": arg.get_help().map(ToString::to_string),
        "type": value_type(arg),
        "value_name": arg.get_value_names().and_then(<[_]>::first).map(ToString::to_string),
        "takes_value": arg.get_action().takes_values(),
        "value_is_optional": arg.get_num_args().is_some_and(|count| count.min_values() == 0),
        "is_repeated": matches!(arg.get_action(), ArgAction::Append),
        "choices": choices,
    }))
}

/// The `root` has been built.
pub fn of(root: &Command) -> String {
    let command = |command: &Command| {
        let flags: Vec<Value> = command.get_arguments().filter_map(flag).collect();
        (command.get_name().to_owned(), json!({"about": command.get_about().map(ToString::to_string), "flags": flags}))
    };
    format!("{:#}\n", Value::Object(root.get_subcommands().map(command).collect()))
}

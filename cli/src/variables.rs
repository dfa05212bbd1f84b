//! Finds the `LATCHWORK_*` variables that nothing reads.

use latchwork_scenario::{Overrides, nearest};

const PREFIX: &str = "LATCHWORK_";
/// The first filters the log, and a gateway sets the second for its process agents.
const WITHOUT_FLAG: [&str; 2] = ["LATCHWORK_LOG", "LATCHWORK_PROTOCOL"];

/// Warns of each that is neither a flag of one of the `commands` nor a key of a scenario.
pub(crate) fn warn_of_unknown(commands: impl FnOnce() -> clap::Command) {
    let names = std::env::vars_os().filter(|(_, value)| !value.is_empty()).flat_map(|(name, _)| name.into_string());
    let mut names = Vec::from_iter(names.filter(|name| name.starts_with(PREFIX) && !is_of_kubernetes(name)));
    names.retain(|name| !is_key(name));
    if names.is_empty() {
        return;
    }
    let mut known = Vec::from_iter(Overrides::variables().chain(WITHOUT_FLAG.map(String::from)));
    add_flags(&commands(), &mut known);
    names.sort();
    for name in names.iter().filter(|name| !known.contains(name)) {
        let rest = &name[PREFIX.len()..];
        let near = nearest(rest, known.iter().filter_map(|known| known.strip_prefix(PREFIX)));
        // A table and its key, with one underscore between them.
        let nested = Some(format!("{PREFIX}{}", rest.replacen('_', "__", 1))).filter(|nested| is_key(nested));
        let misspelt_table = rest.split_once("__").and_then(|(table, key)| {
            let tables = Vec::from_iter(Overrides::variables());
            nearest(table, tables.iter().map(|it| &it[PREFIX.len()..])).map(|table| format!("{PREFIX}{table}__{key}"))
        });
        let meant = nested.or(misspelt_table).or(near.map(|near| format!("{PREFIX}{near}")));
        let hint = meant.map(|meant| format!("; did you mean {meant}?")).unwrap_or_default();
        crate::output::print_error(&format!("warning: the variable {name} is unknown, and has no effect{hint}"));
    }
}

fn is_key(name: &str) -> bool {
    let table = name.split("__").next().unwrap_or(name);
    Overrides::variables().any(|known| known.eq_ignore_ascii_case(table))
}

/// Kubernetes sets these in every pod, for a service whose name begins with `latchwork`.
fn is_of_kubernetes(name: &str) -> bool {
    name.contains("_SERVICE_") || name.contains("_PORT_") || name.ends_with("_PORT")
}

fn add_flags(command: &clap::Command, known: &mut Vec<String>) {
    known.extend(command.get_arguments().filter_map(|flag| Some(flag.get_env()?.to_str()?.to_owned())));
    command.get_subcommands().for_each(|command| add_flags(command, known));
}

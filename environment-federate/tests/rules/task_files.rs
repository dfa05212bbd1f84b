use crate::taems::structure;

/// Lines 1 to 4.
const GOOD: &str = "version = 1
resources.power.capacity = 5
methods.a = { quality = 1, duration = 1 }
methods.b = { quality = 1, duration = 1 }
";

#[test]
fn a_bad_task_file_is_refused_at_its_line() {
    let task = |name, subtasks| format!("[tasks.{name}]\naccumulate = 'min'\nsubtasks = {subtasks}\n");
    let relation = |kind, from, to| format!("[[relations]]\nkind = '{kind}'\nfrom = '{from}'\nto = '{to}'\n");
    let method = |more| format!("[methods.m]\nquality = 1\nduration = 1\n{more}");
    for (more, line, cause) in [
        (method("cost = [[1, 0.5], [2, 0.4]]"), 8, "the probabilities add up to 0.9, not 1"),
        (method("cost = [[1, 1.5], [2, -0.5]]"), 8, "a probability is from 0 to 1"),
        (method("cost = []"), 8, "add up to 0,"),
        (method("cost = [1, 0.5]"), 8, "expected [value, probability]"),
        (method("cost = [[1, 1, 1]]"), 8, "expected 2 items"),
        (method("cost = -1"), 8, "expected a number from 0"),
        (method("uses = { powr = 1 }"), 8, "unknown resource `powr`; did you mean `power`?"),
        (method("produces = { power = 1 }"), 8, "only a consumable"),
        (method("agents = ['a-0', 'a-3']"), 8, "unknown agent or group `a-3`"),
        (method("agents = '@cellar'"), 8, "unknown location `cellar`"),
        (method("dedline = 3"), 8, "did you mean `deadline`?"),
        (method("earliest = 3\ndeadline = 3"), 9, "must be after `earliest`"),
        (task("t", "['a', 'u']") + &task("u", "['t']"), 10, "a cycle of tasks: t -> u -> t"),
        (task("t", "['t']"), 7, "a cycle of tasks: t -> t"),
        (task("t", "['a',\n'z']"), 8, "unknown task or method `z`"),
        (task("t", "['a', 'a']"), 7, "each only once"),
        (task("t", "[]"), 7, "at least one subtask"),
        (task("a", "['b']"), 5, "a method has this name too"),
        (relation("enables", "a", "b") + &relation("enables", "b", "a"), 9, "a waits for b waits for a"),
        (relation("enables", "t", "a") + &task("t", "['a', 'b']"), 5, "a waits for t waits for a"),
        (relation("enable", "a", "b"), 6, "did you mean `enables`?"),
        (relation("disables", "a", "z"), 8, "unknown task or method `z`"),
        (relation("limits", "a", "b"), 7, "unknown resource `a`"),
        (relation("hinders", "a", "b"), 6, "at least one of"),
        (relation("facilitates", "a", "b") + "duration = 2", 9, "at most 1"),
        ("[[beliefs]]\nabout = 'z'".into(), 6, "unknown task, method or resource `z`"),
        ("[[beliefs]]\nabout = 'a'\nagents = 'z'".into(), 7, "unknown agent or group `z`"),
        ("[[beliefs]]\nabout = 'power'\ncost = 1".into(), 7, "a resource has no `cost`"),
        ("[resources.r]\ncapacity = 1\nrefill = 1".into(), 7, "only with `consumable = true`"),
        ("[deal]\ngroup = 'z'\ntasks = ['a']".into(), 6, "unknown group `z`"),
    ] {
        let error = structure(&format!("{GOOD}{more}")).map(drop).expect_err(&more);
        assert!(error.place() == format!("tasks.toml:{line}") && error.cause().contains(cause), "{more}\n{error}");
    }
    assert!(structure("version = 2\nnew = 1").unwrap_err().cause().contains("of version 1, not 2"));
}

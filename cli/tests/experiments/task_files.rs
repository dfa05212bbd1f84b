use crate::support::Folder;

#[test]
fn scenario_and_task_files_from_windows_read_like_clean_ones() {
    let scenario = "name = 'café'\ntime = { step = 2, end = 40 }\nworld = { kind = 'taems', tasks = 'tasks.toml' }\n\
                    agents.cook.kind = 'appliance'\n";
    let tasks = "version = 1\n[methods.'crème']\nquality = 7\nduration = 4\n";
    let utf16: fn(&str) -> Vec<u8> =
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let marked: fn(&str) -> Vec<u8> = |text| format!("\u{feff}{text}").into_bytes();

    // The task file is found beside the scenario, not in the current folder.
    let folder = Folder::new();
    std::fs::create_dir(folder.path("home")).unwrap();
    folder.write("home/s.toml", scenario);
    folder.write("home/tasks.toml", tasks);
    let clean = folder.json("run home/s.toml");
    assert_eq!(clean["metrics"]["quality"], 7);
    for form in [marked, utf16] {
        folder.write("home/s.toml", form(&scenario.replace('\n', "\r\n")));
        folder.write("home/tasks.toml", form(&tasks.replace('\n', "\r\n")));
        assert_eq!(folder.json("run home/s.toml"), clean);
    }

    folder.write("home/tasks.toml", utf16(&tasks.replace('7', "[[7, 0.5]]")));
    let refused = folder.latchwork("run home/s.toml");
    assert!(refused.status == 2 && refused.stderr.contains("tasks.toml:3: "), "{}", refused.stderr);
}

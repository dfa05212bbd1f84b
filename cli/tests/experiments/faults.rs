use crate::support::Folder;

const EVERY_FAULT: &str = include_str!("../../../environment-federate/tests/rules/every_fault.toml");

#[test]
fn with_every_fault_a_sweeps_row_has_the_digest_of_run_on_any_number_of_gateways() {
    let folder = Folder::new();
    folder.write("faulty.toml", folder.latchwork("demo ihome --print").stdout + EVERY_FAULT);
    folder.json("sweep faulty.toml --seeds 6..7 --jobs 1 --out rows.csv");
    let rows = folder.rows("rows.csv");
    assert_ne!(rows[0]["digest"], rows[1]["digest"]);
    for gateways in [1, 3] {
        let summary = folder.json(&format!("run faulty.toml --seed 7 --gateways {gateways}"));
        assert_eq!(summary["digest"], rows[1]["digest"]);
        assert_eq!(summary["metrics"]["quality"].to_string(), rows[1]["quality"]);
    }
}

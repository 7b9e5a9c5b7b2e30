//! `demo`.

use std::fs;

use crate::support::{Sandbox, assert_mentions, in_repository, parse_csv};

#[test]
fn the_demo_gives_the_published_coherence_and_spares_a_users_runs() {
    let sandbox = Sandbox::new();
    let small = "Parameter.NumberOfHosts=7";
    let stale = "EN.RunDescription=Made by the demo command";
    let own_name = "OpenM.RunName=demo_base_local";
    let stale_name = "OpenM.RunName=demo2_base_local";
    sandbox.ok(&["run", "--set", own_name, "--set", small]);
    sandbox.ok(&["run", "--set", stale_name, "--set", small, "--set", stale]);

    let rows = sandbox.ok(&["demo", "--format", "csv"]).csv();

    let reference = in_repository("idmm/tests/reference/coherence.csv");
    let published = parse_csv(&fs::read_to_string(reference).unwrap());
    assert_eq!(rows.len(), published.len());
    for (row, published) in rows.iter().zip(&published) {
        assert_eq!(row[..3], published[..]);
    }
    let local = [55, 72, 100].map(|time| &rows[time + 1][2]);
    assert_eq!(local, ["4951", "4707", "4491"]);
    assert_eq!(rows[0][3], "keyed");
    let hosts = sandbox.rows(
        "SELECT run_name, value FROM parameters
         WHERE parameter = 'NumberOfHosts' AND run_name LIKE '%base_local' ORDER BY 1",
    );
    assert_eq!(
        hosts,
        [["demo2_base_local", "5000"], ["demo_base_local", "7"]]
    );
    let page = sandbox.read("twinsim-demo/index.html");
    assert_mentions(&page, &["4491", "Susceptible hosts", "keyed streams"]);
    assert!(sandbox.path("twinsim-demo/coherence.png").is_file());
}

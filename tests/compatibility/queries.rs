//! Queries of the views. The figures are those of OpenM++'s runs of the published pair.

use crate::commands::published_pair;

const QUERIES: &[(&str, &str)] = &[
    (
        "SELECT model, status, members, members_done, seed, generator, seeding, streams,
            version > '', started <= finished, seconds > 0, branch_from, branch_time, description, message
         FROM runs WHERE run_name = 'Base'",
        "IDMM,complete,1,1,1,mcg,crc64,local,1,1,1,,,,",
    ),
    (
        "SELECT member, cell, value, until FROM parameters
         WHERE run_name = 'Variant' AND parameter = 'InitialDiseasePrevalence'",
        ",,0.1001,",
    ),
    (
        "SELECT count(run_name || language || description || notes) FROM run_descriptions",
        "0",
    ),
    (
        "SELECT view_name FROM model_views WHERE holds = 'table' AND subject = 'X01_History'",
        "X01_History",
    ),
    (
        "SELECT count(*) FROM Host WHERE run_name = 'Base' AND report_time = 1
         AND disease_phase = 'DP_LATENT'",
        "501",
    ),
    (
        "SELECT sum(b.history_hash = v.history_hash)
         FROM Host b JOIN Host v USING (member, entity_key, report_time)
         WHERE b.run_name = 'Base' AND v.run_name = 'Variant' AND report_time = 55",
        "4951",
    ),
    (
        "SELECT whole.duration, each.member, each.duration, errors.duration
         FROM X01_History whole
         JOIN X01_History_members each USING (run_name, report_time, disease_phase)
         JOIN X01_History_se errors USING (run_name, report_time, disease_phase)
         WHERE run_name = 'Variant' AND report_time = 0 AND disease_phase = 'DP_LATENT'",
        "503.0,0,503.0,",
    ),
];

#[test]
fn the_views_answer_as_they_did() {
    let sandbox = published_pair();
    assert_eq!(
        sandbox.value::<u32>("SELECT count(*) FROM Host"),
        2 * 505_000
    );
    for (query, answer) in QUERIES {
        assert_eq!(sandbox.rows(query).concat().join(","), *answer, "{query}");
    }
}

-- The indexes and views of format 2 that touch the tables of format 1.

INSERT INTO twinsim_upgrade
SELECT (SELECT coalesce(max(id), 0) FROM twinsim_run),
    (SELECT coalesce(max(id), 0) FROM twinsim_member);

CREATE INDEX twinsim_output_by_layout ON twinsim_output (layout_id);
CREATE INDEX twinsim_run_by_seed ON twinsim_run (seed);
CREATE INDEX twinsim_run_not_complete ON twinsim_run (id) WHERE status <> 'complete';

DROP VIEW IF EXISTS runs;
CREATE VIEW runs AS
SELECT name AS run_name, model, status, members,
    (SELECT count(*) FROM twinsim_member WHERE run_id = run.id AND finished) AS members_done,
    seed, generator, seeding, streams, version, started, finished, seconds,
    branch_from, branch_time, description, message,
    (SELECT group_concat(message, char(10)) FROM twinsim_warning
        WHERE run_id = run.id AND table_name IS NULL) AS warnings,
    CAST(coalesce((SELECT coupling FROM twinsim_coupling WHERE run_id = run.id), 'redrawn')
        AS TEXT) AS coupling
FROM twinsim_run AS run WHERE NOT pending;

DROP VIEW IF EXISTS parameters;
CREATE VIEW parameters AS
SELECT run_name, parameter, member, cell, value, until,
    CAST(CASE typeof(value) WHEN 'text' THEN value END AS TEXT) AS text_value,
    CAST(CASE typeof(value) WHEN 'text' THEN NULL ELSE value END AS REAL) AS number_value
FROM (
    SELECT run.name AS run_name, parameter, member, cell, value, until
    FROM twinsim_run AS run JOIN twinsim_parameter ON run_id = run.id WHERE NOT pending
    UNION ALL
    SELECT run_name, parameter, member,
        CAST(nullif(
            coalesce(
                (SELECT label FROM twinsim_input_label
                    WHERE input_id = input AND list = -1 AND item = n / inner_cells),
                '[record ' || (n / inner_cells + 1) || ']')
            || (SELECT label FROM twinsim_input_label
                WHERE input_id = input AND list = -2 AND item = n % inner_cells),
            '') AS TEXT),
        CASE substr(kinds, n % length(kinds) + 1, 1) || typeof(stored)
            WHEN 'finteger' THEN stored / 100.0
            WHEN 'cinteger' THEN (SELECT label FROM twinsim_input_label
                WHERE input_id = input AND list = n % length(kinds) AND item = stored)
            ELSE stored END,
        until
    FROM (
        SELECT run.name AS run_name, parameter, member, until, i.id AS input, cells, kinds,
            inner_cells, (c.id - (i.id << 32)) * 16 + column1 AS n,
            CASE column1 WHEN 0 THEN c0 WHEN 1 THEN c1 WHEN 2 THEN c2 WHEN 3 THEN c3
                WHEN 4 THEN c4 WHEN 5 THEN c5 WHEN 6 THEN c6 WHEN 7 THEN c7
                WHEN 8 THEN c8 WHEN 9 THEN c9 WHEN 10 THEN c10 WHEN 11 THEN c11
                WHEN 12 THEN c12 WHEN 13 THEN c13 WHEN 14 THEN c14 ELSE c15 END AS stored
        FROM twinsim_run AS run
        CROSS JOIN twinsim_run_input AS u ON u.run_id = run.id AND shown
        CROSS JOIN twinsim_input AS i ON i.id = u.input_id
        CROSS JOIN twinsim_input_cells AS c ON c.id >= i.id << 32 AND c.id < (i.id + 1) << 32
        CROSS JOIN (VALUES (0), (1), (2), (3), (4), (5), (6), (7),
            (8), (9), (10), (11), (12), (13), (14), (15))
        WHERE NOT pending
    ) WHERE n < cells
);

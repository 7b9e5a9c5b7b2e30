-- Format 1. The tables are private; the views are the interface. Each layout adds its own tables.

CREATE TABLE twinsim_run (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL,
    -- 1 while the run waits to take the name from an older one
    pending INTEGER NOT NULL,
    model TEXT NOT NULL,
    status TEXT NOT NULL,
    message TEXT,
    members INTEGER NOT NULL,
    seed INTEGER NOT NULL,
    generator TEXT NOT NULL,
    seeding TEXT NOT NULL,
    streams TEXT NOT NULL,
    version TEXT NOT NULL,
    started TEXT NOT NULL,
    finished TEXT,
    seconds REAL NOT NULL,
    description TEXT,
    branch_from TEXT,
    branch_time REAL,
    keeps_microdata INTEGER NOT NULL,
    UNIQUE (name, pending)
);

-- JSON, apart from the run so that listing runs does not read it
CREATE TABLE twinsim_scenario (
    run_id INTEGER PRIMARY KEY,
    descriptions TEXT NOT NULL,
    request TEXT NOT NULL,
    schema TEXT NOT NULL,
    plan TEXT NOT NULL
);

CREATE TABLE twinsim_parameter (
    run_id INTEGER NOT NULL,
    position INTEGER NOT NULL,
    parameter TEXT NOT NULL,
    member INTEGER,
    cell TEXT,
    until REAL,
    value,
    PRIMARY KEY (run_id, position)
) WITHOUT ROWID;

-- A member is written in several transactions, and counts once `finished` is 1.
CREATE TABLE twinsim_member (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    run_id INTEGER NOT NULL,
    member INTEGER NOT NULL,
    finished INTEGER NOT NULL,
    cases INTEGER NOT NULL,
    start_only_parameters TEXT NOT NULL,
    resources TEXT NOT NULL,
    UNIQUE (run_id, member)
);

-- `sums` holds `statistics` lists of equal length, as little-endian doubles.
CREATE TABLE twinsim_sums (
    member_id INTEGER NOT NULL,
    position INTEGER NOT NULL,
    name TEXT NOT NULL,
    statistics INTEGER NOT NULL,
    sums BLOB NOT NULL,
    PRIMARY KEY (member_id, position)
);

CREATE TABLE twinsim_checkpoint (
    member_id INTEGER NOT NULL,
    time REAL NOT NULL,
    piece INTEGER NOT NULL,
    written TEXT NOT NULL,
    state BLOB NOT NULL,
    PRIMARY KEY (member_id, time, piece)
);

-- One choice of attributes of a kind of entity, or one shape of an output table
CREATE TABLE twinsim_layout (
    id INTEGER PRIMARY KEY,
    sort TEXT NOT NULL,
    subject TEXT NOT NULL,
    columns TEXT NOT NULL
);

CREATE TABLE twinsim_output (
    run_id INTEGER NOT NULL,
    layout_id INTEGER NOT NULL,
    position INTEGER NOT NULL,
    dimensions TEXT,
    PRIMARY KEY (run_id, layout_id)
);

CREATE TABLE twinsim_snapshot (
    member_id INTEGER NOT NULL,
    layout_id INTEGER NOT NULL,
    number INTEGER NOT NULL,
    time REAL NOT NULL,
    report_time INTEGER NOT NULL,
    PRIMARY KEY (member_id, layout_id, number)
) WITHOUT ROWID;

-- The name that each view was given, which it then keeps
CREATE TABLE twinsim_view (
    holds TEXT NOT NULL,
    subject TEXT NOT NULL,
    name TEXT NOT NULL,
    PRIMARY KEY (holds, subject)
) WITHOUT ROWID;

CREATE VIEW runs AS
SELECT name AS run_name, model, status, members,
    (SELECT count(*) FROM twinsim_member WHERE run_id = run.id AND finished) AS members_done,
    seed, generator, seeding, streams, version, started, finished, seconds,
    branch_from, branch_time, description, message
FROM twinsim_run AS run WHERE NOT pending;

CREATE VIEW parameters AS
SELECT run.name AS run_name, parameter, member, cell, value, until
FROM twinsim_run AS run JOIN twinsim_parameter ON run_id = run.id WHERE NOT pending;

CREATE VIEW run_descriptions AS
SELECT run.name AS run_name, json_extract(value, '$.language') AS language,
    json_extract(value, '$.description') AS description, json_extract(value, '$.notes') AS notes
FROM twinsim_run AS run JOIN twinsim_scenario ON run_id = run.id, json_each(descriptions)
WHERE NOT pending;

CREATE VIEW model_views AS SELECT name AS view_name, holds, subject FROM twinsim_view;

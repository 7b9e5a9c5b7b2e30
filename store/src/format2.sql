-- What format 2 adds. It changes no table of format 1, so that one is read through empty,
-- temporary stand-ins for these.

-- The runs and members up to these were stored in format 1, without checksums.
CREATE TABLE twinsim_upgrade (last_run INTEGER NOT NULL, last_member INTEGER NOT NULL);

-- `owner` is a run, or minus a member.
CREATE TABLE twinsim_checksum (
    owner INTEGER NOT NULL,
    part TEXT NOT NULL,
    checksum INTEGER NOT NULL,
    PRIMARY KEY (owner, part)
) WITHOUT ROWID;

-- A member that was simulated for format 1 has no row here, even after a merge.
CREATE TABLE twinsim_origin (
    member_id INTEGER PRIMARY KEY,
    program TEXT NOT NULL,
    warnings TEXT NOT NULL
);

-- A warning about a run, or with a table and a measure, a note on how that was formed
CREATE TABLE twinsim_warning (
    run_id INTEGER NOT NULL,
    position INTEGER NOT NULL,
    table_name TEXT,
    measure TEXT,
    message TEXT NOT NULL,
    PRIMARY KEY (run_id, position)
) WITHOUT ROWID;

-- A run with no row here has the coupling `redrawn`.
CREATE TABLE twinsim_coupling (run_id INTEGER PRIMARY KEY, coupling TEXT NOT NULL);

-- A model's declarations. A run's `twinsim_scenario.schema` is now the id of one, not its text.
CREATE TABLE twinsim_schema (id INTEGER PRIMARY KEY, text TEXT NOT NULL);

-- The values of one parameter, which all runs that have them share. `kinds` has a letter for each
-- column: f for a float, c for a category, u for an id that may be text, and i for the rest.
CREATE TABLE twinsim_input (
    id INTEGER PRIMARY KEY,
    digest INTEGER NOT NULL,
    cells INTEGER NOT NULL,
    kinds TEXT NOT NULL,
    inner_cells INTEGER NOT NULL
);
CREATE INDEX twinsim_input_by_digest ON twinsim_input (digest);

-- Cell n is in column n % 16 of the row whose id is (input << 32) + n / 16. A float that is a whole
-- number of hundredths is stored as that number, which takes less room.
CREATE TABLE twinsim_input_cells (
    id INTEGER PRIMARY KEY,
    c0, c1, c2, c3, c4, c5, c6, c7, c8, c9, c10, c11, c12, c13, c14, c15
);

-- The name of cell n is item n / inner_cells of list -1, or else a record's number, and then item
-- n % inner_cells of list -2. Each other list has the items of that column's category.
CREATE TABLE twinsim_input_label (
    input_id INTEGER NOT NULL,
    list INTEGER NOT NULL,
    item INTEGER NOT NULL,
    label,
    PRIMARY KEY (input_id, list, item)
) WITHOUT ROWID;

-- The ids of an input's records as written, where they are text, for the views of microdata
CREATE TABLE twinsim_text_id (
    entity_key INTEGER NOT NULL,
    input_id INTEGER NOT NULL,
    id TEXT NOT NULL,
    PRIMARY KEY (entity_key, input_id)
) WITHOUT ROWID;

-- `stage` counts the earlier parameters of a branch from 1. Of those, only the changed are shown.
CREATE TABLE twinsim_run_input (
    run_id INTEGER NOT NULL,
    position INTEGER NOT NULL,
    stage INTEGER NOT NULL,
    parameter TEXT NOT NULL,
    member INTEGER,
    until REAL,
    shown INTEGER NOT NULL,
    input_id INTEGER NOT NULL,
    PRIMARY KEY (run_id, position)
) WITHOUT ROWID;
CREATE INDEX twinsim_run_input_by_input ON twinsim_run_input (input_id);

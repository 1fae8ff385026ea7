// A set list that is being edited. Each edit gives another draft, so the old ones are the way back.
// A draft has columns { role, heading }, rows { key, cells, remarks }, and remarks on its file.

let keys = 0;

const makeRow = (cells, remarks = []) => ({ key: keys++, cells, remarks });

/** Each of a song's fields gets a column, and an empty one without a role goes. */
function complete({ columns, rows, ...rest }, fields) {
  const kept = [...columns.keys()].filter((at) => columns[at].role || rows.some((row) => row.cells[at]));
  const added = fields.filter((role) => !columns.some((column) => column.role === role));
  return {
    ...rest,
    columns: [...kept.map((at) => columns[at]), ...added.map((role) => ({ role, heading: "" }))],
    rows: rows.map((row) => ({ ...row, cells: [...kept.map((at) => row.cells[at]), ...added.map(() => "")] })),
  };
}

export const draftOfList = ({ fields, rows }) => ({
  columns: fields.map((role) => ({ role, heading: "" })),
  rows: rows.map((cells) => makeRow(cells)),
  remarks: [],
});

export const draftOfFile = ({ columns, rows, remarks }, fields) =>
  complete({ columns, rows: rows.map(({ cells, remarks }) => makeRow(cells, remarks)), remarks }, fields);

/** The rows that stand for songs: one that was added and is still empty does not. */
export const filledRows = ({ rows }) => rows.filter((row) => row.cells.some((cell) => cell.trim()));

export const indexOf = ({ rows }, key) => rows.findIndex((row) => row.key === key);

/** What the reader doubted in a row is settled by editing it. */
export function withCell(draft, key, column, text) {
  const edited = (row) => ({ key, cells: row.cells.map((cell, at) => (at === column ? text : cell)), remarks: [] });
  return { ...draft, rows: draft.rows.map((row) => (row.key === key ? edited(row) : row)) };
}

/** The column that had this role loses it. */
export function withRole(draft, column, role, fields) {
  const roleOf = (old, at) => (at === column ? role : old === role ? null : old);
  return complete({ ...draft, columns: draft.columns.map((each, at) => ({ ...each, role: roleOf(each.role, at) })) }, fields);
}

export const withoutRow = (draft, key) => ({ ...draft, rows: draft.rows.filter((row) => row.key !== key) });

export const withRowAt = (draft, index, row = makeRow(draft.columns.map(() => ""))) => ({
  ...draft,
  rows: [...draft.rows.slice(0, index), row, ...draft.rows.slice(index)],
});

export const withRowMoved = (draft, key, index) => withRowAt(withoutRow(draft, key), index, draft.rows[indexOf(draft, key)]);

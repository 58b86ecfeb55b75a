// What the service does with notes: check the input, run one statement, and choose a status.
import { json } from 'node:stream/consumers';
import { MillraceError, sql } from 'millrace';

/** @typedef {{ status: number, body: object | string }} Reply */

const MAX_BODY_BYTES = 10_000;

/**
 * @param {import('millrace').Queryable} db
 * @returns {Promise<void>}
 */
export async function createTable(db) {
  await db.query(`
    create table note (
      id int generated always as identity primary key,
      title text not null unique,
      tags jsonb not null,
      created_at timestamptz not null default now()
    )`);
}

/**
 * @param {import('millrace').Queryable} db
 * @param {string} id
 * @returns {Promise<Reply>}
 */
export async function findNote(db, id) {
  if (!/^\d{1,9}$/.test(id)) return refusal(400, 'An id is a whole number of at most 9 digits.');
  // The sql tag binds each ${value} as a parameter. No value becomes part of the text.
  const note = await db.maybeOne(sql`select * from note where id = ${Number(id)}`);
  return note ? { status: 200, body: note } : refusal(404, `There is no note ${id}.`);
}

/**
 * @param {import('millrace').Queryable} db
 * @param {import('node:http').IncomingMessage} request
 * @returns {Promise<Reply>}
 */
export async function addNote(db, request) {
  const length = request.headers['content-length'];
  if (length === undefined) return refusal(411, 'Send a Content-Length.');
  if (Number(length) > MAX_BODY_BYTES) return refusal(413, `Send at most ${MAX_BODY_BYTES} bytes.`);
  const body = await json(request).catch(() => null);
  if (typeof body !== 'object' || body === null) return refusal(400, 'Send a JSON object.');

  // sql.insert writes every key that it is given, so pick the columns out of the body.
  const { title, tags = [] } = /** @type {Record<string, unknown>} */ (body);
  if (!isLine(title)) return refusal(400, 'title must be one line of 1 to 200 characters.');
  if (!Array.isArray(tags) || !tags.every(isLine)) return refusal(400, 'tags must be a list of short lines.');

  try {
    const note = await db.one(sql`insert into note ${sql.insert({ title, tags: sql.json(tags) })} returning *`);
    return { status: 201, body: note };
  } catch (error) {
    if (error instanceof MillraceError && error.kind === 'unique-violation') return refusal(409, 'The title is taken.');
    throw error;
  }
}

/**
 * Text with no control character and no half of a surrogate pair. PostgreSQL can store neither NUL nor such a half.
 * @param {unknown} value
 * @returns {value is string}
 */
function isLine(value) {
  return typeof value === 'string' && /^[^\p{Control}\p{Surrogate}]{1,200}$/u.test(value);
}

/**
 * @param {number} status
 * @param {string} error
 * @returns {Reply}
 */
function refusal(status, error) {
  return { status, body: { error } };
}

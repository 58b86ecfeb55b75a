// Where the examples run: the PostgreSQL in DATABASE_URL, and a schema that nothing else uses.
import { randomBytes } from 'node:crypto';

export const url = process.env.DATABASE_URL ?? '';

/** Each example creates this schema, and drops it when it ends. The name needs no quoting. */
export const schema = `millrace_example_${randomBytes(4).toString('hex')}`;

if (!/^postgres(ql)?:\/\//.test(url)) {
  console.error(`DATABASE_URL is ${url === '' ? 'not set' : 'not a postgres:// URL'}.`);
  console.error('Set it to a PostgreSQL database in which you may create a schema, such as:');
  console.error('  export DATABASE_URL=postgres://user:password@localhost:5432/database');
  process.exit(2);
}

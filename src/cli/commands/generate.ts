import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { dataSourceFor } from '../../api/create-data-source';
import { describeSignature } from '../../callable/names';
import { refusal } from '../../errors/millrace-error';
import { reportFailure, UsageError, type Command, type FlagValues, type Terminal } from '../command';
import { configurationFrom, CONNECTION_FLAGS } from '../connection-flags';
import { interfaceFile } from '../generate/interface-file';
import { planMethods, type Omission } from '../generate/methods';
import { readRoutines } from '../generate/read-routines';
import { USED_NAMES } from '../generate/type-text';

export const generate: Command = {
  summary: "Write a TypeScript interface for a schema's stored routines",
  flags: {
    ...CONNECTION_FLAGS,
    schema: { value: '<name>', description: 'The schema to read. Default: those that an unqualified name reaches' },
    out: { value: '<file>', description: 'The file to write, with its folder. Default: standard output' },
    name: { value: '<name>', description: 'The name of the interface. Default: Routines' },
    status: { description: 'Treat a last integer and text pair of OUT parameters as a status code and message' },
    check: { description: 'Write nothing, and fail if the file of --out is not up to date' },
  },
  async run(flags: FlagValues, terminal: Terminal): Promise<number> {
    const out = flags.get('out');
    const name = flags.get('name') ?? 'Routines';
    if (!/^[A-Z]\w*$/.test(name)) throw new UsageError('--name must be a word that starts with a capital letter.');
    if (USED_NAMES.includes(name))
      throw new UsageError(`--name cannot be ${name}, which the file uses for another type.`);
    if (flags.has('check') && out === undefined) throw new UsageError('--check needs --out, the file to compare with.');
    try {
      const source = await readSchema(flags, terminal, name);
      if (out === undefined) terminal.print(source.trimEnd());
      else await (flags.has('check') ? compare(out, source) : write(out, source));
      return 0;
    } catch (error) {
      return reportFailure(error, terminal);
    }
  },
};

async function readSchema(flags: FlagValues, terminal: Terminal, name: string): Promise<string> {
  const { env } = terminal;
  const configuration = configurationFrom(flags, env);
  const db = dataSourceFor(configuration, env);
  try {
    await db.ready();
    const schema = flags.get('schema');
    const support = db.defaultRoute.dialect.routines;
    const { methods, omissions } = planMethods(await readRoutines(schema, support, db.ask), support);
    for (const omission of omissions) terminal.printError(describeOmission(omission));
    if (methods.length === 0) {
      const where = schema === undefined ? 'the default schemas' : `the schema "${schema}"`;
      throw refusal(
        'usage',
        `This user sees no routines${omissions.length > 0 ? ' that can be called' : ''} in ${where}.`,
      );
    }
    return interfaceFile(methods, { name, status: flags.has('status'), settings: configuration.settings });
  } finally {
    await db.close({ timeout: 1000 });
  }
}

/** A name may hold control characters, which a terminal would obey. */
function describeOmission({ signature, reason }: Omission): string {
  return `Left out ${describeSignature(signature)}, because ${reason}.`.replace(/\p{Cc}/gu, '?');
}

async function write(file: string, source: string): Promise<void> {
  await mkdir(dirname(file), { recursive: true });
  await writeFile(file, source).catch((error: NodeJS.ErrnoException) => explain(error, file));
}

async function compare(file: string, source: string): Promise<void> {
  const current = await readFile(file, 'utf8').catch((error: NodeJS.ErrnoException) => explain(error, file));
  if (normalize(current) !== source)
    throw refusal('usage', `${file} is out of date. Run the same command without --check.`);
}

function explain(error: NodeJS.ErrnoException, file: string): never {
  if (error.code === 'EISDIR' || (error.code === 'ENOENT' && /[/\\]$/.test(file)))
    throw refusal('usage', `--out takes a file, and ${file} is a folder. Write ${join(file, 'routines.ts')}.`);
  if (error.code === 'ENOENT') throw refusal('usage', `${file} does not exist. Run the same command without --check.`);
  throw error;
}

/** A checkout on Windows may have changed the line ends, and an editor added a byte-order mark. */
function normalize(text: string): string {
  return text.replace(/^\uFEFF/, '').replaceAll('\r\n', '\n');
}

// How `npm run reference` makes build/reference/. It reads the declarations in dist/, which are what users get.
// Any warning fails it, such as a public member without a doc comment, or a broken link.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Comment, Converter, ReflectionKind } from 'typedoc';

const ROOT = fileURLToPath(new URL('..', import.meta.url));

/**
 * The text at the top of each entry point's page. The compiler drops a file's opening comment from its declarations.
 * @type {Record<string, string>}
 */
const SUMMARIES = {
  millrace: 'Data sources, statements, transactions and errors. Start at `createDataSource`.',
  'millrace/pg': "The API of node-postgres, on Millrace's pool, statement cache and wire client.",
  'millrace/prometheus': 'Pool and statement metrics for a prom-client registry.',
  'millrace/otel': 'An OpenTelemetry span for each statement.',
  'millrace/testing': 'Counts the statements that a function runs, for tests.',
  'millrace/generic-pool': "Millrace's queue, sizing and metrics around a generic-pool.",
  'millrace/mysql':
    'Exports nothing. Import it to have a bundler include mysql2, which is otherwise found at run time.',
  'millrace/sqlserver':
    'Exports nothing. Import it to have a bundler include tedious, which is otherwise found at run time.',
};

const importNames = readEntryPoints();

/** @type {import('typedoc').TypeDocOptions & { internalModule: string }} */
export default {
  name: 'Millrace',
  entryPoints: [...importNames.keys()],
  tsconfig: 'reference/tsconfig.json',
  readme: 'reference/front-page.md',
  out: '../build/reference',
  plugin: ['typedoc-plugin-missing-exports', nameEntryPoints, linkAliasedClasses],
  internalModule: 'supporting types',
  excludeExternals: true,
  excludeInternal: true,
  excludePrivate: true,
  excludeProtected: true,
  disableSources: true,
  hideGenerator: true,
  // Otherwise a name such as ADO.NET becomes a link to a host.
  markdownItOptions: { linkify: false },
  // The build has just checked the sources of these declarations.
  skipErrorChecking: true,
  validation: { notDocumented: true, invalidLink: true, notExported: true },
  requiredToBeDocumented: [
    'Module',
    'Namespace',
    'Class',
    'Interface',
    'TypeAlias',
    'Function',
    'Variable',
    'Constructor',
    'Method',
    'Accessor',
    'Property',
  ],
  // Each is a `new (...) => ...` type whose owner has the comment, where TypeDoc does not look for it.
  intentionallyNotDocumented: [
    'millrace/pg.PoolConfig.Client.__type',
    'millrace/pg.PoolOptions.Client.__type',
    'millrace.supporting types.ErrorWithFields.__type',
  ],
  treatWarningsAsErrors: true,
};

/** @returns {Map<string, string>} the import name of each entry point, by the path of its declarations */
function readEntryPoints() {
  /** @type {{ name: string, exports: Record<string, string | { types: string }> }} */
  const manifest = JSON.parse(readFileSync(resolve(ROOT, 'package.json'), 'utf8'));
  const names = new Map();
  for (const [subpath, target] of Object.entries(manifest.exports)) {
    // `pg/lib/*` is there for node-postgres' add-ons, and `register` is a flag for Node that no program imports.
    if (typeof target === 'string' || subpath.includes('*') || subpath === './register') continue;
    names.set(resolve(ROOT, target.types), manifest.name + subpath.slice(1));
  }
  return names;
}

/**
 * Gives each entry point its summary and its import name, where TypeDoc would use the name of its file.
 * @param {import('typedoc').Application} app
 */
function nameEntryPoints(app) {
  app.converter.on(Converter.EVENT_CREATE_DECLARATION, (context, reflection) => {
    if (!reflection.kindOf(ReflectionKind.Module)) return;
    const file = context.getSymbolFromReflection(reflection)?.declarations?.[0]?.getSourceFile().fileName;
    const name = file && importNames.get(resolve(file));
    if (name) reflection.name = name;
    const text = name ? SUMMARIES[name] : 'Types that public signatures mention. They cannot be imported by name.';
    if (text) reflection.comment = new Comment([{ kind: 'text', text }]);
  });
}

/**
 * `millrace/pg` exports its classes as constants, which `@class` has TypeDoc show as classes. This makes a mention of
 * the class behind such a constant a link to the constant's page.
 * @param {import('typedoc').Application} app
 */
function linkAliasedClasses(app) {
  app.converter.on(Converter.EVENT_CREATE_DECLARATION, (context, reflection) => {
    const symbol = reflection.kindOf(ReflectionKind.Class) && context.getSymbolFromReflection(reflection);
    if (!symbol) return;
    const [constructor] = context.checker.getTypeOfSymbol(symbol).getConstructSignatures();
    const behind = constructor?.getReturnType().getSymbol();
    if (behind && behind !== symbol) context.registerReflection(reflection, behind);
  });
}

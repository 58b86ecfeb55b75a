import type * as OpenTelemetry from '@opentelemetry/api';
import type { DataSource } from '../api/data-source';
import { refusal } from '../errors/millrace-error';
import { explainMissing, tooOld } from '../errors/optional-peer';
import { didYouMean } from '../errors/suggest';
import type { QueryEvent, StatementStart } from '../events/events';
import { cut, formatFailure, MAX_SQL_LENGTH } from '../events/format';
import { StatementReport } from '../events/statement-trace';
import { outline, type Outline } from '../statements/outline';
import { RecentMap } from '../statements/recent-map';

/** The options of `instrument`. */
export interface InstrumentOptions {
  // Declared by its shape so that the types need no optional peer.
  /** The OpenTelemetry `TracerProvider` that gets the spans. Default: the global one. */
  readonly tracerProvider?: {
    /** Gives the tracer. It is called once, with the name `'millrace'`. */
    getTracer(name: string): object;
  };
  /** Trace only statements that run inside another span. Default false. */
  readonly requireParentSpan?: boolean;
  /**
   * Whether spans carry the statement as `db.query.text`. In a text without parameters, each literal becomes `?`.
   * Default true.
   */
  readonly queryText?: boolean;
}

const OPTION_TYPES = new Map([
  ['tracerProvider', 'object'],
  ['requireParentSpan', 'boolean'],
  ['queryText', 'boolean'],
]);
const MAX_SUMMARY_LENGTH = 255;
const MAX_OUTLINES = 1024;
const MAX_OUTLINED_LENGTH = 1024 * 1024;

/**
 * Makes an OpenTelemetry client span for each statement, under the caller's active span. No span carries a bind value.
 * Returns a function that stops the tracing; spans already begun still end. Throws a `config` error if
 * `@opentelemetry/api` is not installed, and a `usage` error for a bad option.
 */
export function instrument(db: Pick<DataSource, 'info' | 'observe'>, options: InstrumentOptions = {}): () => void {
  if (typeof db?.observe !== 'function') throw refusal('usage', 'instrument() takes a data source first.');
  checkOptions(options);
  const { trace, SpanKind, SpanStatusCode } = loadApi();
  const { tracerProvider = trace, requireParentSpan = false, queryText = true } = options;
  const tracer = tracerProvider.getTracer('millrace') as OpenTelemetry.Tracer;
  const { name, system, database, host, port } = db.info;
  const common: OpenTelemetry.Attributes = {
    'db.system.name': system,
    'db.namespace': database,
    'server.address': host,
    'server.port': port,
    'millrace.pool': name,
  };
  const outlines = new RecentMap<Outline>(MAX_OUTLINES, MAX_OUTLINED_LENGTH);
  const spans = new WeakMap<StatementStart, OpenTelemetry.Span>();

  return db.observe({
    onStatementStart(statement: StatementStart): void {
      if (requireParentSpan && trace.getActiveSpan() === undefined) return;
      const { sql, verb } = statement;
      let known = outlines.get(sql);
      if (!known) outlines.set(sql, (known = outline(sql, verb, StatementReport.dialectOf(statement).syntax)));
      const summary = summaryOf(statement, known);
      const attributes = { ...common };
      if (summary) attributes['db.query.summary'] = summary;
      if (queryText) attributes['db.query.text'] = cut(textOf(statement, known), MAX_SQL_LENGTH);
      if (statement.batchSize > 1) attributes['db.operation.batch.size'] = statement.batchSize;
      if (verb === 'call' && known.target) attributes['db.stored_procedure.name'] = known.target;
      spans.set(statement, tracer.startSpan(summary || database || system, { kind: SpanKind.CLIENT, attributes }));
    },

    onStatementEnd(statement: QueryEvent): void {
      const span = spans.get(statement);
      if (span === undefined) return;
      const { route, error } = statement;
      span.setAttribute('millrace.route', route);
      if (error) {
        // Not recordException: it would copy the message, where a server quotes values.
        span.setAttribute('error.type', error.code ?? error.kind);
        if (error.code) span.setAttribute('db.response.status_code', error.code);
        span.setStatus({ code: SpanStatusCode.ERROR, message: formatFailure(error, false) });
      }
      span.end();
    },
  });
}

function summaryOf({ verb, batchSize }: StatementStart, { target }: Outline): string {
  return [batchSize > 1 && 'BATCH', verb.toUpperCase(), target].filter(Boolean).join(' ').slice(0, MAX_SUMMARY_LENGTH);
}

/** The conventions take a text with parameters to keep its data in them, and any other to hold it as literals. */
function textOf({ sql, kind }: StatementStart, { redacted, hasPlaceholders }: Outline): string {
  return kind !== 'plain' && hasPlaceholders ? sql : redacted;
}

function loadApi(): typeof OpenTelemetry {
  let api: typeof OpenTelemetry;
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- a bundler follows it, and allows it to be missing
    api = require('@opentelemetry/api') as typeof OpenTelemetry;
  } catch (error) {
    throw explainMissing(error, '@opentelemetry/api', 'millrace/otel');
  }
  if (typeof api.trace.getActiveSpan !== 'function') throw tooOld('@opentelemetry/api', '1.2', 'millrace/otel');
  return api;
}

function checkOptions(options: InstrumentOptions): void {
  if (typeof options !== 'object' || options === null) throw refusal('usage', 'instrument() options are an object.');
  for (const [name, value] of Object.entries(options) as [string, unknown][]) {
    const type = OPTION_TYPES.get(name);
    if (!type) throw refusal('usage', `instrument() has no option "${name}".${didYouMean(name, OPTION_TYPES.keys())}`);
    if (value === null || (value !== undefined && typeof value !== type)) {
      throw refusal('usage', `The option "${name}" of instrument() must be of type ${type}.`);
    }
  }
}

import type { IsolationLevel } from '../../../config/isolation';
import type { ResetScope } from '../../../config/settings';
import type { Reset } from '../../../contract/session';
import type { TransactionMode } from '../../../contract/transaction-mode';
import { refusal, type MillraceError } from '../../../errors/millrace-error';
import { isListed } from '../../../statements/name-list';
import type { Statement } from '../../../statements/statement';
import { assignmentsAtLogin } from '../connect/init-connect';
import { quoteIdentifier } from '../sql/syntax';
import { Template } from '../sql/template';
import type { Value } from '../types/parameters';
import type { Link } from '../wire/link';
import { bareRequest, COM_RESET_CONNECTION } from '../wire/requests';

/** No SQL resets a session, so this text stands for the protocol's command. */
export const WIPE_SQL = '/* reset the connection */';

/** They decide how and when later statements commit. */
const TRANSACTION_DEFAULTS: readonly string[] = [
  'transaction*',
  'tx_*',
  'autocommit',
  'completion_type',
  'table locks',
  'xa',
];
/** What a prepared statement keeps from when it was prepared, and what the driver has to know. */
const ENVIRONMENT: readonly string[] = [
  'database',
  'role',
  'names',
  'character_set*',
  'collation_*',
  'sql_mode',
  'auto_increment_increment',
];

export interface SessionSetUp {
  readonly database: string;
  /** Assignments for one SET statement. */
  readonly assignments: readonly string[];
  readonly isolation: IsolationLevel | undefined;
  readonly multipleStatements: boolean;
}

/** What a session's variables are, what its statements may have changed, and how to put that back. */
export class SessionState {
  isMariadb = false;
  /** The greeting was the server's own, and not that of a proxy which reads the requests. */
  isDirect = false;
  /** The server gives parameters their types when it prepares a statement, and not from each run's values. */
  keepsParameterTypes = false;
  /** An INSERT can return columns of its rows. */
  hasReturning = false;
  /** The server refuses writes from ordinary users. */
  isServerReadOnly = false;
  maxStatements = 0;
  keyStep = 1;
  /** A hex literal has the same collation as a parameter. */
  hasDefaultCollation = true;
  readonly #link: Link;
  readonly #setUp: SessionSetUp;
  /** MariaDB before 11.1 has only `tx`, and MySQL 8 only `transaction`. */
  #prefix: 'tx' | 'transaction' = 'transaction';
  #defaultLevel: IsolationLevel = 'repeatable read';
  #defaultReadOnly = false;
  // The session's variables. They differ from the defaults after a single statement with a mode, until one without.
  #level: IsolationLevel = 'repeatable read';
  #readOnly = false;
  #defaultsTouched = false;
  #sessionTouched = false;
  /** It has a role or a database that a reset would leave in place. */
  #isBeyondReset = false;
  #initConnect = '';
  /** What the server's `init_connect` has set, and a reset drops. Undefined if it does more than can be put back. */
  #atLogin: string[] | undefined = [];

  constructor(link: Link, setUp: SessionSetUp) {
    this.#link = link;
    this.#setUp = setUp;
  }

  /** The database that the session was opened on, or ''. */
  get database(): string {
    return this.#setUp.database;
  }

  get multipleStatements(): boolean {
    return this.#setUp.multipleStatements;
  }

  get isReadOnly(): boolean {
    return this.isServerReadOnly || this.#defaultReadOnly;
  }

  /** A query for the level in force: the one the server reported for this transaction alone, or else the session's. */
  get levelSql(): string {
    const level = this.#transactionLevel;
    return level ? `SELECT '${level}' LIMIT 1` : `SELECT LOWER(REPLACE(@@${this.#prefix}_isolation, '-', ' ')) LIMIT 1`;
  }

  get #transactionLevel(): string | undefined {
    return this.#link.inTransaction
      ? /ISOLATION LEVEL ([A-Z ]+)/.exec(this.#link.characteristics)?.[1].toLowerCase()
      : undefined;
  }

  /** Finds out what the server is. */
  async identify(): Promise<void> {
    const [version, initConnect = '', threadId] = await this.#link.ask(
      'SELECT VERSION(), CAST(@@init_connect AS BINARY), CONNECTION_ID() LIMIT 1',
    );
    const [major, minor, patch] = version.split('.').map((part) => parseInt(part, 10));
    this.isMariadb = /mariadb/i.test(version);
    // The greeting has only the lower 32 bits.
    this.isDirect = Number(threadId) % 2 ** 32 === this.#link.threadId;
    this.hasReturning = this.isMariadb && (major > 10 || (major === 10 && minor >= 5));
    this.keepsParameterTypes = !this.isMariadb && (major > 8 || (major === 8 && (minor > 0 || patch >= 22)));
    if (this.isMariadb && (major < 11 || (major === 11 && minor === 0))) this.#prefix = 'tx';
    this.#initConnect = initConnect;
  }

  /** Sets the session up, after `identify`. */
  async start(): Promise<void> {
    this.#atLogin = await assignmentsAtLogin(this.#link, this.#initConnect);
    await this.#configure();
  }

  /** Whether a statement in this mode needs nothing sent before it. */
  suits(mode: TransactionMode | undefined): boolean {
    if (this.#link.inTransaction) return !mode?.stated;
    return (
      (mode?.isolation ?? this.#defaultLevel) === this.#level &&
      (mode?.readOnly ?? this.#defaultReadOnly) === this.#readOnly
    );
  }

  /**
   * Gives single statements a mode. It is set on the session, as one for the next transaction alone would outlive a
   * statement that touches no table, and would not outlive a COMMIT in a routine.
   */
  async adopt(mode: TransactionMode | undefined): Promise<void> {
    if (this.suits(mode)) return;
    if (!this.#link.inTransaction)
      return this.#setMode(mode?.isolation ?? this.#defaultLevel, mode?.readOnly ?? this.#defaultReadOnly);
    const level = this.#transactionLevel ?? this.#level;
    if ((mode?.isolation ?? level) === level && (!mode?.readOnly || this.#link.inReadOnlyTransaction)) return;
    throw refusal(
      'usage',
      'The statement asks for an isolation level or access mode that the open transaction does not have.',
    );
  }

  /** The statements that start a transaction. If one of them fails, `abandonBegin` must follow. */
  beginSql({ isolation, readOnly }: TransactionMode): string[] {
    const level = isolation ?? this.#defaultLevel;
    const isReadOnly = readOnly ?? this.#defaultReadOnly;
    const start = `START TRANSACTION${isReadOnly ? ' READ ONLY' : this.#readOnly ? ' READ WRITE' : ''}`;
    const setLevel = level === this.#level ? '' : `SET TRANSACTION ISOLATION LEVEL ${level.toUpperCase()}`;
    // Stands where the server, or a proxy before it, does not report characteristics.
    this.#link.characteristics = setLevel;
    return setLevel ? [setLevel, start] : [start];
  }

  /** Its requests have their places on the link by the time that it returns. */
  begin(mode: TransactionMode): Promise<unknown> {
    const steps = this.beginSql(mode);
    const texts = this.multipleStatements ? [steps.join('; ')] : steps;
    const asked = texts.map((text) => this.#link.ask(text));
    return (asked.length === 1 ? asked[0] : Promise.all(asked)).catch((error: MillraceError) =>
      this.abandonBegin(error),
    );
  }

  /** The level would otherwise wait for whatever runs next. */
  async abandonBegin(error: MillraceError): Promise<never> {
    await this.#link.ask('ROLLBACK');
    throw error.with({ safeToRetry: true });
  }

  /** Looks at a statement that is about to run. Returns true if `refresh` must follow it. */
  note({ effects }: Statement): boolean {
    if (!effects.changesHoldings) return false;
    const changesAnyOf = (names: readonly string[]): boolean =>
      effects.settings.some(({ name }) => typeof name !== 'string' || isListed(name, names));
    const namesOne = (wanted: string): boolean => effects.settings.some(({ name }) => name === wanted);
    const touchesDefaults = changesAnyOf(TRANSACTION_DEFAULTS);
    this.#sessionTouched = true;
    this.#defaultsTouched ||= touchesDefaults;
    this.#isBeyondReset ||= namesOne('role') || (this.#setUp.database === '' && namesOne('database'));
    return touchesDefaults || changesAnyOf(ENVIRONMENT);
  }

  /** Whether the values mean just the same when they are written into the text. */
  takesLiterals(statement: Statement, values: readonly Value[]): boolean {
    if (values.length !== statement.placeholderCount) return false;
    return values.length === 0 || (this.hasDefaultCollation && Template.of(statement).effectOf(values) === 'same');
  }

  /** Something has run that the text did not show. */
  noteUnknown(): void {
    this.#sessionTouched = this.#defaultsTouched = true;
  }

  /** Reads the variables again, and puts the character set back if it has changed: text is always sent and read as UTF-8. */
  async refresh(): Promise<void> {
    const link = this.#link;
    const names = [
      `@@${this.#prefix}_isolation`,
      '@@character_set_client',
      '@@character_set_connection',
      '@@character_set_results',
      '@@collation_connection',
      "COLLATION(_utf8mb4 X'')",
    ];
    const numbers = [
      `@@${this.#prefix}_read_only`,
      '@@read_only OR @@innodb_read_only',
      '@@max_prepared_stmt_count',
      '@@max_allowed_packet',
      '@@auto_increment_increment',
    ];
    const row = await link.ask(
      `SELECT ${[...names.map((name: string): string => `CAST(${name} AS BINARY)`), ...numbers].join(', ')} LIMIT 1`,
    );
    const [
      levelName,
      client,
      connection,
      results,
      collation,
      defaultCollation,
      readOnly,
      serverReadOnly,
      maxStatements,
      maxPacket,
      keyStep,
    ] = row;
    const level = levelName.toLowerCase().replace('-', ' ') as IsolationLevel;
    const isOn = (value: string): boolean => value !== '0' && value !== 'OFF';
    // A new default does not reach the open transaction.
    if (level !== this.#level && link.inTransaction && !this.#transactionLevel)
      link.characteristics = `ISOLATION LEVEL ${this.#level.toUpperCase()}`;
    // Only what differs from the value last seen or set can be the user's doing.
    if (level !== this.#level) this.#defaultLevel = this.#level = level;
    if (isOn(readOnly) !== this.#readOnly) this.#defaultReadOnly = this.#readOnly = isOn(readOnly);
    this.isServerReadOnly = isOn(serverReadOnly);
    this.maxStatements = Number(maxStatements);
    this.keyStep = Number(keyStep);
    link.maxRequestSize = Number(maxPacket);
    const isUtf8 = [client, connection, results].every((name: string): boolean => name === 'utf8mb4');
    if (!isUtf8) await link.ask('SET NAMES utf8mb4');
    this.hasDefaultCollation = !isUtf8 || collation === defaultCollation;
  }

  takeReset(scope: ResetScope): Reset | undefined {
    const defaultsTouched = this.#defaultsTouched || !this.#link.autocommits;
    const wipesSession = scope !== 'rollback' && (defaultsTouched || (scope === 'session' && this.#sessionTouched));
    this.#defaultsTouched = this.#sessionTouched = false;
    // The user's set-up is run again after a wipe, so what it has changed needs no undoing.
    if (scope === 'rollback') this.#isBeyondReset = false;
    if (wipesSession) return { sql: WIPE_SQL, wipesSession };
    return this.#link.inTransaction ? { sql: 'ROLLBACK', wipesSession } : undefined;
  }

  /** Rolls back, and drops variables, temporary tables, locks and prepared statements. Throws where that is not enough. */
  async wipe(): Promise<void> {
    if (this.#isBeyondReset)
      throw refusal('closed', 'The connection was closed because its role or database could not be put back.');
    if (this.#atLogin === undefined)
      throw refusal('closed', 'The connection was closed because a reset would have undone what init_connect does.');
    await this.#link.ask(bareRequest(COM_RESET_CONNECTION));
    if (this.#atLogin.length > 0) await this.#link.ask(`SET ${this.#atLogin.join(', ')}`);
    this.#link.characteristics = '';
    await this.#configure();
    if (this.#setUp.database !== '') await this.#link.ask(`USE ${quoteIdentifier(this.#setUp.database)}`);
  }

  async #configure(): Promise<void> {
    const { assignments, isolation } = this.#setUp;
    await this.#link.ask(
      `SET ${['NAMES utf8mb4', 'autocommit = 1', 'completion_type = 0', ...assignments].join(', ')}`,
    );
    // Where this is refused, only a level set by hand for one transaction goes unseen.
    await this.#link
      .ask("SET session_track_transaction_info = 'CHARACTERISTICS'")
      .catch((error: MillraceError): void => {
        if (error.kind !== 'sql') throw error;
      });
    if (isolation !== undefined)
      await this.#link.ask(`SET SESSION TRANSACTION ISOLATION LEVEL ${isolation.toUpperCase()}`);
    await this.refresh();
    this.#defaultLevel = this.#level;
    this.#defaultReadOnly = this.#readOnly;
  }

  async #setMode(level: IsolationLevel, readOnly: boolean): Promise<void> {
    await this.#link.ask(
      `SET SESSION TRANSACTION ISOLATION LEVEL ${level.toUpperCase()}, READ ${readOnly ? 'ONLY' : 'WRITE'}`,
    );
    this.#level = level;
    this.#readOnly = readOnly;
  }
}

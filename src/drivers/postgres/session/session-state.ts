import type { IsolationLevel } from '../../../config/isolation';
import type { ResetScope } from '../../../config/settings';
import type { DriverContext } from '../../../contract/driver';
import type { Execution } from '../../../contract/execution';
import type { Reset, TransactionStatus } from '../../../contract/session';
import { MillraceError } from '../../../errors/millrace-error';
import type { FromValue, SettingChange } from '../../../statements/effects';
import { ParseContext } from '../cache/parse-context';
import { protocolError } from '../errors';
import { isTrue } from '../sql/calls';

/**
 * DISCARD ALL, less what would drop the statement cache. RESET ALL passes over the role, and before the fixes of
 * November 2024 resetting the session user also dropped a role that was given at startup.
 */
const WIPE =
  'CLOSE ALL; SET SESSION AUTHORIZATION DEFAULT; RESET ROLE; RESET ALL; UNLISTEN *; SELECT pg_catalog.pg_advisory_unlock_all(); DISCARD TEMP; DISCARD SEQUENCES';

const MAX_PARAMETERS = 64;

/** What the server has reported about a session, and what its statements may have changed. */
export class SessionState {
  /** Each parameter that the server has reported, as it last did. */
  readonly parameters = new Map<string, string>();
  transactionStatus: TransactionStatus = 'idle';
  /** Binary dates equal their text only under the ISO DateStyle. */
  isoDates = true;
  readonly parseContext = new ParseContext();
  /** What the library set when the session opened, and sets again after a wipe. */
  readonly ownSettings: string[] = [];
  /** What has to be set after a wipe to have the startup settings back. */
  readonly startupSettings: string[] = [];
  /** The level that `ownSettings` makes the default. */
  configuredIsolation: IsolationLevel | undefined = undefined;
  /** Without a pooler in between, what was set on the session holds for the next statement too. */
  isDirect = false;
  /** The pooler in between keeps named statements for its clients, on whichever server connection they get. */
  poolerTracksNames = false;
  /** Behind a pooler: what to add to the library's clock to have the server's, where that is known closely. */
  clockOffset: number | undefined = undefined;
  /** The server would not send the warning that a commit lacks a synchronous standby's confirmation. */
  hidesUnconfirmedCommits = false;
  /** Such a commit counts as a success, unless a cancel of the library's own cut the wait short. */
  acceptsUnconfirmedCommits = false;
  isStandby = false;
  #mayHaveRunListen = false;
  #defaultsToReadOnly = false;
  /** The transaction defaults may differ from the configured ones. */
  #defaultsUnknown = false;
  #defaultsTouched = false;
  #sessionTouched = false;
  #userPrepared = false;
  /** The open transaction has been sent DDL that other sessions will see. */
  #isChangingSchema = false;
  readonly #context: DriverContext;

  constructor(context: DriverContext) {
    this.#context = context;
  }

  /** The level of a statement that states none, where that is known for sure. */
  get defaultIsolation(): IsolationLevel | undefined {
    return this.#defaultsUnknown ? undefined : this.configuredIsolation;
  }

  /** Its server takes no writes. A session that has made itself read-only does not count. */
  get isReadOnly(): boolean {
    return this.isStandby || (this.#defaultsToReadOnly && !this.#defaultsUnknown);
  }

  /** Its server process may be listening for notifications. */
  get mayListen(): boolean {
    return this.#mayHaveRunListen || !this.isDirect;
  }

  takeReset(scope: ResetScope): Reset | undefined {
    const wipesSession =
      scope !== 'rollback' && (this.#defaultsTouched || (scope === 'session' && this.#sessionTouched));
    this.#defaultsTouched = this.#sessionTouched = false;
    if (!wipesSession) return this.transactionStatus === 'idle' ? undefined : { sql: 'ROLLBACK', wipesSession };
    const steps = [
      this.transactionStatus !== 'idle' && 'ROLLBACK',
      WIPE,
      this.#userPrepared && 'DEALLOCATE ALL',
      ...this.startupSettings,
      ...this.ownSettings,
    ];
    this.#userPrepared = this.#defaultsUnknown = false;
    this.parseContext.onWipe();
    return { sql: steps.filter(Boolean).join('; '), wipesSession };
  }

  /** Throws when the change would make later text unreadable. */
  onParameter(name: string, value: string): void {
    this.parseContext.onParameter(name, value);
    if (this.parameters.size < MAX_PARAMETERS || this.parameters.has(name)) this.parameters.set(name, value);
    if (name === 'DateStyle') this.isoDates = value.startsWith('ISO');
    if (name === 'in_hot_standby') this.isStandby = value === 'on';
    if (name === 'default_transaction_read_only') this.#defaultsToReadOnly = value === 'on';
    if (name === 'client_encoding' && !/^(?:utf-?8|unicode)$/i.test(value)) {
      throw new MillraceError(
        'usage',
        `client_encoding was set to ${value}, but text is always sent and read as UTF8. The connection was closed.`,
      );
    }
  }

  onReady(status: number): void {
    if (status === 0x49) this.transactionStatus = 'idle';
    else if (status === 0x54) this.transactionStatus = 'open';
    else if (status === 0x45) this.transactionStatus = 'failed';
    else throw protocolError('it sent an unknown transaction status');
    if (status === 0x49) this.onTransactionEnd();
  }

  /** Also called when the connection ends. */
  onTransactionEnd(): void {
    this.parseContext.onTransactionEnd();
    if (this.#isChangingSchema) this.#context.schema.end();
    this.#isChangingSchema = false;
  }

  /** Takes note of what a caller's statement does to the session, as it is sent. */
  noteEffects({ statement: { effects }, values }: Execution): void {
    for (const change of effects.settings) this.#noteSetting(change, values);
    if (effects.schemaChange === 'temporary') this.parseContext.onLastingChange('settings');
    if (effects.runsUnknownCode) this.parseContext.onLastingChange('function');
    if (effects.schemaChange === 'shared' && !this.#isChangingSchema) {
      this.#isChangingSchema = true;
      this.#context.schema.start();
    }
    this.#sessionTouched ||= effects.changesHoldings;
    this.#mayHaveRunListen ||= effects.changesHoldings || effects.runsUnknownCode;
    this.#userPrepared ||=
      effects.verbs.includes('prepare') || (effects.verbs.includes('do') && effects.changesHoldings);
  }

  #noteSetting(change: SettingChange, values: readonly unknown[]): void {
    const valueOf = ({ valueIndex }: FromValue): unknown => values[valueIndex];
    const given = typeof change.name === 'object' ? valueOf(change.name) : change.name;
    const name = typeof given === 'string' ? given.toLowerCase() : undefined;
    const isLocal = typeof change.isLocal === 'object' ? isTrue(valueOf(change.isLocal)) : change.isLocal;
    this.parseContext.onSetting(name, isLocal, this.#context.settings.safeSettings ?? []);
    if (name === 'client_min_messages') this.hidesUnconfirmedCommits = true;
    if (isLocal) return;
    this.#sessionTouched = true;
    if (name === undefined || name.startsWith('default_transaction_'))
      this.#defaultsTouched = this.#defaultsUnknown = true;
  }
}

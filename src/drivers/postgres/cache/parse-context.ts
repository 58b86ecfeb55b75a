import { isListed } from '../../../statements/name-list';

/** Whether a change is in a statement's words, or only may have been made by code that it ran. */
export type Doubt = 'settings' | 'function';

/** Neither the reading of a text nor its plan depends on these. */
const SAFE_SETTINGS: readonly string[] = [
  'statement_timeout',
  'lock_timeout',
  'transaction_*',
  'default_transaction_*',
  'idle_*',
  'synchronous_commit',
  'client_min_messages',
  'log_*',
];
/** The server reports each change of these, whatever made it. It does so for search_path from version 18 on. */
const REPORTED: ReadonlySet<string> = new Set([
  'TimeZone',
  'DateStyle',
  'IntervalStyle',
  'standard_conforming_strings',
  'session_authorization',
  'is_superuser',
  'search_path',
]);
const UTC = /^(?:Etc\/)?(?:UTC|GMT)$/i;
const MAX_CUSTOM_SETTINGS = 64;

/** What a session's statements are parsed and planned under: its settings, its role and its temporary tables. */
export class ParseContext {
  /** The same at two times only if the context is. */
  key = '';
  /** Why the context may be another until the open transaction ends. */
  doubt: Doubt | undefined = undefined;
  /** What last changed `key`. */
  lastChange: Doubt = 'settings';
  isUtc = false;
  readonly #reported = new Map<string, string>();
  readonly #customSettings = new Set<string>();
  #reportedKey = '';
  #changes = 0;
  /** 0 while the session is as it was opened. */
  #version = 0;

  /** Counts changes that nothing undoes: a custom setting reads as NULL until it is first set, and as '' once reset. */
  get generation(): number {
    return this.#customSettings.size;
  }

  /** Nothing but what the server reports can have changed, so `key` means the same in every session. */
  get isAsOpened(): boolean {
    return this.#version === 0;
  }

  onParameter(name: string, value: string): void {
    if (!REPORTED.has(name)) return;
    if (name === 'TimeZone') this.isUtc = UTC.test(value);
    this.#reportedKey = [...this.#reported.set(name, value).values()].join('\0');
    this.#update('settings');
  }

  /** `name` is undefined where it may be any. `safeSettings` are those that the user vouches for. */
  onSetting(name: string | undefined, isLocal: boolean, safeSettings: readonly string[]): void {
    if (name !== undefined && (isListed(name, SAFE_SETTINGS) || isListed(name, safeSettings))) return;
    if (name?.includes('.') && this.#customSettings.size < MAX_CUSTOM_SETTINGS) this.#customSettings.add(name);
    if (isLocal) this.doubt = 'settings';
    else this.onLastingChange('settings');
  }

  /** The context may be another from now on, or be put back by a rollback. */
  onLastingChange(cause: Doubt): void {
    this.doubt ??= cause;
    this.#version = ++this.#changes;
    this.#update(cause);
  }

  onTransactionEnd(): void {
    this.doubt = undefined;
  }

  onWipe(): void {
    this.#version = 0;
    this.#update('settings');
  }

  #update(cause: Doubt): void {
    const key = `${this.#version} ${this.#reportedKey}`;
    // An equal string in its place would have to be compared character by character at each execution.
    if (key !== this.key) [this.key, this.lastChange] = [key, cause];
  }
}

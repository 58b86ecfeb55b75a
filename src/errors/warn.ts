import { messageOf } from './millrace-error';

/** For the failure of a user's callback, which must not fail the work that called it. */
export function warnOfFailure(role: string, error: unknown): void {
  warn(`A ${role} failed: ${messageOf(error)}`, error instanceof Error ? error.stack : undefined);
}

export function warn(message: string, detail: string | undefined): void {
  process.emitWarning(message, { type: 'MillraceWarning', detail });
}

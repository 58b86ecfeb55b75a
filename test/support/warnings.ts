import type { Test } from 'tap';

/** The message of the next process warning. Until the test ends, none is printed. */
export function nextWarning(t: Test): Promise<string> {
  return new Promise((resolve) => t.capture(process, 'emitWarning', (message) => resolve(String(message))));
}

import type { StatementEffects } from '../../../statements/effects';
import { CLOCK_LITERAL } from './reading';

/** Adds what the runs of values in `data` say. Only a text that is to be named needs that, so it is read on demand. */
export function withData(effects: StatementEffects, data: readonly string[]): StatementEffects {
  let hasClockLiteral: boolean | undefined;
  let literalCount: number | undefined;
  return {
    ...effects,
    get hasClockLiteral(): boolean {
      return (hasClockLiteral ??= effects.hasClockLiteral || data.some((run) => CLOCK_LITERAL.test(run)));
    },
    get literalCount(): number {
      return (literalCount ??= data.reduce((count, run) => count + countCommas(run), effects.literalCount));
    },
  };
}

function countCommas(text: string): number {
  let count = 0;
  for (let at = text.indexOf(','); at >= 0; at = text.indexOf(',', at + 1)) count++;
  return count;
}

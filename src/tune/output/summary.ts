import { changesTo, describePool } from '../candidates';
import { isSound, type LeftOut, type TuneResults } from '../results';
import { spreadOf, type Spread } from '../statistics';

const NAMED = 3;

/** The advice, in a few sentences. */
export function summarize(results: TuneResults): string {
  const { outcome, current, chosen, settings, sweeps } = results;
  const { prepareThreshold, cacheSize } = current;
  const yours = `a pool of ${describePool(current)}, prepareThreshold ${prepareThreshold} and a cache of ${cacheSize}`;
  const unclear = sweeps.filter(({ choice }) => choice.reason === 'inconclusive').map(({ setting }) => setting);
  const retry = 'Raise --seconds or --max-rounds, or use a quieter machine.';
  if (outcome === 'no-change')
    return `No change: nothing beat your settings (${yours}) by more than ${percent(settings.tolerance)}.`;
  if (outcome === 'inconclusive') {
    const why = results.comparison
      ? 'what won the sweeps did not win again in fresh rounds'
      : `after ${settings.maxRounds} rounds, the values of ${unclear.join(' and ')} had not separated`;
    return `Inconclusive: ${why}. Your settings (${yours}) stay as they are. ${retry}`;
  }
  const changes = Object.entries(changesTo(current, chosen)).map(([name, value]) => `${name} to ${value}`);
  const gain = gainOf(results);
  const sentences = [
    `Set ${changes.join(', ')}.`,
    gain
      ? `That gave ${gain.median.toFixed(2)} times the throughput of your settings (${yours}), ${gain.low.toFixed(2)} to ${gain.high.toFixed(2)} by round.`
      : `Your settings (${yours}) had errors.`,
  ];
  if (unclear.length > 0) sentences.push(`The rounds of ${unclear.join(' and ')} did not separate, so that stays.`);
  if (chosen.poolSize === settings.maxPool && settings.callers > settings.maxPool)
    sentences.push('No larger pool was tried: raise --max-pool if the server can spare the connections.');
  return sentences.join(' ');
}

/** A line for each reason why statements were not sent. */
export function describeLeftOut(leftOut: readonly LeftOut[]): string[] {
  const reasons = [...new Set(leftOut.map(({ reason }) => reason))];
  const lines = reasons.map((reason): string => {
    const group = leftOut.filter((entry) => entry.reason === reason);
    const share = group.reduce((sum, entry) => sum + entry.share, 0);
    const names = group.slice(0, NAMED).map(({ name }) => name);
    const more = group.length > NAMED ? ` and ${group.length - NAMED} more` : '';
    return `Left out, as ${reason}: ${names.join(', ')}${more} (${percent(share)} of the statements run).`;
  });
  if (lines.length === 0) return lines;
  const held = leftOut.every(({ time }) => time !== undefined) ? 'its recorded time' : 'its "time", or one round trip';
  const writes = leftOut.some(({ isOfReadOnly }) => isOfReadOnly)
    ? ' Waits for their locks were not measured; on a copy of the database, --allow-writes replays writes.'
    : '';
  return [...lines, `Each held its connection for ${held} instead.${writes}`];
}

/** The throughput of the choice over that of the user's settings, round by round. */
export function gainOf({ comparison }: TuneResults): Spread | undefined {
  if (!comparison || !isSound(comparison.start) || !isSound(comparison.swept)) return undefined;
  const { start, swept } = comparison;
  return spreadOf(swept.rounds.map(({ throughput }, index): number => throughput / start.rounds[index].throughput));
}

export function percent(share: number): string {
  return `${Number((share * 100).toPrecision(3))}%`;
}

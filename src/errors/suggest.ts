/** ` Did you mean "x"?` for the candidate nearest to a misspelt name, or '' when none is near. */
export function didYouMean(name: string, candidates: Iterable<string>): string {
  const typed = simplify(name.slice(0, 100));
  let best: string | undefined;
  let bestDistance = Infinity;
  for (const candidate of candidates) {
    const lastPart = candidate.slice(candidate.lastIndexOf('.') + 1);
    const distance = Math.min(slipsBetween(typed, candidate), slipsBetween(typed, lastPart) + 0.5);
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best === undefined ? '' : ` Did you mean "${best}"?`;
}

/**
 * The edits from `typed` to `candidate`, or Infinity if they are too many to be slips. The words that both have earn
 * no allowance: `socketTimeout` is as far from `lockTimeout` as `socket` is from `lock`.
 */
function slipsBetween(typed: string, candidate: string): number {
  const words = candidate.split(/[-_. ]|(?<=[a-z\d])(?=[A-Z])/).map(simplify);
  let rest = typed;
  while (words.length > 0 && rest.startsWith(words[0])) rest = rest.slice(words.shift()?.length);
  while (words.length > 0 && rest.endsWith(words[words.length - 1]))
    rest = rest.slice(0, rest.length - (words.pop()?.length ?? 0));
  // A unit added to a name is one slip.
  if (words.length === 0 && /^(?:ms|millis|milliseconds|secs?|seconds)$/.test(rest)) return 1;
  const distance = editDistance(rest, words.join(''));
  return distance <= Math.max(1, Math.floor(rest.length / 3)) ? distance : Infinity;
}

function simplify(name: string): string {
  return name.toLowerCase().replace(/[-_. ]/g, '');
}

/** Insertions, deletions, replacements and swaps of neighbours. */
function editDistance(a: string, b: string): number {
  // Too far to be suggested, and the table for a long candidate would be huge.
  if (b.length > 2 * a.length + 1) return Infinity;
  const table = Array.from({ length: a.length + 1 }, (_, row: number): number[] => [row]);
  for (let column = 1; column <= b.length; column++) table[0][column] = column;
  for (let row = 1; row <= a.length; row++) {
    for (let column = 1; column <= b.length; column++) {
      const replace = table[row - 1][column - 1] + (a[row - 1] === b[column - 1] ? 0 : 1);
      const swapped = row > 1 && column > 1 && a[row - 1] === b[column - 2] && a[row - 2] === b[column - 1];
      const swap = swapped ? table[row - 2][column - 2] + 1 : Infinity;
      table[row][column] = Math.min(table[row - 1][column] + 1, table[row][column - 1] + 1, replace, swap);
    }
  }
  return table[a.length][b.length];
}

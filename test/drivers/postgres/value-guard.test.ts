import assert from 'node:assert';
import fc from 'fast-check';
import t from 'tap';
import { keepsValues } from '../../../src/drivers/postgres/cache/value-guard';
import { encodeValues } from '../../../src/drivers/postgres/types/parameters';
import { holds } from '../../support/property';

const UUID = '01234567-89ab-cdef-fedc-ba9876543210';
const edges = (bits: bigint) => [2n ** bits - 1n, 2n ** bits, -(2n ** bits) - 1n, 0, -7, '007', '-0', '1.0', '', '1,2'];

t.test('an array comes through exactly when each of its elements does', async (t) => {
  for (const [type, arrayType, samples] of [
    [21, 1005, [...edges(15n), 9999, 99_999]],
    [23, 1007, [...edges(31n), 999_999_999, 9_999_999_999]],
    [20, 1016, [...edges(63n), 10n ** 18n - 1n, 10n ** 19n - 1n]],
    [2950, 2951, [UUID, UUID.toUpperCase(), `${UUID}0`]],
    [1082, 1182, ['2024-01-02', '2024-01-02 03:04', 'NULL']],
    [701, 1022, [0.5, 0.1 + 0.2]],
    [1184, 1185, ['2024-01-02 03:04:05+00', '2024-01-02']],
  ] as [number, number, unknown[]][]) {
    const items = fc.array(fc.constantFrom(null, ...samples), { maxLength: 3 });
    holds(
      t,
      fc.tuple(items, fc.nat(600), fc.constantFrom('read', 'write')),
      ([odd, count, kind]) => {
        const statement: any = { kind, effects: { typedValues: new Set() } };
        const keeps = (oid, value) => keepsValues(statement, [oid], encodeValues([value]), true);
        const usual = Array(count).fill(samples.findLast((sample) => keeps(type, sample)));
        const expected = odd.every((item) => keeps(type, item));
        for (const list of [
          [...usual, ...odd],
          [odd, usual],
        ])
          assert.equal(keeps(arrayType, list), expected);
      },
      100,
    );
  }
});

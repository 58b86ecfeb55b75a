import fc from 'fast-check';
import t from 'tap';
import { columnOfKey, inCamelCase } from '../../src/statements/column-names';

const keysOf = (names: string[]) =>
  inCamelCase(
    names.map((name) => ({ name })),
    'name',
  ).map(({ name }) => name);

t.test('words become camelCase, and other names stay', async (t) => {
  for (const [name, key] of [
    ['created_at', 'createdAt'],
    ['CREATED_AT', 'createdAt'],
    ['CreatedAt', 'createdAt'],
    ['URLPath', 'urlPath'],
    ['address_line_1', 'addressLine1'],
    ['_row_id', '_rowId'],
    ['größe_über', 'größeÜber'],
    ...['createdAt', '__proto__', '?column?', 'count(a_b)', '_', ''].map((same) => [same, same]),
  ])
    t.same(keysOf([name]), [key]);
  for (const name of ['created_at', 'is_a_user', '_row_id', 'größe_über', 'utf8_name'])
    t.equal(columnOfKey(keysOf([name])[0]), name);
});

t.test('different names never share a key', async (t) => {
  t.same(keysOf(['a_b', 'A_B', 'c_d', 'c_d']), ['a_b', 'A_B', 'cD', 'cD']);
  const names = fc.uniqueArray(fc.string({ unit: fc.constantFrom(...'aAbB_1'), maxLength: 4 }), { minLength: 20 });
  t.doesNotThrow(() => fc.assert(fc.property(names, (given) => new Set(keysOf(given)).size === given.length)));
});

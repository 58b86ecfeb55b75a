import t from 'tap';
import { decimalUnits } from '../../../src/drivers/sqlserver/types/decimal';

t.test('a decimal is sent only if its type holds every digit', async (t) => {
  const cases = {
    '1.50': 150n,
    '-.5': -50n,
    '1e2': 10000n,
    '1.2300': 123n,
    '0e-9': 0n,
    '1e-7': undefined,
    '1000': undefined,
    '': undefined,
    '1,5': undefined,
  };
  for (const [text, units] of Object.entries(cases)) t.equal(decimalUnits(text, 5, 2), units, `"${text}"`);
});

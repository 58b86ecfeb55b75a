import assert from 'node:assert';
import fc from 'fast-check';
import * as realPg from 'pg';
import { prepareValue as theirs } from 'pg/lib/utils';
import t from 'tap';
import { utcDateText } from '../../../../src/drivers/postgres/types/date-texts';
import { encodeValues } from '../../../../src/drivers/postgres/types/parameters';
import { prepareValue } from '../../../../src/pg/lib/utils';
import { holds } from '../../../support/property';

function assertSameText(value) {
  assert.deepStrictEqual([prepareValue(value), ...encodeValues([value])], [theirs(value), theirs(value)]);
}

t.test('an array is written as node-postgres writes it', async (t) => {
  const text = fc.string({ unit: fc.constantFrom(...'a"\\,{é$&') });
  const plain = fc.oneof(fc.double(), fc.integer(), fc.stringMatching(/^\w*$/));
  const any = fc.oneof(plain, text, fc.constantFrom(null, undefined, true, 1n), fc.uint8Array(), fc.record({ text }));
  const long = fc.tuple(any, fc.nat(2100)).map(([odd, at]) => Object.assign(Array(2048).fill(7), { [at]: odd }));
  holds(t, fc.oneof(fc.array(plain), fc.array(any), fc.array(fc.array(any)), long), assertSameText);
});

t.test('a Date is written as node-postgres writes it', async (t) => {
  const since = (min) => fc.date({ min: new Date(min), max: new Date('2100-01-01'), noInvalidDate: true });
  for (const zone of ['America/St_Johns', 'Asia/Kathmandu', 'Pacific/Apia']) {
    process.env.TZ = zone;
    holds(t, since('1940-01-01'), assertSameText);
  }
  process.env.TZ = 'UTC';
  holds(t, fc.oneof(since('-000100-01-01'), fc.date({ noInvalidDate: true })), assertSameText);
  t.equal(prepareValue(new Date(NaN)), '0NaN-NaN-NaNTNaN:NaN:NaN.NaN+NaN:NaN');
  process.env.TZ = 'Asia/Kathmandu';
  realPg.defaults.parseInputDatesAsUTC = true;
  holds(t, since('-000100-01-01'), (date) => assert.equal(utcDateText(date), theirs(date)));
});

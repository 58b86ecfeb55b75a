import tap from 'tap';
import { parseEscape } from '../../src/callable/escape';
import { snakeCase } from '../../src/callable/interface';
import { postgresSyntax } from '../../src/drivers/postgres/sql/syntax';

const parse = (text) => parseEscape(text, postgresSyntax);

void tap.test('the forms of a call escape', async (t) => {
  t.same(parse('{call p}'), { name: 'p', hasReturn: false, slots: [] });
  t.same(parse(' {?=CALL s . "a,b"( ) } -- note'), { name: 's."a,b"', hasReturn: true, slots: [] });
  t.same(parse(`call p(?, 'it''s, ?)', -1.5, NULL, 12345678901234567890)`).slots, [
    'placeholder',
    { literal: "it's, ?)" },
    { literal: -1.5 },
    { literal: null },
    { literal: '12345678901234567890' },
  ]);
});

void tap.test('placeholders may be named', async (t) => {
  t.same(parse("{:r=call f(:a,:b_2, ':c')}"), {
    name: 'f',
    hasReturn: true,
    slots: [{ name: 'a' }, { name: 'b_2' }, { literal: ':c' }],
  });
  t.throws(() => parse('{call p(:a, ?)}'), { message: /both "\?" and ":name"/ });
  for (const text of ['{call p(:)}', '{call p(::a)}', '{call p(:a::int)}'])
    t.throws(() => parse(text), { kind: 'usage' });
});

void tap.test('anything else is refused with its reason', async (t) => {
  for (const text of [
    '',
    '{p(?)}',
    '{call }',
    '{call p(?}',
    '{call p(?,)}',
    '{call p(?)',
    '{call p(1 2)}',
    '{call p(now())}',
    '{call p}; drop table t',
    "{call p('a)}",
    '{? call f}',
    null,
  ]) {
    t.throws(() => parse(text), { kind: 'usage' }, String(text));
  }
});

void tap.test('method names become snake_case', async (t) => {
  t.same(['plus1inout', 'getCustomerByID', 'parseXMLFile', 'v2Total'].map(snakeCase), [
    'plus1inout',
    'get_customer_by_id',
    'parse_xml_file',
    'v2_total',
  ]);
});

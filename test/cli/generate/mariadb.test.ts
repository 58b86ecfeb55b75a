import { mostResultSets } from '../../../src/drivers/mysql/routines/body';
import { open } from '../../support/data-source';
import { mariadbTest } from '../../support/mariadb';
import { generatedProgram } from './generated-file';

mariadbTest('result sets can be indexed, enums are unions, and a shared name has two methods', async (t, server) => {
  for (const text of [
    'create procedure one_set() select 1 as id',
    'create procedure either_set(n int) begin if n > 0 then select 1 as id; elseif n < 0 then select -1 as id; end if; end',
    'create procedure some_sets(n int) begin select 1 as a; if n > 1 then select 2 as b; end if; end',
    'create procedure with_out(out n int) begin set n = 2; select 1 as id; end',
    "create function paint(c enum('red', 'it''s, \"x\")', 'a\\\\b', 'x\\ny')) returns enum('done') return 'done'",
    "create function smile(c enum('😀') charset utf8mb4) returns int return c + 0",
    "create function same(n int) returns text return 'function'",
    "create procedure same(n int) select 'procedure' as kind",
  ])
    await server.admin(text);
  const { runOn, errors } = await generatedProgram(
    t,
    server.url,
    String.raw`const colours: g.PaintC[] = ['red', 'it\'s, "x")', 'a\\b', 'x\ny'];
    const painted: ('done' | null)[] = await Promise.all(colours.map((colour) => r.paint(colour)));
    // @ts-expect-error
    void (() => r.paint('blue'));
    const { out, rows } = await r.withOut();
    return [(await r.oneSet())[0].id, (await r.eitherSet(-1))[0].id, await r.eitherSet(0),
      (await r.someSets(1))[0][0].a, (await r.someSets(2))[1][0].b, out.n, rows[0].id,
      painted.join(), await r.smile('😀'), await r.sameFunction(1), (await r.sameProcedure(1))[0].kind];`,
  );
  t.same(errors, []);
  t.strictSame(await runOn(open(t, server)), [
    1,
    -1,
    [],
    1,
    2,
    2,
    1,
    'done,done,done,done',
    1,
    'function',
    'procedure',
  ]);
});

mariadbTest('a body is never taken to send fewer result sets than it does', async (t, server) => {
  const db = open(t, server);
  const bodies: [string, number][] = [
    ['set @a = 1; select 1 into @a;', 0],
    ['select if(n, 1, 2), case when n then 1 else 2 end;', 1],
    ['if (n) then select 1; else select 2; end if;', 1],
    ['if n then if n > 1 then select 1; else select 2; end if; else select 3; end if;', 1],
    ['case n when 1 then select 1; when 2 then select 2; else select 3; end case;', 1],
    ['while n > 0 do set n = n - 1; end while; select repeat("a", 2);', 1],
    ['drop temporary table if exists x; select 1;', 1],
    ['if n then select 1; end if; if n then select 2; end if;', 2],
    ['select 1; if n = 0 then set n = 1; else select 2; end if;', 2],
    ['while n > 0 do select n; set n = n - 1; end while;', Infinity],
    ['repeat select n; set n = n - 1; until n = 0 end repeat;', Infinity],
    ['a: loop select n; set n = n - 1; if n = 0 then leave a; end if; end loop a;', Infinity],
    ['call some_sets(n);', Infinity],
    [
      "declare continue handler for sqlstate '45000' begin set n = 0; select 1; end; signal sqlstate '45000'; signal sqlstate '45000';",
      Infinity,
    ],
  ];
  for (const [index, [body, most]] of bodies.entries()) {
    t.equal(mostResultSets(`begin ${body} end`), most, body);
    await server.admin(`create procedure counted${index}(n int) begin ${body} end`);
    t.equal((await db.call(`counted${index}`, [2])).resultSets.length, Math.min(most, 2), body);
  }
});

import t from 'tap';
import { NamedZone } from '../../../src/drivers/mysql/types/named-zone';

t.test('a named zone agrees with Date in that zone, through gaps and repeated hours', async (t) => {
  const { TZ } = process.env;
  t.teardown(() => void (TZ === undefined ? delete process.env.TZ : (process.env.TZ = TZ)));
  for (const name of ['Europe/Berlin', 'America/St_Johns', 'Australia/Lord_Howe', 'Pacific/Apia']) {
    process.env.TZ = name;
    const zone = new NamedZone(name);
    const wrong: string[] = [];
    for (let time = Date.UTC(2011, 0); time < Date.UTC(2012, 1); time += 1_800_000) {
      const text = new Date(time).toISOString().slice(0, -1);
      if (zone.instantOf(time) !== new Date(text).getTime()) wrong.push(text);
      if (zone.offsetAt(time) !== new Date(time).getTimezoneOffset() * -60_000) wrong.push(`${text}Z`);
    }
    t.same(wrong, [], name);
  }
});

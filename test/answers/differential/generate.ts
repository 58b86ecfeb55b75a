import { Random } from '../../faults/random';
import { countSteps, type Block, type Op, type Program } from './program';
import { FIRST_TYPE, TABLES, VALUES, WIDENINGS } from './schema';

const TYPES = Object.keys(VALUES);
const CONTEXT_READS = [
  "select 'now'::timestamptz = now() as fresh",
  "select timestamptz '2024-01-01' as instant, date '01/02/2024' as day",
  'select tenant, whoami, rate from context',
  'select tenant(), rate()',
  'select id, owner from doc order by id',
  "select id from person where mood = 'sad'",
  'select mood from person',
];
const NEW_ENUM = `create type public.mood_new as enum ('sad', 'glad');
  do $$ declare t regclass; c name; begin
    for t, c in select attrelid, attname from pg_attribute where atttypid = 'mood'::regtype loop
      execute format('alter table %s alter %I type mood_new using %2$I::text::mood_new', t, c);
    end loop; end $$;
  drop type mood; alter type mood_new rename to mood`;
const SWAP_LABELS = `alter type mood rename value 'sad' to 'x'; alter type mood rename value 'glad' to 'sad';
  alter type mood rename value 'x' to 'glad'`;

/**
 * The same seed always gives the same program. `role` is one that the row policy binds. Without `hasSessions`, as behind a
 * transaction pooler, no change outlasts its transaction.
 */
export function generateProgram(seed: number, steps: number, role: string, hasSessions: boolean): Program {
  const generator = new Generator(new Random(seed), role);
  const program: Program = [];
  for (let count = 0; count < steps;) {
    const blocks = generator.next(hasSessions);
    program.push(...blocks);
    count += countSteps(blocks);
  }
  return program;
}

class Generator {
  /** The type of `v` in each public table. */
  readonly #types = new Map(TABLES.map((table) => [table, FIRST_TYPE]));
  /** The tables that one in the schema `red` hides. */
  readonly #hidden = new Set<string>();
  readonly #random: Random;
  readonly #role: string;

  constructor(random: Random, role: string) {
    this.#random = random;
    this.#role = role;
  }

  /** Each scenario runs a few statements past promotion, changes something underneath them, and runs them again. */
  next(hasSessions: boolean): Block[] {
    const table = this.#pick(TABLES);
    const makers = this.#some(1, 3, () => this.#statement(table));
    const burst = (most = 12) => makers.flatMap((make) => this.#some(1, most, make));
    const warmUp: Block = { kind: 'pool', ops: makers.flatMap((make) => this.#some(4, 12, make)) };
    const scenarios = [
      { weight: 2, blocks: (): Block[] => [{ kind: 'crowd', ops: this.#crowd(table) }] },
      { weight: 3, blocks: () => this.#some(1, 6, () => this.#transaction(table, burst(2))) },
      { weight: hasSessions ? 3 : 0, blocks: () => [this.#session(table, burst)] },
      { weight: 2, blocks: (): Block[] => [{ kind: this.#pick(['pool', 'commit']), ops: [this.#migration(table)] }] },
      { weight: 2, blocks: (): Block[] => [{ kind: 'pool', ops: [], foreign: this.#migration(table).text }] },
      { weight: 3, blocks: () => this.#foreignAndAtOnce(table, burst) },
    ];
    const scenario = this.#random.weighted(scenarios).blocks();
    return [warmUp, ...scenario, { kind: this.#pick(['pool', 'pool', 'commit']), ops: burst(3) }];
  }

  /** One text, with new values each time. */
  #statement(table: string): () => Op {
    const id = () => this.#random.below(8);
    const value = () => this.#value(this.#random.below(8) ? this.#types.get(table)! : this.#pick(TYPES));
    const fixed = (text: string) => () => ({ text });
    return this.#pick<() => Op>([
      () => upsert(table, id(), value()),
      () => upsert(table, id(), value()),
      () => ({ text: `update ${table} set v = $2 where id = $1 returning *`, values: [id(), value()] }),
      () => ({ text: `delete from ${table} where id = $1`, values: [id()] }),
      () => ({ text: `select id, v from ${table} where id = $1`, values: [id()] }),
      () => ({ text: `select id from ${table} where v = $1 order by id`, values: [value()] }),
      () => ({ text: 'update doc set owner = owner where id = $1', values: [id()] }),
      fixed(`select * from ${table} order by id`),
      fixed(`select count(v)::int as n from ${table}`),
      fixed(this.#pick(CONTEXT_READS)),
      fixed(this.#pick(CONTEXT_READS)),
      fixed(this.#pick(CONTEXT_READS)),
    ]);
  }

  /** Reads of one table among writes to distinct rows of another, so that their order cannot matter. */
  #crowd(table: string): Op[] {
    const other = this.#pick(TABLES.filter((each) => each !== table));
    const reads = [`select id, v from ${table} where id = $1`, `select * from ${table} where id = 6 / $1`];
    let id = 0;
    return this.#some(10, 40, () =>
      id < 8 && this.#random.below(5) === 0
        ? upsert(other, id++, this.#value(this.#types.get(other)!))
        : { text: this.#pick(reads), values: [this.#random.below(8)] },
    );
  }

  #transaction(table: string, ops: Op[]): Block {
    const settings = this.#some(0, 3, () => this.#setting(true));
    switch (this.#random.below(6)) {
      case 0:
        return { kind: 'rollback', ops: [retype(table, this.#pick(TYPES)), ...ops] };
      case 1:
        return { kind: 'commit', ops: [{ text: `${this.#temporary(table).text} on commit drop` }, ...ops] };
      case 2:
        return {
          kind: 'commit',
          ops: [{ text: 'savepoint s' }, ...settings, ...ops, { text: 'rollback to s' }, ...ops],
        };
      default:
        return { kind: this.#pick(['commit', 'list', 'rollback']), ops: [...settings, ...ops] };
    }
  }

  #session(table: string, burst: () => Op[]): Block {
    const change = (): Op[] =>
      this.#pick([
        () => [this.#setting(false)],
        () => [this.#setting(false), this.#setting(false)],
        () => [this.#temporary(table)],
        () => [{ text: this.#pick(['discard temp', 'reset all', 'reset role', 'discard all']) }],
        () => [{ text: 'begin' }, this.#setting(false), ...burst(), { text: this.#pick(['commit', 'rollback']) }],
        () => [{ ...this.#migration(table), elsewhere: true }],
      ])();
    return { kind: 'session', ops: this.#some(1, 4, () => [...change(), ...burst()]).flat() };
  }

  /** Another process's DDL, and straight after it what is promised even then. */
  #foreignAndAtOnce(table: string, burst: (most: number) => Op[]): Block[] {
    const kind = this.#pick<Block['kind']>(['pool', 'commit']);
    const from = this.#types.get(table)!;
    if (this.#random.below(4) === 0) return [{ kind, foreign: this.#addColumn(table), ops: burst(2) }];
    if (this.#random.below(5) === 0) return [{ kind, foreign: NEW_ENUM, ops: burst(2) }];
    if (!WIDENINGS[from] || this.#hidden.has(table)) return [{ kind, ops: [this.#retype(table, this.#pick(TYPES))] }];
    const to = this.#pick(WIDENINGS[from]);
    const write = (...types: string[]) => upsert(table, this.#random.below(8), this.#value(this.#pick(types)));
    return [
      { kind: 'pool', ops: this.#some(6, 12, () => write(from)) },
      { kind, foreign: this.#retype(table, to).text, ops: this.#some(1, 4, () => write(from, to)) },
    ];
  }

  #migration(table: string): Op {
    const toggleHiding = () => {
      if (this.#hidden.delete(table)) return `drop table red.${table}`;
      this.#hidden.add(table);
      return `create table red.${table} (id int primary key, v ${this.#pick(['int', 'text', 'date'])})`;
    };
    const text = this.#pick([
      () => this.#retype(table, this.#pick(TYPES)).text,
      () => this.#retype(table, this.#pick(TYPES)).text,
      () => `do $$ begin ${this.#retype(table, this.#pick(TYPES)).text}; end $$`,
      () => this.#addColumn(table),
      () => `alter table public.${table} drop if exists extra${this.#random.below(4)}`,
      () =>
        `create or replace function public.rate() returns int immutable language sql as 'select ${this.#random.below(9)}'`,
      () => this.#pick([NEW_ENUM, SWAP_LABELS]),
      toggleHiding,
    ])();
    return { text };
  }

  #retype(table: string, type: string): Op {
    this.#types.set(table, type);
    return retype(table, type);
  }

  #addColumn(table: string): string {
    return `alter table public.${table} add if not exists extra${this.#random.below(4)} int default 4`;
  }

  #temporary(table: string): Op {
    return { text: `create temp table ${table} (id int primary key, v ${this.#pick(['int', 'text', 'timestamp'])})` };
  }

  #setting(local: boolean): Op {
    const [name, value] = this.#pick([
      ['app.tenant', this.#pick(['a', 'b', 'c'])],
      ['app.tenant', this.#pick(['a', 'b', 'c'])],
      ['role', this.#pick([this.#role, this.#role, 'none'])],
      ['timezone', this.#pick(['UTC', 'Asia/Tokyo', 'Europe/Berlin'])],
      ['datestyle', this.#pick(['ISO, DMY', 'ISO, MDY'])],
      ['search_path', this.#pick(['blue, public', 'public'])],
    ]);
    const written = name === 'search_path' ? value : `'${value}'`;
    return this.#pick<Op>([
      { text: `set ${local ? 'local' : 'session'} ${name} = ${written}` },
      { text: 'select set_config($1, $2, $3)', values: [name, value, local] },
      { text: `select set_config('${name}', $1, ${local}), current_setting('app.user', true)`, values: [value] },
      { text: 'select enter($1, $2, $3)', values: [name, value, local], hidden: true },
    ]);
  }

  #value(type: string): unknown {
    return this.#random.below(12) ? this.#pick(VALUES[type]) : null;
  }

  #pick<Item>(items: readonly Item[]): Item {
    return items[this.#random.below(items.length)];
  }

  #some<Item>(least: number, most: number, make: () => Item): Item[] {
    return Array.from({ length: least + this.#random.below(most - least + 1) }, make);
  }
}

function upsert(table: string, id: number, value: unknown): Op {
  const text = `insert into ${table} (id, v) values ($1, $2) on conflict (id) do update set v = excluded.v`;
  return { text, values: [id, value] };
}

function retype(table: string, type: string): Op {
  return { text: `alter table public.${table} alter v type ${type} using null` };
}

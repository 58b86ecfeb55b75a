import type { Settings } from '../config/settings';
import type { CatalogQuery, CompiledCall, RoutineName, RoutineSupport, Signature } from '../contract/routines';
import { refusal } from '../errors/millrace-error';
import { didYouMean } from '../errors/suggest';
import { RecentMap } from '../statements/recent-map';
import type { Alarms } from '../time/alarms';
import { readDeclared, type DeclaredSignature } from './declared';
import { parseRoutineName } from './names';
import { kindOf, type Match } from './overloads';

/** A change made elsewhere that breaks no call, such as a renamed field of a composite, is picked up after this long. */
const MAX_AGE = 60_000;
const MAX_SHAPES = 256;

/** The routines of one name, and the ways in which they have been called. */
export class Routine {
  readonly #compiled = new Map<Signature, Map<string, CompiledCall>>();

  constructor(
    readonly name: RoutineName,
    readonly candidates: readonly Signature[],
    readonly readAt: number,
    readonly routineChanges: number,
  ) {}

  compile({ signature, args }: Match, support: RoutineSupport, settings: Settings): CompiledCall {
    let shapes = this.#compiled.get(signature);
    if (shapes === undefined || shapes.size >= MAX_SHAPES)
      this.#compiled.set(signature, (shapes = new Map<string, CompiledCall>()));
    let key = '';
    for (let index = 0; index < args.length; index++) {
      const value = args[index];
      const { category, element } = signature.parameters[index].type;
      if (value === undefined) key += '-';
      else
        key +=
          category === 'any' || element?.category === 'any'
            ? `(${[value].flat().map(kindOf).join()}${kindOf(value)})`
            : '+';
    }
    let compiled = shapes.get(key);
    if (compiled === undefined)
      shapes.set(
        key,
        (compiled = support.compile({
          name: this.name,
          signature,
          args,
          isOverloaded: this.candidates.length > 1,
          settings,
        })),
      );
    return compiled;
  }
}

/** One route's routines, read from the database once. */
export class Catalog {
  readonly #alarms: Alarms;
  readonly #routineChanges: () => number;
  readonly #byName = new RecentMap<Routine>(2048, 1024 * 1024);
  readonly #reading = new Map<string, Promise<Routine>>();
  readonly #declared = new WeakMap<DeclaredSignature, Map<string, Routine>>();

  /** `routineChanges` counts the commands that the data source has run which may have changed a routine. */
  constructor(
    readonly support: RoutineSupport,
    alarms: Alarms,
    routineChanges: () => number,
  ) {
    this.#alarms = alarms;
    this.#routineChanges = routineChanges;
  }

  known(name: string): Routine | undefined {
    const routine = this.#byName.get(name);
    const isCurrent =
      routine !== undefined &&
      routine.routineChanges === this.#routineChanges() &&
      this.#alarms.recent() - routine.readAt < MAX_AGE;
    return isCurrent ? routine : undefined;
  }

  declared(name: string, signature: DeclaredSignature): Routine {
    const byName = this.#declared.get(signature) ?? new Map<string, Routine>();
    let routine = byName.get(name);
    if (routine === undefined) {
      const parsed = parseRoutineName(name);
      routine = new Routine(parsed, [readDeclared(signature, parsed, this.support)], 0, 0);
      if (byName.size < MAX_SHAPES) this.#declared.set(signature, byName.set(name, routine));
    }
    return routine;
  }

  async read(name: string, query: CatalogQuery): Promise<Routine> {
    const parsed = parseRoutineName(name);
    const routineChanges = this.#routineChanges();
    const candidates = await this.support.find(parsed, query);
    if (candidates.length === 0) throw await this.#notFound(name, parsed, query);
    const routine = new Routine(parsed, candidates, this.#alarms.now(), routineChanges);
    this.#byName.set(name, routine);
    return routine;
  }

  /** As `read`, but joins a read that is under way, so that a burst of first calls costs one. */
  readOnce(name: string, query: CatalogQuery): Promise<Routine> {
    const key = `${this.#routineChanges()} ${name}`;
    let reading = this.#reading.get(key);
    if (reading === undefined) {
      reading = this.read(name, query).finally(() => this.#reading.delete(key));
      this.#reading.set(key, reading);
    }
    return reading;
  }

  forget(name: string): void {
    const routine = this.#byName.get(name);
    if (routine) this.#byName.set(name, new Routine(routine.name, [], -Infinity, -1));
  }

  async #notFound(name: string, { parts }: RoutineName, query: CatalogQuery): Promise<Error> {
    const known = [
      ...new Set(
        (await this.support.list(parts.length > 1 ? parts[0].text : undefined, query)).flatMap((each) =>
          each.obstacle ? [] : each.name,
        ),
      ),
    ];
    const listed =
      known.length === 0 ? '' : ` There are: ${known.slice(0, 20).join(', ')}${known.length > 20 ? ', ...' : ''}.`;
    return refusal(
      'usage',
      `No routine ${name} is visible to this user.${didYouMean(parts[parts.length - 1].text, known)}${listed}`,
    );
  }
}

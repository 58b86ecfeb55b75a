import { isDeepStrictEqual } from 'node:util';
import { refusal, type MillraceError } from '../errors/millrace-error';
import { warn } from '../errors/warn';
import { fileLayer } from './files/config-file';
import { NO_EFFECT, type NameReading } from './foreign/translate';
import { nest, objectLayer, type Layer, type SourcedValue } from './layers';
import { merge } from './merge';
import type { Options } from './options';
import { readVariable } from './pasted-text';
import { inherit, readRoutes, type RouteEntry } from './routes';
import { SCHEMA } from './schema';
import type { Environment, Settings } from './settings';
import type { DatabaseUrl } from './url/url';
import { readUrl, yieldToUrl } from './url/url-layer';
import { variableLayer } from './variables';

/** What a front adds. A command's flags take the place of `MILLRACE_URL` and `MILLRACE_CONFIG`. */
export interface ConfigFlags {
  readonly url?: string;
  readonly config?: string;
  /** A front's own defaults, weakest first, below every source. */
  readonly defaults?: readonly Layer[];
}

export interface RouteConfiguration extends RouteEntry {
  /** Changed in place, as the data source's are. */
  readonly settings: Settings;
}

/** A data source's settings, and the sources that they were merged from. */
export class Configuration {
  /** Changed in place by `update`, so that everything holding it sees the new values. */
  readonly settings: Settings;
  /** Names the URL as the source of its parts. */
  readonly urlSource: string;
  routes: readonly RouteConfiguration[];
  /** How the names of other libraries were read, in the sources that it was made from. */
  readonly readings: readonly NameReading[];
  readonly #url: DatabaseUrl;
  /** As they were at the start, overridden values included. */
  readonly #sources: readonly Layer[];
  /** Weakest first. */
  #layers: readonly Layer[];

  /** Throws a `config` error on a bad value, and raises a process warning for a doubtful one. */
  constructor(options: Options, env: Environment, flags: ConfigFlags = {}) {
    const readings: NameReading[] = [];
    const file = chosenFile(env, flags, readings);
    const fromFlags = objectLayer({ url: flags.url }, '--url');
    const fromOptions = codeLayer(options, 'the options', readings);
    this.#sources = [file, fromOptions, variableLayer(env, readings), fromFlags];

    const fallback = objectLayer({ url: readVariable(env, 'DATABASE_URL') }, 'DATABASE_URL');
    const owner = this.#sources.findLastIndex((layer: Layer): boolean => layer.has('url'));
    const typed = (this.#sources[owner] ?? fallback).get('url');
    const inUrl = readUrl(typed ?? { value: 'postgres://', source: 'the default' });
    const { url, layer: fromUrl, source } = inUrl;
    this.#url = url;
    this.urlSource = source;

    // DATABASE_URL is the last resort for a URL, but once in use it outranks the file as any URL does.
    const weakerCount = owner < 0 ? 1 : owner;
    const [fromFile, fromCode, ...rest] = this.#sources.map((layer: Layer, index: number): Layer =>
      index < weakerCount ? yieldToUrl(layer, url, fromUrl) : layer,
    );
    this.#layers = [
      defaults(),
      ...(flags.defaults ?? []),
      fallback,
      fromFile,
      fromUrl,
      fromCode,
      overriding(file),
      ...rest,
    ];
    this.settings = this.#resolve(this.#layers);
    this.routes = readRoutes(this.values.get('routes'), readings).map((entry) => ({
      ...entry,
      settings: this.#resolveRoute(entry, this.#layers),
    }));
    const routeUrls = this.routes.flatMap(({ layer }) => layer.get('url') ?? []).map(readUrl);
    this.readings = [...readings, ...[inUrl, ...routeUrls].flatMap((each) => each.readings)];
    for (const { warning } of this.readings) if (warning) warn(warning, undefined);
  }

  /** Every setting's value with its source, secrets included. */
  get values(): ReadonlyMap<string, SourcedValue> {
    return merge(this.#layers);
  }

  /** Applies `changes` over every other source: all of them, or none when one is refused. */
  update(changes: unknown): void {
    const layer = codeLayer(changes, 'reconfigure()');
    const routes = this.#changedRoutes(readRoutes(layer.get('routes')));
    layer.delete('routes');
    for (const [path, { value }] of layer) {
      if (SCHEMA.get(path)?.live) continue;
      if (!this.#isUnchanged(path, value)) throw notLive(`"${path}"`);
      layer.delete(path);
    }
    // Dropping what is overridden keeps repeated calls from piling up layers.
    const kept = this.#layers.map(
      (earlier: Layer): Layer => new Map([...earlier].filter(([path]) => !layer.has(path))),
    );
    const layers = [...kept, layer].filter(({ size }: Layer, index): boolean => size > 0 || index === 0);
    const next = this.#resolve(layers);
    const nextOfRoutes = routes.map((route) => this.#resolveRoute(route, layers));
    this.#layers = layers;
    this.routes = routes;
    assign(this.settings, next);
    routes.forEach((route, index) => assign(route.settings, nextOfRoutes[index]));
  }

  /** Routes are matched by name. One that is not listed keeps what it has. */
  #changedRoutes(changes: readonly RouteEntry[]): RouteConfiguration[] {
    const routes = new Map(this.routes.map((route) => [route.name, route]));
    for (const { name, when, layer } of changes) {
      const route = routes.get(name);
      if (route === undefined) throw notLive(`The list of routes, which has no "${name}",`);
      if (when !== undefined && !isDeepStrictEqual(when, route.when)) throw notLive(`"when" of the route "${name}"`);
      for (const [path, { value }] of layer) {
        if (!SCHEMA.get(path)?.live && !isDeepStrictEqual(value, route.layer.get(path)?.value))
          throw notLive(`"${path}" of the route "${name}"`);
      }
      routes.set(name, { ...route, layer: new Map([...route.layer, ...layer]) });
    }
    return [...routes.values()];
  }

  /** An overridden value counts too: a file that is read again still holds what a variable overrode at the start. */
  #isUnchanged(path: string, value: unknown): boolean {
    const known = [this.values, ...this.#sources];
    return known.some((values): boolean => isDeepStrictEqual(values.get(path)?.value, value));
  }

  #resolve(layers: readonly Layer[]): Settings {
    return toSettings({ layers, url: this.#url });
  }

  #resolveRoute(entry: RouteEntry, layers: readonly Layer[]): Settings {
    return toSettings(inherit(entry, layers, this.#url));
  }
}

/** `millrace check` cannot see what a program passes, so a name without effect gets a warning there. */
function codeLayer(options: unknown, source: string, readings: NameReading[] = []): Layer {
  const own: NameReading[] = [];
  const layer = objectLayer(options, source, 'data source', own);
  for (const { name, readAs } of own)
    if (readAs.startsWith(NO_EFFECT)) warn(`"${name}" from ${source} has ${readAs}. Remove it.`, undefined);
  readings.push(...own);
  return layer;
}

function toSettings({ layers, url }: { layers: readonly Layer[]; url: DatabaseUrl }): Settings {
  return { ...nest(merge(layers)), url } as unknown as Settings;
}

function assign(settings: Settings, next: Settings): void {
  Object.assign(settings, next, { pool: Object.assign(settings.pool, next.pool) });
}

function notLive(what: string): MillraceError {
  return refusal('config', `${what} cannot be changed on an open data source. Create a new one.`);
}

function chosenFile(env: Environment, flags: ConfigFlags, readings: NameReading[]): Layer {
  if (flags.config !== undefined) return fileLayer(flags.config, env, '--config', readings);
  const path = readVariable(env, 'MILLRACE_CONFIG');
  return path ? fileLayer(path, env, 'MILLRACE_CONFIG', readings) : new Map<string, SourcedValue>();
}

/** The settings that a file lists in `overrideCode`. */
function overriding(file: Layer): Layer {
  const names = (file.get('overrideCode')?.value ?? []) as readonly string[];
  return new Map([...file].filter(([path]) => names.includes(path)));
}

function defaults(): Layer {
  return new Map([...SCHEMA].map(([path, setting]) => [path, { value: setting.default, source: 'the default' }]));
}

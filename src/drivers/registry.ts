import type { Driver } from '../contract/driver';
import { refusal } from '../errors/millrace-error';
import { postgresDriver } from './postgres/driver';

/** By URL scheme. PostgreSQL's driver is always here; ./other-drivers adds the rest. */
const LOADERS = new Map<string, () => Driver>();

/** `load` is first called when a URL has one of the schemes, and at most once if it succeeds. */
export function registerDriver(schemes: readonly string[], load: () => Driver): void {
  let driver: Driver | undefined;
  for (const scheme of schemes) LOADERS.set(scheme, () => (driver ??= load()));
}

export function driverFor(scheme: string): Driver {
  const load = LOADERS.get(scheme);
  if (load) return load();
  throw refusal('config', `No driver handles the URL scheme "${scheme}:". Known: ${[...LOADERS.keys()].join(', ')}.`);
}

registerDriver(['postgres', 'postgresql', 'pg'], () => postgresDriver);

import { join } from 'node:path';
import { refusal } from '../../errors/millrace-error';
import { JsonFile } from './json-file';
import type { ProjectFiles } from './project-files';
import { isSection, keysAt, type KeyPath, type SettingsFile } from './settings-file';
import { FOLDER } from './thin-packages';
import { YamlFile } from './yaml-file';

const JOURNAL = `${FOLDER}/undo.json`;
export const MANIFEST = 'package.json';
export const PNPM_SETTINGS = 'pnpm-workspace.yaml';
export const NPM_LOCKFILES: readonly string[] = ['npm-shrinkwrap.json', 'package-lock.json'];

/** One reversible edit. `was` is the source of the earlier value, and is absent if the key was. */
type Edit = { readonly file: string; readonly path: KeyPath } & (
  | { readonly action: 'set'; readonly was?: string; readonly value: string }
  | { readonly action: 'start-section'; readonly was?: string }
  | { readonly action: 'remove'; readonly was: string; readonly nextKey?: string }
  | { readonly action: 'move'; readonly to: KeyPath; readonly nextKey?: string }
);

/** Edits a project's settings and keeps a record in the project, so that a later run can take each edit back. */
export class Journal {
  /** What this run has done, in words. */
  readonly report: string[] = [];
  readonly #files: ProjectFiles;
  readonly #open = new Map<string, SettingsFile>();
  readonly #edits: Edit[];

  constructor(files: ProjectFiles) {
    this.#files = files;
    this.#edits = files.has(JOURNAL) ? readEdits(files) : [];
  }

  open(file: string): SettingsFile {
    const opened = this.#open.get(file) ?? new (file === PNPM_SETTINGS ? YamlFile : JsonFile)(this.#files, file);
    this.#open.set(file, opened);
    return opened;
  }

  set(file: string, path: KeyPath, value: string): void {
    const settings = this.open(file);
    if (settings.get(path) === value) return;
    this.#startSection(file, path.slice(0, -1));
    const was = settings.source(path);
    settings.write(path, JSON.stringify(value));
    this.#record({ action: 'set', file, path, was, value }, `is now ${value}${was ? `, and was ${was}` : ''}`);
  }

  remove(file: string, path: KeyPath): void {
    const settings = this.open(file);
    const was = settings.source(path) as string;
    this.#record({ action: 'remove', file, path, was, nextKey: keyAfter(settings, path) }, 'is removed');
    settings.remove(path);
  }

  /** Taking a move back keeps the value that the key has by then. */
  move(file: string, path: KeyPath, to: KeyPath): void {
    const settings = this.open(file);
    this.#startSection(file, to.slice(0, -1));
    this.#record({ action: 'move', file, path, to, nextKey: keyAfter(settings, path) }, `is moved to ${to[0]}`);
    settings.write(to, settings.source(path) as string);
    settings.remove(path);
  }

  /** Takes back the edits, the newest first, except where the user has changed the key since. */
  undo(skippedFiles: readonly string[]): void {
    for (const edit of this.#edits.splice(0).reverse()) {
      if (!this.#files.has(edit.file) || skippedFiles.includes(edit.file)) continue;
      const outcome = reverse(edit, this.open(edit.file));
      if (outcome) this.describe(edit.file, edit.path, outcome);
    }
    this.#files.delete(JOURNAL);
  }

  describe(file: string, path: KeyPath, outcome: string): void {
    this.report.push(`${file}: ${path.join('.')} ${outcome}`);
  }

  #startSection(file: string, path: KeyPath): void {
    const settings = this.open(file);
    if (path.length === 0 || keysAt(settings, path).length > 0) return;
    const was = settings.source(path);
    if (was === undefined) {
      this.#startSection(file, path.slice(0, -1));
      settings.write(path, '{}');
    } else if (!isSection(settings.get(path))) {
      throw refusal('config', `In ${join(this.#files.root, file)}, "${path.join('.')}" must be an object.`);
    }
    this.#record({ action: 'start-section', file, path, was });
  }

  #record(edit: Edit, outcome?: string): void {
    this.#edits.push(edit);
    this.#files.write(JOURNAL, `${JSON.stringify({ edits: this.#edits }, null, 2)}\n`);
    if (outcome) this.describe(edit.file, edit.path, outcome);
  }
}

function keyAfter(settings: SettingsFile, path: KeyPath): string | undefined {
  const keys = keysAt(settings, path.slice(0, -1));
  return keys[keys.indexOf(path.at(-1) as string) + 1];
}

/** Gives the outcome in words, if it is worth telling. */
function reverse(edit: Edit, settings: SettingsFile): string | undefined {
  const { path } = edit;
  const current = settings.get(path);
  const restore = (was?: string): void => (was === undefined ? settings.remove(path) : settings.write(path, was));
  switch (edit.action) {
    case 'set':
      if (current !== edit.value) return current === undefined ? undefined : 'was changed since, and stays as it is';
      restore(edit.was);
      return edit.was === undefined ? 'is removed' : `is ${edit.was} again`;
    case 'start-section':
      if (isSection(current) && Object.keys(current).length === 0) restore(edit.was);
      return undefined;
    case 'remove':
      if (current !== undefined || !isSection(settings.get(path.slice(0, -1)))) return undefined;
      settings.write(path, edit.was, edit.nextKey);
      return 'is back';
    case 'move': {
      const source = settings.source(edit.to);
      if (source === undefined || current !== undefined) return undefined;
      // A package manager drops a section that it finds empty.
      if (settings.get(path.slice(0, -1)) === undefined) settings.write(path.slice(0, -1), '{}');
      settings.write(path, source, edit.nextKey);
      settings.remove(edit.to);
      return `is moved back from ${edit.to[0]}`;
    }
  }
}

function readEdits(files: ProjectFiles): Edit[] {
  const edits = new JsonFile(files, JOURNAL).get(['edits']);
  if (Array.isArray(edits) && edits.every(isEdit)) return edits;
  const advice = 'Restore it from version control, or delete it and lose the earlier versions that it records.';
  throw refusal('config', `${join(files.root, JOURNAL)} is damaged. ${advice}`);
}

function isEdit(edit: unknown): edit is Edit {
  const isPath = (path: unknown): boolean =>
    Array.isArray(path) && path.length > 0 && path.every((key) => typeof key === 'string');
  if (!isSection(edit) || !isPath(edit.path)) return false;
  const parts = String(edit.file).split(/[/\\]/);
  if (parts.includes('..') || ![MANIFEST, PNPM_SETTINGS, ...NPM_LOCKFILES].includes(parts.at(-1) as string))
    return false;
  if (edit.action === 'move') return isPath(edit.to);
  if (edit.action === 'remove') return typeof edit.was === 'string';
  return (edit.action === 'set' || edit.action === 'start-section') && typeof (edit.was ?? '') === 'string';
}

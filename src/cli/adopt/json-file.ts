import { join } from 'node:path';
import { parseJsonc } from '../../config/files/jsonc';
import { refusal } from '../../errors/millrace-error';
import { outlineJson, type Member, type Span } from './json-outline';
import type { ProjectFiles } from './project-files';
import { isSection, lineEndOf, type KeyPath, type SettingsFile } from './settings-file';

/** A JSON file. What is added takes the indentation and line ends of what is there. */
export class JsonFile implements SettingsFile {
  readonly #files: ProjectFiles;
  readonly #name: string;
  #text: string;
  #outline: Span;

  /** Throws unless the file holds an object in strict JSON. */
  constructor(files: ProjectFiles, name: string) {
    this.#files = files;
    this.#name = name;
    this.#text = files.read(name) ?? '';
    checkSyntax(blankMark(this.#text), join(files.root, name));
    this.#outline = outlineJson(blankMark(this.#text));
  }

  get(path: KeyPath): unknown {
    const source = this.source(path);
    return source && JSON.parse(source);
  }

  source(path: KeyPath): string | undefined {
    const span = this.#find(path);
    return span && this.#text.slice(span.start, span.end);
  }

  write(path: KeyPath, source: string, nextKey?: string): void {
    const existing = this.#find(path);
    if (existing) return this.#splice(existing.start, existing.end, source);

    const section = this.#find(path.slice(0, -1)) as Span;
    const added = `${JSON.stringify(path.at(-1))}${this.#colon()}${source}`;
    const next = section.members.find(({ key }) => key === nextKey);
    const last = section.members.at(-1);
    if (next) this.#splice(next.keyStart, next.keyStart, `${added},${this.#spaceBefore(next)}`);
    else if (last) this.#splice(last.value.end, last.value.end, `,${this.#spaceBefore(last)}${added}`);
    else {
      const [inner, outer] = [this.#newLine(path.length), this.#newLine(path.length - 1)];
      this.#splice(section.start, section.end, `{${inner}${added}${outer}}`);
    }
  }

  remove(path: KeyPath): void {
    if (!this.#find(path)) return;
    const { start, end, members } = this.#find(path.slice(0, -1)) as Span;
    const index = members.findIndex(({ key }) => key === path.at(-1));
    if (index > 0) this.#splice(members[index - 1].value.end, members[index].value.end, '');
    else if (members.length > 1) this.#splice(members[0].keyStart, members[1].keyStart, '');
    else this.#splice(start, end, '{}');
  }

  #find(path: KeyPath): Span | undefined {
    let span: Span | undefined = this.#outline;
    for (const step of path) span = span?.members.find(({ key }) => key === step)?.value;
    return span;
  }

  #spaceBefore({ keyStart }: Member): string {
    return this.#text.slice(this.#text.slice(0, keyStart).trimEnd().length, keyStart);
  }

  /** With the spaces that the file's first key has around it. */
  #colon(): string {
    const first = this.#outline.members.at(0);
    return first ? this.#text.slice(first.keyEnd, first.value.start) : ': ';
  }

  /** What goes in front of a key at this depth. A file on one line stays on one line. */
  #newLine(depth: number): string {
    const first = this.#outline.members.at(0);
    const space = first ? this.#spaceBefore(first) : '\n  ';
    const indent = /[\r\n]([ \t]*)$/.exec(space)?.[1];
    return indent === undefined ? space : lineEndOf(this.#text) + indent.repeat(depth);
  }

  #splice(start: number, end: number, text: string): void {
    this.#text = this.#text.slice(0, start) + text + this.#text.slice(end);
    this.#outline = outlineJson(blankMark(this.#text));
    this.#files.write(this.#name, this.#text);
  }
}

/** A space in place of a byte-order mark, so that offsets stay as they are. */
function blankMark(text: string): string {
  return text.replace(/^\uFEFF/, ' ');
}

function checkSyntax(text: string, label: string): void {
  if (!isSection(parseJsonc(text, label))) throw refusal('config', `${label} must hold a JSON object.`);
  try {
    JSON.parse(text);
  } catch {
    throw refusal('config', `${label} is not strict JSON. Remove its comments and trailing commas.`);
  }
}

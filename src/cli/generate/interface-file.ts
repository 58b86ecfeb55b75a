import type { Settings } from '../../config/settings';
import { methodText } from './method-text';
import type { Method } from './methods';
import { TypeWriter } from './type-text';

/** What the command's flags and the settings say about the file. */
export interface InterfaceOptions {
  /** The interface's name. */
  readonly name: string;
  /** Apply the status convention to routines that end in an integer and a text OUT parameter. */
  readonly status: boolean;
  /** How values and the names of columns read. */
  readonly settings: Pick<Settings, 'types' | 'columnNames'>;
}

/** A TypeScript module with an interface for `methods`, its named types, and the options that tie it to the routines. */
export function interfaceFile(methods: readonly Method[], options: InterfaceOptions): string {
  const { name } = options;
  const types = new TypeWriter(options.settings, name);
  const texts = methods.map((method) => methodText(method, options.status, types));
  return [
    '// Written by `millrace generate`. Run it again instead of editing this file.',
    `import type { ProceduresOptions${types.usesRow ? ', Row' : ''} } from "millrace";`,
    '',
    ...(types.declarations.length > 0 ? [...types.declarations, ''] : []),
    `export interface ${name} {`,
    ...texts.flatMap(({ members }) => members.map((member) => `  ${member}`)),
    '}',
    '',
    `export const ${name[0].toLowerCase()}${name.slice(1)}Options: ProceduresOptions<${name}> = {`,
    '  methods: {',
    ...texts.map((text) => `    ${text.options}`),
    '  },',
    '};',
    '',
  ].join('\n');
}

import { FORMAT_VERSION } from './files/config-file';
import { isolationLevel } from './isolation';
import { SCHEMA, type Setting } from './schema';
import type { JsonSchema } from './value-types';

interface ObjectSchema extends JsonSchema {
  readonly properties: Record<string, JsonSchema>;
}

/** The JSON Schema of a config file. Draft 7, which editors support best. */
export function buildJsonSchema(): JsonSchema {
  const root = settingsSchema('data source');
  const route = settingsSchema('route');
  const levels = { anyOf: [isolationLevel.json, { type: 'array', items: isolationLevel.json }] };
  route.properties.name = { description: 'The route label in events and metrics.', type: 'string' };
  route.properties.when = {
    ...objectSchema(),
    description: 'The requests that it serves.',
    properties: { isolation: levels, readOnly: { type: 'boolean' } },
  };
  root.properties.routes = { ...root.properties.routes, items: { ...route, required: ['name'] } };
  root.properties.$schema = { description: 'Where an editor finds this schema.', type: 'string' };
  root.properties.version = { description: 'The version of the file format.', const: FORMAT_VERSION };
  return { $schema: 'http://json-schema.org/draft-07/schema#', title: 'Millrace configuration', ...root };
}

function settingsSchema(place: Setting['only']): ObjectSchema {
  const schema = objectSchema();
  for (const [path, { type, description, default: value, only = place }] of SCHEMA) {
    if (!type.json || only !== place) continue;
    const [first, second] = path.split('.');
    const parent = second === undefined ? schema : ((schema.properties[first] ??= objectSchema()) as ObjectSchema);
    parent.properties[second ?? first] = { description, ...(value !== undefined && { default: value }), ...type.json };
  }
  return schema;
}

function objectSchema(): ObjectSchema {
  return { type: 'object', additionalProperties: false, properties: {} };
}

import type { ResultShape } from '../../callable/interface';
import { isInput, isOutput } from '../../callable/names';
import type { RoutineParameter, RoutineType, Signature } from '../../contract/routines';
import { parameterLabel, propertyKey, stringLiteral, unique } from './identifiers';
import { isCursorSet, type Method } from './methods';
import { argumentsOf, type Overload } from './overloads';
import type { TypeWriter } from './type-text';

/** A method as TypeScript. */
export interface MethodText {
  /** Its members of the interface. */
  readonly members: readonly string[];
  /** Its property of `methods` in the options. */
  readonly options: string;
}

/** `usesStatus`: apply the status convention if it ends in an integer and a text OUT parameter. */
export function methodText({ key, target, overloads }: Method, usesStatus: boolean, types: TypeWriter): MethodText {
  const property = propertyKey(key);
  const signatures = overloads.map(({ signature }) => signature);
  const status = usesStatus && signatures.every(endsInStatus);
  const shapes = new Set(signatures.map((signature) => shapeOf(signature, status)));
  const settings = [
    `name: ${stringLiteral(target.name)}`,
    target.kind && `kind: "${target.kind}"`,
    target.parameterTypes && `parameterTypes: [${target.parameterTypes.map(stringLiteral).join(', ')}]`,
    shapes.size === 1 && `shape: "${[...shapes][0]}"`,
    signatures.some(maySendSeveralSets) && 'multipleResultSets: true',
    status && 'status: true',
  ];
  return {
    members: overloads.map(
      (overload) =>
        `${property}(${parameterList(overload, types)}): Promise<${resultText(overload.signature, status, types)}>;`,
    ),
    options: `${property}: { ${settings.filter(Boolean).join(', ')} },`,
  };
}

function endsInStatus({ parameters }: Signature): boolean {
  const [code, message] = parameters.filter(isOutput).slice(-2);
  return code?.type.category === 'integer' && message?.type.category === 'text';
}

function maySendSeveralSets(signature: Signature): boolean {
  return (signature.returnsRows === 'maybe' && !signature.sendsOneSet) || isCursorSet(signature);
}

function outputsOf({ parameters }: Signature, status: boolean): Signature['parameters'] {
  return parameters.filter(isOutput).slice(0, status ? -2 : undefined);
}

function shapeOf(signature: Signature, status: boolean): ResultShape {
  return signature.returnsRows === undefined ? 'out' : outputsOf(signature, status).length > 0 ? 'both' : 'rows';
}

function parameterList({ signature, required, distinctive }: Overload, types: TypeWriter): string {
  const inputs = signature.parameters.filter(isInput);
  const taken = new Set<string>();
  return argumentsOf(signature)
    .map((parameter: RoutineParameter, index: number): string => {
      const { name, type, hasDefault, variadic } = parameter;
      const label = unique(parameterLabel(name, index), taken);
      const place = `${signature.name} ${name}`;
      if (variadic) return `...${label}: (${types.nullable(type.element as RoutineType, 'in', place)})[]`;
      const text = distinctive.includes(parameter) ? types.distinctive(type, place) : types.nullable(type, 'in', place);
      const position = inputs.indexOf(parameter);
      if (position >= required) return `${label}?: ${text}`;
      // On SQL Server a parameter with a default may come before one without.
      const mayBeSkipped = hasDefault && inputs.slice(position).some((later) => !later.hasDefault && !later.variadic);
      return `${label}: ${text}${mayBeSkipped ? ' | undefined' : ''}`;
    })
    .join(', ');
}

function resultText(signature: Signature, status: boolean, types: TypeWriter): string {
  const { name, returns, kind } = signature;
  const outputs = outputsOf(signature, status).map((output, index) => ({
    ...output,
    name: output.name || `column${index + 1}`,
  }));
  const shape = shapeOf(signature, status);
  if (shape === 'rows') return rowsText(signature, types);
  if (shape === 'both') return `{ out: ${types.object(outputs, 'out', name)}; rows: ${rowsText(signature, types)} }`;
  if (outputs.length > 1) return types.object(outputs, 'out', name);
  if (outputs.length === 1) return types.nullable(outputs[0].type, 'out', `${name} ${outputs[0].name}`);
  return kind === 'function' && returns && !status ? types.nullable(returns, 'out', `${name} result`) : 'void';
}

function rowsText(signature: Signature, types: TypeWriter): string {
  const { name, returns } = signature;
  if (maySendSeveralSets(signature)) return `${types.rows()}[]`;
  return returns?.fields ? types.rowsOf(returns, name) : types.rows();
}

import type { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import type * as Tedious from 'tedious';
import { refusal } from '../../../errors/millrace-error';
import { requirePeer, type DriverPeer } from '../../../errors/optional-peer';
import { nameAfterRedirect } from '../connect/certificate-name';
import { DECIMAL_LENGTH, decimalBytes } from '../types/decimal';
import type { Table, WireType } from '../types/parameters';
import { guardAnswers, type AnswerHooks } from './answer-guard';
import { readExactly } from './exact-numbers';

// Everything that reaches past tedious' documented interface is in this file, answer-guard.ts, call-chain.ts and
// exact-numbers.ts.

export type Library = typeof Tedious;
export type DataType = Parameters<Tedious.Request['addParameter']>[1];

export interface ConnectionHooks extends AnswerHooks {
  /** Stops a TCP connect that is under way. */
  readonly signal: AbortSignal;
  onSocket(socket: Socket): void;
  /** The server has rolled the whole transaction back. */
  onRollback(): void;
}

interface DecimalData {
  readonly value: unknown;
  readonly precision?: number;
  readonly scale?: number;
}

interface Writer {
  writeBuffer(bytes: Buffer): void;
}

const NULLABLE_DECIMAL = 0x6a;
const NO_TLS = 'the server does not offer encryption. To connect without it, set encrypt=false.';

/** tedious 19 asks a type to generate its bytes, and later versions of 20 to write them. */
const EXACT_DECIMAL = {
  validate: (units: unknown): unknown => units,
  generateTypeInfo: decimalTypeInfo,
  generateParameterLength: decimalLength,
  generateParameterData: decimalData,
  writeTypeInfo: (writer: Writer, data: DecimalData): void => writer.writeBuffer(decimalTypeInfo(data)),
  writeValue(writer: Writer, data: DecimalData): void {
    for (const bytes of [decimalLength(data), ...decimalData(data)]) writer.writeBuffer(bytes);
  },
};

const TEDIOUS: DriverPeer = {
  name: 'tedious',
  neededFor: 'A sqlserver: URL',
  entryPoint: 'millrace/sqlserver',
  // An earlier one misses a timeout or a damaged answer.
  versions: { from: '19.2.2', below: '21.0.0' },
  // Version 20 needs Node 22.
  spec: 'tedious@19',
};

export function loadTedious(): Library {
  return requirePeer<Library>(TEDIOUS);
}

export function createConnection(
  library: Library,
  config: Tedious.ConnectionConfiguration,
  hooks: ConnectionHooks,
): Tedious.Connection {
  const connection = new library.Connection(config);
  let isEncrypted = false;
  connection.on('secure', () => (isEncrypted = true));
  (connection as EventEmitter).on('rollbackTransaction', () => hooks.onRollback());

  // tedious has no way to abort a connect, and does not hand out its socket.
  const connectOnPort = connection.connectOnPort.bind(connection);
  connection.connectOnPort = async (port, multiSubnetFailover, signal, connector): Promise<Socket> => {
    isEncrypted = config.options?.encrypt === 'strict';
    const routed = connection.routingData?.server;
    if (routed) connection.config.options.serverName = nameAfterRedirect(config.options?.serverName, routed);
    const socket = await connectOnPort(port, multiSubnetFailover, AbortSignal.any([signal, hooks.signal]), connector);
    hooks.onSocket(socket);
    return socket;
  };

  // When the server says that it has no TLS, tedious 19 goes on and sends the password in the clear.
  const negotiateTls = connection.performTlsNegotiation.bind(connection);
  connection.performTlsNegotiation = async (prelogin, signal): Promise<void> => {
    const isOffered = prelogin.encryptionString === 'ON' || prelogin.encryptionString === 'REQ';
    if (config.options?.encrypt === true && !isOffered) throw refusal('tls', NO_TLS);
    await negotiateTls(prelogin, signal);
  };
  // Whatever the negotiation did, no login goes out without TLS.
  const sendLogin = connection.sendLogin7Packet.bind(connection);
  connection.sendLogin7Packet = (): void => {
    if (config.options?.encrypt !== false && !isEncrypted) throw refusal('tls', NO_TLS);
    sendLogin();
  };

  // A server's `user options` can make NOCOUNT the default. tedious sends this text after a login and with a reset.
  const initialSql = connection.getInitialSql.bind(connection);
  connection.getInitialSql = (): string => `${initialSql()}\nset nocount off`;

  guardAnswers(connection, hooks);
  readExactly(connection);
  return connection;
}

export function isUsable(connection: Tedious.Connection): boolean {
  return connection.state === connection.STATE.LOGGED_IN;
}

export function encodeNarrow({ TYPES }: Library, connection: Tedious.Connection, text: string): Buffer | undefined {
  const collation = connection.databaseCollation;
  return collation?.codepage ? (TYPES.VarChar.validate(text, collation) as Buffer) : undefined;
}

/** tedious sends a number as the id of one of the protocol's own procedures. */
export function procedureName(procedure: string | number): string {
  return procedure as string;
}

/** A value as tedious takes it. */
export function libraryValue(library: Library, wire: WireType, value: unknown): unknown {
  if (wire.name !== 'TVP') return value;
  const table = value as Table;
  return {
    ...table,
    columns: table.columns.map((column, index) => ({
      ...column,
      name: `${index + 1}`,
      type: dataTypeOf(library, column),
    })),
  };
}

export function dataTypeOf({ TYPES }: Library, { name }: WireType): DataType {
  // tedious' own decimal goes through a double.
  return name === 'Decimal' ? { ...TYPES.Decimal, ...EXACT_DECIMAL } : TYPES[name];
}

function decimalTypeInfo({ precision = 38, scale = 0 }: DecimalData): Buffer {
  return Buffer.of(NULLABLE_DECIMAL, DECIMAL_LENGTH, precision, scale);
}

function decimalLength({ value }: DecimalData): Buffer {
  return Buffer.of(value === null ? 0 : DECIMAL_LENGTH);
}

function* decimalData({ value }: DecimalData): Generator<Buffer, void> {
  if (value !== null) yield decimalBytes(value as bigint);
}

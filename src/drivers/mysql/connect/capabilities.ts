import { protocolError } from '../errors';
import { PacketReader } from '../wire/packet-reader';

// What the two ends agree on in the first two packets decides the layout of all later ones. So the driver has the
// last word on it, whatever a version of mysql2 would ask for.

export const COMPRESS: number = 0x20;
export const TLS: number = 0x800;
/** The start of the client's first packet, which is the whole of a request for TLS. */
export const FIXED_PART: number = 32;

/**
 * What mysql2 may use if the server offers it: long passwords and flags, a database, protocol 4.1, transactions,
 * plugins with long data, attributes, several results, session tracking and several factors.
 */
const UNDERSTOOD = 0x1 | 0x2 | 0x4 | 0x8 | 0x40 | 0x200 | 0x1000 | 0x2000 | 0x4000 | 0x8000 | 0x00bf_0000 | 0x1000_0000;
/** Rows matched instead of changed; several results, for a prepared CALL too. */
const ALWAYS = 0x2 | 0x2_0000 | 0x4_0000;
/** MariaDB has further flags, of which this one marks JSON columns. */
const EXTENDED_METADATA = 0x8;

export interface Greeting {
  readonly threadId: number;
  readonly capabilities: number;
}

/** Reads the server's first packet, and strikes from it what mysql2 is not to take up. */
export function readGreeting(payload: Buffer): Greeting {
  const versionEnd = payload.indexOf(0, 1);
  if (payload[0] !== 10 || versionEnd < 0) throw protocolError('its first packet is no greeting');
  const reader = new PacketReader(payload, versionEnd + 1, payload.length);
  const threadId = reader.integer(4);
  const [, low, , high] = [9, 2, 3, 2].map((size) => reader.take(size));
  const capabilities = payload.readUInt16LE(low) | (payload.readUInt16LE(high) << 16);
  payload.writeUInt16LE(capabilities & UNDERSTOOD & 0xffff, low);
  payload.writeUInt16LE((capabilities & UNDERSTOOD) >>> 16, high);
  return { threadId, capabilities };
}

/** Settles the flags in the client's first packet. `own` are those that the driver sees to by itself. */
export function settleCapabilities(response: Buffer, own: number): void {
  response.writeInt32LE((response.readInt32LE(0) & UNDERSTOOD) | ALWAYS | own, 0);
  response.writeInt32LE(response.readInt32LE(FIXED_PART - 4) & EXTENDED_METADATA, FIXED_PART - 4);
}

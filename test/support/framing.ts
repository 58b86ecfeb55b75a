/** How one side of a protocol cuts its stream into packets. */
export interface Framing {
  headerSize: number;
  /** The size of the packet that starts with this header, which it includes. */
  sizeOf(header: Buffer): number;
  /** Writes `size` into a header, as far as it fits. */
  setSize(header: Buffer, size: number): void;
  /** That of a client's first packet, where it differs. */
  opening?: Framing;
}

function postgres(typeBytes: number): Framing {
  return {
    headerSize: typeBytes + 4,
    sizeOf: (header) => typeBytes + header.readInt32BE(typeBytes),
    setSize: (header, size) => void header.writeInt32BE(size - typeBytes, typeBytes),
  };
}

/** Without TLS. A client's first message, the startup or a cancel request, has no type byte. */
export const postgresFraming: Framing = { ...postgres(1), opening: postgres(0) };

export const mysqlFraming: Framing = {
  headerSize: 4,
  sizeOf: (header) => 4 + header.readUIntLE(0, 3),
  setSize: (header, size) => void header.writeUIntLE(size - 4, 0, 3),
};

export const tdsFraming: Framing = {
  headerSize: 8,
  sizeOf: (header) => header.readUInt16BE(2),
  setSize: (header, size) => void header.writeUInt16BE(size % 2 ** 16, 2),
};

/** Gives a function that takes one side's chunks in turn, and returns the packets that each completes. */
export function packetSplitter(framing: Framing, from: 'client' | 'server'): (chunk: Buffer) => Buffer[] {
  let unread = Buffer.alloc(0);
  let next = (from === 'client' && framing.opening) || framing;
  return (chunk) => {
    const packets: Buffer[] = [];
    unread = Buffer.concat([unread, chunk]);
    for (; unread.length >= next.headerSize && unread.length >= next.sizeOf(unread); next = framing) {
      packets.push(unread.subarray(0, next.sizeOf(unread)));
      unread = unread.subarray(next.sizeOf(unread));
    }
    return packets;
  };
}

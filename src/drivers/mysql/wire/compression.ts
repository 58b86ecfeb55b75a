import { promisify } from 'node:util';
import { deflate, deflateSync, inflateSync } from 'node:zlib';
import { messageOf } from '../../../errors/millrace-error';
import { protocolError } from '../errors';
import { payloadSizeAt } from './splitter';

// A frame's header has its size, its number, and the size that it inflates to, or 0 if it is not compressed.

export const FRAME_HEADER_SIZE: number = 7;
const MAX_FRAME_CONTENT = 0xffffff;
/** Deflating saves nothing below this. */
const MIN_DEFLATED = 50;
/** More than this would hold up the event loop, and goes to the thread pool. */
const MAX_DEFLATED_AT_ONCE = 16_384;

const deflateAside = promisify(deflate);

export function frameCountOf(packets: Buffer): number {
  return Math.ceil(packets.length / MAX_FRAME_CONTENT);
}

/** One request's packets as frames. */
export function toFrames(packets: Buffer): Buffer | Promise<Buffer> {
  if (packets.length <= MAX_DEFLATED_AT_ONCE)
    return frameOf(packets, packets.length < MIN_DEFLATED ? packets : deflateSync(packets), 0);
  const frames = Array.from({ length: frameCountOf(packets) }, async (_, number) => {
    const content = packets.subarray(number * MAX_FRAME_CONTENT, (number + 1) * MAX_FRAME_CONTENT);
    return frameOf(content, await deflateAside(content), number);
  });
  return Promise.all(frames).then((each) => Buffer.concat(each));
}

/** What the frame with this payload holds. Its header lies just before `start`. */
export function contentOf(buffer: Buffer, start: number, end: number): Buffer {
  const payload = buffer.subarray(start, end);
  const size = payloadSizeAt(buffer, start - 3);
  if (size === 0) return payload;
  let content: Buffer;
  try {
    content = inflateSync(payload, { maxOutputLength: size });
  } catch (error) {
    throw protocolError(`it sent a frame that cannot be inflated (${messageOf(error)})`);
  }
  if (content.length !== size) throw protocolError('it sent a frame that holds less than it announced');
  return content;
}

function frameOf(content: Buffer, deflated: Buffer, number: number): Buffer {
  const isSmaller = deflated.length < content.length;
  const payload = isSmaller ? deflated : content;
  const header = Buffer.allocUnsafe(FRAME_HEADER_SIZE);
  header.writeUIntLE(payload.length, 0, 3);
  header[3] = number;
  header.writeUIntLE(isSmaller ? content.length : 0, 4, 3);
  return Buffer.concat([header, payload]);
}

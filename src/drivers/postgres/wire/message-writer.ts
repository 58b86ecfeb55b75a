/** A parameter as it is sent: text, bytes in binary format, or NULL. */
export type WireValue = string | Buffer | null;

const enum Frontend {
  Bind = 0x42,
  Close = 0x43,
  Describe = 0x44,
  Execute = 0x45,
  Parse = 0x50,
  Query = 0x51,
  Sync = 0x53,
  CopyData = 0x64,
}

const BUFFER_BYTES = 16 * 1024;
/** Up to this length, copying characters in a loop is quicker than a call into the runtime. */
const SHORT_TEXT = 40;
const NO_TYPES: readonly number[] = [];

/** Result formats of a Bind: none listed, which means text for every column. */
export const ALL_TEXT: Uint8Array = new Uint8Array(2);

/** Builds the extended protocol's messages in one reused buffer, with no object per message. */
export class MessageWriter {
  #buffer = Buffer.allocUnsafeSlow(BUFFER_BYTES);
  /** Bytes before this have been handed to the socket. */
  #taken = 0;
  #end = 0;
  #messageStart = 0;

  get length(): number {
    return this.#end - this.#taken;
  }

  /** The bytes written since the last call. They stay untouched until `recycle`. */
  take(): Buffer {
    const bytes = this.#buffer.subarray(this.#taken, this.#end);
    this.#taken = this.#end;
    if (this.#buffer.length > BUFFER_BYTES) {
      this.#buffer = Buffer.allocUnsafeSlow(BUFFER_BYTES);
      this.recycle();
    }
    return bytes;
  }

  /** Call straight after `take`, when the socket has finished with everything taken so far. */
  recycle(): void {
    this.#taken = this.#end = 0;
  }

  raw(bytes: Uint8Array): void {
    this.#reserve(bytes.length);
    this.#buffer.set(bytes, this.#end);
    this.#end += bytes.length;
  }

  query(text: string): void {
    this.#open(Frontend.Query);
    this.#cString(text);
    this.#close();
  }

  /** Without `types`, the server works out the parameters' types. */
  parse(name: string, text: string, types: readonly number[] = NO_TYPES): void {
    this.#open(Frontend.Parse);
    this.#cString(name);
    this.#cString(text);
    this.#int16(types.length);
    for (let index = 0; index < types.length; index++) this.#int32(types[index]);
    this.#close();
  }

  /** `resultFormats` is the count and the format codes, already encoded. */
  bind(portal: string, name: string, values: readonly WireValue[], resultFormats: Uint8Array): void {
    this.#open(Frontend.Bind);
    this.#cString(portal);
    this.#cString(name);
    this.#int16(values.length);
    // NULL counts as text: the server looks up a type's binary input function even for it, and some types have none.
    for (let index = 0; index < values.length; index++)
      this.#int16(typeof values[index] === 'string' || values[index] === null ? 0 : 1);
    this.#int16(values.length);
    for (let index = 0; index < values.length; index++) this.#value(values[index]);
    this.raw(resultFormats);
    this.#close();
  }

  describeStatement(name: string): void {
    this.#target(Frontend.Describe, 'S', name);
  }

  describePortal(portal: string): void {
    this.#target(Frontend.Describe, 'P', portal);
  }

  /** A `maxRows` of 0 means all. */
  execute(portal: string, maxRows: number): void {
    this.#open(Frontend.Execute);
    this.#cString(portal);
    this.#int32(maxRows);
    this.#close();
  }

  closeStatement(name: string): void {
    this.#target(Frontend.Close, 'S', name);
  }

  closePortal(portal: string): void {
    this.#target(Frontend.Close, 'P', portal);
  }

  copyData(bytes: Uint8Array): void {
    this.#open(Frontend.CopyData);
    this.raw(bytes);
    this.#close();
  }

  /** The start of a CopyData message whose `length` bytes the caller sends by itself. */
  copyDataHeader(length: number): void {
    this.#open(Frontend.CopyData);
    this.#int32At(this.#end - 4, length + 4);
  }

  sync(): void {
    this.#open(Frontend.Sync);
    this.#close();
  }

  /** Removes the Sync that was written last, and has not been taken, so that what follows joins its transaction. */
  takeBackSync(): void {
    this.#end -= 5;
  }

  #target(type: Frontend, what: 'S' | 'P', name: string): void {
    this.#open(type);
    this.#text(what);
    this.#cString(name);
    this.#close();
  }

  #value(value: WireValue): void {
    this.#reserve(4);
    this.#end += 4;
    // An offset from `#taken`, because writing the value may move the unsent bytes to a larger buffer.
    const start = this.length;
    if (typeof value === 'string') this.#text(value);
    else if (value !== null) this.raw(value);
    this.#int32At(this.#taken + start - 4, value === null ? -1 : this.length - start);
  }

  #open(type: Frontend): void {
    this.#reserve(5);
    this.#buffer[this.#end] = type;
    this.#messageStart = this.length + 1;
    this.#end += 5;
  }

  #close(): void {
    this.#int32At(this.#taken + this.#messageStart, this.length - this.#messageStart);
  }

  #cString(text: string): void {
    if (text !== '') this.#text(text);
    this.#reserve(1);
    this.#buffer[this.#end++] = 0;
  }

  #text(text: string): void {
    const length = text.length;
    // Counting a text's bytes is a pass over it, which is saved where the most that it can take fits.
    if (this.#end + 3 * length > this.#buffer.length)
      this.#reserve(length < 1024 ? 3 * length : Buffer.byteLength(text));
    const buffer = this.#buffer;
    const start = this.#end;
    if (length <= SHORT_TEXT) {
      let seen = 0;
      for (let index = 0; index < length; index++) seen |= buffer[start + index] = text.charCodeAt(index);
      if (seen < 0x80) {
        this.#end += length;
        return;
      }
    }
    this.#end += buffer.write(text, start);
  }

  #int16(value: number): void {
    this.#reserve(2);
    this.#buffer[this.#end++] = value >>> 8;
    this.#buffer[this.#end++] = value;
  }

  #int32(value: number): void {
    this.#reserve(4);
    this.#int32At(this.#end, value);
    this.#end += 4;
  }

  #int32At(at: number, value: number): void {
    const buffer = this.#buffer;
    buffer[at] = value >>> 24;
    buffer[at + 1] = value >>> 16;
    buffer[at + 2] = value >>> 8;
    buffer[at + 3] = value;
  }

  #reserve(bytes: number): void {
    if (this.#end + bytes > this.#buffer.length) this.#grow(bytes);
  }

  #grow(bytes: number): void {
    const unsent = this.length;
    const grown = Buffer.allocUnsafeSlow(Math.max(BUFFER_BYTES, 2 * unsent + bytes + 64));
    this.#buffer.copy(grown, 0, this.#taken, this.#end);
    this.#buffer = grown;
    this.#taken = 0;
    this.#end = unsent;
  }
}

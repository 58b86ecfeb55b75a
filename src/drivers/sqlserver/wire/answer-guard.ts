import type { EventEmitter } from 'node:events';
import type { Readable } from 'node:stream';
import type { Connection } from 'tedious';

// tedious trusts the server. On a malformed answer it throws at the event loop, waits for ever, or carries on.

export interface AnswerHooks {
  /** The server's number for the kind of statement that has ended, just before tedious reports that end. */
  onCommand(command: number): void;
  /** An answer could not be read. The connection must be closed before this returns. */
  onBroken(error: Error): void;
}

interface Token {
  readonly handlerName: string;
  /** On the three kinds of DONE. */
  readonly curCmd?: number;
  readonly more?: boolean;
  readonly newValue?: unknown;
}

/** The server's messages. `bl` holds the bytes that are not yet part of one. */
type Incoming = Readable & { readonly bl: { readonly length: number } };

const MIN_PACKET_SIZE = 512;
const MAX_PACKET_SIZE = 32_767;

/** Turns each way in which tedious can trip over an answer into a call of `onBroken`. */
export function guardAnswers(connection: Connection, hooks: AnswerHooks): void {
  let isLoggingIn = true;
  connection.once('connect', (): void => void (isLoggingIn = false));
  const isClosed = (): boolean => connection.state === connection.STATE.FINAL;

  // A bad packet header in the middle of a message reaches no reader of that message.
  const sendPreLogin = connection.sendPreLogin.bind(connection);
  connection.sendPreLogin = (): void => {
    incomingOf(connection).on('error', (error: Error): void => hooks.onBroken(error));
    sendPreLogin();
  };

  const createParser = connection.createTokenStreamParser.bind(connection);
  connection.createTokenStreamParser = (message, handler): ReturnType<typeof createParser> => {
    let isComplete = false;
    const onToken = (token: Token): void => {
      if (isClosed()) return;
      try {
        if (token.curCmd !== undefined) {
          isComplete ||= !token.more;
          hooks.onCommand(token.curCmd);
        } else if (token.handlerName === 'onPacketSizeChange') checkPacketSize(token.newValue as number);
        (handler as unknown as Record<string, (token: Token) => void>)[token.handlerName](token);
        // tedious copies its list of a request's errors for each new one, and a batch can have one for every set.
        if (token.handlerName === 'onErrorMessage') (handler as { errors?: unknown[] }).errors?.splice(0);
      } catch (error) {
        hooks.onBroken(error as Error);
      }
    };
    const parser = createParser(message, new Proxy(handler, { get: (): typeof onToken => onToken }));
    const emit = (parser as EventEmitter).emit.bind(parser);
    (parser as EventEmitter).emit = (event: string, error?: Error): boolean => {
      if (event === 'error') hooks.onBroken(error as Error);
      if (event !== 'end') return false;
      // A challenge in a login has no DONE, and an answer that was cut short by attention need not have one.
      if (!isComplete && !isLoggingIn && !connection.request?.canceled)
        hooks.onBroken(new Error('It ends before its last statement does.'));
      // The end of an answer whose request has gone with the connection would throw.
      return !isClosed() && emit('end');
    };
    const tokens = parser.parser as Readable | undefined;
    if (tokens) guardTokenStream(tokens, hooks);
    if (isLoggingIn) abandonOnClose(connection, parser, emit);
    return parser;
  };
}

/** Whether the server has sent what no request asked for, which tedious would take for the next answer. */
export function hasSurplus(connection: Connection): boolean {
  const incoming = incomingOf(connection);
  return incoming.readableLength > 0 || incoming.bl.length > 0;
}

/** tedious 19 and early versions of 20 pass the tokens through a stream, whose errors nobody hears. */
function guardTokenStream(tokens: Readable, hooks: AnswerHooks): void {
  const [handle] = tokens.listeners('data') as ((token: Token) => void)[];
  tokens
    .removeAllListeners('data')
    // It skips an ENVCHANGE that it does not know, and gives undefined for one that spans two packets.
    .on('data', (token: Token | undefined): void => token && handle(token))
    .on('error', (error: Error): void => hooks.onBroken(error));
}

function incomingOf({ messageIo }: Connection): Incoming {
  return (messageIo as unknown as { incomingMessageStream: Incoming }).incomingMessageStream;
}

/** With no room in a packet for data, tedious would write empty ones without end. */
function checkPacketSize(size: number): void {
  if (!(size >= MIN_PACKET_SIZE && size <= MAX_PACKET_SIZE)) throw new Error(`It sets a packet size of ${size}.`);
}

/** A login waits for the end of its answer even after a close, and its timer would keep the process alive. */
function abandonOnClose(connection: Connection, parser: EventEmitter, emit: EventEmitter['emit']): void {
  const abandon = (): void => {
    if (parser.listenerCount('error') > 0) emit('error', new Error('The connection was closed.'));
  };
  connection.once('end', abandon);
  parser.once('end', (): void => void connection.off('end', abandon));
}

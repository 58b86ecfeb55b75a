import { fork, type ChildProcess } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Assignment, Commands, Reply, Request } from './messages';
import type { Scope } from './scope';

type Answer<Command extends keyof Commands> = Awaited<ReturnType<Commands[Command]>>;

/** Lets the server finish what a killed worker had sent, so that its writes are not counted as the next driver's. */
const DRAIN_MS = 250;

/** Not every library reads `sslrootcert` from the URL, so Node is told to trust that root as well. */
export function environmentFor(url: string): NodeJS.ProcessEnv {
  const root = URL.canParse(url) ? new URL(url).searchParams.get('sslrootcert') : null;
  return root && root !== 'system' ? { ...process.env, NODE_EXTRA_CA_CERTS: root } : process.env;
}

/** The parent's end of a worker. */
export class WorkerProcess {
  readonly #child: ChildProcess;
  readonly #patienceSeconds: number;
  /** Resolves with how the process ended. */
  readonly #ended: Promise<string>;
  /** What the worker said as it crashed, which may have been while another had its turn. */
  #lastWords: string | undefined;

  /**
   * Resolves once the worker has loaded its driver. `scope` kills it if it is still running by then. A call that has no
   * answer within `patienceSeconds` fails.
   */
  static async start(scope: Scope, assignment: Assignment, patienceSeconds: number): Promise<WorkerProcess> {
    const worker = await scope.acquire(
      () => new WorkerProcess(environmentFor(assignment.url), patienceSeconds),
      (started) => started.kill(),
    );
    await worker.call('open', assignment);
    return worker;
  }

  private constructor(env: NodeJS.ProcessEnv, patienceSeconds: number) {
    this.#patienceSeconds = patienceSeconds;
    this.#child = fork(require.resolve('./worker'), { serialization: 'advanced', env });
    this.#child.on('message', (reply: Reply) => {
      if (!reply.ok) this.#lastWords = reply.message;
    });
    this.#ended = new Promise((resolve) => {
      this.#child.on('error', (error) => resolve(error.message));
      this.#child.once('exit', (code, signal) => resolve(signal ?? `exit code ${code}`));
    });
  }

  /** A failure ends the worker, whose other callers would go on loading the server during the next driver's turn. */
  async call<Command extends keyof Commands>(
    command: Command,
    ...args: Parameters<Commands[Command]>
  ): Promise<Answer<Command>> {
    let impatience: NodeJS.Timeout | undefined;
    const reply = await new Promise<Reply>((resolve) => {
      const fail = (message: string): void => resolve({ ok: false, message });
      impatience = setTimeout(fail, 1000 * this.#patienceSeconds, `no answer within ${this.#patienceSeconds} s`);
      void this.#ended.then((how) => fail(this.#lastWords ?? `the worker ended (${how})`));
      this.#child.once('message', resolve);
      this.#child.send({ command, args } satisfies Request);
    });
    clearTimeout(impatience);
    if (reply.ok) return reply.value as Answer<Command>;
    await this.kill();
    await sleep(DRAIN_MS);
    throw new Error(reply.message);
  }

  /** Closes the driver and lets the process exit by itself, so that `node --cpu-prof` writes its profile. */
  async stop(): Promise<void> {
    await this.call('close');
    this.#child.disconnect();
    await this.#ended;
  }

  async kill(): Promise<void> {
    this.#child.kill('SIGKILL');
    await this.#ended;
  }
}

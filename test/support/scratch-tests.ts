import { randomBytes } from 'node:crypto';
import tap, { type Test } from 'tap';
import { acquireServer, type ServerSource } from './server-source';
import { skipIfUnavailable } from './unavailable';

export interface TestServer {
  url: string;
  admin(sql: string): Promise<unknown[]>;
}

/** What differs between databases in making a scratch database. */
export interface ScratchRecipe<Server extends TestServer> {
  serverAt(url: string): Server;
  /** The statement that creates it. */
  create(name: string): string;
  /** Drops it, whatever sessions a test has left in it. */
  drop(server: Server, name: string): Promise<unknown>;
}

// A file run alone would get tap's 30 seconds.
if (!process.env.TAP_TIMEOUT) tap.setTimeout(900_000);

/**
 * Gives a function that declares a top-level test on this file's scratch database, which is made for the first such
 * test and dropped after the last. A test is skipped, with the reason, when there is no server or its body throws
 * `Unavailable`.
 */
export function scratchTests<Server extends TestServer>(
  source: ServerSource,
  recipe: ScratchRecipe<Server>,
): (name: string, body: (t: Test, server: Server) => unknown) => void {
  let scratch: Promise<Server> | undefined;
  let teardownRegistered = false;
  const cleanUps: (() => Promise<unknown>)[] = [];

  async function createScratchDatabase(): Promise<Server> {
    const running = await acquireServer(source);
    cleanUps.push(() => running.stop());

    const url = new URL(running.url.replace(/^jdbc:/, ''));
    const server = recipe.serverAt(url.href);
    const name = `millrace_test_${randomBytes(6).toString('hex')}`;
    await server.admin(recipe.create(name));
    cleanUps.push(() => recipe.drop(server, name));

    url.pathname = `/${name}`;
    return recipe.serverAt(url.href);
  }

  return (name, body) => {
    if (!teardownRegistered) {
      teardownRegistered = true;
      tap.teardown(async () => {
        for (const cleanUp of cleanUps.reverse()) await cleanUp();
      });
    }
    void tap.test(name, async (t) => {
      try {
        await body(t, await (scratch ??= createScratchDatabase()));
      } catch (error) {
        skipIfUnavailable(t, error);
      }
    });
  };
}
